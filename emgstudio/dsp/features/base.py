"""What a feature set is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from emgstudio.dsp import Array

WINDOW_S = 0.2


@dataclass(frozen=True)
class SignalFormat:
    rate_hz: float
    channels: int
    envelope: bool = False
    """The channels are already envelopes."""
    ring: int = 0
    mains_hz: float | None = None


class FeatureSet(ABC):
    """Turns conditioned EMG into one vector a window, in three stages.

    ``start`` and ``measure`` need no training, so a session is measured once. ``fit`` and
    ``transform`` hold all that is learned, and are run afresh for each held-out fold.
    A constructor raises ValueError, saying why, for a signal that it cannot describe.
    """

    title: ClassVar[str]
    window_s: ClassVar[float] = WINDOW_S
    corner_hz: ClassVar[float | None] = None
    """Of the low-pass filter in ``start``, if it has one."""

    def __init__(self, signal: SignalFormat) -> None:
        self.signal = signal
        self.window = max(2, round(self.window_s * signal.rate_hz))
        self.learned: dict[str, Array] = {}
        """All that ``fit`` found; this is what a decoder file keeps."""

    def start(self) -> Callable[[Array], Array]:
        """A fresh causal stage from samples x channels to samples x columns."""
        return lambda block: block

    @abstractmethod
    def measure(self, windows: Array) -> Array:
        """From windows x columns x samples to windows x measures."""

    def fit(self, measures: Array, at_rest: NDArray[np.bool_]) -> None:
        self.learned = {}

    def transform(self, measures: Array) -> Array:
        return measures


class PowerFeatures(FeatureSet):
    """A feature set that can say what its measures would have been under other conditions."""

    @abstractmethod
    def scaled(self, measures: Array, gain: float, noise: Array) -> Array:
        """With the muscles' signal multiplied by ``gain``.

        ``noise``, the measures at rest, does not shrink.
        """

    @abstractmethod
    def rotated(self, measures: Array, electrodes: float) -> Array:
        """With each ring turned by this many electrodes."""

    @abstractmethod
    def mirrored(self, measures: Array) -> Array:
        """With the channels in reverse order, as when an armband is worn the other way up."""

    @abstractmethod
    def amplified(self, measures: Array, gains: Array) -> Array:
        """With each channel's signal multiplied by its gain."""

    @abstractmethod
    def without(self, measures: Array, lost: Sequence[int]) -> Array:
        """Made safe to transform when these channels are faulty."""

    @abstractmethod
    def depends_on(self, channels: Sequence[int]) -> NDArray[np.bool_]:
        """Which features describe these channels."""
