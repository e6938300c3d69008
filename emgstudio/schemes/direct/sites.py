"""What two-site direct control knows of a person, and what a clinician can change in it.

A site's *effort* is its level above rest, as a share of what its own motion gave in training.
"""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from emgstudio.control.gates import PowerScale
from emgstudio.control.spec import Tuning
from emgstudio.core.poses import poses
from emgstudio.core.recording import Record
from emgstudio.dsp import Array

MOST_EFFORT = 2.5
MOST_PAIRS = 6
WINNER_WORDS = {"stronger": "The stronger wins", "first": "The first wins"}
SWITCH_WORDS = {"co-contraction": "A co-contraction", "hold": "A strong, held signal", "off": "Nothing"}
KEEP_SITES = "Keep these sites at return visits"

Pair = tuple[str, str]
"""A motion for each site."""
SwitchMark = Annotated[float, Field(gt=0, le=MOST_EFFORT)]
Threshold = Annotated[float, Field(ge=0, le=1)]


class DirectRules(Record):
    """Each site's threshold, gain and top speed are those of its motion, in ``Tuning.per_motion``."""

    winner: Literal["stronger", "first"] = "stronger"
    """When both sites are above their thresholds."""
    switch: Literal["co-contraction", "hold", "off"] = "co-contraction"
    co_contraction_marks: tuple[SwitchMark, SwitchMark]
    """The efforts that both sites must pass together."""
    hold_marks: tuple[SwitchMark, SwitchMark] = (1.5, 1.5)
    """The effort that either site must stay above."""
    hold_s: float = Field(1.0, ge=0.3, le=5)
    further_pairs: tuple[Pair, ...] = Field((), max_length=MOST_PAIRS - 1)
    """After the trained one. A name that is not one of the decoder's motions is that of a pose."""
    swapped: bool = False
    """Each site drives the other's motion, in every pair."""

    @property
    def marks(self) -> tuple[float, float]:
        return self.hold_marks if self.switch == "hold" else self.co_contraction_marks


class DirectTuning(Tuning):
    direct: DirectRules | None = None


class Sites(Record):
    """What training found."""

    channels: tuple[int, int]
    """Places among the channels that the decoder reads. The others only help to tell noise from a muscle."""
    scale: PowerScale
    motions: Pair
    co_contraction: str | None = None
    """Its label, if it was recorded."""
    crosstalk: tuple[float, float]
    """Each site's median effort during the other's motion."""
    thresholds: tuple[Threshold, Threshold]
    tuning: DirectRules
    """Both are as proposed."""
    are_kept: bool = False
    """The clinician has chosen the channels, so a check does not move them."""

    def efforts(self, levels: Array) -> Array:
        """From the levels of all the decoder's channels, which are the last axis."""
        return self.scale.shares(levels[..., list(self.channels)])

    def rules(self, tuning: Tuning) -> DirectRules:
        """The clinician's, or else those that training proposed."""
        return (isinstance(tuning, DirectTuning) and tuning.direct) or self.tuning

    def pairs(self, rules: DirectRules) -> tuple[Pair, ...]:
        """Those that can be reached, in the order of switching."""
        pairs = (self.motions,) if rules.switch == "off" else (self.motions, *rules.further_pairs)
        return tuple((second, first) for first, second in pairs) if rules.swapped else pairs


def pair_in_words(pair: Pair, mapping: Mapping[str, str]) -> str:
    return " / ".join(poses()[mapping[motion]].title for motion in pair)
