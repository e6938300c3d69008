"""The settings of the analysis, and the steps that take stored samples to a filtered signal with no delay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from emgstudio.core.recording import LOWEST_RAW_RATE_HZ, Recording, StreamInfo, Trial
from emgstudio.dsp import Array
from emgstudio.dsp.bursts import Detector
from emgstudio.dsp.filters import HIGHEST_EDGE, band_pass, emg_band, is_missing
from emgstudio.dsp.spectra import LINE_SHARE, hum_lines, looks_rectified
from emgstudio.errors import EmgStudioError
from emgstudio.storage.blocks import BLOCK_VALUES, release

FILTER_ORDER = 4
NOTCH_Q = 30.0
CONTEXT_S = 1.0
"""Filtered on either side of a stretch, so that the filter has settled within it."""
SAMPLES_TO_TELL_ENVELOPES = 20_000
# Beyond these a filter rings for longer than any trial, and at last cannot be designed.
LOWEST_CORNER_HZ, NARROWEST_BAND_HZ = 0.1, 1.0
SHORTEST_FLAT_S, SHORTEST_FLAT_SAMPLES = 0.05, 20
MOST_HUM_SPANS, LONGEST_SPAN_S = 8, 60.0
"""In which hum is sought."""
# A notch at a harmonic is led in by copies of this much of the signal, for this long.
REPEATED_S, LEAD_IN_S = 0.2, 1.0

PLATEAU_SMOOTHING_S = 0.25
# An end is cut only where it is plainly below the plateau, and then up to where the plateau is reached.
PLAINLY_BELOW, REACHED = 0.5, 0.95
PLATEAU_QUANTILE = 0.7


@dataclass(frozen=True)
class Processing:
    """The defaults are SENIAM's and ISEK's."""

    band_hz: tuple[float, float] | None = None
    """None for 20-450 Hz, or what of it the device's rate allows."""
    notch: Literal["recorded", "off", "50", "60"] = "recorded"
    envelope_s: float = 0.1
    mvc_window_s: float = 1.0
    harmonics: bool = False
    """Also notch each harmonic of the mains that a channel has."""
    remove_ecg: bool = False
    threshold: float = Detector.threshold
    """Of the burst detector, in times the power of rest."""
    shortest_burst_s: float = Detector.shortest_burst_s
    shortest_pause_s: float = Detector.shortest_pause_s

    def __post_init__(self) -> None:
        for name, seconds in (("envelope", self.envelope_s), ("MVC", self.mvc_window_s)):
            if not 0 < seconds < math.inf:
                raise EmgStudioError(f"The {name} window must be a time above 0 s, not {seconds:g}.")
        if not 1 < self.threshold < math.inf:
            raise EmgStudioError(
                f"The threshold is in times the power of rest, so it must be above 1, not {self.threshold:g}."
            )
        for name, seconds in (("burst", self.shortest_burst_s), ("pause", self.shortest_pause_s)):
            if not 0 < seconds < math.inf:
                raise EmgStudioError(f"The shortest {name} must be a time above 0 s, not {seconds:g}.")
        if self.band_hz:
            low, high = self.band_hz
            if not (low >= LOWEST_CORNER_HZ and round(high - low, 9) >= NARROWEST_BAND_HZ):
                raise EmgStudioError(
                    f"A band must begin at {LOWEST_CORNER_HZ:g} Hz or more and be {NARROWEST_BAND_HZ:g} Hz "
                    f"wide, which {low:.9g} to {high:.9g} Hz is not."
                )

    @property
    def detector(self) -> Detector:
        return Detector(self.threshold, self.shortest_burst_s, self.shortest_pause_s)

    def band(self, info: StreamInfo) -> tuple[float, float]:
        low, high = self.band_hz or emg_band(info.rate_hz)
        highest = highest_hz(info)
        if low >= highest:
            raise EmgStudioError(
                f"The band begins at {low:g} Hz, but EMG sampled at {info.rate_hz:g} Hz ends at "
                f"{highest:g} Hz. Choose a lower band."
            )
        return low, min(high, highest)

    def envelope_size(self, info: StreamInfo) -> int:
        return max(1, info.to_samples(self.envelope_s))

    def check_envelope(self, recordings: Sequence[Recording]) -> None:
        """The default passes, so that the shortest file can still be measured."""
        longest = max((len(each.samples) / each.info.rate_hz for each in recordings), default=0)
        if self.envelope_s > max(longest, Processing.envelope_s):
            raise EmgStudioError(
                f"The envelope window of {self.envelope_s:g} s is longer than the longest recording "
                f"({longest:.4g} s). It is in seconds, and by default {Processing.envelope_s:g}."
            )

    def notches(self, info: StreamInfo) -> tuple[int, ...]:
        mains = {"recorded": info.mains_hz, "off": None, "50": 50, "60": 60}[self.notch]
        return (mains,) if mains and mains < 0.45 * info.rate_hz else ()

    def filter_text(self, info: StreamInfo, lines: Sequence[int] = ()) -> str:
        """``lines``: those of the mains that were notched with its ``harmonics``."""
        low, high = self.band(info)
        band = f"{low:g}–{high:g} Hz band-pass"
        if high >= HIGHEST_EDGE * info.rate_hz:
            band = f"{low:g} Hz high-pass (the rate allows up to {high:g} Hz)"
        notch = next((f"a {hertz} Hz notch (Q {NOTCH_Q:g})" for hertz in self.notches(info)), "no notch")
        if lines:
            notch = f"notches at {', '.join(map(str, lines))} Hz (each 1/{NOTCH_Q:g} of the mains wide)"
        elif self.harmonics:
            notch += " (no harmonic of the mains was found)"
        return f"zero-phase {band}, Butterworth of order {FILTER_ORDER} run both ways, and {notch}"


