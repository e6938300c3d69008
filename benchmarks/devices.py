"""The processor time that a driver takes, and that the whole engine takes while it records from it.

LSL is measured in a network namespace that has loopback alone, or else not at all.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.tables import machine, print_table
from emgstudio.devices import create_device
from emgstudio.devices.lsl import streams
from emgstudio.emulators.boards import SpikerEmulator
from emgstudio.emulators.lsl import LslEmulator
from emgstudio.emulators.myo import MyoEmulator
from emgstudio.emulators.trigno import TrignoEmulator, Utility
from emgstudio.engine.engine import Engine
from emgstudio.storage.session import open_session
from tests import loopback_only
from tests.devices.aeropy import FAST, SLOW, AeroPy, DelsysBench

SECONDS = 10.0
HEADINGS = ["Device", "Driver", "Engine, recording", "Samples lost"]


def share_of_a_core(step, used_s) -> float:
    began, used = time.perf_counter(), used_s()
    while time.perf_counter() < began + SECONDS:
        step()
    return 100 * (used_s() - used) / (time.perf_counter() - began)


def measure(name: str, device: str, settings, used_s=time.thread_time) -> list[object]:
    """By default of this thread alone: an emulator has its own."""
    with contextlib.closing(create_device(device, settings)) as driver:
        driver.open()
        alone = share_of_a_core(lambda: driver.read(0.05), used_s)
    time.sleep(0.1)  # For the emulator to see that the port was closed.
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Engine(attended=False)) as engine:
        engine.device.connect(device, settings)
        engine.session.new(Path(folder, "session"), None)
        whole = share_of_a_core(lambda: engine.step(0.05), used_s)
        return [name, alone, whole, engine.state.connection.lost_samples]


def emulated(name: str, emulator) -> list[object]:
    with emulator:
        return measure(name, emulator.device, emulator.settings)


class TimedAeroPy(AeroPy):
    """Its samples are made on the driver's thread, and that time is not the driver's."""

    used_s = 0.0

    def PollData(self):
        began, data = time.thread_time(), super().PollData()
        TimedAeroPy.used_s += time.thread_time() - began
        return data


def delsys() -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        bench = DelsysBench(Path(folder), {number: FAST if number <= 8 else SLOW for number in range(1, 17)})
        bench.release = TimedAeroPy
        sys.modules.update(bench.modules())
        name = "Delsys API, 8 × 2148 and 8 × 1259 Hz"
        return measure(name, bench.device, bench.settings, lambda: time.thread_time() - TimedAeroPy.used_s)


def lsl() -> list[object]:
    """Of the whole process, for the sake of LSL's own threads; the sender has another."""
    command = [sys.executable, "-m", "emgstudio", "emulate", "lsl", "--seconds", str(10 * SECONDS)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as sender:
        try:
            sender.stdout.readline()
            return measure("LSL, 8 × 2 kHz", "lsl", {"name": LslEmulator().name}, time.process_time)
        finally:
            sender.terminate()


def marker_errors() -> list[int]:
    """In samples, of markers that are stamped with the times of random samples."""
    stimuli, random = streams.offer("Stimuli", "Markers", ["text"]), np.random.default_rng(0)
    with LslEmulator() as amplifier, tempfile.TemporaryDirectory() as folder:
        with contextlib.closing(Engine(attended=False)) as engine:
            engine.device.listen("Stimuli")
            engine.device.connect("lsl", amplifier.settings)
            engine.session.new(Path(folder, "session"), None)
            while (count := engine.state.connection.samples) < SECONDS * amplifier.rate_hz:
                sample = max(0, count + int(random.integers(-100, 100)))
                stimuli.push_sample([str(sample)], amplifier.first_time + sample / amplifier.rate_hz)
                engine.step(0.05)
        markers = open_session(Path(folder, "session")).recordings[0].markers
    return [marker.sample - int(marker.text) for marker in markers]


if loopback_only.is_inside():
    print_table("Per cent of one core", HEADINGS, [lsl()])
    errors = marker_errors()
    print(f"{len(errors)} markers on an LSL source at 2 kHz: at most {max(map(abs, errors))} samples out")
else:
    print(machine())
    rows = [
        emulated("Trigno, 16 × 2 kHz", TrignoEmulator(Utility(dict.fromkeys(range(1, 17), 1)))),
        emulated("SpikerShield, 10 kHz", SpikerEmulator()),
        emulated("Myo, 8 × 200 Hz", MyoEmulator()),
        delsys(),
    ]
    print_table("Per cent of one core", HEADINGS, rows)
    if reason := loopback_only.obstacle():
        print(f"LSL is left out: {reason}")
    else:
        sys.stdout.flush()
        subprocess.run(loopback_only.command("-m", "benchmarks.devices"), check=True)
