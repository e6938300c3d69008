import numpy as np
import pytest
from PyQt6.QtGui import QImage

from emgstudio.core.poses import poses
from emgstudio.gui.hand import HandView
from emgstudio.gui.hand.skeleton import build


def tip(pose, digit):
    return next(capsule for capsule in build(poses()[pose].angles) if capsule.part == digit)


def picture(view):
    """Which pixels the hand covers."""
    view.finish_animation()
    image = QImage(view.size(), QImage.Format.Format_ARGB32)
    image.fill(0)
    view.render(image, flags=view.RenderFlag.DrawChildren)
    pixels = np.frombuffer(image.bits().asstring(image.sizeInBytes()), np.uint8)
    opacity = pixels.reshape(view.height(), -1, 4)[..., 3]
    return opacity > 60


@pytest.fixture
def view(qtbot):
    view = HandView()
    qtbot.addWidget(view)
    view.resize(160, 140)
    return view


def test_the_wrist_moves_the_way_its_poses_are_named():
    assert tip("flexion", "middle").end[2] > 10 > -10 > tip("extension", "middle").end[2]
    assert tip("radial", "middle").end[0] > 5 > -5 > tip("ulnar", "middle").end[0]
    # The thumb's side is up in the neutral pose.
    assert tip("supination", "middle").inner[0] > 0.8 > -0.8 > tip("pronation", "middle").inner[0]


@pytest.mark.parametrize(("pose", "finger"), [("pinch", "index"), ("chuck", "index"), ("chuck", "middle")])
def test_the_tips_meet_in_a_pinch(pose, finger):
    thumb, other = tip(pose, "thumb"), tip(pose, finger)
    assert 1 < np.linalg.norm(thumb.end - other.end) < thumb.radii[1] + other.radii[1] + 0.1


@pytest.mark.parametrize("live", [False, True])
def test_every_pose_is_drawn_whole_and_unlike_the_others(view, live):
    pictures = set()
    for name, pose in poses().items():
        if live:
            view.set_pose(pose.angles)
        else:
            view.show_cue(name)
        covered = picture(view)
        assert covered.mean() > 0.04
        assert not covered[[0, -1]].any()
        assert not covered[:, [0, -1]].any()
        pictures.add(covered.tobytes())
    assert len(pictures) == len(poses())


def test_the_left_hand_mirrors_the_right(view):
    view.show_cue("thumb-up")
    right = picture(view)
    view.set_side("left")
    assert np.mean(picture(view) != right[:, ::-1]) < 0.02 < np.mean(picture(view) != right)
