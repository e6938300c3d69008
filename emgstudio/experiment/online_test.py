"""What the online tests share. Their clock is the count of commands."""

import random
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from emgstudio.control.decision import Command
from emgstudio.core.poses import PLUS, Pose
from emgstudio.experiment.cue import Cue

TargetResult = dict[str, Any]
"""One target's outcome, as it is journalled."""
Metrics = dict[str, float | None]
"""None where there is nothing to average."""
Mark = Literal["reached", "missed"]
S = TypeVar("S")

ON_TARGET = "On target: relax", "Keep still until the bar is full"
"""The headline and hint while a target is dwelt in."""

# Sums of a step such as 0.025 s fall a hair short of the limit that they should reach.
HAIR_S = 1e-9
SETTLE_S = 0.9
# Lost to the velocity ramp at the start of a contraction.
START_UP_S = 0.1


@dataclass(frozen=True)
class Setup:
    poses: dict[str, str]
    """What the hand does for each motion that is switched on, rest aside."""
    cues: dict[str, Cue]
    """How the person is asked for each of them."""
    step_s: float
    window_s: float
    seed: int = 0
    asked: tuple[str, ...] | None = None
    """The motions that targets may ask for, if not all: those of both decoders in a comparison."""

    @property
    def cued(self) -> dict[str, str]:
        return self.poses if self.asked is None else {motion: self.poses[motion] for motion in self.asked}

    def singly(self, command: Command) -> dict[str, float]:
        """Its velocities, with that of a combined motion given to each of the motions that it is made of."""
        motion_of, velocities = {pose: motion for motion, pose in self.poses.items()}, dict[str, float]()
        for motion, speed in command.velocities.items():
            parts = self.poses.get(motion, "").split(PLUS)
            names = [motion_of[part] for part in parts if part in motion_of] if len(parts) > 1 else [motion]
            velocities |= dict.fromkeys(names, speed)
        return velocities

    def joined(self, motions: Iterable[str]) -> str | None:
        """The trained motion that makes these two at once."""
        both = {self.poses[motion] for motion in motions}
        pairs = (motion for motion, pose in self.poses.items() if set(pose.split(PLUS)) == both)
        return next(pairs, None) if len(both) == 2 else None

    def best_move(self, needs: dict[str, float]) -> tuple[str, float] | None:
        """From how many seconds each motion is needed for: two at once, if it can, else the longest."""
        ranked = sorted(needs, key=needs.__getitem__, reverse=True)
        if together := self.joined(ranked[:2]):
            return together, needs[ranked[1]]
        return (ranked[0], needs[ranked[0]]) if ranked else None


@dataclass(frozen=True)
class Ring:
    """The Fitts task's scene, in its own units."""

    centres: tuple[tuple[float, float], ...]
    target: int
    radius: float
    cursor: tuple[float, float]
    cursor_radius: float
    directions: tuple[str, ...]
    """The titles of the motions for left, right, up and down."""
    motions: tuple[str, ...]
    out_of_reach: tuple[str, ...] = ()
    """The motions that direct control must first switch to."""


class Gauge(NamedTuple):
    """How far one joint is from its target, where the outline alone would not show it."""

    name: str
    error: float
    tolerance: float
    """Both are in degrees."""


@dataclass(frozen=True)
class Scene:
    headline: str
    hint: str = ""
    active: bool = False
    on_target: bool = False
    filled: float = 0.0
    """The share of the dwell, or of the decisions needed, that has been reached."""
    seconds: float | None = None
    seconds_left: float | None = None
    cue: Cue | None = None
    pose: Pose | None = None
    ghost: Pose | None = None
    gauges: tuple[Gauge, ...] = ()
    ring: Ring | None = None
    needs: tuple[str, ...] = ()
    """The motions that would help just now."""
    instructions: str = ""
    """On the screen that a test begins with."""
    is_practice: bool = False
    """This target is not scored."""


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


@dataclass
class Dwell:
    """Time inside a target, and how often it was left too soon."""

    inside_s: float | None = None
    overshoots: int = 0

    def update(self, inside: bool, step_s: float) -> None:
        self.overshoots += self.inside_s is not None and not inside
        if inside:
            self.inside_s = 0.0 if self.inside_s is None else self.inside_s + step_s
        else:
            self.inside_s = None

    def reached(self, seconds: float) -> bool:
        return self.inside_s is not None and self.inside_s + HAIR_S >= seconds


@dataclass
class Pilot:
    """How a stand-in participant aims: it contracts for as long as the error asks, and then looks."""

    motion: str | None = None
    _until: float = 0.0

    def steer(self, now: float, wanted: tuple[str, float] | None) -> None:
        """``wanted``: the motion that would most reduce the error, and for how long."""
        if now < self._until:
            return
        if self.motion is None and wanted:
            self.motion, self._until = wanted[0], now + wanted[1] + START_UP_S
        elif self.motion:
            self.motion, self._until = None, now + SETTLE_S


class OnlineTest(ABC, Generic[S]):
    instructions: ClassVar[str]
    """What to do, in a few words."""
    targets: list[Any]
    """In the order in which they are given."""

    def __init__(self, step: S, setup: Setup) -> None:
        self.step, self.setup = step, setup
        self.attempts: list[TargetResult] = []
        self.random = random.Random(setup.seed)

    @property
    def total(self) -> int:
        return len(self.targets)

    @property
    def finished(self) -> bool:
        return len(self.attempts) == self.total

    @property
    def has_begun(self) -> bool:
        """The rest before its first target is over."""
        return bool(self.attempts) or self.scene().active

    @abstractmethod
    def push(self, command: Command) -> None:
        """One decision."""

    @property
    @abstractmethod
    def wanted(self) -> str | None:
        """The motion that a stand-in participant should be making."""

    @abstractmethod
    def scene(self) -> Scene: ...

    @property
    def score(self) -> str:
        """For the participant."""
        reached = sum(attempt["completed"] for attempt in self.attempts)
        return f"{reached} of {self.total} targets reached"

    def metrics(self) -> Metrics:
        return {"completion_rate": mean(attempt["completed"] for attempt in self.attempts)}

    def _means(self, *names: str) -> Metrics:
        return {name: mean(attempt.get(name) for attempt in self.attempts) for name in names}
