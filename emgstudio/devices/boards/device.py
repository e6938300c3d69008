"""The serial driver. It writes only to the port that the user chose, and only that board's commands."""

import contextlib
import time

import numpy as np
from serial.tools import list_ports

from emgstudio.core.recording import Gap, StreamInfo
from emgstudio.devices.base import Attached, Block, Device, DeviceError, Discovery
from emgstudio.devices.boards.base import SerialSettings, nothing_readable
from emgstudio.devices.boards.framing import SampleRun
from emgstudio.devices.boards.startup import BOARDS
from emgstudio.errors import on_failure
from emgstudio.system.serial_port import START_S, Port


class SerialBoard(Device[SerialSettings]):
    title = "Serial board"
    settings_type = SerialSettings

    _port: Port | None = None

    @classmethod
    def discover(cls) -> Discovery:
        # Linux lists legacy ports whether or not they exist. Bluetooth ports have no hwid either, and stay.
        ports = [
            port
            for port in sorted(list_ports.comports())
            if port.hwid != "n/a" or not port.device.startswith("/dev/ttyS")
        ]
        attached = tuple(
            Attached(f"{port.device}: {port.description}", {"port": port.device}) for port in ports
        )
        return Discovery(
            attached, "" if attached else "No serial port is attached. Plug in the board, or pair it."
        )

    def open(self) -> StreamInfo:
        settings, board = self.settings, BOARDS[self.settings.board]
        self._port = port = Port(settings.port, settings.baud or board.baud)
        with on_failure(self.close):
            self._started = started = board.start(port, settings)
            if (settings.channels or 0) > len(started.channels):
                raise DeviceError(f"The board has {len(started.channels)} channels, not {settings.channels}.")
            heard, deadline = started.early, time.perf_counter() + START_S
            self._early = started.parser.feed(heard)
            while not self._early:
                if time.perf_counter() > deadline:
                    raise nothing_readable(port, settings.board, heard)
                data = port.read()
                heard, self._early = heard or data, started.parser.feed(data)
        channels = tuple(
            c.model_copy(update={"envelope": settings.envelope})
            for c in started.channels[: settings.channels]
        )
        self._width, self._position, self._warnings = len(channels), 0, started.warnings
        self._last_arrival = time.perf_counter()
        return StreamInfo(
            rate_hz=started.rate_hz,
            channels=channels,
            source=f"serial ({settings.board})",
            origin=settings.origin,
        )

    def read(self, timeout_s: float) -> Block:
        assert self._port is not None
        runs, self._early = self._early or self._started.parser.feed(self._port.read(timeout_s)), []
        parts, gaps = [np.empty((0, self._width))], []
        for run, missed in zip(runs, self._missed(runs), strict=True):
            if run.after_break and run.missed is None:
                gaps.append(Gap.at(self._position, "unreadable bytes; this board has no counter"))
            parts += [np.full((missed, self._width), np.nan), run.samples[:, : self._width]]
            self._position += missed + len(run.samples)
        warnings, self._warnings = self._warnings, ()
        return Block(
            np.concatenate(parts, dtype=np.float32),
            "lost or unreadable on the serial link",
            tuple(gaps),
            warnings,
        )

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with contextlib.suppress(DeviceError), contextlib.closing(port):
                if stop := BOARDS[self.settings.board].stop:
                    port.write(stop)

    def _missed(self, runs: list[SampleRun]) -> list[int]:
        """A counter wraps, so the time that has passed says how many whole turns a break has hidden."""
        missed = [run.missed or 0 for run in runs]
        if not runs:
            return missed
        earlier, self._last_arrival = self._last_arrival, time.perf_counter()
        turn = self._started.parser.counter_range
        if breaks := [index for index, run in enumerate(runs) if run.missed is not None]:
            due = (self._last_arrival - earlier) * self._started.rate_hz
            unexplained = due - sum(missed) - sum(len(run.samples) for run in runs)
            missed[breaks[0]] += turn * max(0, round(unexplained / turn))
        return missed
