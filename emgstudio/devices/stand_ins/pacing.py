"""What the simulator and the replay share: they dole out samples at the pace of a real device."""

import time
from typing import Annotated

from pydantic import Field

from emgstudio.core.settings import ADVANCED
from emgstudio.devices.base import Attached, Device, Discovery, S

BLOCK_S = 0.01
UNPACED_BLOCK_S = 0.1

Speed = Annotated[
    float,
    Field(
        ge=0,
        le=1000,
        title="Speed",
        description="1 is real time, 0 as fast as possible.",
        json_schema_extra=ADVANCED,
    ),
]


class PacedDevice(Device[S]):
    keeps_time = False

    @classmethod
    def discover(cls) -> Discovery:
        return Discovery((Attached("Always available"),))

    def close(self) -> None:
        """It holds nothing. A replay's files close with the last reference to them."""


class Pacer:
    """``speed`` 1 is real time, and 0 is as fast as they are asked for."""

    def __init__(self, rate_hz: float, speed: float) -> None:
        self._per_second = rate_hz * speed
        self._least = max(1, round(rate_hz * BLOCK_S * max(1.0, speed)))
        self._most = max(self._least, round(rate_hz * (1.0 if speed else UNPACED_BLOCK_S)))
        self._started = time.perf_counter()
        self._given = 0

    def take(self, timeout_s: float) -> int:
        """How many samples are due, after waiting up to ``timeout_s`` for a block's worth."""
        if not self._per_second:
            return self._most
        wait = self._started + (self._given + self._least) / self._per_second - time.perf_counter()
        if wait > 0:
            time.sleep(min(wait, timeout_s))
        due = min(self._most, int((time.perf_counter() - self._started) * self._per_second) - self._given)
        self._given += due
        return due
