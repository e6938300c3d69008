"""One trial or message as planned: its cue and its phases."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from emgstudio.experiment.cue import Cue

Stage = Literal["calibrate", "record", "control"]
Order = Literal["fixed", "shuffled", "blocked"]
ORDER_HELP = (
    "fixed: the list, repeated. shuffled: each round in a new order. "
    "blocked: all repetitions of one together."
)

T = TypeVar("T")


@dataclass(frozen=True)
class Phase:
    name: Literal["lead-in", "message", "relax", "contract", "reach", "hold", "hidden", "release", "online"]
    seconds: float | None
    """None waits for the operator, or for an online test to end."""
    target: tuple[float, float] | None = None
    """Per cent of MVC at its start and its end."""
    moves_arm: bool = False
    """A lead-in in which the arm goes to the trial's position."""


@dataclass(frozen=True)
class Plan:
    cue: Cue
    phases: tuple[Phase, ...]
    target: float | None = None
    key: str = ""
    """Its place in the protocol."""
    repetition: int = 1
    decoder: str = ""
    """The one that an online test is run with, where it compares two."""
    position: str = ""
    """Of the arm."""


def ordered(values: Sequence[T], repetitions: int, order: Order, shuffler: random.Random) -> list[T]:
    if order == "blocked":
        return [value for value in values for _ in range(repetitions)]
    # Python promises the same random() in every version, but not the same shuffle(); resuming relies on it.
    rounds = (
        sorted(values, key=lambda _: shuffler.random()) if order == "shuffled" else values
        for _ in range(repetitions)
    )
    return [value for one_round in rounds for value in one_round]
