"""Live control: samples to decisions, and decisions through the safety gate to a hand."""

import time
from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emgstudio.control.law import Decision
from emgstudio.control.mapping import map_poses
from emgstudio.control.safety import SafetyGate
from emgstudio.decoding.decoder import Decoder
from emgstudio.errors import EmgStudioError, did_you_mean
from emgstudio.poses import NamedPose, poses
from emgstudio.recording import Samples, StreamInfo

BY_HAND_SPEED = 0.5
# A jog lasts this long unless it is asked for again, so a frozen window cannot leave one running.
JOG_S = 0.2
CENTRING_S = 5.0
HISTORY_S = 10.0
PROCESSING_OVER = 41

Run = tuple[str, str, int]
"""Decisions in a row: their best motion, the gate that stopped them, and their number."""


def known_pose(name: str) -> NamedPose:
    if name not in poses():
        raise EmgStudioError(f"There is no pose '{name}'. {did_you_mean(name, poses())}")
    return poses()[name]


class Controller:
    def __init__(self, decoder: Decoder, info: StreamInfo, name: str = "") -> None:
        self.name = name
        """Of the decoder's file."""
        self.decoder = decoder
        self.stream = decoder.start(info, "the connected device")
        self.poses = map_poses(decoder.motions, decoder.spec.rest, decoder.spec.poses)
        self.step_s = decoder.spec.step / info.rate_hz
        self.latest: Decision | None = None
        self.history = deque[Run]()
        self._room = round(HISTORY_S / self.step_s)
        self.processing_s = deque[float](maxlen=PROCESSING_OVER)
        """For each of the last decisions, from its samples to its command."""
        self._by_hand: NamedPose | None = None
        self._by_hand_s = 0.0

    def restart(self, info: StreamInfo) -> None:
        """A fresh stream with the same tuning, for a new recording."""
        old = self.stream
        self.stream = self.decoder.start(info, "the connected device")
        self.stream.tuning, self.latest = old.tuning, None

    def map(self, chosen: Mapping[str, str]) -> None:
        for motion, pose in chosen.items():
            known_pose(pose)
            if motion not in self.poses:
                raise EmgStudioError(
                    f"The decoder has no motion '{motion}'. {did_you_mean(motion, self.poses)}"
                )
        self.poses |= chosen

    def jog(self, pose: str) -> None:
        self._by_hand, self._by_hand_s = known_pose(pose), JOG_S

    def centre(self) -> None:
        """Go back to the resting pose. Any motion, or a stop, takes over."""
        rest = poses()["rest"]
        self._by_hand, self._by_hand_s = replace(rest, driven=np.full(len(rest.angles), True)), CENTRING_S

    def push(self, samples: Samples, gate: SafetyGate) -> list[Decision]:
        began, decisions = time.perf_counter(), self.stream.push(samples)
        for decision in decisions:
            gate.obey(decision.command, self.poses, self.step_s)
            if not gate.armed or decision.motion is not None:
                self._by_hand_s = 0.0
            if self._by_hand and self._by_hand_s > 0:
                self._by_hand_s -= self.step_s
                own = self._by_hand.driven & gate.hand.joints
                gate.drive([(replace(self._by_hand, driven=own), BY_HAND_SPEED)], self.step_s)
            self.latest = decision
            self._remember(decision)
        if decisions:
            self.processing_s.append((time.perf_counter() - began) / len(decisions))
        return decisions

    def _remember(self, decision: Decision) -> None:
        history, kind = self.history, (decision.best, decision.gate)
        history.append((*kind, 1 + (history.pop()[2] if history and history[-1][:2] == kind else 0)))
        if self._room:
            self._room -= 1
        elif (oldest := history.popleft())[2] > 1:
            history.appendleft((*oldest[:2], oldest[2] - 1))
