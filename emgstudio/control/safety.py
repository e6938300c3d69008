"""The one gate that every command to any hand crosses."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emgstudio.control.decision import Command
from emgstudio.core.poses import HIGH, JOINTS, LOW, NamedPose, Pose, poses
from emgstudio.errors import EmgStudioError
from emgstudio.hands.base import Hand

# A command never runs further ahead of a blocked or slow joint, so the joint cannot leap when freed.
LEAD_DEGREES = 25.0


def _joined(first: float, second: float) -> float:
    """Two motions' steps of one joint. It goes no faster for both than for either."""
    return max(first, second, key=abs) if first * second > 0 else first + second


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

    def obey(self, command: Command, mapping: Mapping[str, str], seconds: float) -> None:
        """Carry out a command for this long. ``mapping`` names the pose that each motion moves towards."""
        self.check()
        if command.held_by == "signal":
            self.stop("samples or channels were lost")
        if command.velocities:
            goals = [(poses()[mapping[motion]], speed) for motion, speed in command.velocities.items()]
            self.drive(goals, seconds)

    def drive(self, goals: Sequence[tuple[NamedPose, float]], seconds: float) -> None:
        """Move towards each pose for this long, at its share of top speed."""
        self.check()
        if not self.armed:
            return
        # In plain numbers, which for eleven joints take a third of numpy's time.
        told, steps = self.pose.tolist(), [0.0] * len(JOINTS)
        for goal, speed in goals:
            if not math.isfinite(speed + seconds + sum(goal.angles.tolist())):
                self.stop("a command was not a finite number")
                return
            if self.hand.can_make(goal):
                top_speed_s = min(max(speed, 0.0), 1.0) * max(seconds, 0.0)
                for part in goal.parts or (goal,):  # The wrist does not wait for the grip.
                    for joint, step in self._steps_towards(part, told, top_speed_s).items():
                        steps[joint] = _joined(steps[joint], step)
        if any(steps):
            moves = zip(told, steps, JOINTS, strict=True)
            self._send(np.array([joint.limited(angle + step) for angle, step, joint in moves], float))

    def close(self) -> None:
        self.stop("it was disconnected")
        self.hand.close()

    def _steps_towards(self, goal: NamedPose, told: list[float], top_speed_s: float) -> dict[int, float]:
        """In degrees, by joint. The joints arrive together, so that a grip keeps its shape on the way."""
        angles, measured = goal.angles.tolist(), self.hand.report().pose
        ways, needed_s = {}, 0.0
        for joint in (goal.driven & self.hand.joints).nonzero()[0].tolist():
            way = JOINTS[joint].limited(angles[joint]) - told[joint]
            lead = 0.0 if measured is None else told[joint] - float(measured[joint])
            if not (lead * way > 0 and abs(lead) > LEAD_DEGREES):
                ways[joint], needed_s = way, max(needed_s, abs(way) / JOINTS[joint].top_speed)
        share = min(1.0, top_speed_s / needed_s) if needed_s else 0.0
        return {joint: way * share for joint, way in ways.items()}

    def _send(self, pose: Pose) -> None:
        try:
            self.hand.move(pose)
        except Exception:
            self.stop("the hand did not take a command")
            raise
        self.pose = pose
