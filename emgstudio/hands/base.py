"""What the safety gate needs of a hand, and the simplest one: that on the screen."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.poses import JOINTS, WRIST_AXES, NamedPose, Pose, poses
from emgstudio.core.settings import Settings

S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class HandReport:
    pose: Pose | None = None
    """As measured, with NaN for the joints that it does not report; None if it reports none."""
    fault: str = ""
    """Why it must not be moved."""
    remark: str = ""


class Hand(ABC, Generic[S]):
    """Only the safety gate calls these. After ``open``, none of them waits for the hand to answer."""

    title: ClassVar[str]
    settings_type: ClassVar[type[Settings]]

    def __init__(self, settings: S) -> None:
        self.settings = settings
        self.joints: NDArray[np.bool_] = np.full(len(JOINTS), True)
        """Those that it has."""

    def can_make(self, pose: NamedPose) -> bool:
        """It has every wrist axis that the pose moves and, if that is a shape of the digits, some digit."""
        driven, there = pose.driven.tolist(), (pose.driven & self.joints).tolist()
        digits = any(there[WRIST_AXES:]) or not any(driven[WRIST_AXES:])
        return digits and there[:WRIST_AXES] == driven[:WRIST_AXES]

    @abstractmethod
    def open(self) -> None:
        """Connect, without moving."""

    @abstractmethod
    def report(self) -> HandReport: ...

    @abstractmethod
    def move(self, pose: Pose) -> None:
        """Go there and stay. It replaces any command not yet sent."""

    @abstractmethod
    def hold(self) -> None:
        """Forget any command not yet sent, and stop where it is."""

    @abstractmethod
    def close(self) -> None:
        """Safe at any time, and more than once."""


class ScreenHand(Hand[Settings]):
    """The window draws the pose that the gate last let through."""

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
