"""An amplifier's LSL outlet. It is a real one, which the whole network can reach."""

from typing import Any

import numpy as np

from emgstudio.devices.lsl import streams
from emgstudio.dsp import Array
from emgstudio.emulators.base import Emulator


class LslEmulator(Emulator):
    device = "lsl"
    rejection = streams.OPEN_TO_ALL

    def __init__(self, name: str = "EmulatedEMG", channels: int = 8, rate_hz: float = 2000.0) -> None:
        super().__init__()
        self.name, self.channels, self.rate_hz = name, channels, rate_hz
        self.first_time = 0.0
        """Of the first sample, by LSL's clock."""
        self._outlet: Any = None

    @property
    def settings(self) -> dict[str, object]:
        return {"name": self.name}

    def _attach(self) -> None:
        labels = [f"EMG {number}" for number in range(1, self.channels + 1)]
        self._outlet = streams.offer(self.name, "EMG", labels, self.rate_hz, "millivolts")

    def _detach(self) -> None:
        self._outlet = None

    def _attend(self) -> None:
        if not (self._outlet and self._outlet.have_consumers()):
            self._stop_stream()
        elif self._source is None:
            self._start_stream(self.rate_hz, self.channels)
            self.first_time = streams.library().local_clock() + 1 / self.rate_hz

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        times = self.first_time + (self._taken + np.arange(len(millivolts))) / self.rate_hz
        return np.column_stack([times, millivolts]).tobytes(), millivolts

    def _send(self, data: bytes) -> int:
        width = 1 + self.channels
        rows = np.frombuffer(data, float, len(data) // (8 * width) * width).reshape(-1, width)
        self._outlet.push_chunk(rows[:, 1:], rows[:, 0].tolist())
        return rows.nbytes
