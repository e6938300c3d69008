"""Made-up EMG: at rest, in bursts and in strides; and a heartbeat to add to it."""

from itertools import pairwise

import numpy as np
from scipy.signal import butter, sosfilt

from emgstudio.core.recording import Marker, Recording, StreamInfo, numbered_channels
from emgstudio.storage.session_writer import SessionWriter

RATE = 1000
BURSTS = [(2 + 4 * n, 4 + 4 * n) for n in range(6)]
STRIKES = (0.5, 1.5, 2.7, 3.6)


def emg(seconds, level=0.005, seed=0, bursts=(), gain=20):
    """Noise of 30-250 Hz at that RMS, and ``gain`` times as strong in each burst, from and to in seconds."""
    noise = np.random.default_rng(seed).standard_normal(round(seconds * RATE))
    noise = sosfilt(butter(2, (30, 250), "bandpass", fs=RATE, output="sos"), noise)
    noise *= level / noise.std()
    for start, stop in bursts:
        noise[round(start * RATE) : round(stop * RATE)] *= gain
    return noise


def heartbeat(seconds, height=0.4, seed=0):
    """Q, R, S and T waves at about 70 a minute, varying in their timing and with the breath in their size."""
    random, time = np.random.default_rng(seed), np.arange(round(seconds * RATE)) / RATE
    waves = ((-0.025, 0.008, -0.15), (0, 0.009, 1), (0.025, 0.009, -0.3), (0.25, 0.04, 0.25))
    signal = np.zeros(len(time))
    for beat in 0.4 + np.cumsum(np.r_[0, random.uniform(0.8, 0.92, round(seconds / 0.8))]):
        for delay, width, size in waves:
            signal += (
                size * (1 + 0.1 * np.sin(1.5 * beat)) * np.exp(-(((time - beat - delay) / width) ** 2) / 2)
            )
    return height * signal


def recording_of(*signals, markers=(), **fields):
    channels = numbered_channels(len(signals), unit="mV")
    info = StreamInfo(rate_hz=RATE, channels=channels, origin="imported", dtype="float64")
    marked = tuple(Marker(sample=round(seconds * RATE), text=text) for seconds, text in markers)
    return Recording(info, np.column_stack(signals), "made up", markers=marked, **fields)


def walking():
    """A sine whose RMS is 1, 2 and 3 mV in the three strides, from 20 to 60 % of each."""
    time, signal = np.arange(4500) / RATE, emg(4.5)
    for size, (start, stop) in enumerate(pairwise(STRIKES), 1):
        share = (time - start) / (stop - start)
        signal += size * 2**0.5 * np.sin(2 * np.pi * 110 * time) * ((share >= 0.2) & (share < 0.6))
    return recording_of(signal, markers=[*((at, "strike") for at in STRIKES), (1.0, "off")])


def uncued(path):
    """Six bursts, of two muscles in turn."""
    signals = (emg(27, seed=n, bursts=BURSTS[n::2]) for n in (0, 1))
    with SessionWriter.create(path) as writer:
        writer.add_recordings([recording_of(*signals)])
    return path


def write_walkers(folder, groups=("control", "control", "patient", "patient")):
    """Each one's strides are as ``walking``, times their number from 1."""
    for number, group in enumerate(groups, 1):
        with SessionWriter.create(
            folder / f"s{number}", participant=f"P{number}", details={"group": group}
        ) as writer:
            recording = walking()
            recording.samples[:] *= number
            writer.add_recordings([recording])
    return folder
