"""The Trigno Control Utility, on loopback."""

import contextlib
import re
import socket
import time
from dataclasses import dataclass, field

import numpy as np

from emgstudio.dsp import Array
from emgstudio.emulators.base import Emulator

HOST = "127.0.0.1"
END = b"\r\n\r\n"
FRAME_S = 0.0135
GREETING = "Delsys Trigno System Digital Protocol Version 3.6.0 "
PORTS = ("command", "legacy", "data")
# Not the real utility's, so that a rehearsal is never recorded as a measurement by mistake.
USUAL_PORTS = (25040, 25041, 25043)


@dataclass
class Utility:
    """How the Control Utility is set up."""

    sensors: dict[int, int] = field(default_factory=lambda: dict.fromkeys(range(1, 9), 1))
    """The EMG channels of each paired slot."""
    answers: dict[int, dict[str, str]] = field(default_factory=dict)
    """By slot, where a sensor is not an Avanti in a raw mode: such as ``{"RANGE": "LOW"}``."""
    asleep: frozenset[int] = frozenset()
    native_rows: int = 26
    compatibility: bool = True
    upsampling: bool = True
    big_endian: bool = False
    master: bool = True
    start_trigger: bool = False
    stop_s: float = 0.0
    decimal: str = "."
    zeroed: set[int] = field(default_factory=set)
    """Columns that are filled with zeros."""

    def start_index(self, slot: int) -> int:
        """A sensor with several channels pushes the later ones along."""
        column = 1
        for other, count in sorted(self.sensors.items()):
            column = max(column, other)
            if other == slot:
                break
            column += count
        return column

    def rows(self, legacy: bool) -> int:
        if not self.compatibility:
            return self.native_rows
        if self.upsampling:
            return 27
        return 26 if legacy else 15


class TrignoEmulator(Emulator):
    device = "trigno"

    def __init__(self, utility: Utility | None = None) -> None:
        super().__init__()
        self.utility = utility or Utility()
        self.ports = dict.fromkeys(PORTS, 0)
        self.commands: list[str] = []
        self._listeners: dict[str, socket.socket] = {}
        self._clients: dict[str, socket.socket] = {}
        self._heard = b""
        self._late: tuple[float, str] | None = None

    @property
    def settings(self) -> dict[str, object]:
        return {"host": HOST, "command_port": self.ports["command"], "data_port": self.ports["data"]}

    def take_usual_address(self) -> bool:
        try:
            for port in USUAL_PORTS:
                socket.create_server((HOST, port)).close()
        except OSError:
            return False
        self.ports = dict(zip(PORTS, USUAL_PORTS, strict=True))
        return True

    def announce(self, text: str) -> None:
        """Say something unasked. ``STOPPED`` also stops the stream."""
        with self._lock:
            if text == "STOPPED":
                self._stop_stream()
            self._say(text)

    def _attach(self) -> None:
        for name in PORTS:
            self._listeners[name] = listener = socket.create_server((HOST, self.ports[name]))
            listener.setblocking(False)
            self.ports[name] = listener.getsockname()[1]

    def _detach(self) -> None:
        for sockets in (self._listeners, self._clients):
            while sockets:
                sockets.popitem()[1].close()

    def _attend(self) -> None:
        for name, listener in self._listeners.items():
            with contextlib.suppress(BlockingIOError):
                client = listener.accept()[0]
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._hang_up(*(PORTS if name == "command" else PORTS[1:]))
                self._clients[name] = client
                if name == "command":
                    self._say(GREETING)
        if self._late and time.perf_counter() >= self._late[0]:
            self._say(self._late[1])
            self._late = None
        if "command" in self._clients:
            self._take_commands(self._clients["command"])

    def _take_commands(self, client: socket.socket) -> None:
        try:
            data = client.recv(4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        *packets, self._heard = (self._heard + data).split(END)
        for command in (packet.decode("latin-1").strip() for packet in packets):
            self.commands = [*self.commands[-999:], command]
            if command == "STOP":
                self._stop_stream()
                self._late = (time.perf_counter() + self.utility.stop_s, "OK")
            else:
                self._say(self._answer(command))
        if not data or b"QUIT" in packets:
            self._hang_up(*PORTS)

    def _answer(self, command: str) -> str:
        utility = self.utility
        if command == "START":
            return self._start()
        if command == "MASTER":
            utility.master = True
            return "NEW MASTER"
        if asked := re.fullmatch(r"SENSOR (\d+) (?:CHANNEL [1-4] )?(\w+)\?", command):
            return self._about_sensor(int(asked[1]), asked[2])
        return {
            "QUIT": "BYE",
            "MASTER?": "YES" if utility.master else "NO",
            "ENDIANNESS?": "BIG" if utility.big_endian else "LITTLE",
            "BACKWARDS COMPATIBILITY?": "YES" if utility.compatibility else "NO",
            "UPSAMPLING?": f"UPSAMPLING {'ON' if utility.upsampling else 'OFF'}",
            "FRAME INTERVAL?": str(FRAME_S).replace(".", utility.decimal),
            "MAX SAMPLES EMG?": str(utility.native_rows),
            "TRIGGER?": f"START {'ON' if utility.start_trigger else 'OFF'} STOP OFF",
        }.get(command, "INVALID COMMAND")

    def _about_sensor(self, slot: int, query: str) -> str:
        utility = self.utility
        if query == "PAIRED":
            return "YES" if slot in utility.sensors else "NO"
        if slot not in utility.sensors:
            return "CANNOT COMPLETE"
        answers = {
            "ACTIVE": "NO" if slot in utility.asleep else "YES",
            "STARTINDEX": utility.start_index(slot),
            "EMGCHANNELCOUNT": utility.sensors[slot],
            "TYPE": "O",
            "MODE": 40,
            "RANGE": "HIGH",
            "UNITS": "V",
            "GAIN": 150,
            "RATE": str(utility.native_rows / FRAME_S).replace(".", utility.decimal),
        } | utility.answers.get(slot, {})
        return str(answers.get(query, "INVALID COMMAND"))

    def _start(self) -> str:
        utility = self.utility
        if not utility.master:
            return "CANNOT COMPLETE"
        awake = [
            (slot, count) for slot, count in sorted(utility.sensors.items()) if slot not in utility.asleep
        ]
        self._columns = [
            utility.start_index(slot) - 1 + offset for slot, count in awake for offset in range(count)
        ]
        if self._columns and not utility.start_trigger:
            rows = utility.rows(legacy="legacy" in self._clients)
            self._start_stream(rows / FRAME_S, len(self._columns), rows)
        return "OK"

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        rows = np.zeros((len(millivolts), 16), ">f4" if self.utility.big_endian else "<f4")
        rows[:, self._columns] = millivolts / 1000
        rows[:, list(self.utility.zeroed)] = 0
        return rows.tobytes(), rows[:, self._columns].astype(float)

    def _send(self, data: bytes) -> int:
        client = self._clients.get("data") or self._clients.get("legacy")
        try:
            return client.send(data) if client else len(data)
        except BlockingIOError:
            return 0
        except OSError:
            return len(data)

    def _say(self, text: str) -> None:
        with contextlib.suppress(OSError, KeyError):
            self._clients["command"].sendall(text.encode() + END)

    def _hang_up(self, *names: str) -> None:
        self._stop_stream()
        self._late = None
        for name in names:
            if client := self._clients.pop(name, None):
                client.close()
