"""What the person does and what the hand does are two things."""

import numpy as np
import pytest

from emgstudio import load_decoder, open_session
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.online_test import ON_TARGET
from tests.helpers import FAST_SIM, protocol_of, step_for, trial_samples


@pytest.fixture
def remapped(engine, decoder, tmp_path):
    engine.session.new(tmp_path / "s", None)
    engine.device.connect("sim", FAST_SIM)
    engine.control.begin(decoder)
    engine.control.map_poses({"flexion": "pinch"})
    return engine


def cues_given(engine):
    """To the end of the run: what the person is to do, the words that ask for it, and the pose shown."""
    session, given = engine.state.session, set()
    while session.busy:
        engine.step()
        if (display := session.display()).active:
            given.add((session.intent().motion, display.headline, display.cue.shown_pose))
    return given


def test_recalibrating_asks_for_the_motion_and_not_for_the_hands_pose(remapped):
    remapped.session.record_motions(["flexion"], remapped.state.controller.decoder.spec.cue_poses)
    assert cues_given(remapped) == {("flexion", "Wrist flexion", "flexion")}


def test_the_motion_test_asks_for_the_motion_and_not_for_the_hands_pose(remapped):
    remapped.session.start_extra(protocol_of({"type": "motion-test", "repetitions": 1, "rest_seconds": 0.5}))
    given = cues_given(remapped)
    assert ("flexion", "Wrist flexion", "flexion") in given
    assert "pinch" not in {pose for _, _, pose in given}


def test_tac_moves_the_mapped_hand_and_names_the_persons_motion(remapped):
    remapped.control.map_poses({"flexion": "grasp", "grasp": "rest"})
    remapped.session.start_extra(protocol_of({"type": "tac", "repetitions": 1, "rest_seconds": 0.5}))
    session, hints = remapped.state.session, set()
    while session.busy:
        hints.add(session.display().hint)
        remapped.step()
    hints.add(session.display().hint)
    flexion, opening = "Bend your wrist towards the palm side", "Open your hand and spread the fingers"
    assert hints == {"", flexion, opening, ON_TARGET[1], "Now the test begins"}
    assert session.history.online_results[0]["metrics"]["completion_rate"] == 1


def test_a_numbered_label_keeps_the_pose_that_it_was_imported_with(engine, cli, dataset, tmp_path):
    for label, motion in enumerate(("rest", "grasp", "flexion")):
        np.save(tmp_path / f"C_{label}.npy", trial_samples(dataset, motion))
    options = ("--rate", 1000, "--pattern", "C_{motion}.npy", "--pose", "2=flexion")
    assert cli("import", tmp_path, "-o", tmp_path / "s", *options).status == 0
    engine.session.resume(tmp_path / "s")
    engine.device.connect("sim", FAST_SIM)
    for _ in range(2):  # The second decoder is trained after the mapping has been changed.
        assert cli("train", tmp_path / "s", "-o", tmp_path / "model").status == 0
        engine.control.begin(load_decoder(tmp_path / "model"))
        engine.control.map_poses({"1": "key", "2": "pinch"})
    assert open_session(tmp_path / "s").description.poses == {"1": "key", "2": "pinch"}
    engine.session.record_motions(["1", "2"], engine.state.controller.decoder.spec.cue_poses)
    assert cues_given(engine) == {("1", "1", None), ("2", "Wrist flexion", "flexion")}


def test_rest_takes_no_pose(remapped):
    with pytest.raises(EmgStudioError, match="never moves the hand"):
        remapped.control.map_poses({"rest": "grasp"})
    step_for(remapped, 0.3)
    assert remapped.snapshot().control.poses["rest"] == "rest"
