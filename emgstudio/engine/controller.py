"""A decoder at work: it turns samples into commands, which go through the safety gate to a hand."""

import time
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from emgstudio.control.decision import Decision, Mode
from emgstudio.control.mapping import HOLD, remapped
from emgstudio.control.safety import SafetyGate
from emgstudio.core.poses import NamedPose, known_pose, poses
from emgstudio.core.recording import Gap, Samples, StreamInfo
from emgstudio.decoding.decoder import Decoder
from emgstudio.dsp.features.base import WINDOW_S
from emgstudio.errors import EmgStudioError, did_you_mean
from emgstudio.experiment.cue import Cue, cue_for
from emgstudio.experiment.online_test import Setup
from emgstudio.hands.base import Hand

BY_HAND_SPEED = 0.5
# A jog lasts this long unless it is asked for again, so a frozen window cannot leave one running.
JOG_S = 0.2
CENTRING_S = 5.0
HISTORY_S = 10.0
PROCESSING_OVER = 41


class DecisionRun(NamedTuple):
    """Decisions in a row that are alike."""

    motion: str
    """What the hand was told or, if a gate held it, what it would have been."""
    gate: str
    length: int


class Controller:
    def __init__(self, decoder: Decoder, info: StreamInfo, file: Path | None = None) -> None:
        self.decoder = decoder
        self.file = file
        """The session's own copy of it."""
        self.stream, self.excluded = decoder.start(info, "the connected device"), info.excluded
        self.poses = self._poses_at_first = decoder.spec.mapping
        self.step_s = decoder.spec.step / info.rate_hz
        self.compared_on: tuple[str, ...] | None = None
        """While a test compares it with another decoder: the motions that both have."""
        self.latest: Decision | None = None
        self.history = deque[DecisionRun]()
        self._room = round(HISTORY_S / self.step_s)
        self.processing_s = deque[float](maxlen=PROCESSING_OVER)
        """For each of the last decisions, from its samples to its command."""
        self._by_hand: NamedPose | None = None
        self._by_hand_s = 0.0

    @property
    def outputs(self) -> Mapping[str, str]:
        """The pose of every motion that the hand can be told."""
        return self.decoder.spec.outputs(self.poses, self.stream.tuning)

    @property
    def mode(self) -> Mode | None:
        return self.latest.mode if self.latest else None

    @property
    def sign(self) -> str:
        """Which mode is in use; empty where there is no other to switch to."""
        mode, outputs = self.mode, self.outputs
        if mode is None or mode.count < 2 or not set(mode.motions) <= set(outputs):
            return ""
        titles = " / ".join(poses()[outputs[motion]].title for motion in mode.motions)
        return f"{mode.name} {mode.number} of {mode.count}: {titles}"

    def restart(self, info: StreamInfo) -> None:
        """A fresh stream with the same tuning, for a new recording or new roles of its channels."""
        tuning = self.stream.tuning
        self.stream, self.excluded = self.decoder.start(info, "the connected device"), info.excluded
        self.stream.tuning, self.latest = tuning, None

    def retuned(self) -> Decoder | None:
        """The decoder with the tuning and poses in force, if they are no longer its own."""
        if self.stream.tuning == self.decoder.spec.tuning and self.poses == self._poses_at_first:
            return None
        return self.decoder.with_spec(**dict(self.stream.tuning), poses=self.poses)

    def map(self, chosen: Mapping[str, str]) -> None:
        for motion, pose in chosen.items():
            known_pose(pose)
            if motion not in self.poses:
                raise EmgStudioError(
                    f"The decoder has no motion '{motion}'. {did_you_mean(motion, self.poses)}"
                )
            if motion == self.decoder.spec.rest and pose != HOLD:
                raise EmgStudioError(f"'{motion}' is rest, which never moves the hand, so it takes no pose.")
        self.poses = remapped(self.poses, chosen)

    def beyond(self, hand: Hand[Any]) -> tuple[str, ...]:
        """The motions whose poses this hand cannot make."""
        return tuple(motion for motion, pose in self.outputs.items() if not hand.can_make(poses()[pose]))

    def usable(self) -> dict[str, str]:
        """The poses of the motions that are switched on, and that move the hand."""
        switched_on = self.decoder.spec.switched_on(self.stream.tuning)
        return {
            m: pose for m, pose in self.outputs.items() if m in switched_on and poses()[pose].driven.any()
        }

    def test_setup(self, known: list[Cue], seed: int) -> Setup:
        usable = self.usable()
        # The person is asked for what they recorded, whatever the hand has been told to make of it.
        cues = {motion: cue_for(motion, known, self.decoder.spec.cue_poses) for motion in usable}
        return Setup(usable, cues, self.step_s, WINDOW_S, seed, self.compared_on)

    def is_touched_by(self, gap: Gap) -> bool:
        """A channel that control already does without may lose what it likes."""
        in_use = {column for column, status in self.stream.statuses.items() if not status.fault}
        return gap.concerns(in_use.difference(self.excluded))

    def jog(self, pose: str) -> None:
        self._by_hand, self._by_hand_s = known_pose(pose), JOG_S

    def centre(self) -> None:
        """Go back to the resting pose. Any motion, or a stop, takes over."""
        rest = poses()["rest"]
        self._by_hand, self._by_hand_s = replace(rest, driven=np.full(len(rest.angles), True)), CENTRING_S

    def end_jog(self) -> None:
        self._by_hand_s = 0.0

    def push(self, samples: Samples, gate: SafetyGate) -> list[Decision]:
        began, decisions = time.perf_counter(), self.stream.push(samples)
        for decision in decisions:
            gate.obey(decision.command, self.outputs, self.step_s)
            if not gate.armed or decision.command.velocities:
                self.end_jog()
            if self._by_hand and self._by_hand_s > 0:
                self._by_hand_s -= self.step_s
                own_joints = replace(self._by_hand, driven=self._by_hand.driven & gate.hand.joints)
                gate.drive([(own_joints, BY_HAND_SPEED)], self.step_s)
            self.latest = decision
            self._remember(decision)
        if decisions:
            self.processing_s.append((time.perf_counter() - began) / len(decisions))
        return decisions

    def _remember(self, decision: Decision) -> None:
        history, motion, length = self.history, decision.motion or decision.best, 1
        if decision.mode and not decision.motion:
            motion = decision.mode.drives.get(motion, motion)
        if history and (history[-1].motion, history[-1].gate) == (motion, decision.gate):
            length += history.pop().length
        history.append(DecisionRun(motion, decision.gate, length))
        if self._room:
            self._room -= 1
        elif (oldest := history.popleft()).length > 1:
            history.appendleft(oldest._replace(length=oldest.length - 1))
