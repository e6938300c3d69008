"""An EMG device and a second device for force, as one stream on the EMG's clock."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from emgstudio.core.recording import Channel, ForceScale, Gap, SideStream, StreamInfo
from emgstudio.core.settings import Settings
from emgstudio.devices.base import Block, Device, DeviceError, EndOfStream, Intent
from emgstudio.devices.clocks import ClockLine
from emgstudio.devices.reconnector import Reconnector, check_silence
from emgstudio.dsp import Array
from emgstudio.errors import on_failure

CLOSE_WAIT_S = 0.5

# EMG waits this long for the force of the same moment, and then goes on without it.
WAIT_FOR_FORCE_S = 0.1
FORCE_KEPT_S = 5.0
REPORT_EVERY_S = 5.0


class ForceConnection:
    """To the second device. Losing it must not cost any EMG, so it reconnects by itself.

    While the device is lost, ``read`` gives NaN at its rate.
    """

    def __init__(self, make: Callable[[], Device[Any]], clock: Callable[[], float]) -> None:
        self._clock = clock
        self._device: Device[Any] | None = make()
        self.keeps_time = self._device.keeps_time
        self.lost = False
        self._reconnector = Reconnector(make, clock, fits=lambda info: info.same_layout(self._info))
        self._may_return = True

    def open(self) -> StreamInfo:
        assert self._device is not None
        try:
            self._info = self._device.open()
        except DeviceError as error:
            raise DeviceError(f"The force device: {error}") from None
        self._heard_at: float | None = None
        self._filled_to = 0.0
        return self._info

    def read(self) -> Block:
        """Never waits, and never raises."""
        if self._device is None and self._may_return and (opened := self._reconnector.retry(0.0)):
            self._device, self._heard_at = opened[0], None
        if self._device is None:
            return self._filler()
        now = self._clock()
        self._heard_at = now if self._heard_at is None else self._heard_at
        try:
            block = self._device.read(0.0)
            if not len(block.samples):
                check_silence(now - self._heard_at)
        except EndOfStream:
            self._may_return = False
            return self._lose(self._device, "Its replay has reached the end.")
        except (DeviceError, OSError) as error:
            return self._lose(self._device, str(error))
        if len(block.samples):
            self._heard_at = self._filled_to = now
            if self.lost:
                self.lost = False
                return replace(block, warnings=("The force device is back.", *block.warnings))
        return block

    def prompt(self, intent: Intent) -> None:
        if self._device:
            self._device.prompt(intent)

    def close(self) -> None:
        self._reconnector.close(CLOSE_WAIT_S)
        if self._device:
            self._device.close()

    def _lose(self, device: Device[Any], reason: str) -> Block:
        self._device, self.lost = None, True
        self._filled_to = self._filled_to or self._clock()
        self._reconnector.let_go_of(device)
        return replace(
            self._filler(), warnings=(f"The force device is lost; EMG goes on without it. {reason}",)
        )

    def _filler(self) -> Block:
        count = int((self._clock() - self._filled_to) * self._info.rate_hz)
        self._filled_to += count / self._info.rate_hz
        return Block(np.full((count, len(self._info.channels)), np.nan, self._info.dtype))


class WithForce(Device[Settings]):
    """The force column is interpolated; the second device's own samples go out untouched beside it."""

    def __init__(
        self,
        emg: Device[Any],
        make_force: Callable[[], Device[Any]],
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        super().__init__(emg.settings)
        self._emg, self._force, self._clock = emg, ForceConnection(make_force, clock), clock
        self.keeps_time = emg.keeps_time

    def open(self) -> StreamInfo:
        with on_failure(self.close):
            side = self._force.open()
            info = self._emg.open()
        self.hardware = self._emg.hardware
        self._rate_hz, self._side_rate_hz = info.rate_hz, side.rate_hz
        self._column = (side.columns("force") or [0])[0]
        self._lines = ClockLine(info.rate_hz), ClockLine(side.rate_hz)
        # Stand-ins start together and may run at any speed, so their stated rates align them.
        self._timed = self._emg.keeps_time or self._force.keeps_time
        self._waiting = np.empty((0, len(info.channels)), info.dtype)
        self._readings: Array = np.empty(0)
        self._given = self._side_count = self._reported = 0
        self._ending: Exception | None = None
        sensor = side.channels[self._column]
        name = "Force 2" if any(channel.name == "Force" for channel in info.channels) else "Force"
        force = Channel(
            name=name,
            kind="force",
            unit=sensor.unit,
            limits=sensor.limits,
            force=ForceScale(unit=sensor.unit),
        )
        # The second device is the force sensor, whatever the first also has.
        own = tuple(
            c.model_copy(update={"excluded": True}) if c.kind == "force" else c for c in info.channels
        )
        stream = SideStream(source=side.source, rate_hz=side.rate_hz, channels=side.channels)
        origin = side.origin if info.origin == "device" else info.origin
        return info.model_copy(update={"channels": (*own, force), "side": stream, "origin": origin})

    def read(self, timeout_s: float) -> Block:
        block = self._read_emg(timeout_s)
        self._waiting = np.vstack([self._waiting, block.samples])
        if len(block.samples):
            self._lines[0].note(self._given + len(self._waiting), self._clock())
        side = self._read_force()
        places = self._place(self._given + np.arange(len(self._waiting)))
        ready = self._count_ready(places)
        force = np.full(ready, np.nan)
        if len(self._readings):
            known = np.arange(self._side_count - len(self._readings), self._side_count)
            force = np.interp(places[:ready], known, self._readings, np.nan, np.nan)
        samples = np.column_stack([self._waiting[:ready], force]).astype(self._waiting.dtype)
        self._waiting, self._given = self._waiting[ready:], self._given + ready
        force_column = (samples.shape[1] - 1,)
        gaps = tuple(Gap.at(self._given, f"force device: {gap.reason}", force_column) for gap in side.gaps)
        emg_is_lost = np.isnan(samples[:, :-1]).any()
        return replace(
            block,
            samples=samples,
            loss_reason=block.loss_reason if emg_is_lost else "no force sample for this moment",
            gaps=block.gaps + gaps,
            warnings=block.warnings + side.warnings,
            side=side.samples,
            events=block.events + self._report(),
        )

    def close(self) -> None:
        with contextlib.closing(self._force):
            self._emg.close()

    def prompt(self, intent: Intent) -> None:
        self._emg.prompt(intent)
        self._force.prompt(intent)

    def _read_emg(self, timeout_s: float) -> Block:
        """When its stream ends, the samples that were waiting for force go out before the error does."""
        if self._ending:
            raise self._ending
        try:
            return self._emg.read(timeout_s)
        except (DeviceError, EndOfStream) as error:
            self._ending = error
            return Block(self._waiting[:0])

    def _read_force(self) -> Block:
        was_lost, block = self._force.lost, self._force.read()
        if was_lost and not self._force.lost:  # A new stream has its own phase.
            self._lines = self._lines[0], ClockLine(self._side_rate_hz)
        if len(block.samples):
            self._side_count += len(block.samples)
            if not self._force.lost:
                self._lines[1].note(self._side_count, self._clock())
            self._readings = np.r_[
                self._readings[-round(FORCE_KEPT_S * self._side_rate_hz) :], block.samples[:, self._column]
            ]
        return block

    def _count_ready(self, places: Array) -> int:
        """How many of the waiting samples go out now."""
        if self._force.lost or self._ending:
            return len(places)
        overdue = len(places) - round(WAIT_FOR_FORCE_S * self._rate_hz)
        # The first blocks have lain unread since opening, so their arrival says little about the clocks.
        if not self._given and overdue <= 0:
            return 0
        return max(int(np.searchsorted(places, self._side_count - 1, "right")), overdue)

    def _place(self, indices: Any) -> Array:
        """Where EMG samples fall among the second device's."""
        emg, force = self._lines
        if not self._timed:
            return np.asarray(indices * self._side_rate_hz / self._rate_hz)
        if not np.isfinite(emg.offset + force.offset):
            return np.full(np.shape(indices), np.inf)
        # A block arrives when its last sample is taken, so sample i belongs to the count i + 1.
        return np.asarray((emg.offset + (indices + 1) * emg.period - force.offset) / force.period - 1)

    def _report(self) -> tuple[dict[str, Any], ...]:
        due = self._given >= self._reported + REPORT_EVERY_S * self._rate_hz
        if not (due and self._side_count) or self._force.lost:
            return ()
        self._reported, (emg, force) = self._given, self._lines
        event = {
            "event": "alignment",
            "device_sample": self._given,
            "side_sample": float(self._place(self._given)),
        }
        if self._timed and emg.fitted and force.fitted:
            event["drift_ppm"] = force.drift_ppm - emg.drift_ppm
            event["residual_ms"] = 1e3 * float(np.hypot(emg.residual_s, force.residual_s))
        return (event,)
