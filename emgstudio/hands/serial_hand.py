"""What the serial hands share: a thread that owns the port, and a mailbox that holds one command."""

import contextlib
import threading
import time
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import ClassVar, TypeVar

import numpy as np
from pydantic import Field

from emgstudio.core.folders import report_bug
from emgstudio.core.poses import HIGH, JOINT_NAMES, JOINTS, LOW, Pose
from emgstudio.core.settings import ADVANCED, Settings
from emgstudio.dsp import Array
from emgstudio.errors import DeviceError, on_failure
from emgstudio.hands.base import Hand, HandReport
from emgstudio.system.conversation import opening
from emgstudio.system.serial_port import Port

# Longer than a step, so that a command does not wait behind a keep-alive.
CYCLE_S = 0.035
POLL_S = 0.001
HAND_OVER_S = 0.0005
REPLY_S = 0.04
# A stop waits only this long for an answer that is on its way: on RS485 the two would collide.
REPLY_BEFORE_A_STOP_S = 0.012
LOST_AFTER_S = 0.25
# Some faults are reported once only; the engine and the operator must still see them.
FAULT_LASTS_S = 1.0

T = TypeVar("T")


class SerialHandSettings(Settings):
    port: str = Field(
        min_length=1,
        title="Port",
        description="Such as COM4 or /dev/ttyUSB0; `emgstudio devices` lists them.",
    )
    baud: int | None = Field(
        None,
        ge=2400,
        le=12_000_000,
        title="Baud",
        description="Empty: the hand's usual one.",
        json_schema_extra=ADVANCED,
    )


S = TypeVar("S", bound=SerialHandSettings)


class SerialHand(Hand[S]):
    """Subclasses deal in shares of each joint's range, from 0 (open) to 1, in the order of ``names``."""

    baud: ClassVar[int]
    names: Sequence[str]
    answer_within_s: ClassVar[float] = 1.0
    must_answer: ClassVar[bool] = True
    if_silent: ClassVar[str] = "Check the port, the cable and its power."

    port: Port
    _thread: threading.Thread | None = None

    @abstractmethod
    def command(self, shares: Array) -> None: ...

    @abstractmethod
    def ask(self) -> HandReport | None:
        """Its state, without moving it; None if it did not answer. This is also the keep-alive."""

    def prepare(self) -> None:
        """Runs once the port is open, before the first question. It must not move the hand."""

    def halt(self, measured: Array | None) -> None:
        """Stop a move that is under way. With no reading, the last command is only a step ahead."""
        if measured is not None:
            self.command(measured)

    def reply(self, parse: Callable[[bytes], T | None]) -> T | None:
        """Reads until ``parse`` finds what it wants in the bytes so far."""
        data, asked = b"", time.perf_counter()
        while time.perf_counter() - asked < (REPLY_BEFORE_A_STOP_S if self._urgent else REPLY_S):
            data = data[-4096:] + self.port.read()
            if data and (found := parse(data)) is not None:
                return found
        return None

    def measured(self, shares: Sequence[float] | Array) -> Pose:
        pose = np.full(len(LOW), np.nan)
        pose[self._places] = LOW[self._places] + np.clip(shares, 0, 1) * (HIGH - LOW)[self._places]
        return pose

    def open(self) -> None:
        self._places = [JOINT_NAMES.index(name) for name in self.names]
        self.joints = np.isin(JOINT_NAMES, self.names)
        self._lock, self._wake, self._written = threading.Lock(), threading.Event(), threading.Event()
        self._next: Pose | None = None
        self._idle = self._urgent = self._closing = self._moved = self._halt_unanswered = False
        with opening(f"hand {self.title}", self.settings.model_dump()) as self._conversation:
            first = self._connect()
        self._conversation.opened()
        self._report = first or HandReport()
        self._answered = time.perf_counter() if first else None
        self._fault_until = 0.0
        self._thread = threading.Thread(target=self._serve, name="hand", daemon=True)
        self._thread.start()

    def report(self) -> HandReport:
        return self._report

    def move(self, pose: Pose) -> None:
        with self._lock:
            self._next, was_idle = pose, self._idle
            self._written.clear()
        self._wake.set()
        if was_idle:  # Its thread then has the interpreter to itself, instead of in turns with the recording.
            self._written.wait(HAND_OVER_S)

    def hold(self) -> None:
        with self._lock:
            self._next, self._urgent = None, True
        self._wake.set()

    def close(self) -> None:
        thread, self._thread = self._thread, None
        if thread:
            self._closing = True
            self._wake.set()
            thread.join()

    def _connect(self) -> HandReport | None:
        """Its first answer, if it gives one."""
        self.port = Port(self.settings.port, self.settings.baud or self.baud, POLL_S)
        with on_failure(self.port.close):
            self.prepare()
            deadline = time.perf_counter() + self.answer_within_s
            while (first := self.ask()) is None and time.perf_counter() < deadline:
                pass
            if first is None and self.must_answer:
                raise DeviceError(f"The {self.title} does not answer on {self.port.name}. {self.if_silent}")
        return first

    def _serve(self) -> None:
        try:
            with contextlib.closing(self.port):
                while not self._closing or self._urgent:
                    self._idle = True
                    self._wake.wait(CYCLE_S)
                    self._idle = False
                    self._wake.clear()
                    self._cycle()
        except DeviceError:
            self._report = replace(self._report, fault="the link to the hand is lost; connect it again")
        except Exception as error:
            self._report = replace(self._report, fault=report_bug(error))
        self._conversation.remark("closed", (self._report.fault or "").partition(" (")[0])

    def _cycle(self) -> None:
        with self._lock:
            target, halting, self._next, self._urgent = self._next, self._urgent, None, False
        halting = (halting and self._moved) or (self._halt_unanswered and target is None)
        if halting:
            shares = None if self._report.pose is None else self._shares(self._report.pose)
            self.halt(shares if shares is not None and np.isfinite(shares).all() else None)
            self._moved = False
        if target is not None:
            self.command(self._shares(target))
            self._written.set()
            self._moved = True
        report, now = self.ask(), time.perf_counter()
        self._halt_unanswered = halting and report is None and self._answered is not None
        if report is not None:
            self._answered = now
        elif self._answered and now - self._answered > LOST_AFTER_S:
            report = HandReport(fault="the hand has stopped answering")
        if report is None:
            return
        if report.fault:
            self._fault_until = now + FAULT_LASTS_S
        elif now < self._fault_until:
            report = replace(report, fault=self._report.fault)
        self._report = report

    def _shares(self, pose: Pose) -> Array:
        angles = pose.tolist()
        return np.array([JOINTS[place].share_of_range(angles[place]) for place in self._places])
