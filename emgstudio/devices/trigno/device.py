"""The Trigno driver. It asks how the Control Utility is set, and changes nothing there."""

import contextlib
import select
import socket
import time

import numpy as np
from pydantic import Field

from emgstudio.core.recording import Samples, StreamInfo
from emgstudio.core.settings import ADVANCED
from emgstudio.core.wording import worded
from emgstudio.devices.base import Block, Device, DeviceError, Discovery, EmulableSettings
from emgstudio.devices.trigno.commands import FRAME_S, CommandPort, connect, read_rate
from emgstudio.devices.trigno.rows import RowParser, ZeroRuns
from emgstudio.devices.trigno.sensors import read_layout
from emgstudio.errors import on_failure

LEGACY_PORT = 50041
# Two seconds are usual.
FIRST_DATA_S = 10.0
ZEROS_AT_START_S = 1.0
STOP_S, QUIT_S = 5.0, 0.3
BUFFER_BYTES = 1 << 22


class TrignoSettings(EmulableSettings):
    host: str = Field(
        "127.0.0.1", min_length=1, title="Computer", description="Where the Trigno Control Utility runs."
    )
    command_port: int = Field(50040, ge=1, le=65535, title="Command port")
    data_port: int = Field(
        50043, ge=1, le=65535, title="Data port", description="50041 for the older four-channel sensors."
    )
    legacy: bool = Field(
        False,
        title="Legacy data port",
        description="Only if port 50041 has been given another number.",
        json_schema_extra=ADVANCED,
    )
    take_control: bool = Field(
        False,
        title="Take control",
        description="From another program that is connected.",
        json_schema_extra=ADVANCED,
    )
    rate: float | None = Field(
        None,
        ge=100,
        le=20_000,
        title="Rate (Hz)",
        description="Only for a utility that does not tell it.",
        json_schema_extra=ADVANCED,
    )
    range: float | None = Field(
        None,
        gt=0,
        le=1000,
        title="Range (± mV)",
        description="Only for sensors that do not tell it. Empty: 11.",
        json_schema_extra=ADVANCED,
    )


class Trigno(Device[TrignoSettings]):
    title = "Delsys Trigno"
    settings_type = TrignoSettings

    _commands: CommandPort | None = None
    _data: socket.socket | None = None
    _streaming = False
    _early: Samples
    _warnings: tuple[str, ...] = ()

    @classmethod
    def discover(cls) -> Discovery:
        return Discovery(
            note="For a base station: start the Trigno Control Utility. "
            "A Centro or Lite needs the Delsys API instead."
        )

    def open(self) -> StreamInfo:
        with on_failure(self.close):
            try:
                return self._start()
            except OSError as error:
                raise DeviceError(f"The Trigno Control Utility dropped the connection ({error}).") from None

    def read(self, timeout_s: float) -> Block:
        samples, self._early = self._early, self._early[:0]
        if not len(samples):
            samples = self._receive(timeout_s)
        warnings, self._warnings = self._warnings, ()
        return Block(samples, "not a number in the stream", self._zeros.push(samples), warnings)

    def close(self) -> None:
        commands, data, self._commands, self._data = self._commands, self._data, None, None
        if commands:
            with contextlib.suppress(OSError, DeviceError), commands.socket:
                if self._streaming:
                    commands.ask("STOP", STOP_S)
                commands.ask("QUIT", QUIT_S)
        if data:
            data.close()

    def _start(self) -> StreamInfo:
        settings = self.settings
        self._commands = port = CommandPort(settings.host, settings.command_port)
        port.reply("the connection")
        if port.yes("MASTER?") is False and not (settings.take_control and port.ask("MASTER")):
            take_it = worded("set take_control", "tick “Take control”")
            raise DeviceError(f"Another program is in control of the Trigno. Close it, or {take_it}.")
        layout = read_layout(port, settings.range / 1000 if settings.range else None)
        self.hardware, self._warnings = layout.hardware, tuple(layout.warnings)
        rate_hz = settings.rate or read_rate(port, settings.legacy or settings.data_port == LEGACY_PORT)
        self._columns = np.array(layout.columns)
        self._rows = RowParser(big_endian=(port.ask("ENDIANNESS?") or port.ask("ENDIANESS?")) == "BIG")
        self._zeros = ZeroRuns(len(layout.columns), round(0.8 * FRAME_S * rate_hz), round(rate_hz))
        triggered = "START ON" in (port.ask("TRIGGER?") or "")
        self._data = connect(settings.host, settings.data_port, "data")
        self._data.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER_BYTES)
        if port.ask("START", STOP_S) is None:
            raise DeviceError(
                "The Trigno Control Utility would not start. Stop any acquisition in it, and try again."
            )
        self._streaming, port.stopped = True, False
        self._early = self._first_samples(rate_hz, triggered)
        return StreamInfo(
            rate_hz=rate_hz, channels=tuple(layout.channels), source="trigno", origin=settings.origin
        )

    def _first_samples(self, rate_hz: float, triggered: bool) -> Samples:
        samples, deadline = np.empty((0, len(self._columns)), np.float32), time.perf_counter() + FIRST_DATA_S
        while (
            not samples.any() and len(samples) < ZEROS_AT_START_S * rate_hz and time.perf_counter() < deadline
        ):
            samples = np.vstack([samples, self._receive(0.1)])
        port = self.settings.data_port
        if not len(samples):
            cause = (
                "Its start trigger is armed: turn that off."
                if triggered
                else "Check the data port and the base station."
            )
            raise DeviceError(f"The Trigno is connected but silent: no data came on port {port}. {cause}")
        if not samples.any():
            raise DeviceError(
                f"The Trigno sends only zeros on port {port}. "
                "Avanti sensors use port 50043 and the older ones 50041; "
                "also check that the sensors are paired and on."
            )
        return samples

    def _receive(self, timeout_s: float) -> Samples:
        assert self._commands is not None
        assert self._data is not None
        try:
            ready = select.select([self._data, self._commands.socket], [], [], timeout_s)[0]
            data = self._data.recv(BUFFER_BYTES // 16) if self._data in ready else b""
            self._commands.conversation.note("data port", data)
            if ready and not data:  # Only once every row that was sent has been taken.
                if self._data in ready:
                    raise ConnectionResetError("closed at its end")
                self._commands.receive()
        except OSError as error:
            self._streaming = False
            raise DeviceError(f"The Trigno Control Utility dropped the connection ({error}).") from None
        if self._commands.stopped and not data:
            self._streaming = False
            raise DeviceError("The Trigno was stopped by its stop trigger.")
        return self._rows.feed(data).take(self._columns, axis=1)
