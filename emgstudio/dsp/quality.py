"""Measures of signal quality over a second or two of raw samples x channels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emgstudio.dsp import Array
from emgstudio.dsp.filters import emg_band

MAINS_HZ = (50, 60)
HUM_WIDTH_HZ = 1.5
NEIGHBOURHOOD_HZ = 15.0
AT_LIMIT_SHARE = 0.002
AT_EXTREME_SHARE = 0.01
# Neighbouring electrodes over one muscle can pass 0.995.
DUPLICATE_CORRELATION = 0.9995


def clipping(samples: Array, limits: Sequence[tuple[float, float] | None]) -> NDArray[np.bool_]:
    """Samples at the converter's limits or, as an amplifier may saturate first, piled up at an extreme."""
    clipped = np.zeros(samples.shape[1], bool)
    for column, (limit, channel) in enumerate(zip(limits, np.ascontiguousarray(samples.T), strict=True)):
        values = channel[np.isfinite(channel)]
        if not len(values):
            continue
        if limit:
            # An envelope rests at the bottom of its range; only a signal centred in it clips there.
            margin = 0.001 * (limit[1] - limit[0])
            at_top, at_bottom = values >= limit[1] - margin, values <= limit[0] + margin
            is_centred = np.count_nonzero(at_bottom) < len(values) / 4
            at_limit = at_top | at_bottom if is_centred else at_top
            clipped[column] = np.count_nonzero(at_limit) > AT_LIMIT_SHARE * len(values)
        top = np.count_nonzero(values == values.max())
        if not clipped[column] and top > max(5, AT_EXTREME_SHARE * len(values)):
            # Coarse counts also repeat their extreme, but never more often than the values just inside it.
            counts = np.unique(values, return_counts=True)[1]
            clipped[column] = len(counts) > 20 and top > 2 * counts[-6:-1].sum()
    return clipped


def duplicates(samples: Array) -> dict[int, int]:
    """Each channel that copies an earlier one, with that one. Slopes are compared, as drifts are shared."""
    slopes = samples[1:] - samples[:-1]
    products = slopes.T @ slopes
    norms = np.sqrt(products.diagonal())
    copies, originals = np.nonzero(np.abs(products) > DUPLICATE_CORRELATION * norms * norms[:, None])
    pairs = zip(copies.tolist()[::-1], originals.tolist()[::-1], strict=True)
    return {
        copy: original
        for copy, original in pairs
        if original < copy and _move_together(slopes[:, copy], slopes[:, original])
    }


def _move_together(first: Array, second: Array) -> bool:
    """Sample by sample. One great spike on two channels is enough to correlate them."""
    agreement = np.sign(first * second)
    return bool(abs(agreement.sum()) > 0.8 * np.count_nonzero(agreement))


def spectrum(samples: Array, rate_hz: float) -> tuple[Array, Array]:
    """Frequencies, and the power in each bin of a Hann periodogram: a column sums to its variance."""
    window = np.hanning(len(samples))[:, None]
    power = np.abs(np.fft.rfft((samples - samples.mean(axis=0)) * window, axis=0)) ** 2
    return np.fft.rfftfreq(len(samples), 1 / rate_hz).astype(float), 2 * power / (
        len(samples) * np.sum(window**2)
    )


def hum_prominence(frequencies: Array, power: Array, rate_hz: float) -> dict[int, Array]:
    """At each mains frequency that the rate can show, each channel's power over that at its neighbours."""
    prominence = {}
    for mains in MAINS_HZ:
        distance = np.abs(frequencies - mains)
        line, near = distance <= HUM_WIDTH_HZ, (distance > HUM_WIDTH_HZ) & (distance <= NEIGHBOURHOOD_HZ)
        if mains + HUM_WIDTH_HZ < emg_band(rate_hz)[1] and line.any():
            # The median of an exponential variable is ln 2 of its mean; it ignores the other mains line.
            background = np.median(power[near], axis=0) / np.log(2) * line.sum() + np.finfo(float).tiny
            total = power[line].sum(axis=0)
            prominence[mains] = total / np.maximum(background, 1e-12 * total)
    return prominence
