"""The Control Utility's command port, and what it says of the stream."""

import socket
import time

from emgstudio.core.wording import worded
from emgstudio.devices.base import DeviceError
from emgstudio.system.conversation import current_conversation

END = b"\r\n\r\n"
REPLY_S = 2.0
LONGEST_REPLY = 4096
FRAME_S = 0.0135
# Windows takes just over two seconds to refuse a connection.
CONNECT_S = 4.0
REFUSALS = ("INVALID COMMAND", "CANNOT COMPLETE")


def connect(host: str, port: int, purpose: str) -> socket.socket:
    try:
        connection = socket.create_connection((host, port), CONNECT_S)
    except ConnectionRefusedError:
        raise DeviceError(
            f"{host} refused the connection to the Trigno {purpose} port {port}. "
            "Start the Trigno Control Utility "
            "(it cannot run beside EMGworks), and check the port in its settings. "
            "For a Centro or Lite receiver, "
            + worded("use the device delsys-api instead.", "choose the device of that name.")
        ) from None
    except (OSError, UnicodeError) as error:
        raise DeviceError(
            f"{host}, port {port}, cannot be reached ({error}). Check the address and the firewall."
        ) from None
    connection.settimeout(REPLY_S)
    return connection


class ReplySplitter:
    """Bytes to whole replies."""

    def __init__(self) -> None:
        self.buffer = b""

    def feed(self, data: bytes) -> list[str]:
        *replies, rest = (self.buffer + data).split(END)
        self.buffer = rest[-LONGEST_REPLY:]
        return [text for reply in replies if (text := reply.decode("latin-1").strip())]


class CommandPort:
    def __init__(self, host: str, port: int) -> None:
        self.socket = connect(host, port, "command")
        self.conversation = current_conversation()
        self.stopped = False
        """The utility has said, unasked, that it stopped streaming."""
        self._splitter = ReplySplitter()
        self._replies: list[str] = []

    def receive(self) -> None:
        data = self.socket.recv(LONGEST_REPLY)
        self.conversation.note("received", data)
        if not data:
            raise DeviceError(
                "The Trigno Control Utility dropped the connection. Was it closed, or its base unplugged?"
            )
        for reply in self._splitter.feed(data):
            if reply == "STOPPED":
                self.stopped = True
            elif not reply.endswith("PAIR COMPLETE"):
                self._replies = [*self._replies[-9:], reply]

    def reply(self, to: str, seconds: float = REPLY_S) -> str:
        deadline = time.perf_counter() + seconds
        try:
            while not self._replies:
                self.socket.settimeout(max(1e-3, deadline - time.perf_counter()))
                self.receive()
                if not self._replies and time.perf_counter() > deadline:
                    raise TimeoutError
        except TimeoutError:
            raise DeviceError(
                f"The command port is open but gave no answer to {to}. Is it the Trigno Control Utility's?"
            ) from None
        return self._replies.pop(0)

    def ask(self, command: str, seconds: float = REPLY_S) -> str | None:
        """The reply in capitals; None if the command was refused."""
        self._replies.clear()
        self.socket.sendall(command.encode() + END)
        self.conversation.note("sent", command.encode() + END)
        reply = self.reply(command, seconds).upper()
        return None if reply in REFUSALS else reply

    def yes(self, query: str) -> bool | None:
        reply = self.ask(query)
        return None if reply is None else reply.split()[-1] in ("YES", "ON")

    def number(self, query: str) -> float | None:
        try:
            value = float((self.ask(query) or "").replace(",", "."))
        except ValueError:
            return None
        return value if 0 <= value < 1e6 else None


def read_rate(port: CommandPort, legacy_port: bool) -> float:
    """In compatibility mode the port is resampled, and MAX SAMPLES EMG? still gives the sensors' own rate."""
    frame_s = port.number("FRAME INTERVAL?") or FRAME_S
    if not port.yes("BACKWARDS COMPATIBILITY?"):
        rows = port.number("MAX SAMPLES EMG?")
    elif port.yes("UPSAMPLING?"):
        rows = 27
    else:
        rows = 26 if legacy_port else 15
    rate_hz = rows / frame_s if rows else port.number("RATE?")
    if not rate_hz or not 100 <= rate_hz <= 20_000:
        advice = worded("Give it as the setting 'rate'.", "Fill in “Rate (Hz)”.")
        raise DeviceError(f"The Trigno Control Utility does not tell its rate. {advice}")
    return round(rate_hz, 6)
