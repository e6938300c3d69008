"""The default decoder's features: for raw EMG its spectrum and covariance, for envelopes their course."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from emgstudio.dsp import Array
from emgstudio.dsp.features.base import WINDOW_S, PowerFeatures, SignalFormat
from emgstudio.dsp.features.covariance import FLOOR, TINY, Groups
from emgstudio.dsp.filters import emg_band

BANDS, BANDS_IN_A_GRID = 10, 4
LEAST_BINS_A_BAND = 4
AMPLITUDES = 4
GRID_ABOVE = 16
SLOPE_OVER_S = 0.001

ENVELOPE_FEATURES = "level-trend"
LEVELS_OVER_S = (WINDOW_S, 0.1, 0.6)
RIPPLE_STEP_S = 0.01
# Added before the logarithm, as a share of the mean in the motions, so that faint activity makes no pattern.
ENVELOPE_FLOOR = 0.2


def band_weights(window: int, rate_hz: float, most: int) -> Array:
    """Bins x bands: overlapping triangles, evenly spaced in the square root of frequency."""
    frequencies = np.fft.rfftfreq(window, 1 / rate_hz)
    low, high = emg_band(rate_hz)
    roots = np.sqrt(frequencies[frequencies <= 1.2 * high])
    count = min(most, len(roots) // LEAST_BINS_A_BAND)
    centres = np.linspace(np.sqrt(low), np.sqrt(high), count)
    return (
        np.array([np.interp(roots, centres, peak) for peak in np.eye(count)]).reshape(count, len(roots)).T
        / window**2
    )


class DefaultFeatures(PowerFeatures):
    """Every measure is a power, so scaling and mixing signals is plain arithmetic on them.

    The features are the powers' logarithms, and the matrix logarithm of the whitened covariances
    of the signal and of its slope.
    """

    title = "Spectrum and covariance"

    def __init__(self, signal: SignalFormat, bands: int = BANDS) -> None:
        super().__init__(signal)
        channels = signal.channels
        most = bands if channels <= GRID_ABOVE else BANDS_IN_A_GRID
        if signal.envelope:
            most = 0
        # Each bin's weight is given twice, for its real and its imaginary part.
        self._bands = np.repeat(band_weights(self.window, signal.rate_hz, most), 2, axis=0).T.copy()
        self._mean = np.full(self.window, 1 / self.window)
        self._lag = max(1, round(SLOPE_OVER_S * signal.rate_hz))
        self._groups = Groups.covering(channels, signal.ring)
        sizes = [
            (len(self._bands) + AMPLITUDES) * channels,
            *(math.prod(groups.shape) for groups in self._groups),
        ]
        self._edges = np.cumsum(sizes).tolist()

    def measure(self, windows: Array) -> Array:
        count, channels, length = windows.shape
        both, lag = np.empty((count, 2, channels, length)), self._lag
        signal, ends_joined = both[:, 0], both.reshape(count, 2, -1)
        signal[:] = windows
        # One long subtraction is far quicker than one a channel; where it crosses channels is then zeroed.
        np.subtract(ends_joined[:, 0, lag:], ends_joined[:, 0, :-lag], out=ends_joined[:, 1, lag:])
        both[:, 1, :, :lag] = 0
        spectrum = np.fft.rfft(signal).view(float)[..., : self._bands.shape[1]]
        products = [groups.products(both).reshape(count, -1) / length for groups in self._groups]
        power = np.vecdot(signal, signal) / length
        means = np.abs(both, out=both) @ self._mean
        root_means = np.sqrt(signal, out=signal) @ self._mean
        bands = (self._bands @ np.square(spectrum).mT).reshape(count, -1)
        return np.concatenate(
            [bands, np.square(means).reshape(count, -1), power, root_means**4, *products], axis=1
        )

    def fit(self, measures: Array, at_rest: NDArray[np.bool_]) -> None:
        powers, covariances = self._split(measures)
        self.learned = {"floor": FLOOR * powers.mean(axis=0) + TINY}
        self.learned |= {name: groups.whitening(matrices) for groups, name, matrices in covariances}

    def transform(self, measures: Array) -> Array:
        powers, covariances = self._split(measures)
        logarithms = [
            groups.logarithms(matrices, self.learned[name]) for groups, name, matrices in covariances
        ]
        return np.concatenate([np.log(powers + self.learned["floor"]), *logarithms], axis=1)

    def scaled(self, measures: Array, gain: float, noise: Array) -> Array:
        return gain**2 * measures + max(0.0, 1 - gain**2) * noise

    def rotated(self, measures: Array, electrodes: float) -> Array:
        """Between two electrodes the signals are taken as independent, so their powers mix."""
        whole, share = divmod(electrodes, 1)
        return (1 - share) * self._rolled(measures, int(whole)) + share * self._rolled(
            measures, int(whole) + 1
        )

    def mirrored(self, measures: Array) -> Array:
        return self._reordered(measures, np.arange(self.signal.channels)[::-1])

    def amplified(self, measures: Array, gains: Array) -> Array:
        powers, covariances = self._split(measures)
        return _side_by_side(
            powers.reshape(len(measures), -1, len(gains)) * gains**2,
            *(groups.amplified(matrices, gains) for groups, _, matrices in covariances),
        )

    def without(self, measures: Array, lost: Sequence[int]) -> Array:
        (powers, covariances), marked = self._split(measures), np.isin(np.arange(self.signal.channels), lost)
        filled = (
            groups.filled_in(matrices, self.learned[name], marked) for groups, name, matrices in covariances
        )
        return _side_by_side(powers, *filled)

    def depends_on(self, channels: Sequence[int]) -> NDArray[np.bool_]:
        marked = np.isin(np.arange(self.signal.channels), channels)
        return np.concatenate(
            [np.tile(marked, self._edges[0] // len(marked)), *(g.touching(marked) for g in self._groups)]
        )

    def _split(self, measures: Array) -> tuple[Array, list[tuple[Groups, str, Array]]]:
        """The powers; and each set of groups, with the name of its whitening and its matrices."""
        spans = zip(
            self._groups, ("whitening", "spare_whitening"), self._edges, self._edges[1:], strict=False
        )
        return measures[:, : self._edges[0]], [
            (g, name, measures[:, a:b].reshape(-1, *g.shape)) for g, name, a, b in spans
        ]

    def _rolled(self, measures: Array, by: int) -> Array:
        order = np.roll(np.arange(self.signal.channels).reshape(-1, self.signal.ring), by, axis=1).ravel()
        return self._reordered(measures, order)

    def _reordered(self, measures: Array, order: NDArray[np.intp]) -> Array:
        powers, covariances = self._split(measures)
        # Where a ring is split, channels of different groups are taken as uncorrelated.
        whole = np.zeros((len(measures), 2, len(order), len(order)))
        for groups, _, matrices in covariances:
            own = np.arange(len(order))[groups.channels].reshape(groups.count, groups.size)
            whole[..., own[:, :, None], own[:, None, :]] = matrices
        turned = (groups.reordered(whole, order) for groups in self._groups)
        return _side_by_side(powers.reshape(len(measures), -1, len(order))[..., order], *turned)


class LevelTrendFeatures(PowerFeatures):
    """For electrodes that give envelopes, which have no spectrum, and whose covariance only repeats them.

    The measures are amplitudes: each channel's mean over three spans, and its ripple. The features are the
    logarithm of the first, and of the others' ratios to it, which a change of gain leaves alone.
    """

    title = "Level and trend of envelopes"
    window_s = max(LEVELS_OVER_S)

    def __init__(self, signal: SignalFormat) -> None:
        if not signal.envelope:
            raise ValueError("they are for envelopes, and these channels are raw EMG.")
        super().__init__(signal)
        samples_ago = np.arange(self.window)[::-1, None]
        self._sums = 1.0 * (samples_ago < np.maximum(1, np.round(np.multiply(LEVELS_OVER_S, signal.rate_hz))))
        # Ripple is taken between means of 10 ms, or a fast converter's noise would be all of it.
        step = max(1, round(RIPPLE_STEP_S * signal.rate_hz))
        steps = np.arange(max(3, round(WINDOW_S * signal.rate_hz) // step))
        self._bends = np.diff((samples_ago // step == steps) / step, 2)

    def start(self) -> Callable[[Array], Array]:
        """The last column tells how much of a span has been filled since the stream began."""
        return lambda block: np.c_[np.abs(block), np.ones(len(block))]

    def measure(self, windows: Array) -> Array:
        sums = (windows @ self._sums).mT
        ripple = np.abs(windows[:, :-1] @ self._bends).mean(axis=2)
        return _side_by_side(sums[..., :-1] / sums[..., -1:], ripple)

    def fit(self, measures: Array, at_rest: NDArray[np.bool_]) -> None:
        """An electrode may put its envelope on an offset, which no effort or gain changes."""
        offset = measures[at_rest].min(axis=0) if at_rest.any() else np.zeros(measures.shape[1])
        floor = ENVELOPE_FLOOR * np.abs(measures[~at_rest] - offset).mean(axis=0)
        self.learned = {"offset": offset, "floor": floor + TINY}

    def transform(self, measures: Array) -> Array:
        activity = np.maximum(measures - self.learned["offset"], 0)
        logarithms = self._by_channel(np.log(activity + self.learned["floor"]))
        return _side_by_side(logarithms[:, 0], logarithms[:, 1:] - logarithms[:, :1])

    def scaled(self, measures: Array, gain: float, noise: Array) -> Array:
        return noise + gain * (measures - noise)

    def rotated(self, measures: Array, electrodes: float) -> Array:
        whole, share = divmod(electrodes, 1)
        rings = measures.reshape(len(measures), -1, self.signal.ring)
        near, far = (np.roll(rings, int(whole) + step, axis=2) for step in (0, 1))
        return _side_by_side((1 - share) * near + share * far)

    def mirrored(self, measures: Array) -> Array:
        return _side_by_side(self._by_channel(measures)[..., ::-1])

    def amplified(self, measures: Array, gains: Array) -> Array:
        offset = self.learned["offset"]
        return offset + _side_by_side(self._by_channel(measures - offset) * gains)

    def without(self, measures: Array, lost: Sequence[int]) -> Array:
        return np.where(self.depends_on(lost), self.learned["offset"], measures)

    def depends_on(self, channels: Sequence[int]) -> NDArray[np.bool_]:
        return np.tile(np.isin(np.arange(self.signal.channels), channels), len(LEVELS_OVER_S) + 1)

    def _by_channel(self, measures: Array) -> Array:
        return measures.reshape(len(measures), -1, self.signal.channels)


def _side_by_side(*parts: Array) -> Array:
    return np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
