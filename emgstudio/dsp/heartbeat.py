"""The heartbeat in one channel of EMG: finding its beats, and subtracting them.

After Levine et al. (1986), J. Appl. Physiol. 60, 1073-1081: a template of the beat is placed by
cross-correlation, fitted to each beat by regression, and subtracted. Their operator chose the template.
Here it is the mean of the beats, each weighted by how quiet the muscle is around it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

from emgstudio.dsp import Array, true_runs
from emgstudio.dsp.filters import band_pass

Beats = NDArray[np.intp]
"""The sample at the middle of each QRS complex."""

# Most of a QRS complex is in this band, and little of the EMG, of the mains or of movement.
QRS_BAND_HZ = (8.0, 35.0)
SEARCH_RATE_HZ = 200.0
QRS_REACH_S = 0.12
SHORTEST_INTERVAL_S, LONGEST_INTERVAL_S = 0.33, 1.6
LEAST_PEAK_OVER_MEDIAN = 5.0
# Correlations with the template: of a beat that shows the heart to be there, and of one under a contraction.
PLAINLY_ALIKE, ALIKE = 0.9, 0.5
LEAST_GAIN, MOST_GAIN = 0.5, 2.0
MOST_CHANGE_OF_INTERVAL = 1.3
BEATS_IN_A_ROW = 5
MOST_UNLIKE_SHARE = 0.2

BEFORE_S, AFTER_S = 0.25, 0.4
"""The template's reach, which takes in the P and T waves."""
SMOOTHING_S = 0.04
# The mean of the beats counts only where its power is this many times what the EMG leaves in it.
OVER_CHANCE = 4.0
MOST_SHAPES = 3


def coarse_step(rate_hz: float) -> int:
    return max(1, int(rate_hz / SEARCH_RATE_HZ))


def coarse(signal: Array, step: int) -> Array:
    """The mean of each ``step`` samples, along the last axis."""
    whole = signal[..., : signal.shape[-1] // step * step]
    return np.asarray(whole.reshape(*signal.shape[:-1], -1, step) @ np.full(step, 1 / step))


@cache
def _qrs_filter(rate_hz: float) -> tuple[Array, Array]:
    """Not as sections: at so low a rate one polynomial is as exact, and takes a third of the time."""
    numerator, denominator = scipy.signal.sos2tf(band_pass(*QRS_BAND_HZ, rate_hz, order=3))
    return numerator, denominator


def find_beats(signal: Array, rate_hz: float, in_a_row: int = BEATS_IN_A_ROW) -> Beats:
    """In an unfiltered signal with no NaN. There are none unless that many in a row are plainly a heart's.

    Those are brief, come at a steady pulse, and repeat one waveform. The bursts of walking or chewing are as
    regular, but each is a different stretch of noise.
    """
    step, none = coarse_step(rate_hz), np.empty(0, np.intp)
    if len(signal) < in_a_row * SHORTEST_INTERVAL_S * rate_hz:
        return none
    rate_hz, slow = rate_hz / step, coarse(signal, step)
    qrs = scipy.signal.filtfilt(*_qrs_filter(rate_hz), slow - slow[0], padtype="even")
    template = _commonest_spike(qrs, rate_hz, in_a_row)
    if template is None:
        return none
    match = np.correlate(qrs, template, "same")
    energy = np.maximum(
        scipy.ndimage.uniform_filter1d(qrs**2, len(template)) * len(template), np.finfo(float).tiny
    )
    gain, likeness = match / (template @ template), match / np.sqrt(energy) / np.linalg.norm(template)

    def peaks(least_likeness: float, apart: float) -> Beats:
        tops = scipy.signal.find_peaks(gain, height=(LEAST_GAIN, MOST_GAIN))[0]
        scores = np.zeros(len(gain))
        scores[tops] = likeness[tops]
        return np.asarray(scipy.signal.find_peaks(scores, height=least_likeness, distance=apart)[0])

    plain = peaks(PLAINLY_ALIKE, 0.5 * SHORTEST_INTERVAL_S * rate_hz)
    interval = _steady_interval(plain, rate_hz, in_a_row)
    if interval is None or not _repeat_in_full(slow, plain, rate_hz):
        return none
    beats = peaks(ALIKE, 0.6 * interval)
    # The top of a parabola through three coarse samples.
    before, top, after = gain[beats - 1], gain[beats], gain[beats + 1]
    shift = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12)
    return np.asarray(np.round((beats + shift + 0.5) * step - 0.5), np.intp)


