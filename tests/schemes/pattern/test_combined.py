"""Labels such as flexion+grasp: their cues, their poses, and what the hand and the tests make of them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.schemes.combined import TASK, figures
from emgstudio.control.decision import Command
from emgstudio.control.gates import Evidence
from emgstudio.control.mapping import map_poses, remapped
from emgstudio.control.safety import SafetyGate
from emgstudio.core.poses import JOINT_NAMES, pose_pairs, poses
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online.fitts import FittsStep
from emgstudio.experiment.online_test import Setup
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.experiment.sessions import saved_protocol
from emgstudio.hands import create_hand
from emgstudio.schemes.pattern.motion_choice import PairPooling
from tests.helpers import REAL_DATA, needs_real_data, protocol_of


def test_a_cue_shows_both_motions():
    cue = Cue(label="Wrist Flexion + fist")
    angles = dict(zip(JOINT_NAMES, poses()[cue.shown_pose].angles, strict=True))
    assert (cue.shown_pose, angles["flexion"], angles["index"]) == ("flexion+grasp", 65, 88)
    assert Cue(label="flexion+grasp").title == "Wrist flexion + grasp"


@pytest.mark.parametrize("label", ["thumb+index", "C++", "flexion+7"])
def test_not_every_label_with_a_plus_is_a_pair(label):
    assert Cue(label=label).shown_pose is None


@pytest.mark.parametrize("cue", ["flexion+extension", "open + grasp", {"label": "x", "pose": "radial+ulnar"}])
def test_opposites_are_refused(cue):
    with pytest.raises(EmgStudioError, match="are opposites"):
        protocol_of({"type": "motions", "cues": [cue]})


def test_a_saved_protocol_or_session_that_cues_opposites_still_opens(tmp_path):
    (tmp_path / "protocol.toml").write_text('[[steps]]\ntype = "motions"\ncues = ["open+grasp"]', "utf-8")
    assert saved_protocol(tmp_path).cues[0].label == "open+grasp"
    assert load_protocol(tmp_path / "protocol.toml").cues[0].label == "open+grasp"


def test_a_pair_takes_the_poses_of_its_parts_unless_it_is_given_its_own():
    mapping = map_poses(["0", "1", "1+2", "2", "open+grasp"], "0", {"1": "flexion"})
    assert mapping == {
        "0": "rest",
        "1": "flexion",
        "1+2": "flexion+grasp",
        "2": "grasp",
        "open+grasp": "rest",
    }
    assert remapped(mapping, {"2": "pinch"})["1+2"] == "flexion+pinch"
    assert remapped(remapped(mapping, {"2": "extension"}), {"2": "key"})["1+2"] == "flexion+key"
    assert remapped(remapped(mapping, {"1+2": "point"}), {"2": "pinch"})["1+2"] == "point"


@given(st.sampled_from(pose_pairs()), st.floats(0.05, 1), st.floats(0.01, 1))
def test_each_joint_moves_as_it_would_for_its_own_motion(pair, speed, seconds):
    def travel(pose):
        gate = SafetyGate(create_hand("screen", {}))
        gate.arm()
        gate.obey(Command({"motion": speed}), {"motion": pose}, seconds)
        return gate.pose - poses()["rest"].angles

    first, second = map(travel, pair.split("+"))
    assert first.any()
    assert second.any()
    np.testing.assert_allclose(travel(pair), first + second, atol=1e-9)


def test_doubt_between_a_pair_and_its_part_is_none_but_between_two_pairs_is():
    pooled = PairPooling(["flexion+grasp", "flexion", "extension+grasp"])

    def doubt(*posteriors):
        return pooled(Evidence(0, list(posteriors), entropy=np.log(2), novelty=0, power=1)).entropy

    assert doubt(0.5, 0.5, 0) == pytest.approx(0)
    assert doubt(0.5, 0, 0.5) == pytest.approx(np.log(2))


@needs_real_data
def test_it_obeys_real_pairs(short_slider):
    intended = []
    for folder in sorted((REAL_DATA / "control" / "combined").iterdir()):
        decoder = train(TASK.read(folder / "train"), TrainingOptions()).decoder
        intended.append(figures(decoder, TASK.read(folder / "test"))["intended"])
    assert np.mean(intended) >= 90


def test_a_pair_moves_the_fitts_dot_on_a_diagonal():
    motions = ["flexion+grasp", "flexion", "extension", "open", "grasp"]
    cues = {motion: Cue(label=motion) for motion in motions}
    setup = Setup({motion: motion for motion in motions}, cues, step_s=0.1, window_s=0.2)
    test = FittsStep().create_test(setup)
    for _ in range(31):  # It waits for 3 s.
        test.push(Command({"flexion+grasp": 0.5}))
    # A place on the screen is a complex number: x + yj.
    assert test.cursor == pytest.approx(-25 - 25j)
