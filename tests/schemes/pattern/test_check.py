"""The check at a return visit, and the recalibration that it makes."""

from itertools import cycle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.control import measures
from benchmarks.control.ours import Ours, as_dataset
from emgstudio import load_decoder, open_session
from emgstudio.control.gates import paper_thresholds
from emgstudio.control.spec import MotionTuning
from emgstudio.decoding.recalibration import check_visit, recalibrate
from emgstudio.decoding.training import TrainingOptions, evaluate_on, train
from emgstudio.errors import EmgStudioError
from emgstudio.schemes.pattern.placement import Turn, find_turn
from emgstudio.storage.decoders import save_decoder
from tests.helpers import (
    FIXTURES,
    PROPOSED_PLACE,
    REAL_DATA,
    changed,
    needs_real_data,
    simulated_dataset,
    write_session,
)

MOTIONS = ("rest", "grasp", "open", "flexion", "extension")


def visit(repetitions=1, seed=1, made=MOTIONS, order=range(8)):
    """``made``: what the person does at each cue. ``order``: where each channel's electrode now is."""
    dataset = simulated_dataset(made, repetitions, channels=8, rate=500, seed=seed)
    recording = dataset.recordings[0]
    trials = [
        trial.model_copy(update={"motion": cue}) for trial, cue in zip(recording.trials, cycle(MOTIONS))
    ]
    return changed(dataset, samples=recording.samples[:, list(order)], trials=tuple(trials))


@pytest.fixture(scope="module")
def saved():
    return train(visit(4, seed=0), TrainingOptions()).decoder


def test_a_decoder_that_still_fits_is_said_to(saved):
    check = check_visit(saved, visit())
    assert check.summary.startswith("The saved decoder still fits: ")
    assert [fit.motion for fit in check.motions if fit.fits] == sorted(MOTIONS[1:])
    assert (check.findings, check.record_again, check.decoder.spec.recalibrations) == ((), (), 1)


@given(st.integers(-4, 3), st.booleans(), st.integers(1, 2), st.integers(0, 99))
def test_any_whole_turn_of_any_rings_is_found(electrodes, mirrored, rings, seed):
    then, turn = np.random.default_rng(seed).lognormal(size=(4, 8 * rings)), Turn(electrodes, mirrored)
    assert find_turn(then, 3 * turn.of_levels(then, 8), 8) == turn


@pytest.mark.parametrize(
    ("order", "words"),
    [(np.roll(range(8), 3), "turned by about 3"), (np.roll(range(8), 2)[::-1], "upside down")],
)
def test_a_turned_armband_is_named_and_allowed_for(saved, order, words):
    check = check_visit(saved, visit(order=order))
    assert check.saved.intended < 0.5
    (finding,) = check.findings
    assert words in finding
    assert check.record_again == ()
    assert evaluate_on(check.decoder, visit(2, seed=2, order=order), []).intended > 0.9
    # What it remembers has been turned too, and so has what the channels' health is held against.
    memory, spec = check.decoder.training_windows, check.decoder.spec
    earlier = memory.take(memory.visits == 0)
    scores, _ = check.decoder.classifier.score(check.decoder.features.transform(earlier.measures))
    assert np.mean(scores.argmax(axis=1) == earlier.labels) > 0.98
    np.testing.assert_allclose(spec.power.top, np.array(saved.spec.power.top)[order], rtol=0.4)


def test_another_person_is_noticed(saved):
    check = check_visit(saved, visit(made=("rest", "one", "two", "three", "four")))
    assert check.seems_another_person
    assert "no longer fits" in check.summary


def test_a_contraction_of_the_wrong_motion_is_to_be_recorded_again(saved):
    check = check_visit(saved, visit(made=("rest", "grasp", "grasp", "flexion", "extension")))
    assert "open" in check.record_again
    assert not {"flexion", "extension"} & set(check.record_again)
    assert any("It looks like 'Grasp'. Record it again." in line for line in check.lines)


def test_a_missed_contraction_is_not_learned(saved):
    check = check_visit(saved, visit(made=("rest", "grasp", "rest", "flexion", "extension")))
    assert check.record_again == ("open",)
    later = evaluate_on(check.decoder, visit(seed=2), [])
    assert min(later.intended, later.recall[later.motions.index("rest")]) > 0.9


def test_trials_that_would_spoil_the_decoder_are_refused(saved):
    with pytest.raises(EmgStudioError, match="show no contraction"):
        recalibrate(saved, visit(made=("rest",) * 5))
    one_flat = visit()
    one_flat.recordings[0].samples[:, 2] = 0
    with pytest.raises(EmgStudioError, match="'EMG 3' is flat"):
        recalibrate(saved, one_flat)


def test_the_thresholds_follow_a_weaker_signal(saved):
    fresh, later = (changed(v, samples=v.recordings[0].samples / 12) for v in (visit(), visit(seed=2)))
    assert evaluate_on(saved, later, []).intended < 0.2
    updated = recalibrate(saved, fresh)
    assert updated.spec.thresholds == updated.spec.proposed != saved.spec.proposed
    assert evaluate_on(updated, later, []).intended > 0.9


def recalibrated_after_adjusting(saved, **thresholds):
    """Its spec, in which whatever else the clinician set must be as it was."""
    others = {"vote": 3, "per_motion": {"open": MotionTuning(gain=2)}, "poses": {"open": "pinch"}}
    adjusted = saved.with_spec(thresholds=saved.spec.proposed.model_copy(update=thresholds), **others)
    spec = recalibrate(adjusted, visit()).spec
    assert {name: getattr(spec, name) for name in others} == others
    return spec


