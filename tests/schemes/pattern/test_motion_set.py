"""Adding and dropping a motion."""

import statistics

import pytest

from emgstudio import load_decoder
from emgstudio.control.spec import MotionTuning
from emgstudio.decoding.recalibration import add_motion, drop_motions
from emgstudio.errors import EmgStudioError
from emgstudio.storage.decoders import save_decoder
from tests.helpers import changed, simulated_dataset, trial_samples


def told(decoder, dataset, motion):
    """What the hand is most often told in a trial of this motion."""
    return statistics.mode(decision.motion for decision in decoder.predict(trial_samples(dataset, motion)))


@pytest.fixture
def tuned(decoder):
    gains = {"grasp": MotionTuning(gain=2), "open": MotionTuning(gain=3)}
    return decoder.with_spec(per_motion=gains, poses={"flexion": "key"}, vote=3)


def test_an_added_motion_is_made_and_the_others_keep_their_settings(tuned, dataset, tmp_path):
    fresh = simulated_dataset(("extension",), seed=0)
    assert told(tuned, fresh, "extension") != "extension"
    added = add_motion(tuned, "extension", fresh)
    save_decoder(added.decoder, tmp_path / "model")
    larger = load_decoder(tmp_path / "model")
    assert added.is_sound
    assert told(larger, fresh, "extension") == "extension"
    assert [told(larger, dataset, motion) for motion in ("grasp", "open", "rest")] == ["grasp", "open", None]
    assert larger.spec.per_motion == tuned.spec.per_motion
    assert larger.spec.poses["flexion"] == "key"
    assert larger.spec.vote == 3


def test_a_motion_that_is_another_under_a_new_name_is_not_sound(decoder):
    grasps = simulated_dataset(("grasp",))
    renamed = [trial.model_copy(update={"motion": "fist"}) for trial in grasps.recordings[0].trials]
    added = add_motion(decoder, "fist", changed(grasps, trials=tuple(renamed)))
    assert not added.is_sound


def test_a_dropped_motion_is_never_told_and_the_others_still_are(tuned, dataset, tmp_path):
    save_decoder(drop_motions(tuned, ["grasp"]), tmp_path / "model")
    smaller = load_decoder(tmp_path / "model")
    assert set(smaller.motions) == set(tuned.motions) - {"grasp"}
    assert [told(smaller, dataset, motion) for motion in ("open", "flexion", "rest")] == [
        "open",
        "flexion",
        None,
    ]
    assert (list(smaller.spec.per_motion), smaller.spec.poses["flexion"]) == (["open"], "key")


@pytest.mark.parametrize(
    ("motions", "cause"),
    [(["rest"], "no motion 'rest'"), (["grsap"], "grasp"), (["grasp", "open", "flexion"], "at least two")],
)
def test_what_cannot_be_dropped_is_named(decoder, motions, cause):
    with pytest.raises(EmgStudioError, match=cause):
        drop_motions(decoder, motions)


def test_a_motion_needs_a_new_name_and_two_contractions(decoder):
    once = simulated_dataset(("extension",), repetitions=1)
    with pytest.raises(EmgStudioError, match="already"):
        add_motion(decoder, "Grasp", once)
    with pytest.raises(EmgStudioError, match="two sound contractions"):
        add_motion(decoder, "extension", once)
