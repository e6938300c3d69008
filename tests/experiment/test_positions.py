"""Calibrating with the arm in several positions."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from emgstudio import load_decoder, open_session
from emgstudio.decoding.recalibration import check_visit
from emgstudio.decoding.training import TrainingOptions, evaluate_on, train
from emgstudio.devices.stand_ins import participant
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.experiment.schedule import build_schedule
from emgstudio.fitting.extra_trials import extra_trials
from tests.helpers import (
    FAST_SIM,
    MOTIONS_STEP,
    event_names,
    protocol_of,
    sim_options,
    simulated_dataset,
    step_to_status,
    step_until,
)

IN_POSITIONS = MOTIONS_STEP | {"repetitions": 1, "positions": ["Elbow bent", "raised", "on  the shelf"]}
CLINIC_POSITIONS = ("elbow-bent", "reaching-forward", "raised")


@pytest.fixture
def session(engine, tmp_path):
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", protocol_of(IN_POSITIONS), seed=0)
    engine.session.start()
    return engine.state.session


def recorded(session, *kinds):
    return [trial for each in open_session(session.path).recordings for trial in each.kept(*kinds)]


def test_the_shipped_protocols_keep_their_promises():
    clinic, direct = (build_schedule(load_protocol(name), 0) for name in ("clinic", "direct"))
    assert sum(item.seconds for item in clinic) < 180
    assert {item.step.trial_kind for item in clinic} == {"rest", "motion"}
    for position in CLINIC_POSITIONS:
        there = {item.cue.label for item in clinic if item.position == position}
        assert there == {"rest", "grasp", "open", "flexion", "extension"}
    rests = [item.position for item in direct if item.step.trial_kind == "rest" or item.cue.label == "rest"]
    assert rests == ["", *CLINIC_POSITIONS[1:]]  # The first is with the arm as it sits.


def test_each_position_has_its_move_its_rest_and_its_motions(engine, session):
    step_until(engine, lambda: session.display().position == "raised")
    assert (session.display().moves_arm, session.display().headline) == (True, "Arm raised")
    step_to_status(engine, "stopped")
    assert [(trial.position, trial.motion) for trial in recorded(session, "motion")] == [
        (position, motion)
        for position in ("elbow-bent", "raised", "on the shelf")
        for motion in ("rest", "grasp", "open")
    ]
    moves = [trial for trial in recorded(session, "pause") if trial.span[1] - trial.span[0] > 2500]
    assert [(trial.position, trial.motion) for trial in moves] == [
        (position, "rest") for position in ("elbow-bent", "raised", "on the shelf")
    ]


def test_after_a_pause_or_for_a_redo_the_arm_has_time_to_get_there(engine, session):
    step_until(engine, lambda: session.display().active)
    engine.session.pause()
    engine.session.start()
    assert (session.display().moves_arm, session.display().seconds) == (True, 4)
    step_until(
        engine, lambda: session.display().position == "raised" and session.display().phase == "contract"
    )
    engine.session.redo("1.2")
    step_until(engine, lambda: session.display().key == "1.2")
    assert session.display().moves_arm
    step_until(engine, lambda: session.display().key != "1.2")
    assert (session.display().position, session.display().moves_arm) == ("raised", True)


def test_a_position_is_skipped_whole(engine, session):
    step_until(engine, lambda: session.display().position == "raised")
    engine.session.skip_position()
    step_to_status(engine, "stopped")
    assert Counter(trial.position for trial in recorded(session, "motion")) == {
        "elbow-bent": 3,
        "on the shelf": 3,
    }
    with pytest.raises(EmgStudioError, match="no arm position"):
        engine.session.skip_position()


def test_a_check_keeps_a_contraction_and_the_rest_of_each_position(engine, tmp_path):
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", None)
    first = engine.session.record_motions(["grasp", "open"], {}, 1, ["hanging", "raised"])
    step_until(engine, lambda: not engine.state.session.busy)
    engine.session.record_motions(["open"], {}, 1, ["raised"])
    step_until(engine, lambda: not engine.state.session.busy)
    trials = extra_trials(tmp_path / "s", first, ["grasp", "open"], "rest", latest_only=True)
    made = Counter((t.position, t.motion) for t in trials.dataset.recordings[0].kept("motion"))
    assert [made[place, motion] for place in ("hanging", "raised") for motion in ("grasp", "open")] == [1] * 4
    assert made["hanging", "rest"] == 1
    assert trials.spoiled == {}


@pytest.mark.parametrize("positions", [["raised", "Arm raised"], [" "]])
def test_positions_need_names_of_their_own(positions):
    with pytest.raises(EmgStudioError, match=r"twice|needs a name"):
        protocol_of(MOTIONS_STEP | {"positions": positions})


def test_a_protocol_without_positions_is_saved_without_them():
    assert not {"positions", "move_seconds"} & protocol_of(MOTIONS_STEP).model_dump()["steps"][0].keys()


def test_a_decoder_from_one_position_says_so_and_one_from_three_does_better_in_them(cli, tmp_path):
    for name, seed in (("first", 1), ("second", 2)):
        cli("record", "-o", tmp_path / name, *sim_options(seed=seed, rate=500), "--protocol", "clinic")
    trained = cli("train", tmp_path / "first", "-o", tmp_path / "model")
    assert "Arm raised" in trained.out
    assert "one arm position" not in trained.out
    assert load_decoder(tmp_path / "model").spec.positions == CLINIC_POSITIONS
    tested = cli("evaluate", tmp_path / "first", "--test", tmp_path / "second", "--json").json()
    by_position = tested["decoders"][0]["by_position"]
    assert tuple(by_position) == CLINIC_POSITIONS
    assert max(score["moved_at_rest"] for score in by_position.values()) == 0

    first, second = (open_session(tmp_path / name).dataset for name in ("first", "second"))
    recording = first.recordings[0]
    still = replace(recording, trials=tuple(t for t in recording.trials if t.position in ("", "elbow-bent")))
    seated = train(replace(first, recordings=[still]), TrainingOptions())
    assert "one arm position" in seated.held_out.position_warnings[0]
    scores = evaluate_on(seated.decoder, second, []).by_position
    assert scores["raised"].intended < scores["elbow-bent"].intended - 0.2
    assert np.mean([score["obeyed"] for score in by_position.values()]) > scores["raised"].intended + 0.2


def test_holding_the_arm_out_is_not_taken_for_a_noisy_channel(engine, tmp_path, monkeypatch):
    monkeypatch.setattr(participant, "HOLDING_EFFORT", 0.2)
    step = MOTIONS_STEP | {"cues": ["rest"], "repetitions": 1, "seconds": 10, "positions": ["raised"]}
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", protocol_of(step), seed=0)
    engine.session.start()
    step_to_status(engine, "stopped")
    assert "signal" not in event_names(tmp_path / "s")


def in_positions(*names):
    datasets = [simulated_dataset(repetitions=2, position=name) for name in names]
    recordings = [
        replace(each, trials=tuple(trial.model_copy(update={"position": name}) for trial in each.trials))
        for name, dataset in zip(names, datasets, strict=True)
        for each in dataset.recordings
    ]
    return replace(datasets[0], recordings=recordings)


def test_a_check_names_the_positions_that_it_missed_and_keeps_those_that_it_adds():
    decoder = train(in_positions("elbow-bent", "raised"), TrainingOptions("lda")).decoder
    check = check_visit(decoder, in_positions("elbow-bent", "hanging"))
    assert "Not checked, so the hand may do worse there: Arm raised." in check.lines
    assert check.decoder.spec.positions == ("elbow-bent", "raised", "hanging")