def test_thresholds_that_were_set_by_hand_are_kept_or_follow_in_proportion(saved):
    spec = recalibrated_after_adjusting(
        saved, power=0.3, novelty=2 * saved.spec.proposed.novelty, entropy=None
    )
    assert (spec.thresholds.power, spec.thresholds.entropy) == (0.3, None)
    assert spec.thresholds.novelty == pytest.approx(2 * spec.proposed.novelty)


def test_the_reject_thresholds_slider_keeps_its_place(saved):
    before = saved.spec.reject_levels[9]
    spec = recalibrated_after_adjusting(saved, novelty=before.novelty, entropy=before.entropy)
    assert spec.thresholds.novelty == spec.reject_levels[9].novelty != before.novelty
    assert spec.proposed.novelty == spec.reject_levels[PROPOSED_PLACE].novelty


def test_the_papers_thresholds_stay_the_papers(saved):
    spec = recalibrated_after_adjusting(saved, **dict(paper_thresholds(saved.spec.proposed)))
    assert spec.thresholds == paper_thresholds(spec.proposed)


def test_earlier_visits_are_not_crowded_out(saved):
    decoder = saved
    for seed in (1, 2):
        decoder = recalibrate(decoder, visit(seed=seed))
    windows = np.bincount(decoder.training_windows.visits)
    assert len(windows) == 3
    assert windows[0] >= windows[1:].max()


def test_a_decoder_of_format_1_gets_the_steady_gates_at_its_first_recalibration():
    folder = FIXTURES / "v1"
    old = load_decoder(folder / "profile/0001.emgdecoder")
    spec = recalibrate(old, open_session(folder / "session").dataset).spec
    assert not old.spec.thresholds.steady
    assert spec.thresholds.steady
    assert (spec.thresholds.novelty, spec.thresholds.entropy) in [
        (level.novelty, level.entropy) for level in spec.reject_levels
    ]


def test_train_prints_the_check(cli, saved, tmp_path):
    save_decoder(saved, tmp_path / "old")
    session = write_session(tmp_path / "today", visit(order=np.roll(range(8), 3)))
    printed = cli("train", session, "--top-up", tmp_path / "old", "-o", tmp_path / "new").out
    for words in ("The saved decoder", "'Grasp' ", "turned by about 3", "No motion needs recording again."):
        assert words in printed
    assert load_decoder(tmp_path / "new").spec.recalibrations == 1


@needs_real_data
def test_on_a_real_return_visit_the_check_restores_control(short_slider):
    first, second = (measures.read_visit(REAL_DATA / "control/visits/s2.npz", number) for number in (1, 2))
    decoder = Ours().train(measures.first_contractions(first, 3), 200, 8)
    stream = decoder.spec.input.stream
    check = check_visit(decoder, as_dataset(measures.first_contractions(second, 1), stream))
    later = as_dataset([each[each.repetitions > 3] for each in second[1:]], stream)
    assert check.saved.intended < 0.75
    assert evaluate_on(check.decoder, later, []).intended > 0.85
    assert not check.seems_another_person


@pytest.mark.parametrize(
    ("switch", "is_checked"), [("co-contraction", True), ("hold", False), ("off", False)]
)
def test_a_co_contraction_is_checked_only_if_it_switches(direct_decoder, switch, is_checked):
    decoder = direct_decoder.with_spec(
        direct=direct_decoder.spec.direct.model_copy(update={"switch": switch})
    )
    assert ("co-contraction" in decoder.spec.motions_to_check) == is_checked
    check = check_visit(decoder, simulated_dataset(("rest", *decoder.spec.motions_to_check), 1))
    assert [fit.intended is not None for fit in check.motions] == [True] * len(decoder.spec.motions_to_check)


@pytest.mark.parametrize("is_direct", [False, True])
def test_a_motion_that_is_switched_off_is_left_out_and_remembered(decoder, direct_decoder, is_direct):
    whole = direct_decoder if is_direct else decoder
    off = whole.with_spec(per_motion=whole.spec.per_motion | {"open": MotionTuning(enabled=False)})
    in_use, everything = off.spec.motions_to_check, simulated_dataset(whole.motions, 1, seed=1)
    assert set(in_use) == set(whole.spec.motions_to_check) - {"open"}
    checks = [check_visit(off, each) for each in (simulated_dataset(("rest", *in_use), 1), everything)]
    for check in checks:
        assert [fit.motion for fit in check.motions if fit.fits] == in_use
        assert check.saved.intended > 0.8
        assert not check.has_doubts
    assert [check.decoder.spec.unchecked for check in checks] == [("open",), ()]
    on_again = checks[0].decoder.with_spec(per_motion=whole.spec.per_motion)
    assert recalibrate(on_again, simulated_dataset(("rest", *in_use), 1)).spec.unchecked == ("open",)
    assert recalibrate(on_again, everything).spec.unchecked == ()
    assert (checks[0].decoder.spec.cautions, len(on_again.spec.cautions)) == ([], 1)


def test_a_channel_that_has_lost_its_muscle_is_named(saved):
    fresh = visit()
    samples = np.array(fresh.recordings[0].samples)
    samples[:, 2] *= 0.03
    check = check_visit(saved, changed(fresh, samples=samples))
    assert check.faded_channels == (fresh.recordings[0].info.channels[2].name,)
    assert check.has_doubts
    assert not check_visit(saved, fresh).has_doubts
