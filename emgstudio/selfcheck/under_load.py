"""The window on the Control step, with the load running through it and its frames timed."""

import contextlib
import threading
import time
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from PyQt6.QtCore import QCoreApplication

from emgstudio.core.folders import user_folder
from emgstudio.core.progress import Progress, no_progress, part_of
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.dsp import Array
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.engine import WINDOW_SILENT_S
from emgstudio.gui.app_state import FRAME_MS
from emgstudio.gui.main_window import MainWindow
from emgstudio.gui.steps.control import ControlStep
from emgstudio.selfcheck import probe
from emgstudio.selfcheck.load import DeviceSettings, Emulators, save_load_decoder, training_set
from emgstudio.selfcheck.photographer import private_window, wait
from emgstudio.storage.decoders import load_decoder

R = TypeVar("R")
SIZE = (1400, 800)
FROZEN_S = 5.0
CATCHING_UP_S = 1.5
MOST_FRAMES = 100_000


class LoadedWindow:
    def __init__(self, window: MainWindow) -> None:
        self.window, self.app = window, window.app
        self.frames_s, self.moving_frames_s = array("d"), array("d")
        self.stops = 0

    def ask(self, method: Callable[[Any], R]) -> R:
        answers: list[R] = []
        self.app.call(method).then(answers.append)
        wait(self.window, lambda: self._polled(answers))
        return answers[0]

    def start(
        self, decoder: Path, device: str, settings: DeviceSettings, hand: str, hand_settings: DeviceSettings
    ) -> None:
        window, app = self.window, self.app
        window.resize(*SIZE)
        window.show()
        app.call(SessionCommands.new, user_folder() / "load", None)
        app.call(ControlCommands.connect_hand, hand, hand_settings)
        app.call(DeviceCommands.connect, device, settings)
        wait(window, lambda: app.snapshot.connected)
        app.adopt_decoder(load_decoder(decoder))
        window.go_to(ControlStep.title)
        wait(window, lambda: app.snapshot.control and app.snapshot.control.decision)
        self.ask(probe.attach)
        self.ask(ControlCommands.arm)
        wait(window, lambda: app.snapshot.control and app.snapshot.control.armed)
        app.frames.stop()

    def run(self, seconds: float, progress: Progress = no_progress) -> None:
        """In place of the window's own timer. A frame is a snapshot, and all the painting that follows."""
        began, hand = time.perf_counter(), self.window.step(ControlStep).hand
        while (start := time.perf_counter()) < began + seconds:
            before, pose = self.app.snapshot, hand.pose
            self.app.client.poll()
            for _ in range(2):  # A change of layout asks for its painting only as it is handled.
                QCoreApplication.processEvents()
            took, control = time.perf_counter() - start, self.app.snapshot.control
            if self.app.snapshot is not before and len(self.frames_s) < MOST_FRAMES:
                self.frames_s.append(took)
                if hand.pose is not pose:
                    self.moving_frames_s.append(took)
            if control and not control.armed and before.control and before.control.armed:
                self.stops += 1
                self.app.call(ControlCommands.arm)
            progress((start - began) / seconds, "Running the load")
            time.sleep(max(0.0, start + FRAME_MS / 1000 - time.perf_counter()))

    def engine_alone(self, seconds: float) -> float:
        """Its share of a core, in per cent, while no snapshots are asked for."""
        began, used = time.perf_counter(), self.ask(probe.processor_seconds)
        while time.perf_counter() < began + seconds:
            self.app.call(probe.processor_seconds)  # Any word from the window keeps the hand armed.
            time.sleep(WINDOW_SILENT_S / 2)
        return 100 * (self.ask(probe.processor_seconds) - used) / (time.perf_counter() - began)

    def _polled(self, answers: list[R]) -> bool:
        self.app.client.poll()
        return bool(answers)


@contextlib.contextmanager
def standard_load() -> Iterator[tuple[LoadedWindow, Emulators]]:
    with contextlib.closing(Emulators()) as emulators, private_window() as window:
        save_load_decoder(training_set(), user_folder() / "load.emgdecoder")
        loaded = LoadedWindow(window)
        loaded.start(user_folder() / "load.emgdecoder", "trigno", *emulators.addresses())
        yield loaded, emulators


def freeze_while_training(seconds: float = FROZEN_S) -> None:
    """Holds up this thread, while another trains as the Train step does."""
    end, dataset = time.perf_counter() + seconds, training_set()

    def keep_training() -> None:
        while time.perf_counter() < end:
            train(dataset, TrainingOptions())

    trainer = threading.Thread(target=keep_training)
    trainer.start()
    trainer.join()


def measure(seconds: float, progress: Progress = no_progress) -> dict[str, float]:
    """Timings are of the steady run. The counts of losses also take in a frozen window with training."""
    progress(0, "Starting the load")
    with standard_load() as (loaded, emulators):
        loaded.run(seconds, part_of(progress, 0.1, 0.7))
        steady_until, frames = (
            time.perf_counter(),
            (np.array(loaded.frames_s), np.array(loaded.moving_frames_s)),
        )
        progress(0.7, "With no window")
        processor = loaded.engine_alone(min(seconds, 30) / 3)
        unasked_stops = loaded.stops  # The freeze will stop the hand, as it should.
        progress(0.8, "With the window frozen")
        freeze_while_training(min(seconds, FROZEN_S))
        loaded.run(0.2)
        counts, times = emulators.silence()
        deadline = time.perf_counter() + CATCHING_UP_S
        while loaded.ask(probe.samples_on_disk)[0] < counts[-1] and time.perf_counter() < deadline:
            pass
        readings, (recorded, known_lost) = loaded.ask(probe.read), loaded.ask(probe.samples_on_disk)
    written = np.array(readings.command_times)
    latencies = 1e3 * (written - times[np.searchsorted(counts, readings.command_samples)])
    steady, frozen = latencies[written < steady_until], latencies[written >= steady_until]
    return {
        "decide_us_median": 1e6 * _percentile(np.array(readings.decide_s), 50),
        "latency_ms_median": _percentile(steady, 50),
        "latency_ms_p99": _percentile(steady, 99),
        "latency_ms_longest": _percentile(steady, 100),
        "frozen_latency_ms_longest": _percentile(frozen, 100),
        "commands": len(steady),
        "frame_ms_median": 1e3 * _percentile(frames[0], 50),
        "frame_ms_p99": 1e3 * _percentile(frames[0], 99),
        "moving_frame_ms_median": 1e3 * _percentile(frames[1], 50),
        "samples": int(counts[-1]),
        "samples_on_disk": recorded,
        "samples_lost": max(known_lost, int(counts[-1]) - recorded),
        "decisions_skipped": readings.decisions_due - readings.decisions,
        "unasked_stops": unasked_stops,
        "engine_cpu_percent": processor,
    }


def _percentile(values: Array, share: float) -> float:
    return float(np.percentile(values, share)) if len(values) else np.nan
