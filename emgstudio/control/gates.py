"""The three gates that a decision must pass to move the hand."""

import math

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy.special import entr

from emgstudio.control.command import STATES, Gate, State
from emgstudio.dsp import Array
from emgstudio.recording import Record


class Thresholds(Record):
    """None turns a gate off."""

    power: float | None = Field(None, ge=0)
    """Below it the state is ``rest``. 1 is the top of the person's range."""
    novelty: float | None = Field(None, ge=0)
    """Above it the state is ``unfamiliar``."""
    entropy: float | None = Field(None, ge=0)
    """Above it the state is ``uncertain``. In nats."""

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

    def state(self, power: float, novelty: float, entropy: float, best_is_rest: bool) -> State:
        return STATES[self.gate(power, novelty, entropy, best_is_rest)]


def paper_thresholds(proposed: Thresholds) -> Thresholds:
    """Okamoto et al., 4.2. Their density of 0.01 depends on their features' scale, so novelty stays as
    proposed.
    """
    return Thresholds(power=0.25, novelty=proposed.novelty, entropy=0.8)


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
    return np.asarray(entr(posteriors).sum(axis=1))
