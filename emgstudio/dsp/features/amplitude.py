"""The papers' features, which are all amplitudes: envelopes and mean absolute values."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from emgstudio.dsp import Array
from emgstudio.dsp.features.base import FeatureSet, SignalFormat
from emgstudio.dsp.filters import Envelope

MAV_WINDOW_S, MAV_HOP_S = 0.25, 0.2
# Added to the channels, as a share of their usual sum, so that rest is an even pattern and not noise / noise.
PATTERN_FLOOR = 0.05


def _with_ones(block: Array) -> Array:
    """The last column measures how much of a filter or window has been filled since the stream began."""
    return np.concatenate([block, np.ones((len(block), 1))], axis=1)


class EnvelopeFeatures(FeatureSet):
    """Furui 2021, section 3.2; divided by the filter's step response, so a new stream does not ramp up."""

    title = "Envelope, 2 Hz"
    window_s = 0.0
    corner_hz: ClassVar[float] = 2.0

    def start(self) -> Callable[[Array], Array]:
        envelope = Envelope(self.corner_hz, self.signal.rate_hz, self.signal.channels + 1)
        return lambda block: envelope(_with_ones(block))

    def measure(self, windows: Array) -> Array:
        return windows[:, :-1, -1] / windows[:, -1:, -1]


class PatternFeatures(EnvelopeFeatures):
    """Okamoto et al., eq. 8, and Hayashi 2021, eq. 42. The last channel follows from the rest, so it goes."""

    title = "Normalised envelope, 1 Hz"
    corner_hz = 1.0

    def __init__(self, signal: SignalFormat) -> None:
        if signal.channels < 2:
            raise ValueError("they are shares of the channels' sum, so they need at least two channels.")
        super().__init__(signal)

    def fit(self, measures: Array, at_rest: NDArray[np.bool_]) -> None:
        rest = measures[at_rest].mean(axis=0) if at_rest.any() else np.zeros(measures.shape[1])
        usual = np.median(np.abs(measures - rest)[~at_rest].mean(axis=1))
        self.learned = {"rest": rest, "floor": np.array(PATTERN_FLOOR * usual + np.finfo(float).tiny)}

    def transform(self, measures: Array) -> Array:
        activity = np.maximum(measures - self.learned["rest"], 0) + self.learned["floor"]
        return np.asarray(activity[:, :-1] / activity.sum(axis=1, keepdims=True))


class LevelFeatures(FeatureSet):
    """Each channel's mean absolute value, over the same window as the front end's levels."""

    title = "Level"

    def measure(self, windows: Array) -> Array:
        return np.asarray(np.abs(windows).mean(axis=2))


class MavFeatures(FeatureSet):
    """Han and Jo, eq. 2."""

    title = "Mean absolute value"
    window_s = MAV_WINDOW_S
    units: ClassVar[int] = 1
    """How many windows a vector holds side by side, the newest first."""

    def __init__(self, signal: SignalFormat) -> None:
        super().__init__(signal)
        length = max(1, round(MAV_WINDOW_S * signal.rate_hz))
        self._sums = np.zeros((self.window, self.units))
        for unit in range(self.units):
            stop = max(1, self.window - round(unit * MAV_HOP_S * signal.rate_hz))
            self._sums[max(0, stop - length) : stop, unit] = 1

    def start(self) -> Callable[[Array], Array]:
        return lambda block: _with_ones(np.abs(block))

    def measure(self, windows: Array) -> Array:
        sums = (windows @ self._sums).mT
        for unit in range(1, self.units):
            # Just after a stream begins, a window that is under half full repeats the newer one.
            early = sums[:, unit, -1] < sums[:, 0, -1] / 2
            sums[early, unit] = sums[early, unit - 1]
        return (sums[..., :-1] / sums[..., -1:]).reshape(len(windows), -1)


class RecentMavFeatures(MavFeatures):
    title = "Mean absolute value, 3 windows"
    units = 3
    window_s = MAV_WINDOW_S + (units - 1) * MAV_HOP_S
