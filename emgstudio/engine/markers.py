"""Markers from another program's LSL stream, each placed on the sample that was taken at its time."""

import threading
from collections import deque
from dataclasses import dataclass

import numpy as np

from emgstudio.core.recording import Marker
from emgstudio.devices.base import Block, DeviceError, Stamps
from emgstudio.devices.clocks import ClockLine
from emgstudio.devices.connection import DeviceConnection
from emgstudio.devices.lsl import streams
from emgstudio.engine.marker_trials import TrialRule
from emgstudio.errors import Notice

# A time that is further than this from now was not read from LSL's clock.
FOREIGN_S = 30.0
MOST_WAITING = 10_000
LONGEST_TEXT = 2000
WAIT_S, RETRY_EVERY_S = 0.2, 0.2


class SampleTimes:
    """When the samples of one connection were taken, by LSL's clock."""

    def __init__(self, rate_hz: float, keeps_time: bool) -> None:
        self._rate_hz = rate_hz
        self._stamps: deque[Stamps] = deque()
        self._line = ClockLine(rate_hz) if keeps_time else None
        self._count, self._arrival = 0, -np.inf

    def note(self, stamps: Stamps | None, count: int, now: float) -> None:
        """``count`` samples had arrived by ``now``."""
        self._count, self._arrival = count, now
        if self._line:
            self._line.note(count, now)
        if stamps and abs(stamps.times[-1] - now) < FOREIGN_S:
            self._stamps.append(stamps)
        while self._stamps and self._stamps[0].times[-1] < now - FOREIGN_S:
            self._stamps.popleft()

    def sample_at(self, time: float) -> int | None:
        """None until that sample has arrived. It is negative for a time before the first."""
        if self._stamps:
            sample = self._by_stamps(time)
        elif time > self._arrival:
            return None
        elif self._line:  # A block arrives when its last sample is taken.
            sample = round((time - self._line.offset) / self._line.period) - 1
        else:
            sample = self._count - 1 - round((self._arrival - time) * self._rate_hz)
        return sample if sample < self._count else None

    def _by_stamps(self, time: float) -> int:
        begun = (stamps for stamps in reversed(self._stamps) if stamps.times[0] <= time)
        stamps = next(begun, self._stamps[0])
        nearest = int(np.abs(stamps.times - time).argmin())
        return stamps.first + nearest + round(float(time - stamps.times[nearest]) * self._rate_hz)


@dataclass(frozen=True)
class MarkerStatus:
    name: str
    lost: bool
    count: int
    latest: str


def _open(name: str) -> streams.Inlet:
    stream = streams.find(name)
    if streams.is_signal(stream):
        raise DeviceError(
            f"The LSL stream '{name}' is of samples, not of markers. Give it as the device lsl."
        )
    return streams.Inlet(stream)


def _text(values: list[bytes | float]) -> str:
    parts = (v.decode(errors="replace") if isinstance(v, bytes) else f"{v:.15g}" for v in values)
    return " ".join(filter(None, map(str.strip, parts)))[:LONGEST_TEXT]


class MarkerStream:
    """If it goes, as when the stimulus program ends, it is looked for again. The recording goes on.

    A thread waits on it, since LSL drops whatever is unread when a stream goes: such as a last 'end'.
    """

    def __init__(self, name: str, rule: TrialRule | None) -> None:
        self.name, self.rule = name, rule
        self._inlet: streams.Inlet | None = _open(name)
        self._now = streams.library().local_clock
        self._waiting: deque[tuple[float, str]] = deque()
        self._notices: deque[Notice] = deque()
        self._times: tuple[object, SampleTimes] | None = None
        self._count, self._latest, self._doubted = 0, "", False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="markers", daemon=True)
        self._thread.start()

    @property
    def status(self) -> MarkerStatus:
        return MarkerStatus(self.name, lost=self._inlet is None, count=self._count, latest=self._latest)

    @property
    def has_run_dry(self) -> bool:
        """It has gone, and all that it sent has been placed."""
        return self._inlet is None and not self._waiting

    def take_notices(self) -> list[Notice]:
        return [self._notices.popleft() for _ in range(len(self._notices))]

    def place(self, block: Block, connection: DeviceConnection) -> list[Marker]:
        """Those that this block has reached, by the connection's count of samples."""
        if self._times is None or self._times[0] is not connection.device:
            device = connection.device
            self._times = device, SampleTimes(connection.info.rate_hz, device.keeps_time)
        times, placed = self._times[1], []
        if len(block.samples) or block.stamps:
            times.note(block.stamps, connection.samples, self._now())
        while self._waiting and (sample := times.sample_at(self._waiting[0][0])) is not None:
            _, text = self._waiting.popleft()
            if sample >= 0:
                placed.append(Marker(sample=sample, text=text))
        return placed

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._inlet = None

    def _listen(self) -> None:
        while not self._closing.is_set():
            try:
                if self._inlet is None:
                    self._inlet = _open(self.name)
                    self._notices.append(Notice(f"The marker stream '{self.name}' is back.", "info"))
                self._take_one(self._inlet)
            except DeviceError:
                if self._inlet:
                    self._inlet = None
                    self._notices.append(
                        Notice(f"The marker stream '{self.name}' has gone. Recording goes on.")
                    )
                self._closing.wait(RETRY_EVERY_S)

    def _take_one(self, inlet: streams.Inlet) -> None:
        rows, times = inlet.pull(WAIT_S, most=1)
        if not len(times):
            return
        time, now = float(times[0]) + inlet.clock_offset_s, self._now()
        if not abs(time - now) < FOREIGN_S:
            if not self._doubted:
                text = f"The times of '{self.name}' are not LSL's, so markers are placed as they arrive."
                self._notices.append(Notice(text))
            time, self._doubted = now, True
        self._count, self._latest = self._count + 1, _text(rows[0].tolist())
        if len(self._waiting) < MOST_WAITING:  # They pile up only while no device is sending.
            self._waiting.append((time, self._latest))
