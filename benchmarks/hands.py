"""How soon after STOP each emulated hand has its last command."""

import contextlib
import random
import time

import numpy as np

from benchmarks.tables import machine, print_table
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.emulators import EMULATORS
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine_process.client import EngineClient
from tests.helpers import simulated_dataset, wait_for

STOPS = 20


def measure(name: str, decoder) -> list[object]:
    """From the window's call, through the engine process, to the hold arriving at the far end of the port."""
    delays, chance = [], random.Random(0)
    with EMULATORS[name]() as hand, contextlib.closing(EngineClient(lambda snapshot: None, print)) as client:
        client.call(ControlCommands.connect_hand, hand.device, hand.settings)
        client.call(DeviceCommands.connect, "sim", {"channels": 4, "rate": 1000})
        client.call(ControlCommands.begin, decoder)
        for number in range(STOPS):
            hand.moves.clear()
            client.call(DeviceCommands.simulate, ("grasp", "open")[number % 2])
            client.call(ControlCommands.arm)
            wait_for(lambda: client.poll() or len(hand.moves) > 12, "the hand to move")
            time.sleep(chance.uniform(0, 0.025))
            pressed = time.perf_counter()
            client.call(ControlCommands.stop)
            time.sleep(0.3)
            delays.append(1e3 * max(0.0, hand.moves[-1] - pressed))
    return [hand.device, float(np.median(delays)), max(delays)]


if __name__ == "__main__":
    print(machine())
    trained = train(simulated_dataset(), TrainingOptions()).decoder
    rows = (measure(name, trained) for name in EMULATORS if EMULATORS[name].is_hand)
    print_table(f"STOP to hold, over {STOPS} stops", ["Hand", "Median (ms)", "Longest (ms)"], rows)
