"""Prints the tables of docs/reference/performance.md. It takes about an hour, and 4 GB of temporary files."""

import argparse
import multiprocessing
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median

import nidaqmx.utils
import psutil

from benchmarks.tables import machine, print_table
from emgstudio.core.folders import user_folder
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.selfcheck import probe
from emgstudio.selfcheck.load import RATE_HZ, Emulators, save_load_decoder, training_set
from emgstudio.selfcheck.photographer import private_window
from emgstudio.selfcheck.targets import TARGETS, rows, start_up_times
from emgstudio.selfcheck.under_load import LoadedWindow, measure
from tests.devices.stand_ins import Daqmx

SETTLING_S = 60
PARTS = ("steady", "wide", "hours")


class MemoryWatch:
    """The resident megabytes of the window and the engine together, each second."""

    def __init__(self) -> None:
        self.megabytes: list[float] = []
        self._done = threading.Event()

    def __enter__(self):
        self._thread = threading.Thread(target=self._watch)
        self._thread.start()
        return self

    def __exit__(self, *exception) -> None:
        self.stop()

    def stop(self) -> None:
        self._done.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self._done.wait(1):
            engines = [
                child.pid for child in multiprocessing.active_children() if child.name == "emgstudio-engine"
            ]
            self.megabytes.append(
                sum(psutil.Process(pid).memory_info().rss for pid in (os.getpid(), *engines)) / 1e6
            )

    def rows(self) -> list[list[object]]:
        later = self.megabytes[SETTLING_S:] or self.megabytes[-1:]
        return [
            ["Most memory (MB)", max(self.megabytes)],
            [
                "Its growth from the second minute to the last (MB)",
                median(later[-SETTLING_S:]) - median(later[:SETTLING_S]),
            ],
            ["Its range after the first minute (MB)", max(later) - min(later)],
        ]


def steady(minutes: float) -> None:
    figures = start_up_times()
    with MemoryWatch() as memory:
        figures |= measure(60 * minutes, lambda done, doing: done >= 0.7 and memory.stop())
    print_table(
        f"The standard load, for {minutes:g} minutes", ["Measure", "Measured", "Target", ""], rows(figures)
    )
    print_table(
        "In the same run",
        ["Measure", "Measured"],
        [*memory.rows(), *([name, f"{figures[name]:.7g}"] for name in figures if name not in TARGETS)],
    )


@contextmanager
def loaded_with(dataset, device: str, settings: dict, prepare=None) -> Iterator[LoadedWindow]:
    """The standard load, with another source."""
    emulators = Emulators()
    try:
        with private_window() as window:
            save_load_decoder(dataset, user_folder() / "load.emgdecoder")
            loaded = LoadedWindow(window)
            if prepare:
                loaded.ask(prepare)
            loaded.start(user_folder() / "load.emgdecoder", device, settings, *emulators.addresses()[1:])
            yield loaded
    finally:
        emulators.close()


def counts(loaded: LoadedWindow) -> list[list[object]]:
    readings, (recorded, lost) = loaded.ask(probe.read), loaded.ask(probe.samples_on_disk)
    skipped = readings.decisions_due - readings.decisions
    return [
        ["Samples recorded", recorded],
        ["Samples lost", lost],
        ["Decisions", readings.decisions],
        ["Skipped", skipped],
    ]


def plug_in_a_fast_daq(engine) -> None:
    far_end = Daqmx(top_rate_hz=1e6)
    nidaqmx.utils._select_interpreter = lambda *_, **__: far_end


def wide(seconds: float = 120) -> None:
    """Through the NI driver, whose stand-in overruns as the real buffer does if it is not read in time."""
    settings = {"inputs": "Dev1/ai0:63", "rate": 4000}
    with loaded_with(training_set(64, 4000, scale=1), "ni", settings, plug_in_a_fast_daq) as loaded:
        began, (before, _) = time.perf_counter(), loaded.ask(probe.samples_on_disk)
        loaded.run(seconds)
        taken = loaded.ask(probe.samples_on_disk)[0] - before
        behind = ["Behind the clock at the end (ms)", 1e3 * (time.perf_counter() - began - taken / 4000)]
        table = [*counts(loaded), behind, ["Stops of the hand", loaded.stops]]
    print_table(f"64 channels at 4 kHz, for {seconds:g} s", ["Measure", "Measured"], table)


def hours(count: float) -> None:
    settings = {"channels": 16, "rate": RATE_HZ, "speed": 0}
    with (
        MemoryWatch() as memory,
        loaded_with(training_set(scale=1, unit="mV"), "sim", settings) as loaded,
    ):
        began, turn = time.perf_counter(), 0
        while loaded.app.snapshot.session.seconds < 3600 * count:
            turn += 1
            loaded.app.call(DeviceCommands.simulate, ("grasp", None, "open")[turn % 3])
            loaded.run(0.5)
        memory.stop()
        table = [*counts(loaded), *memory.rows(), ["Minutes taken", (time.perf_counter() - began) / 60]]
    print_table(
        f"{count:g} hours of samples from the simulator, at full speed", ["Measure", "Measured"], table
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python main.py bench realtime", description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--hours", type=float, default=8)
    arguments = parser.parse_args()
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    print(machine())
    runs = {
        "steady": lambda: steady(arguments.minutes),
        "wide": wide,
        "hours": lambda: hours(arguments.hours),
    }
    for part in arguments.only or PARTS:
        runs[part]()
