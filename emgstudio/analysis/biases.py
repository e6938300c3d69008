"""What would bias a variance fit: hum and drift make EMG look more Gaussian, and an envelope is not EMG."""

from collections.abc import Sequence

import numpy as np

from emgstudio.analysis.processing import Processing, bridged, read
from emgstudio.dsp import Array
from emgstudio.dsp.filters import emg_band
from emgstudio.dsp.spectra import hum_lines, looks_rectified
from emgstudio.recording import Recording

# Shares of the power. Either raises an α of 2 by about a tenth.
HUM_SHARE = DRIFT_SHARE = 0.05
MOST_SPANS, LONGEST_SPAN_S = 8, 60.0


def mains_lines(recording: Recording, spans: Sequence[tuple[int, int]]) -> tuple[int, ...]:
    """To be notched: the mains that the recording names, and each line found in some of these spans."""
    info = recording.info
    lines = set(Processing().notches(info))
    for start, stop in spans[:: 1 + len(spans) // (MOST_SPANS + 1)]:
        end = min(stop, start + info.to_samples(LONGEST_SPAN_S))
        for signal in bridged(read(recording, start, end, info.included("emg"))):
            lines.update(hum_lines(signal, info.rate_hz))
    return tuple(sorted(lines))


def bias_of(signal: Array, rate_hz: float) -> str:
    """Of one channel as it was recorded. Completes "The channel ...", and is empty if there is none."""
    if not len(signal) or not np.ptp(signal):
        return ""
    if looks_rectified(signal):
        return "looks rectified, like an envelope, and the model describes raw EMG"
    found = []
    lines = hum_lines(signal, rate_hz)
    if sum(lines.values()) > HUM_SHARE:
        found.append(f"{max(lines, key=lines.__getitem__)} Hz hum")
    # The mean of a piece that is far longer than the EMG's slowest wave is all drift.
    size = round(4 * rate_hz / emg_band(rate_hz)[0])
    means = signal[: len(signal) // size * size].reshape(-1, size).mean(axis=1)
    if len(means) > 2 and means.var() > DRIFT_SHARE * signal.var():
        found.append("drift")
    return f"has {' and '.join(found)}, which raises α; --filter removes that" if found else ""
