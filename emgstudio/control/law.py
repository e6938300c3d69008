"""What a control law is: samples in, commands out."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from emgstudio.control.command import STATES, Command, Gate, State
from emgstudio.control.tuning import Tuning
from emgstudio.control.two_sites import Selection
from emgstudio.dsp import Array
from emgstudio.health.verdicts import Verdict
from emgstudio.recording import Samples


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One step of a law: its command, and the evidence for it that meters and tables show."""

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
    selection: Selection | None = None
    """Of direct control."""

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


class ControlLaw(ABC):
    """For one stream. It gives the same decisions however the samples are cut into blocks."""

    tuning: Tuning
    """May be replaced between two blocks."""

    @abstractmethod
    def push(self, block: Samples) -> list[Decision]:
        """The decisions that these samples complete."""

    @property
    @abstractmethod
    def verdicts(self) -> dict[int, Verdict]:
        """On each column of the stream that it reads. One that has a fault cannot move the hand."""

    @property
    @abstractmethod
    def channel_notice(self) -> str:
        """Names the channels that it cannot use, and says whether control goes on. Empty if there is none."""
