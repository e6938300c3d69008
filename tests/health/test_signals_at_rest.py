"""What is said of one channel at rest, for each kind of signal that an operator may meet."""

import numpy as np
import pytest

from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.health.channel_health import ChannelHealth

RATE = 2000
TIME = np.arange(6 * RATE) / RATE


def noise(rms, seed=0):
    return rms * np.random.default_rng(seed).standard_normal(len(TIME))


def wave(amplitude, hertz):
    return amplitude * np.sin(2 * np.pi * hertz * TIME)


def fault_of(signal, **channel):
    health = ChannelHealth(StreamInfo(rate_hz=RATE, channels=numbered_channels(1, **channel)))
    health.push(signal[:, None], resting=True)
    return health.statuses[0].fault


BUMP = 2000 * np.exp(-(((TIME - 5) / 0.1) ** 2))
CASES = {
    "45 µV of noise": (noise(45), {"unit": "µV"}, "noisy"),
    "500 µV in volts": (noise(500e-6), {"unit": "V"}, "noisy"),
    "500 µV in a sensor's volts": (noise(500e-6), {"unit": "V", "limits": (-0.011, 0.011)}, "noisy"),
    "a 2 mV bump": (noise(8) + BUMP, {"unit": "µV"}, "artefact"),
    "a 2 mV sway in counts": (noise(8) + wave(2000, 2), {}, "artefact"),
    "a 150 Hz harmonic": (noise(8) + wave(30, 150), {"unit": "µV"}, "hum"),
    "a 420 Hz harmonic": (noise(8) + wave(25, 420), {"unit": "µV"}, "hum"),
    "rows four times": (np.repeat(noise(8)[::4], 4), {"unit": "µV"}, "repeated"),
    "rectified": (np.abs(noise(8)), {"unit": "µV"}, "rectified"),
    "an envelope": (20 + wave(10, 1) + noise(0.1), {"unit": "µV"}, "rectified"),
    "quiet": (noise(8), {"unit": "µV"}, None),
    "quiet in volts": (noise(8e-6), {"unit": "V"}, None),
    "amplified": (noise(8e-3), {"unit": "V"}, None),
    "amplified a little": (noise(5e-4), {"unit": "V", "limits": (-5, 5)}, None),
    "coarse counts on an offset": (512 + noise(0.4).round(), {}, None),
    "a drifting amplifier": (noise(8) + 30_000 + 1000 * TIME, {"unit": "µV"}, None),
    "an envelope declared so": (np.abs(noise(8)), {"envelope": True}, None),
}


@pytest.mark.parametrize("case", CASES)
def test_the_operator_is_told_what_is_wrong_and_no_more(case):
    signal, channel, fault = CASES[case]
    assert fault_of(signal, **channel) == fault
