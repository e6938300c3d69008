"""Reading from a device for a few seconds, to see whether it delivers what it says."""

import contextlib
import multiprocessing
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from emgstudio.core.progress import Progress, no_progress
from emgstudio.devices.connection import RATE_TOLERANCE, DeviceConnection
from emgstudio.health.channel_health import ChannelHealth


@dataclass(frozen=True)
class ConnectionReport:
    channels: int
    stated_rate_hz: float
    measured_rate_hz: float | None
    samples: int
    lost_samples: int
    problems: tuple[str, ...]

    @property
    def summary(self) -> str:
        measured = (
            f"measured {self.measured_rate_hz:.1f} Hz" if self.measured_rate_hz else "too short to measure"
        )
        figures = (
            f"{self.channels} channels at {self.stated_rate_hz:g} Hz ({measured}). "
            f"{self.lost_samples} of {self.samples} samples lost."
        )
        return " ".join((figures, *(self.problems or ("The connection is good.",))))


def measure_connection(
    name: str,
    settings: Mapping[str, object],
    seconds: float,
    progress: Progress = no_progress,
    clock: Callable[[], float] = time.perf_counter,
) -> ConnectionReport:
    progress(0, "Connecting")
    problems: list[str] = []
    with contextlib.closing(DeviceConnection(name, settings, clock)) as connection:
        health, started = ChannelHealth(connection.info), clock()
        while (elapsed := clock() - started) < seconds and (block := connection.read(0.05)):
            progress(elapsed / seconds, "Reading")
            problems += block.warnings
            if len(block.samples):
                health.push(block.samples)
    measured, stated = connection.measured_rate_hz, connection.info.rate_hz
    if connection.state != "connected":
        problems.append(connection.problem)
    if measured and not np.isclose(measured, stated, rtol=RATE_TOLERANCE):
        problems.append("The measured rate differs from the stated one: check the rate setting and the link.")
    if connection.lost_samples:
        problems.append("Check the cable, or bring the sensors nearer their receiver.")
    faults = [
        f"{c.name}: {v.text.lower()}."
        for c, v in zip(connection.info.channels, health.statuses, strict=True)
        if v.fault
    ]
    report = ConnectionReport(
        channels=len(connection.info.channels),
        stated_rate_hz=stated,
        measured_rate_hz=measured,
        samples=connection.samples,
        lost_samples=connection.lost_samples,
        problems=(*problems, *faults[:4]),
    )
    connection.conversation.remark("test", report.summary)
    return report


def measure_in_own_process(
    name: str, settings: Mapping[str, object], seconds: float, progress: Progress
) -> ConnectionReport:
    """For a device that the engine's process could not open while the window's library held it."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        outcome, began = pool.apply_async(measure_connection, (name, settings, seconds)), time.perf_counter()
        while not outcome.ready():
            progress(min(1.0, (time.perf_counter() - began) / (3 * seconds)), "Connecting and reading")
            outcome.wait(0.1)
        return outcome.get()
