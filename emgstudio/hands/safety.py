"""The one gate that every command to any hand crosses."""

import math
from typing import Any

import numpy as np

from emgstudio.errors import EmgStudioError
from emgstudio.hands.base import Hand
from emgstudio.poses import HIGH, JOINTS, LOW, NamedPose, Pose, poses

# A command never runs further ahead of a blocked or slow joint than this, so the joint cannot leap when
# freed.
LEAD_DEGREES = 25.0


class SafetyGate:
    """Starts disarmed, and only ``arm`` arms it. It keeps to joint ranges and speed limits."""

    def __init__(self, hand: Hand[Any]) -> None:
        hand.open()
        self.hand = hand
        self.pose: Pose = poses()["rest"].angles
        """As last commanded."""
        self.armed = False
        self.stopped_by = ""

    @property
    def actual(self) -> Pose:
        """As measured, where the hand reports it."""
        measured = self.hand.report().pose
        return self.pose if measured is None else np.where(np.isfinite(measured), measured, self.pose)

    @property
    def arming_note(self) -> str:
        measured = self.hand.report().pose
        if measured is not None and np.isfinite(measured[self.hand.joints]).all():
            return ""
        return "This hand does not report its position. On arming, it will go to the pose on the screen."

    def arm(self) -> None:
        if fault := self.hand.report().fault:
            raise EmgStudioError(f"The hand cannot be armed: {fault}.")
        if not self.armed:
            self.pose = np.clip(self.actual, LOW, HIGH)
            self.armed, self.stopped_by = True, ""
            if self.arming_note:
                self._send(self.pose)

    def stop(self, reason: str) -> None:
        """Hold and disarm."""
        if self.armed:
            self.armed, self.stopped_by = False, reason
            self.hand.hold()

    def check(self) -> None:
        """Stops if the hand has a fault or its link is lost."""
        if self.armed and (fault := self.hand.report().fault):
            self.stop(fault)

    def drive(self, goal: NamedPose | None, speed: float, seconds: float) -> None:
        """Move the goal's joints towards it for this long, at a share of top speed. No goal holds."""
        self.check()
        if not self.armed or goal is None or not self.hand.can_make(goal):
            return
        # In plain numbers, which for eleven joints take a third of numpy's time.
        angles, told = goal.angles.tolist(), self.pose.tolist()
        if not math.isfinite(speed + seconds + sum(angles)):
            self.stop("a command was not a finite number")
            return
        measured = self.hand.report().pose
        ways, needed = [0.0] * len(told), 0.0
        for joint in (goal.driven & self.hand.joints).nonzero()[0].tolist():
            way = JOINTS[joint].limited(angles[joint]) - told[joint]
            lead = 0.0 if measured is None else told[joint] - float(measured[joint])
            if not (lead * way > 0 and abs(lead) > LEAD_DEGREES):
                # The joints arrive together, so that a grip keeps its shape on the way.
                ways[joint], needed = way, max(needed, abs(way) / JOINTS[joint].top_speed)
        allowed = min(max(speed, 0.0), 1.0) * max(seconds, 0.0)
        if needed > 0 and allowed > 0:
            share, moves = min(1.0, allowed / needed), zip(told, ways, JOINTS, strict=True)
            self._send(np.array([each.limited(at + way * share) for at, way, each in moves], float))

    def close(self) -> None:
        self.stop("it was disconnected")
        self.hand.close()

    def _send(self, pose: Pose) -> None:
        try:
            self.hand.move(pose)
        except Exception:
            self.stop("the hand did not take a command")
            raise
        self.pose = pose
