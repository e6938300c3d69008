"""Simulated bursts whose onsets and offsets are known. The tests use these too."""

import numpy as np
from scipy.signal import butter, sosfilt

from emgstudio.analysis.measures import measure
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.core.recording import Recording, StreamInfo, numbered_channels

PERIOD_S = 3.0


def bursts(
    snr_db: float, count: int, rate_hz: float = 2000, rise_s: float = 0.0, seed: int = 0
) -> tuple[Recording, np.ndarray]:
    """EMG-like noise of 30-200 Hz in white noise of 5 µV; and each burst's onset and offset, in seconds."""
    random, time = np.random.default_rng(seed), np.arange(round(count * PERIOD_S * rate_hz)) / rate_hz
    onsets = np.arange(count) * PERIOD_S + random.uniform(0.8, 1.2, count)
    truth = np.column_stack([onsets, onsets + random.uniform(0.4, 1.2, count)])
    band = butter(2, (30, min(200, 0.45 * rate_hz)), "bandpass", fs=rate_hz, output="sos")
    emg = sosfilt(band, random.standard_normal(len(time)))
    corners = np.column_stack([onsets, onsets + rise_s + 1e-9, truth[:, 1] - rise_s - 1e-9, truth[:, 1]])
    level = np.interp(time, corners.ravel(), np.tile([0, 1, 1, 0], count))
    signal = 5 * (random.standard_normal(len(time)) + 10 ** (snr_db / 20) * level * emg / emg.std())
    return Recording(
        StreamInfo(rate_hz=rate_hz, channels=numbered_channels(1, unit="µV")), signal[:, None]
    ), truth


def our_bursts(recording: Recording) -> np.ndarray:
    rows = measure(Source("bursts", [recording]), Processing(), [])
    return np.array([(row["onset_s"], row["offset_s"]) for row in rows if row["kind"] == "burst"], float)


def errors_ms(found: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """From each true onset and offset to the nearest that was found."""
    if not len(found):
        return np.full(truth.shape, np.inf)
    return 1000 * np.nanmin(np.abs(found[:, None] - truth), axis=0)
