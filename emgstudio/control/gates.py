"""The three gates that a decision must pass to move the hand."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray
from pydantic import Field

from emgstudio.control.decision import Gate
from emgstudio.core.recording import Record
from emgstudio.dsp import Array


class Evidence(NamedTuple):
    """What a classifier made of one window. Motions are indices into the decoder's."""

    best: int
    posteriors: Sequence[float]
    entropy: float
    novelty: float
    power: float

    @classmethod
    def of(cls, scores: list[float], temperature: float, novelty: float, power: float) -> "Evidence":
        """``posteriors_of`` and ``entropy`` in plain numbers, which is quicker for one window."""
        highest = max(scores)
        odds = [math.exp((score - highest) / temperature) for score in scores]
        total = sum(odds)
        posteriors = [each / total for each in odds]
        entropy = sum(-each * math.log(each) for each in posteriors if each != 0)
        return cls(scores.index(highest), posteriors, entropy, novelty, power)


class Thresholds(Record):
    """None turns a gate off."""

    power: float | None = Field(None, ge=0)
    """Below it the state is ``rest``. 1 is the top of the person's range."""
    novelty: float | None = Field(None, ge=0)
    """Above it the state is ``unfamiliar``."""
    entropy: float | None = Field(None, ge=0)
    """Above it the state is ``uncertain``. In nats."""
    steady: bool = False
    """Apply them with a memory, as ``SteadyGates`` does. Else each window is judged alone, as published."""

    def gate(self, power: float, novelty: float, entropy: float, best_is_rest: bool) -> Gate:
        """The first gate that fails, if any. A failed computation passes none, even one that is off."""
        if not math.isfinite(power + novelty + entropy):
            return "signal"
        if self.power is not None and power < self.power:
            return "power"
        if self.novelty is not None and novelty > self.novelty:
            return "novelty"
        if self.entropy is not None and entropy > self.entropy:
            return "entropy"
        return "rest" if best_is_rest else ""


def paper_thresholds(proposed: Thresholds) -> Thresholds:
    """Okamoto et al., 4.2.

    Their density of 0.01 depends on their features' scale, so novelty stays as proposed.
    """
    return Thresholds(power=0.25, novelty=proposed.novelty, entropy=0.8, steady=False)


class PowerScale(Record):
    """Each channel's level at rest and at the top of its range."""

    rest: tuple[float, ...]
    top: tuple[float, ...]

    def shares(self, levels: Array) -> Array:
        rest = np.array(self.rest)
        return np.asarray((levels - rest) / (self.top - rest))

    def power(self, levels: Array, channels: NDArray[np.bool_] | slice = slice(None)) -> Array:
        """Okamoto et al., eq. 9."""
        shares = self.shares(levels)[:, channels]
        return np.asarray(shares.sum(axis=1) / shares.shape[1])


def posteriors_of(scores: Array, temperature: float) -> Array:
    odds = np.exp((scores - scores.max(axis=1, keepdims=True)) / temperature)
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def entropy(posteriors: Array) -> Array:
    """Okamoto et al., eq. 14."""
    return np.asarray(scipy.special.entr(posteriors).sum(axis=1))
