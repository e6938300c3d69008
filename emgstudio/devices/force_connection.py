"""The connection to the second device. Losing it must not cost any EMG, so it reconnects by itself."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from emgstudio.devices.base import Block, Device, DeviceError, EndOfStream, Intent
from emgstudio.devices.reconnector import Reconnector, check_silence
from emgstudio.recording import StreamInfo

CLOSE_WAIT_S = 0.5


class ForceConnection:
    """While the device is lost, ``read`` gives NaN at its rate."""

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
