"""The processor time that a driver takes, and that the whole engine takes while it records from it."""

import contextlib
import tempfile
import time
from pathlib import Path

from benchmarks.tables import machine, print_table
from emgstudio.devices import create_device
from emgstudio.emulators.boards import SpikerEmulator
from emgstudio.emulators.trigno import TrignoEmulator, Utility
from emgstudio.engine.engine import Engine

SECONDS = 10.0


def share_of_a_core(step) -> float:
    """Of this thread alone: the emulator has its own."""
    began, used = time.perf_counter(), time.thread_time()
    while time.perf_counter() < began + SECONDS:
        step()
    return 100 * (time.thread_time() - used) / (time.perf_counter() - began)


def measure(name: str, emulator) -> list[object]:
    with emulator, tempfile.TemporaryDirectory() as folder:
        with contextlib.closing(create_device(emulator.device, emulator.settings)) as device:
            device.open()
            alone = share_of_a_core(lambda: device.read(0.05))
        time.sleep(0.1)  # For the emulator to see that the port was closed.
        with contextlib.closing(Engine(attended=False)) as engine:
            engine.device.connect(emulator.device, emulator.settings)
            engine.session.new(Path(folder, "session"), None)
            return [
                name,
                alone,
                share_of_a_core(lambda: engine.step(0.05)),
                engine.state.connection.lost_samples,
            ]


print(machine())
cases = {
    "Trigno, 16 × 2 kHz": TrignoEmulator(Utility(dict.fromkeys(range(1, 17), 1))),
    "SpikerShield, 10 kHz": SpikerEmulator(),
}
print_table(
    "Per cent of one core",
    ["Device", "Driver", "Engine, recording", "Samples lost"],
    (measure(*case) for case in cases.items()),
)
