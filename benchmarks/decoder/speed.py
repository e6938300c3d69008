"""Time and memory, on simulated EMG: only the sizes matter here."""

import time
import tracemalloc

import numpy as np

from emgstudio.control.safety import SafetyGate
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.engine.controller import Controller
from emgstudio.hands.registry import create_hand
from tests.helpers import simulated_dataset

MOTIONS = ("rest", "grasp", "open", "flexion", "extension", "pronation", "supination", "pinch")
RATE_HZ = 2000


def session(channels: int, minutes: int = 2):
    return simulated_dataset(MOTIONS, 5, 1.5 * minutes, channels=channels, rate=RATE_HZ)


def training(channels: int, minutes: int = 2) -> tuple[float, float]:
    """Seconds, and the peak of allocated megabytes beyond the samples."""
    dataset = session(channels, minutes)
    started = time.perf_counter()
    train(dataset, TrainingOptions())
    seconds = time.perf_counter() - started
    tracemalloc.start()
    train(dataset, TrainingOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def step_us(channels: int, options: TrainingOptions | None = None) -> float:
    """The median time from a 25 ms block of raw samples to the armed hand's command."""
    dataset = session(channels)
    recording = dataset.recordings[0]
    controller = Controller(train(dataset, options or TrainingOptions()).decoder, recording.info)
    gate = SafetyGate(create_hand("screen", {}))
    gate.arm()
    times = []
    for block in np.split(recording.samples[: 50 * 2000], 2000):
        started = time.perf_counter()
        controller.push(block, gate)
        times.append(time.perf_counter() - started)
    return 1e6 * float(np.median(times))
