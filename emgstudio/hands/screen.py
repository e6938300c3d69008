"""The on-screen hand. The window draws the pose that the gate last let through."""

from emgstudio.hands.base import Hand, HandReport
from emgstudio.poses import Pose, poses
from emgstudio.settings import Settings


class ScreenHand(Hand[Settings]):
    title = "On-screen hand"
    settings_type = Settings

    def open(self) -> None:
        self.pose = poses()["rest"].angles

    def report(self) -> HandReport:
        return HandReport(self.pose)

    def move(self, pose: Pose) -> None:
        self.pose = pose

    def hold(self) -> None:
        """It is always where it was last told to be."""

    def close(self) -> None:
        """It holds nothing."""
