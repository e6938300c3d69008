"""What the hand is told. The safety gate, the online tests and the journal take only this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

State = Literal["active", "rest", "uncertain", "unfamiliar"]
Gate = Literal["", "power", "rest", "motion", "novelty", "entropy", "vote", "signal", "switch"]
"""Why the hand holds. ``motion``: its own switch or threshold. ``signal``: lost samples or channels.
``switch``: the contraction is direct control's signal for the next pair."""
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