def _commonest_spike(qrs: Array, rate_hz: float, least: int) -> Array | None:
    """The mean of the largest set of spikes that look alike."""
    reach, size = round(QRS_REACH_S * rate_hz), np.abs(qrs)
    peaks = scipy.signal.find_peaks(size, distance=SHORTEST_INTERVAL_S * rate_hz)[0]
    peaks = peaks[(peaks >= reach) & (peaks < len(qrs) - reach)]
    if len(peaks) < least:
        return None
    around = np.median(_pieces(size, peaks, 3 * reach, 3 * reach, mirrored=True), axis=1)
    spikes = _pieces(qrs, peaks[size[peaks] > LEAST_PEAK_OVER_MEDIAN * around], reach, reach)
    if len(spikes) < 2:
        return None
    shapes = spikes / np.linalg.norm(spikes, axis=1, keepdims=True)
    alike = shapes @ shapes.T > PLAINLY_ALIKE
    # Of two sets that are as large, the stronger: a T wave is as regular as its QRS complex.
    chosen = alike[np.argmax(alike.sum(axis=1) * np.linalg.norm(spikes, axis=1) ** 0.25)]
    return np.asarray(np.median(spikes[chosen], axis=0)) if chosen.sum() >= max(2, least // 2) else None


def _steady_interval(beats: Beats, rate_hz: float, in_a_row: int) -> float | None:
    """In samples, if enough beats follow each other at a heart's pace."""
    intervals = np.diff(beats)
    fits = (intervals >= SHORTEST_INTERVAL_S * rate_hz) & (intervals <= LONGEST_INTERVAL_S * rate_hz)
    steady = fits[1:] & fits[:-1] & (np.abs(np.diff(np.log(intervals))) < np.log(MOST_CHANGE_OF_INTERVAL))
    if not any(stop - start + 2 >= in_a_row for start, stop in true_runs(steady)):
        return None
    return float(np.median(intervals[1:][steady]))


def _repeat_in_full(signal: Array, beats: Beats, rate_hz: float) -> bool:
    """Brief bursts of EMG can look alike within the narrow band, but differ above it."""
    reach = round(QRS_REACH_S * rate_hz)
    pieces = _pieces(signal - scipy.ndimage.uniform_filter1d(signal, reach), beats, reach, reach)
    mean, is_middle = pieces.mean(axis=0), np.abs(np.arange(-reach, reach + 1)) <= reach // 3
    unlike = (pieces - mean) ** 2
    added = np.median(unlike[:, is_middle].mean(axis=1) - unlike[:, ~is_middle].mean(axis=1))
    return bool(added < MOST_UNLIKE_SHARE * np.mean(mean[is_middle] ** 2))


def _pieces(signal: Array, at: Beats, before: int, after: int, mirrored: bool = False) -> Array:
    padded = np.pad(signal, (before, after), "reflect" if mirrored else "constant")
    return np.asarray(padded[at[:, None] + np.arange(before + after + 1)])


@dataclass(frozen=True)
class Heartbeat:
    """What the heart adds to a filtered signal: at each start, its row of ``gains`` times the ``shapes``."""

    starts: Beats
    gains: Array
    shapes: NDArray[np.float32]
    """In single precision, as an hour of 16 channels has a thousand sets of them."""

    def subtract_from(self, signal: Array, first: int) -> None:
        """In place. ``first`` is the sample at which the signal begins."""
        length, starts = self.shapes.shape[1], self.starts - first
        for beat in np.flatnonzero((starts > -length) & (starts < len(signal))):
            start = starts[beat]
            wave = (self.gains[beat] @ self.shapes)[max(0, -start) : len(signal) - start]
            signal[max(0, start) : start + length] -= wave


def fit_heartbeat(filtered: Array, beats: Beats, rate_hz: float) -> Heartbeat | None:
    """None if the signal has nothing in step with these beats, which may be those of another channel."""
    if len(beats) < 3:
        return None
    # No template may reach into that of the next beat.
    share = min(1.0, float(np.median(np.diff(beats))) / rate_hz / (BEFORE_S + AFTER_S))
    before, after = round(share * BEFORE_S * rate_hz), round(share * AFTER_S * rate_hz)
    pieces, smoothing = _pieces(filtered, beats, before, after), max(3, round(SMOOTHING_S * rate_hz))
    noise = np.mean((pieces - np.median(pieces, axis=0)) ** 2, axis=1)
    noise = np.maximum(noise, max(np.quantile(noise, 0.25), 1e-12 * np.mean(pieces**2), np.finfo(float).tiny))
    weights = noise.min() / noise / np.sum(noise.min() / noise)
    mean = weights @ pieces
    by_chance = weights**2 @ noise / (1 - weights @ weights)
    power = np.maximum(scipy.ndimage.uniform_filter1d(mean**2, smoothing), np.finfo(float).tiny)
    if power[before] < 2 * OVER_CHANCE * by_chance:
        return None
    taper = scipy.ndimage.uniform_filter1d((power > OVER_CHANCE * by_chance).astype(float), smoothing)
    shapes = _shapes(mean * taper, (pieces - mean) * taper * np.sqrt(weights)[:, None])
    gains, (first, last) = _regression(pieces, shapes, noise, weights), np.flatnonzero(taper > 1e-6)[[0, -1]]
    return Heartbeat(beats - before + first, gains, shapes[:, first : last + 1].astype(np.float32))


def _shapes(template: Array, deviations: Array) -> Array:
    """The template, its slope, which shifts it between samples, and the main ways in which beats differ.

    The last are principal components, as in the optimal basis sets of Niazy et al. (2005), NeuroImage 28,
    720-737. All are orthonormal.
    """
    known = np.linalg.qr(np.column_stack([template, np.gradient(template)]))[0].T
    rest = deviations - deviations @ known.T @ known
    strengths, mixes = np.linalg.eigh(rest @ rest.T)
    # A few beats would be fitted whole, EMG and all.
    count = min(MOST_SHAPES, len(deviations) // 10)
    main = [mixes[:, -n] @ rest / np.sqrt(strengths[-n]) for n in range(1, count + 1) if strengths[-n] > 0]
    return np.vstack([known, *main])


def _regression(pieces: Array, shapes: Array, noise: Array, weights: Array) -> Array:
    """Each beat's gains. The louder the EMG around a beat, the nearer they are kept to the usual ones."""
    gains = pieces @ shapes.T
    usual = weights @ gains
    spread = weights @ (gains - usual) ** 2
    # What the EMG alone gives a shape, as shown by its gain at other places in the same pieces.
    length = pieces.shape[1]
    elsewhere = [np.roll(pieces - gains @ shapes, length * n // 6, axis=1) @ shapes.T for n in range(1, 6)]
    by_emg = np.mean(np.square(elsewhere) / noise[:, None], axis=(0, 1)) * noise[:, None]
    by_heart = np.maximum(spread - weights @ by_emg, 0)
    return np.asarray(usual + (gains - usual) * by_heart / (by_heart + by_emg + np.finfo(float).tiny))
