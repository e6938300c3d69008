from dataclasses import replace

import pytest

from emgstudio.decoding.evaluation.metrics import Evaluation
from emgstudio.decoding.ratings import STEADIER, rate_check, rate_training, rating_of
from emgstudio.decoding.recalibration import MotionFit, VisitCheck
from emgstudio.decoding.training import Advice, Training


@pytest.mark.parametrize(
    ("intended", "rating"),
    [(None, "Not tested"), (0.8, "Good"), (0.79, "Fair"), (0.5, "Fair"), (0.49, "Poor")],
)
def test_a_rating_follows_intended_movement(intended, rating):
    assert rating_of(intended) == rating


def test_each_motion_has_at_most_one_thing_to_do_and_none_is_good_with_one(decoder):
    shares = {"grasp": 0.9, "open": 0.3, "flexion": 0.6}
    held_out = replace(
        Evaluation.stored_in(decoder.spec), intended_by_motion=tuple(map(shares.get, decoder.motions))
    )
    advice = (
        Advice(held_out.unusable_warnings["open"], ("open",)),
        Advice("Open is taken for Flexion.", ("open", "flexion")),
        Advice("Open is taken for Grasp.", ("open", "grasp")),
        Advice("Grasp is taken for Open.", ("grasp", "open")),
    )
    rated = rate_training(Training(decoder, held_out, (), advice))
    assert {each.motion: (each.rating, each.advice.text) for each in rated} == {
        "grasp": ("Fair", "Grasp is taken for Open."),
        "open": ("Poor", "Open is taken for Flexion."),
        "flexion": ("Fair", STEADIER),
    }


def test_a_check_rates_the_recalibrated_decoder_and_a_spoiled_contraction_is_poor(decoder):
    fits = tuple(
        MotionFit(motion=motion, intended=0.1, recalibrated=0.95, fault=fault, text="")
        for motion, fault in (("grasp", ""), ("open", "It looks like 'Grasp'."), ("flexion", ""))
    )
    check = VisitCheck(decoder=decoder, saved=Evaluation.stored_in(decoder.spec), motions=fits, warnings=())
    assert [
        (each.rating, each.advice and each.advice.text)
        for each in rate_check(check, {"flexion": "lost samples"})
    ] == [
        ("Good", None),
        ("Poor", "It looks like 'Grasp'. Record it again."),
        ("Poor", "It lost samples. Record it again."),
    ]