def highest_hz(info: StreamInfo) -> float:
    """Just under half the rate."""
    return 0.495 * info.rate_hz


def envelope_columns(recording: Recording) -> set[int]:
    """The EMG channels that are declared as envelopes, are sampled too slowly to be raw, or are rectified."""
    info, found = recording.info, set()
    step = 1 + len(recording.samples) // SAMPLES_TO_TELL_ENVELOPES
    some = np.array(recording.samples[::step])
    release(recording.samples)
    for column in info.columns("emg"):
        values = some[~is_missing(some[:, column]), column].astype(float)
        if info.channels[column].envelope or info.rate_hz < LOWEST_RAW_RATE_HZ or looks_rectified(values):
            found.add(column)
    return found


def read(recording: Recording, start: int, stop: int, columns: list[int]) -> Array:
    """Channels x samples, with NaN for those that were lost."""
    samples, rows = recording.samples[start:stop], 4 * BLOCK_VALUES // recording.samples.shape[1]
    values = np.empty((len(columns), len(samples)))
    for first in range(0, len(samples), rows):  # One column of a mapped file would bring all of it in.
        block = values[:, first : first + rows]
        with np.errstate(invalid="ignore"):  # Damaged bytes can be NaNs that signal.
            block[:] = samples[first : first + rows, columns].T
        block[is_missing(block)] = np.nan
        release(recording.samples)
    return values


def bridged(values: Array) -> Array:
    """With a straight line across lost samples, so that they neither poison nor jolt a filter."""
    lost = np.isnan(values)
    if not lost.any():
        return values
    values, places = values.copy(), np.arange(values.shape[1])
    for row, missing in zip(values, lost, strict=True):
        row[missing] = 0 if missing.all() else np.interp(places[missing], places[~missing], row[~missing])
    return values


def flat_samples(stored: Array, rate_hz: float) -> NDArray[np.bool_]:
    """Where one channel stays at exactly one value, as padding and filled-in losses do, and no muscle."""
    same, flat = stored[1:] == stored[:-1], np.zeros(len(stored), bool)
    size = max(SHORTEST_FLAT_SAMPLES, round(SHORTEST_FLAT_S * rate_hz)) | 1  # An odd one has a centre.
    if same.sum() >= size:
        in_long_runs = maximum_filter1d(minimum_filter1d(same, size, mode="constant"), size)
        flat[1:] |= in_long_runs
        flat[:-1] |= in_long_runs
    return flat


def lift_zeros(signal: Array, rate_hz: float) -> None:
    """Up to the channel's offset, if it has one: a filter would turn that step into a burst."""
    zeros = signal == 0
    if zeros.any() and len(others := signal[~zeros]) and (others.min() > 0 or others.max() < 0):
        signal[zeros & flat_samples(signal, rate_hz)] = np.median(others)


@cache
def _notch(hertz: float, quality: float, rate_hz: float) -> Array:
    return np.asarray(scipy.signal.tf2sos(*scipy.signal.iirnotch(hertz, quality, fs=rate_hz)))


