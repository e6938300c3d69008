"""A serial port, read in bulk."""

import contextlib
import errno
import socket
import time
from collections.abc import Callable

import serial
from serial.urlhandler import protocol_socket

from emgstudio.core.wording import worded
from emgstudio.errors import DeviceError
from emgstudio.system.conversation import current_conversation

# A board that resets on opening is deaf this long, and a byte sent then can keep a Mega in its bootloader.
RESET_S = 2.0
START_S = 6.0
POLL_S = 0.01
BUFFER_BYTES = 1 << 20


class _SocketSerial(protocol_socket.Serial):
    """For a port such as ``socket://127.0.0.1:5000``: an emulator's, where there are no pseudo-terminals."""

    _socket: socket.socket

    def open(self) -> None:
        super().open()
        # A command would otherwise wait until the one before it is acknowledged.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        """pyserial's own sleeps for 0.3 s, and leaves the socket open if the far end has gone."""
        if self.is_open:
            self.is_open = False
            self._socket.close()


class Port:
    def __init__(self, name: str, baud: int, poll_s: float = POLL_S) -> None:
        self.name, self.baud, self._poll_s = name, baud, poll_s
        self._next_poll = 0.0
        self._conversation = current_conversation()
        self._conversation.note("baud", str(baud))
        kind = _SocketSerial if name.startswith("socket://") else serial.Serial
        try:
            self._serial = kind(name, baud, timeout=0, write_timeout=1, exclusive=True)
        except (OSError, ValueError) as error:
            raise DeviceError(f"The port {name} cannot be opened: {_advice(error)}") from None
        if widen := getattr(self._serial, "set_buffer_size", None):  # Windows gives 4 kB unless asked.
            widen(rx_size=BUFFER_BYTES)
        # An FTDI adapter otherwise delivers in bursts. Only Linux lets a program ask.
        if hurry := getattr(self._serial, "set_low_latency_mode", None):
            with contextlib.suppress(NotImplementedError, ValueError, OSError):
                hurry(True)

    def read(self, timeout_s: float = POLL_S) -> bytes:
        """At most once a poll, which keeps a fast board from taking a core."""
        time.sleep(min(timeout_s, max(0.0, self._next_poll - time.perf_counter())))
        self._next_poll = time.perf_counter() + self._poll_s
        data = b""
        try:
            while len(data) < BUFFER_BYTES and (more := self._serial.read(BUFFER_BYTES // 16)):
                data += more
        except OSError as error:
            if not data:
                raise self._lost(error) from None
        self._conversation.note("received", data)
        return data

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._lost(error) from None
        self._conversation.note("sent", data)

    def listen(self, seconds: float, until: bytes | None = None) -> bytes:
        data, deadline = b"", time.perf_counter() + seconds
        while time.perf_counter() < deadline and not (until and until in data):
            data = data[-BUFFER_BYTES:] + self.read()
        return data

    def wait_for_reset(self, awake: Callable[[bytes], object] = lambda heard: False) -> bytes:
        """Sends nothing until the board has shown that it is running, or must be."""
        heard, deadline = b"", time.perf_counter() + RESET_S
        while time.perf_counter() < deadline and not awake(heard):
            heard = heard[-BUFFER_BYTES:] + self.read()
        return heard

    def set_baud(self, baud: int) -> None:
        self.baud = self._serial.baudrate = baud
        self._conversation.note("baud", str(baud))

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._serial.close()

    def _lost(self, error: OSError) -> DeviceError:
        return DeviceError(f"The link to {self.name} is lost ({error}). Check its cable.")


def _advice(error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return "there is no such port. " + worded(
            "`emgstudio devices` lists those that are attached.",
            "Check the cable, and the name under “Port”.",
        )
    if isinstance(error.__context__, ConnectionRefusedError):
        return (
            "nothing listens there. Is " + worded("`emgstudio emulate`", "the emulator") + " still running?"
        )
    if "socket://" in text and not isinstance(error.__context__, OSError):
        return "it must be of the form socket://127.0.0.1:NUMBER."
    if code == errno.EACCES:
        return "permission is denied. On Linux, add your user to the group 'dialout' and log in again."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return "another program has it open. Close that, such as the Arduino serial monitor."
    return f"{text}."
