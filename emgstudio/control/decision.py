"""What the hand is told, and why. The safety gate and the online tests take only the ``Command``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from emgstudio.dsp import Array

State = Literal["active", "rest", "uncertain", "unfamiliar"]
Gate = Literal["", "power", "rest", "motion", "novelty", "entropy", "vote", "signal", "switch"]
"""Why the hand holds. ``motion``: its own switch or threshold. ``signal``: lost samples or channels.
``switch``: the contraction is the signal for the next mode."""
STATES: dict[Gate, State] = {
    "": "active",
    "power": "rest",
    "rest": "rest",
    "motion": "rest",
    "novelty": "unfamiliar",
    "entropy": "uncertain",
    "vote": "uncertain",
    "signal": "uncertain",
    "switch": "rest",
}


@dataclass(frozen=True)
class Command:
    """A velocity for each of any number of motions, or the reason for holding."""

    velocities: Mapping[str, float] = field(default_factory=dict)
    """By motion, as a share of top speed."""
    held_by: Gate = ""

    @property
    def motion(self) -> str | None:
        """For outputs that have room for one name."""
        return "+".join(self.velocities) or None

    @property
    def speed(self) -> float:
        return max(self.velocities.values(), default=0.0)


@dataclass(frozen=True, kw_only=True)
class Mode:
    """Of a scheme in which the person switches between sets of motions: the set that is in use."""

    name: str
    """What the scheme calls one."""
    drives: Mapping[str, str]
    """For each contraction that was trained, the motion that it makes in this mode."""
    number: int
    """From 1."""
    count: int
    switches: int
    """Since the stream began."""

    @property
    def motions(self) -> tuple[str, ...]:
        return tuple(self.drives.values())


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One step of control: its command, and the evidence for it that meters and tables show."""

    sample: int
    """The end of the window, in samples since the stream began."""
    command: Command
    best: str
    """The most probable motion, before any gate or vote."""
    posteriors: Array
    confidence: float
    entropy: float
    novelty: float
    power: float
    levels: Array
    mode: Mode | None = None

    def __repr__(self) -> str:
        return (
            f"Decision(sample={self.sample}, best={self.best!r}, confidence={self.confidence:.3g}, "
            f"state={self.state!r}, motion={self.motion!r}, speed={self.speed:.3g})"
        )

    @property
    def gate(self) -> Gate:
        return self.command.held_by

    @property
    def state(self) -> State:
        return STATES[self.command.held_by]

    @property
    def motion(self) -> str | None:
        """None holds the hand still."""
        return self.command.motion

    @property
    def speed(self) -> float:
        return self.command.speed