@cache
def _sections(rate_hz: float, band: tuple[float, float], notches: tuple[int, ...]) -> Array:
    return np.vstack(
        [band_pass(*band, rate_hz, FILTER_ORDER), *(_notch(each, NOTCH_Q, rate_hz) for each in notches)]
    )


def zero_phase(values: Array, rate_hz: float, band: tuple[float, float], notches: tuple[int, ...]) -> Array:
    """Along the last axis, which must have no NaN."""
    if values.shape[-1] < 2:
        return np.zeros_like(values)
    # Mirroring adds no step at the ends, as turning the signal about its last sample would.
    padding = min(values.shape[-1] - 1, round(3 * rate_hz / band[0]))
    centred, sections = values - values[..., :1], _sections(rate_hz, band, notches)
    return np.asarray(scipy.signal.sosfiltfilt(sections, centred, padtype="even", padlen=padding))


def hum_spans(recording: Recording, spans: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Enough of them to show the hum."""
    longest = recording.info.to_samples(LONGEST_SPAN_S)
    return [
        (start, min(stop, start + longest))
        for start, stop in spans[:: 1 + len(spans) // (MOST_HUM_SPANS + 1)]
    ]


def mains_lines(
    recording: Recording,
    spans: Sequence[tuple[int, int]],
    columns: list[int],
    least_share: float = LINE_SHARE,
) -> set[int]:
    """Each line of the mains, or harmonic, that any of these channels has in any of these spans."""
    return {
        line
        for start, stop in spans
        for signal in bridged(read(recording, start, stop, columns))
        for line in hum_lines(signal, recording.info.rate_hz, least_share)
    }


def without_lines(signal: Array, rate_hz: float, mains_hz: float, multiples: Sequence[int]) -> Array:
    """One band-passed channel, less these multiples of the mains.

    Each notch is as wide as the mains' own: at a constant Q they would take a quarter of the EMG with them.
    So narrow a notch is slow to settle, so each end is led in by whole cycles, which keep the hum in step.
    """
    periods = (
        np.arange(round(REPEATED_S * mains_hz / 2), round(REPEATED_S * mains_hz) + 1) * rate_hz / mains_hz
    )
    size = min(len(signal), round(periods[np.argmin(np.abs(periods - periods.round()))]))
    copies = math.ceil(LEAD_IN_S * rate_hz / size)
    padded = np.concatenate([np.tile(signal[:size], copies), signal, np.tile(signal[-size:], copies)])
    sections = np.vstack([_notch(each * mains_hz, each * NOTCH_Q, rate_hz) for each in multiples])
    return np.asarray(
        scipy.signal.sosfiltfilt(sections, padded, padtype=None)[size * copies : -size * copies]
    )


def moving_rms(signal: Array, size: int) -> Array:
    """Centred on each sample, along the last axis."""
    return np.asarray(np.sqrt(np.maximum(uniform_filter1d(signal**2, max(1, size), axis=-1), 0)))


def steady_span(recording: Recording, trial: Trial) -> tuple[int, int]:
    """What is analysed of a trial, less any ramp and release. Empty for a ramp with no hold.

    The protocol's phases say where those are. The EMG's level shows them in a file from elsewhere, and
    shows a participant who was late.
    """
    start, stop = trial.analysed
    if trial.held:
        start, stop = max(start, trial.held[0]), min(stop, trial.held[1])
    size, columns = recording.info.to_samples(PLATEAU_SMOOTHING_S), recording.info.included("emg")
    if stop - start < 4 * max(1, size) or not columns:
        return start, max(start, stop)
    # Slopes are free of offset and drift.
    slopes = np.abs(np.diff(bridged(read(recording, start, stop, columns))))
    level = uniform_filter1d(slopes.mean(axis=0), max(1, size))
    plateau = np.quantile(level, PLATEAU_QUANTILE)
    reached = np.flatnonzero(level >= REACHED * plateau)
    first = reached[0] if level[0] < PLAINLY_BELOW * plateau else 0
    last = reached[-1] if level[-1] < PLAINLY_BELOW * plateau else stop - start
    return start + int(first), start + int(last)


def measured_span(recording: Recording, trial: Trial) -> tuple[int, int]:
    """The constant part of a force trial that has one; otherwise all that is analysed."""
    start, stop = steady_span(recording, trial) if trial.kind == "force" else trial.analysed
    return (start, stop) if stop > start else trial.analysed
