"""The spectrum of a contraction, and the signs in a signal that it is not plain raw EMG."""

from collections.abc import Sequence

import numpy as np
import scipy

from emgstudio.dsp import Array
from emgstudio.dsp.filters import emg_band
from emgstudio.dsp.quality import HUM_WIDTH_HZ, MAINS_HZ, NEIGHBOURHOOD_HZ

SEGMENT_S = 0.5
HUM_SEGMENT_S = 1.0
# A line counts once it is this far above its neighbours, and holds this share of the EMG band's power.
LINE_OVER_NEIGHBOURS, LINE_SHARE = 3.0, 0.02
SEGMENTS_AT_ONCE = 500
# How far the mains may be from its nominal frequency by the device's clock, and how finely it is sought.
MAINS_REACH_HZ, MAINS_STEP_HZ = 0.3, 0.01


def segment_spectra(signal: Array, rate_hz: float, seconds: float = SEGMENT_S) -> tuple[Array, Array]:
    """Frequencies, and the density in Hann segments that overlap by half: ... x segments x frequencies.

    Time is the last axis. The mean over segments is Welch's spectrum.
    """
    size = min(signal.shape[-1], max(8, round(seconds * rate_hz)))
    window = np.hanning(size + 1)[:-1]
    segments = np.lib.stride_tricks.sliding_window_view(signal, size, axis=-1)[..., :: max(1, size // 2), :]
    density = np.empty((*segments.shape[:-1], size // 2 + 1))
    for first in range(0, segments.shape[-2], SEGMENTS_AT_ONCE):
        some = np.s_[..., first : first + SEGMENTS_AT_ONCE, :]
        transform = scipy.fft.rfft(segments[some] * window)
        density[some] = 2 * (transform.real**2 + transform.imag**2) / (rate_hz * np.sum(window**2))
    return np.fft.rfftfreq(size, 1 / rate_hz).astype(float), density


def mean_frequency(frequencies: Array, power: Array) -> Array:
    return np.asarray(power @ frequencies / (power.sum(axis=-1) + np.finfo(float).tiny))


def median_frequency(frequencies: Array, power: Array) -> Array:
    """Half the power lies below it. A bin's power is taken as spread evenly over its width."""
    below = np.cumsum(power, axis=-1)
    half = below[..., -1:] / 2
    middle = np.argmax(below >= half, axis=-1, keepdims=True)
    own = np.take_along_axis(power, middle, axis=-1) + np.finfo(float).tiny
    beyond = (np.take_along_axis(below, middle, axis=-1) - half) / own
    return np.asarray(frequencies[middle] + (0.5 - beyond) * (frequencies[1] - frequencies[0]))[..., 0]


def hum_lines(signal: Array, rate_hz: float, least_share: float = LINE_SHARE) -> dict[int, float]:
    """Each line of the mains, or harmonic, in one channel, with its share of the EMG band's power."""
    if len(signal) < HUM_SEGMENT_S * rate_hz:
        return {}
    frequencies, density = segment_spectra(signal - signal.mean(), rate_hz, HUM_SEGMENT_S)
    power, (low, high) = density.mean(axis=0), emg_band(rate_hz)
    in_band = power[(frequencies >= low) & (frequencies <= high)].sum()
    # Few segments give a rough spectrum, in which chance makes higher peaks.
    needed = LINE_OVER_NEIGHBOURS * (1 + 3 / len(density))
    lines = {}
    for hertz in sorted({line for mains in MAINS_HZ for line in range(mains, int(high) - 2, mains)}):
        distance = np.abs(frequencies - hertz)
        line = power[distance <= HUM_WIDTH_HZ]
        if line.sum() > least_share * in_band:
            near = power[(distance > HUM_WIDTH_HZ) & (distance <= NEIGHBOURHOOD_HZ)]
            background = len(line) * np.median(near)
            if line.sum() > needed * background:
                lines[hertz] = float((line.sum() - background) / in_band)
    return lines


def exact_mains(pieces: Sequence[Array], rate_hz: float, mains_hz: int, multiples: Sequence[int]) -> float:
    """The frequency near ``mains_hz`` whose multiples hold the most power in these pieces of one channel."""
    count = round(2 * MAINS_REACH_HZ / MAINS_STEP_HZ) + 1
    ends = np.array([mains_hz - MAINS_REACH_HZ, mains_hz + MAINS_REACH_HZ])
    power = np.zeros(count)
    for piece in pieces:
        tapered = (piece - piece.mean()) * np.hanning(len(piece))
        for multiple in multiples:
            line = scipy.signal.zoom_fft(tapered, multiple * ends, count, fs=rate_hz, endpoint=True)
            power += np.abs(line) ** 2 / (tapered @ tapered + np.finfo(float).tiny)
    return float(np.linspace(ends[0], ends[1], count)[power.argmax()])


def looks_rectified(signal: Array) -> bool:
    """Never negative, and piled up towards zero. Raw EMG on an offset lies evenly about its middle."""
    if len(signal) < 20 or signal.min() < 0:
        return False
    low, middle, high = np.quantile(signal, (0.02, 0.5, 0.98))
    return bool(high - middle > 1.8 * (middle - low) and low < (high - low) / 2)
