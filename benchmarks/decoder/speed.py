"""Time and memory, on simulated EMG: only the sizes matter here."""

import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable
from itertools import cycle, islice

import numpy as np

from benchmarks.decoder.step_times import time_steps
from benchmarks.libemg_environment import next_result, start_with_libemg
from emgstudio.control.safety import SafetyGate
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.engine.controller import Controller
from emgstudio.hands import create_hand
from tests.helpers import changed, simulated_dataset

MOTIONS = ("rest", "grasp", "open", "flexion", "extension", "pronation", "supination", "pinch")
RATE_HZ = 2000
ROUNDS, STEPS_A_ROUND = 25, 200


def session(channels: int, minutes: int = 2):
    return simulated_dataset(MOTIONS, 5, 1.5 * minutes, channels=channels, rate=RATE_HZ)


def training(channels: int, minutes: int = 2) -> tuple[float, float]:
    """CPU seconds, and the peak of allocated megabytes beyond the samples."""
    dataset = session(channels, minutes)
    started = time.process_time()
    train(dataset, TrainingOptions())
    seconds = time.process_time() - started
    tracemalloc.start()
    train(dataset, TrainingOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def stepper(channels: int) -> Callable[[], tuple[float, float]]:
    """Each call runs a round of steps, and times them.

    A step is from a 25 ms block of raw samples, through the notch too, to the armed hand's command.
    The channels' health is judged at every fourth, which shows in the mean but not in the median.
    """
    dataset = session(channels)
    recording = dataset.recordings[0]
    info = recording.info.model_copy(update={"mains_hz": 60})
    controller = Controller(train(changed(dataset, info=info), TrainingOptions()).decoder, info)
    gate = SafetyGate(create_hand("screen", {}))
    gate.arm()
    blocks = cycle(np.split(recording.samples[: 50 * 5000], 5000))

    def one_round() -> tuple[float, float]:
        return time_steps(lambda block: controller.push(block, gate), islice(blocks, STEPS_A_ROUND))

    return one_round


def steps_side_by_side() -> dict[str, np.ndarray]:
    """The times of each round. Ours and LibEMG's take turns, so that whatever else runs slows both alike."""
    ours = {f"Default, {channels} channels": stepper(channels) for channels in (16, 64)}
    times = defaultdict(list)
    with start_with_libemg("benchmarks.decoder.peer_step", STEPS_A_ROUND) as peer:
        for _ in range(ROUNDS):
            for name, one_round in ours.items():
                times[name].append(one_round())
            print(file=peer.stdin, flush=True)
            for way, microseconds in next_result(peer).items():
                times[f"LibEMG Hudgins, 16 channels, {way}"].append(microseconds)
        peer.stdin.close()
    return {name: np.array(each) for name, each in times.items()}
