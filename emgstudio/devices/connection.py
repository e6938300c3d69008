"""The connection to a device: how it is doing, and getting it back when it is lost."""

import contextlib
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from emgstudio.core.recording import Gap, StreamInfo
from emgstudio.devices import create_device
from emgstudio.devices.base import Block, Device, DeviceError, EndOfStream, Intent
from emgstudio.devices.clocks import LossWatch
from emgstudio.devices.reconnector import Reconnector, check_silence
from emgstudio.dsp.filters import is_complete
from emgstudio.system.conversation import Conversation, opening

ConnectionState = Literal["connected", "lost", "ended"]
RATE_OVER_S = 10
RATE_TOLERANCE = 0.05


def _described(info: StreamInfo, hardware: Mapping[str, str]) -> str:
    channels = (
        f"{c.name} ({c.kind}{', envelope' if c.envelope else ''}, {c.unit or 'no unit'})"
        for c in info.channels
    )
    parts = (f"{part}: {state}" for part, state in hardware.items())
    return "; ".join([f"{info.rate_hz:g} Hz", *channels, *parts])


def _summary(block: Block) -> str:
    first = " ".join(f"{value:.4g}" for value in block.samples[0].tolist())
    losses = (f"gap {gap.start} to {gap.stop}: {gap.reason}" for gap in block.gaps)
    return "; ".join([f"{len(block.samples)} from {first}", *losses, *block.warnings])


class DeviceConnection:
    def __init__(self, name: str, settings: Mapping[str, object], clock: Callable[[], float]) -> None:
        self.name = name
        self.settings = dict(settings)
        self.lost_samples = 0
        self.problem = ""
        self._pause_s = 0.0
        """Between the last two blocks."""
        self._clock = clock
        self._intent: Intent | None = None
        self._reconnector = Reconnector(lambda: create_device(name, self.settings), clock)
        device = create_device(name, settings)
        is_private = name == "replay"  # All that it says is from a participant's file.
        kept = contextlib.nullcontext(Conversation()) if is_private else opening(f"device {name}", settings)
        with kept as self.conversation:
            self._adopt(device, device.open())
        self.conversation.opened(_described(self.info, device.hardware))

    @property
    def silent_s(self) -> float:
        return self._clock() - self._last_arrival

    @property
    def measured_rate_hz(self) -> float | None:
        (first_time, first_count), (last_time, last_count) = self._marks[0], self._marks[-1]
        return (last_count - first_count) / (last_time - first_time) if last_time > first_time else None

    def read(self, timeout_s: float) -> Block | None:
        """None once the state is no longer ``connected``."""
        try:
            block = self.device.read(timeout_s)
            if not len(block.samples):
                check_silence(self.silent_s)
        except EndOfStream:
            self._drop("ended", "The replay has reached its end.")
            return None
        except (DeviceError, OSError) as error:
            self._drop("lost", str(error))
            return None
        if len(block.samples):
            self._count(block)
            if self.conversation.is_listening:
                self.conversation.note("samples", _summary(block))
            return self._against_the_clock(block) if self.device.keeps_time else block
        return block

    def has_stalled(self, block: Block, seconds: float) -> bool:
        """A block that comes after such a pause is a backlog, which would move a hand all at once."""
        if not len(block.samples):
            return self.silent_s > seconds
        return self.device.keeps_time and self._pause_s > seconds

    def retry(self, timeout_s: float) -> bool:
        """Try to reconnect, if it is time to, and wait this long for the outcome."""
        opened = self._reconnector.retry(timeout_s)
        if opened:
            self._adopt(*opened)
        return opened is not None

    def prompt(self, intent: Intent) -> None:
        if self.state == "connected" and intent != self._intent:
            self._intent = intent
            self.device.prompt(intent)

    def close(self) -> None:
        self._reconnector.close()
        self.device.close()
        self.conversation.remark("closed", f"{self.lost_samples} samples lost")

    def _adopt(self, device: Device[Any], info: StreamInfo) -> None:
        self.device, self.info = device, info
        self.state: ConnectionState = "connected"
        self.samples = 0
        self._watch, self._rate_doubted = LossWatch(self.info.rate_hz), False
        self._intent = None
        self._last_arrival = self._clock()
        self._marks = deque([(self._last_arrival, 0)], maxlen=RATE_OVER_S + 1)

    def _count(self, block: Block) -> None:
        self._pause_s = self.silent_s
        self._last_arrival = now = self._clock()
        first = not self.samples
        self.samples += len(block.samples)
        if not is_complete(block.samples):
            self.lost_samples += int(np.isnan(block.samples).any(axis=1).sum())
        self.lost_samples += sum(gap.stop - gap.start for gap in block.gaps)
        if first:  # It holds whatever piled up while the device was starting.
            self._marks[0] = (now, self.samples)
        elif now - self._marks[-1][0] >= 1:
            self._marks.append((now, self.samples))

    def _against_the_clock(self, block: Block) -> Block:
        """Adds what only the wall clock can tell: loss that the device does not report, and a wrong rate."""
        stated, measured = self.info.rate_hz, self.measured_rate_hz
        if loss := self._watch.note(self.samples, self._last_arrival):
            sample, seconds = loss
            self.lost_samples += round(seconds * stated)
            self._marks = deque([(self._last_arrival, self.samples)], maxlen=RATE_OVER_S + 1)
            gap = Gap.at(sample, f"about {seconds:.2f} s never arrived, by the computer's clock")
            return replace(block, gaps=(*block.gaps, gap))
        settled = len(self._marks) > RATE_OVER_S / 2 and not self._watch.waiting
        if measured and settled and not self._rate_doubted and abs(measured / stated - 1) > RATE_TOLERANCE:
            self._rate_doubted = True
            warning = (
                f"The device states {stated:g} Hz, but its measured rate is {measured:.0f} Hz. "
                "Check its rate setting."
            )
            return replace(block, warnings=(*block.warnings, warning))
        return block

    def _drop(self, state: ConnectionState, problem: str) -> None:
        self.state, self.problem = state, problem
        self.conversation.remark(state, problem, wait=False)
        self._reconnector.let_go_of(self.device)
