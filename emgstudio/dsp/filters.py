"""Streaming filters. Each gives the same output, to rounding, however its input is cut into blocks."""

from typing import Any

import numpy as np
import scipy  # Its signal package takes most of a second, and so loads on first use.
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from emgstudio.dsp import Array

# Beyond any real reading; its square still fits a float64.
LARGEST_READING = 1e30
NOTCH_Q = 20.0
SHORT_BLOCK = 110
# A corner above this share of the rate is so near the Nyquist frequency that it would only ring.
HIGHEST_EDGE = 0.49

# The decimator's, as shares of the new rate: flat up to the first, and ATTENUATION_DB down from the second.
PASS_EDGE, STOP_EDGE = 0.3, 0.5
ATTENUATION_DB = 85.0


def emg_band(rate_hz: float) -> tuple[float, float]:
    """20-450 Hz where the rate allows; a 200 Hz armband gets 10-99 Hz."""
    return min(20.0, rate_hz / 20), min(450.0, 0.495 * rate_hz)


def band_pass(low_hz: float, high_hz: float, rate_hz: float, order: int = 2) -> Array:
    if high_hz >= HIGHEST_EDGE * rate_hz:
        return np.asarray(scipy.signal.butter(order, low_hz, "highpass", fs=rate_hz, output="sos"))
    return np.asarray(scipy.signal.butter(order, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos"))


def low_pass(corner_hz: float, rate_hz: float, order: int = 2) -> Array:
    return np.asarray(scipy.signal.butter(order, min(corner_hz, 0.4 * rate_hz), fs=rate_hz, output="sos"))


def has_notch(rate_hz: float, mains_hz: float | None) -> bool:
    return bool(mains_hz and mains_hz < 0.45 * rate_hz)


def conditioning(rate_hz: float, mains_hz: float | None) -> Array:
    sections = band_pass(*emg_band(rate_hz), rate_hz)
    if mains_hz and has_notch(rate_hz, mains_hz):
        return np.vstack(
            [sections, scipy.signal.tf2sos(*scipy.signal.iirnotch(mains_hz, NOTCH_Q, fs=rate_hz))]
        )
    return sections


def group_delay_s(sections: Array, frequency_hz: float, rate_hz: float) -> float:
    """The slope of the phase there."""
    apart_hz = rate_hz * 1e-7
    _, (below, above) = scipy.signal.sosfreqz(
        sections, np.array([frequency_hz, frequency_hz + apart_hz]), fs=rate_hz
    )
    return float(np.angle(below / above) / (2 * np.pi * apart_hz))


class Filter:
    """Second-order sections that carry their state from block to block."""

    def __init__(self, sections: Array, channels: int) -> None:
        self._sections = sections
        self._state: Array = np.zeros((2 * len(sections), channels))
        self._matrices: dict[int, Array] = {}

    def __call__(self, block: Array) -> Array:
        count = len(block)
        if count == 0:
            return block
        if count > SHORT_BLOCK:
            both = self._run(self._state, block)
        else:
            # The filter is linear, so a short block is one matrix product: a tenth of sosfilt's overhead.
            if count not in self._matrices:
                self._matrices[count] = self._run(
                    *np.split(np.eye(len(self._state) + count), [len(self._state)])
                )
            both = self._matrices[count] @ np.concatenate([self._state, block])
        self._state = both[:-count].copy()
        return both[-count:]

    def _run(self, state: Array, block: Array) -> Array:
        """The next state, above the output."""
        output, state = scipy.signal.sosfilt(
            self._sections, block, axis=0, zi=state.reshape(len(self._sections), 2, -1)
        )
        return np.concatenate([state.reshape(-1, block.shape[1]), output])


class Envelope:
    """Rectify, then a second-order Butterworth low-pass (Okamoto et al., section 3)."""

    def __init__(self, corner_hz: float, rate_hz: float, channels: int) -> None:
        self._smooth = Filter(low_pass(corner_hz, rate_hz), channels)

    def __call__(self, block: Array) -> Array:
        return self._smooth(np.abs(block))


def is_missing(block: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(~(np.abs(block) <= LARGEST_READING))


def is_complete(block: NDArray[Any]) -> bool:
    """If so, no sample is missing. Far quicker than asking which."""
    return float(np.vdot(block, block)) <= LARGEST_READING**2


class HoldMissing:
    """Repeats the last good sample over lost ones, so that they neither poison nor jolt a filter.

    Channels in ``centred`` have their first good sample subtracted: an offset would otherwise
    enter the filters as a step.
    """

    def __init__(self, centred: NDArray[np.bool_]) -> None:
        self._offset: Array = np.where(centred, np.nan, 0.0)
        self._settled = False
        self._last: Array = np.zeros(len(centred))

    def __call__(self, block: NDArray[Any]) -> Array:
        if not len(block):
            return block.astype(np.float64)
        if self._settled and is_complete(block):
            whole: Array = block - self._offset
            self._last = whole[-1].copy()
            return whole
        missing = is_missing(block)
        for channel in np.flatnonzero(np.isnan(self._offset)):
            good = np.flatnonzero(~missing[:, channel])
            if len(good):
                self._offset[channel] = block[good[0], channel]
        self._settled = not np.isnan(self._offset).any()
        held: Array = block - self._offset
        if missing.any():
            rows = np.where(missing, 0, np.arange(1, len(block) + 1)[:, None])
            held = np.take_along_axis(np.vstack([self._last, held]), np.maximum.accumulate(rows), axis=0)
        self._last = held[-1].copy()
        return held


class Conditioner:
    """Raw channels to the EMG band, less mains hum. Channels that are not raw pass unfiltered."""

    def __init__(self, rate_hz: float, raw: NDArray[np.bool_], mains_hz: float | None = None) -> None:
        self._raw, self._all_raw = raw, bool(raw.all())
        self._hold = HoldMissing(raw)
        self._filter = Filter(conditioning(rate_hz, mains_hz), len(raw))

    def __call__(self, block: NDArray[Any]) -> Array:
        held = self._hold(block)
        return self._filter(held) if self._all_raw else np.where(self._raw, self._filter(held), held)


class Decimator:
    """A linear-phase low-pass, evaluated at every ``factor``-th sample."""

    def __init__(self, factor: int, channels: int) -> None:
        count, beta = scipy.signal.kaiserord(ATTENUATION_DB, 2 * (STOP_EDGE - PASS_EDGE) / factor)
        self._taps = (
            scipy.signal.firwin(count, (PASS_EDGE + STOP_EDGE) / factor, window=("kaiser", beta))
            if factor > 1
            else np.ones(1)
        )
        self._factor = factor
        self._held: Array = np.zeros((len(self._taps) - 1, channels))

    def __call__(self, block: Array) -> Array:
        held = np.vstack([self._held, block])
        if len(held) < len(self._taps):
            self._held = held
            return held[:0]
        windows = sliding_window_view(held, len(self._taps), axis=0)[:: self._factor]
        self._held = held[len(windows) * self._factor :]
        return np.asarray(windows @ self._taps)
