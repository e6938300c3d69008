"""Where the arm is during a trial. The same contraction gives another EMG pattern in another position."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from emgstudio.core.recording import Recording


@dataclass(frozen=True)
class Position:
    title: str
    hint: str
    """How to get there, in everyday words."""
    upper_arm: float
    forearm: float
    """Both are in degrees forwards from straight down, for drawing the figure."""
    palm: Literal["in", "up", "down"] = "in"


NEUTRAL = "elbow-bent"
POSITIONS = {
    NEUTRAL: Position("Elbow bent", "Elbow at your side, forearm level", 0, 90),
    "reaching-forward": Position("Reaching forward", "Arm straight out in front of you", 88, 90),
    "raised": Position("Arm raised", "Reach up, as if to a high shelf", 130, 140),
    "hanging": Position("Arm hanging", "Let your arm hang at your side", 4, 6),
    "palm-up": Position("Palm up", "Elbow bent, palm facing the ceiling", 0, 90, "up"),
    "palm-down": Position("Palm down", "Elbow bent, palm facing the floor", 0, 90, "down"),
}


def position_named(text: str) -> str:
    """A shipped position's name, however it is spelt or titled. Any other is the user's own, and stays."""
    plain = re.sub(r"[\s_-]+", " ", text).strip().lower()
    for name, position in POSITIONS.items():
        if plain in (name.replace("-", " "), position.title.lower()):
            return name
    return " ".join(text.split())


def position_title(name: str) -> str:
    return POSITIONS[name].title if name in POSITIONS else name


def positions_in(recordings: Iterable[Recording]) -> list[str]:
    """Those of the trials that were kept, in the order in which they first come."""
    kept = (trial for each in recordings for trial in each.trials if not trial.discarded)
    return list(dict.fromkeys(trial.position for trial in kept if trial.position))


def in_position(title: str, position: str) -> str:
    """As in "fist, Arm raised" or "fist, position 2". Just the title where the position is not known."""
    if not position:
        return title
    return f"{title}, {'position ' if position.isdecimal() else ''}{position_title(position)}"
