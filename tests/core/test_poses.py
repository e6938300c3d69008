import numpy as np
import pytest

from emgstudio.control.mapping import map_poses
from emgstudio.core.poses import HIGH, LOW, guess_pose, poses


def test_poses_are_distinct_and_in_range():
    assert len({tuple(pose.angles) for pose in poses().values()}) == len(poses())
    assert all(np.all((pose.angles >= LOW) & (pose.angles <= HIGH)) for pose in poses().values())


@pytest.mark.parametrize(
    ("label", "pose"), [("Wrist_Flexion", "flexion"), ("hand close", "grasp"), ("HC", "grasp"), ("7", None)]
)
def test_a_pose_is_guessed_from_a_label(label, pose):
    assert guess_pose(label) == pose


def test_a_label_with_no_chosen_or_guessed_pose_gets_a_spare_one():
    mapping = map_poses(["0", "1", "2", "fist"], "0", {"2": "pinch"})
    assert mapping == {"0": "rest", "1": "open", "2": "pinch", "fist": "grasp"}
