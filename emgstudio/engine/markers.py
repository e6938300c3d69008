"""Markers from another program's LSL stream, each placed on the sample that was taken at its time."""

import contextlib
import threading
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgstudio.core.recording import Marker
from emgstudio.core.wording import worded
from emgstudio.devices.base import Block, DeviceError, Stamps
from emgstudio.devices.clocks import ClockLine
from emgstudio.devices.connection import DeviceConnection
from emgstudio.devices.lsl import streams
from emgstudio.dsp import Array
from emgstudio.engine.marker_trials import TrialRule
from emgstudio.errors import Notice
from emgstudio.system.conversation import opening

# A time that is further than this from now was not read from LSL's clock.
FOREIGN_S = 30.0
MOST_WAITING = 10_000
LONGEST_TEXT = 2000
WAIT_S, RETRY_EVERY_S = 0.2, 0.2
# A silent sender is asked whether it is still there. One that has not answered for long is given up, as any
# markers that it has held back would be too old to place.
ASK_AFTER_S, ANSWER_S, GIVE_UP_S = 2.0, 3.0, 15.0
# For markers that come at a fixed rate.
POLL_S, FIRST_LOOK_S = 0.02, 0.3
LEAST_ROWS_TO_JUDGE = 10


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


def _text(values: Any) -> str:
    """A float32 has seven digits of its own: more would turn 2.1 into 2.09999990463257."""
    digits = 7 if values.dtype == np.float32 and (values % 1).any() else 15
    parts = (
        v.decode(errors="replace") if isinstance(v, bytes) else f"{v:.{digits}g}" for v in values.tolist()
    )
    return " ".join(filter(None, map(str.strip, parts)))[:LONGEST_TEXT]


class _Sender:
    """A stream's markers. At a fixed rate, 0 is none, and a value that is held for a while is one."""

    def __init__(self, stream: Any) -> None:
        of_samples = DeviceError(
            f"The LSL stream '{stream.name()}' is of samples, not of markers. "
            + worded("Give it as the device lsl.", "Choose it as the device.")
        )
        if not streams.may_be_markers(stream):
            raise of_samples
        self.inlet, self._has_rate = streams.Inlet(stream), streams.is_signal(stream)
        self._last_row = np.zeros((1, stream.channel_count()))
        rows, times = self.inlet.pull(FIRST_LOOK_S if self._has_rate else 0.0)
        self._first = self._markers_in(rows, times)
        if self._has_rate and len(rows) >= LEAST_ROWS_TO_JUDGE and len(self._first) > len(rows) / 2:
            raise of_samples

    def pull(self) -> list[tuple[float, str]]:
        """Each marker's time, by this computer's LSL clock, and its text. It waits a moment for one."""
        first, self._first = self._first, []
        return first or self._markers_in(
            *(self.inlet.pull(POLL_S) if self._has_rate else self.inlet.pull(WAIT_S, most=1))
        )

    def _markers_in(self, rows: Any, times: Array) -> list[tuple[float, str]]:
        if self._has_rate and len(rows):
            rows = np.nan_to_num(rows)
            is_new = (rows != np.vstack([self._last_row, rows[:-1]])).any(axis=1) & rows.any(axis=1)
            self._last_row, rows, times = rows[-1:], rows[is_new], times[is_new]
        offset_s = self.inlet.clock_offset_s
        return [(float(time) + offset_s, _text(row)) for time, row in zip(times, rows, strict=True)]


class MarkerStream:
    """If it goes, as when the stimulus program ends, it is looked for again. The recording goes on.

    A thread waits on it, since LSL drops whatever is unread when a stream goes: such as a last 'end'.
    """

    def __init__(self, name: str, rule: TrialRule | None) -> None:
        self.name, self.rule = name, rule
        with opening("markers lsl", {"name": name}) as conversation:
            self._sender: _Sender | None = _Sender(streams.find(name))
        conversation.opened()
        self._now = streams.library().local_clock
        self._is_lost, self._heard_at = False, self._now()
        self._waiting: deque[tuple[float, str]] = deque()
        self._notices: deque[Notice] = deque()
        self._times: tuple[object, SampleTimes] | None = None
        self._count, self._latest, self._doubted = 0, "", False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="markers", daemon=True)
        self._thread.start()

    @property
    def status(self) -> MarkerStatus:
        return MarkerStatus(self.name, lost=self._is_lost, count=self._count, latest=self._latest)

    @property
    def has_run_dry(self) -> bool:
        """It has gone, and all that it sent has been placed."""
        return self._is_lost and not self._waiting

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
        self._sender = None

    def _listen(self) -> None:
        while not self._closing.is_set():
            try:
                if self._sender:
                    self._hear(self._sender)
            except DeviceError:
                self._sender = None
                self._lose()
            if self._is_lost and not self._closing.wait(RETRY_EVERY_S):
                self._look_for_another()

    def _hear(self, sender: _Sender) -> None:
        """One that does not answer stays connected, so that a short break in the network loses no marker."""
        markers = sender.pull()
        for time, text in markers:
            self._take(time, text)
        silent_s = self._now() - self._heard_at
        if not markers and silent_s < ASK_AFTER_S:
            return
        if markers or sender.inlet.answers(ANSWER_S):
            self._note_presence()
        else:
            self._lose()
            if silent_s > GIVE_UP_S:
                self._sender = None

    def _look_for_another(self) -> None:
        with contextlib.suppress(DeviceError):
            found = streams.find(self.name)
            if self._sender is None or found.uid() != self._sender.inlet.uid:
                self._sender = _Sender(found)
                self._note_presence()

    def _note_presence(self) -> None:
        if self._is_lost:
            self._notices.append(Notice(f"The marker stream '{self.name}' is back.", "info"))
        self._is_lost, self._heard_at = False, self._now()

    def _lose(self) -> None:
        if not self._is_lost:
            self._notices.append(Notice(f"The marker stream '{self.name}' has gone. Recording goes on."))
        self._is_lost = True

    def _take(self, time: float, text: str) -> None:
        now = self._now()
        if not abs(time - now) < FOREIGN_S:
            if not self._doubted:
                doubt = f"The times of '{self.name}' are not LSL's, so markers are placed as they arrive."
                self._notices.append(Notice(doubt))
            time, self._doubted = now, True
        self._count, self._latest = self._count + 1, text
        if len(self._waiting) < MOST_WAITING:  # They pile up only while no device is sending.
            self._waiting.append((time, text))
