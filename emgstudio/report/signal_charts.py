"""The EMG's amplitude through a session, and its spectrum."""

import numpy as np
from scipy.signal import welch

from emgstudio.dsp.filters import HoldMissing
from emgstudio.recording import Recording, Samples, StreamInfo
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.selection import MOST_CURVES, of_some, on_one_axis

MOST_SHADED = 300
SEGMENT_S, LEAST_SEGMENT = 0.25, 8
SPECTRUM_TOP_HZ = 600.0


def overview(recordings: list[Recording], levels: list[tuple[float, float]]) -> Chart:
    """``levels``: times through all the recordings, each with the EMG's amplitude."""
    info = recordings[-1].info
    unit, factors = on_one_axis(info)
    caption = "The EMG channels' mean standard deviation"
    caption += of_some(len(factors), len(info.included("emg")), "channels")
    bands = _cued_times(recordings)
    # With one trial a recording, as files have, the shading would cover everything.
    if len(recordings) < len(bands) <= MOST_SHADED:
        caption += "; cued trials are shaded"
    else:
        bands = []
    times, amplitudes = np.array(levels).T
    return chart(
        caption,
        ("Time through the recordings (s)", f"Amplitude ({unit})"),
        [Series("", times, amplitudes)],
        wide=True,
        y_includes=(0,),
        bands=bands,
    )


def _cued_times(recordings: list[Recording]) -> list[tuple[float, float]]:
    rate_hz = recordings[-1].info.rate_hz
    times = []
    earlier = 0
    for recording in recordings:
        for trial in recording.kept("mvc", "force", "motion"):
            times.append(((earlier + trial.start) / rate_hz, (earlier + trial.stop) / rate_hz))
        earlier += len(recording.samples)
    return times


def spectrum(excerpts: list[Samples], info: StreamInfo) -> Chart | None:
    """By Welch's method. None if every excerpt is shorter than a segment."""
    unit, factors = on_one_axis(info)
    columns = list(factors)[:MOST_CURVES]
    segment = max(LEAST_SEGMENT, info.to_samples(SEGMENT_S))
    powers = []
    for excerpt in excerpts:
        if len(excerpt) >= segment:
            filled = HoldMissing(np.full(len(columns), True))(excerpt[:, columns])
            _, power = welch(filled, info.rate_hz, nperseg=segment, axis=0)
            powers.append(power * np.square([factors[column] for column in columns]))
    if not powers:
        return None
    power = np.mean(powers, axis=0)
    decibels = 10 * np.log10(np.where(power > 0, power, np.nan))
    frequencies = np.fft.rfftfreq(segment, 1 / info.rate_hz)
    shown = (frequencies > 0) & (frequencies <= SPECTRUM_TOP_HZ)
    series = [
        Series(info.channels[column].name, frequencies[shown], curve[shown])
        for column, curve in zip(columns, decibels.T, strict=True)
    ]
    caption = "The unfiltered spectrum" + of_some(len(columns), len(info.included("emg")), "channels")
    return chart(caption, ("Frequency (Hz)", f"Power (dB re 1 {unit}²/Hz)"), series, wide=True)
