import numpy as np

from emgstudio.control.mapping import map_poses
from emgstudio.poses import HIGH, LOW, guess_pose, poses


def test_poses_are_distinct_and_in_range():
    assert len({tuple(pose.angles) for pose in poses().values()}) == len(poses())
    assert all(np.all((pose.angles >= LOW) & (pose.angles <= HIGH)) for pose in poses().values())


def test_labels_map_to_poses():
    assert [guess_pose(label) for label in ("Wrist_Flexion", "hand close", "HC", "7")] == [
        "flexion",
        "grasp",
        "grasp",
        None,
    ]
    assert map_poses(["0", "1", "2", "fist"], "0", {"2": "pinch"}) == {
        "0": "rest",
        "1": "open",
        "2": "pinch",
        "fist": "grasp",
    }
