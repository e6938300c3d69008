"""For a driver that is open only once samples have come, and must not lose those."""

import time
from abc import abstractmethod
from dataclasses import replace

from emgstudio.devices.base import Block, Device, DeviceError, S


class WaitsForSamples(Device[S]):
    _first: Block | None = None

    def read(self, timeout_s: float) -> Block:
        first, self._first = self._first, None
        return first or self._receive(timeout_s)

    @abstractmethod
    def _receive(self, timeout_s: float) -> Block:
        """As ``read``."""

    def _wait_for_samples(self, seconds: float, if_silent: str, warnings: tuple[str, ...] = ()) -> None:
        deadline = time.perf_counter() + seconds
        while not len((block := self._receive(0.1)).samples):
            if time.perf_counter() > deadline:
                raise DeviceError(if_silent)
        self._first = replace(block, warnings=warnings)
