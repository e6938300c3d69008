"""A Myo armband behind its dongle. It shares no code with the driver."""

import struct

import numpy as np

from emgstudio.dsp import Array
from emgstudio.emulators.terminal import TerminalEmulator

ADDRESS = bytes.fromhex("F29E330C1AD4")
ADVERTISEMENT = bytes.fromhex("020106 1106 4248124A7F2C4847B9DE04A9010006D5")
LINK = 0
NOT_CONNECTED, WRONG_STATE = 0x0186, 0x0181
COUNTS_A_MILLIVOLT = 100


def response(group: int, number: int, payload: bytes) -> bytes:
    return bytes([0x00, len(payload), group, number]) + payload


def event(group: int, number: int, payload: bytes) -> bytes:
    return bytes([0x80, len(payload), group, number]) + payload


def value_event(handle: int, value: bytes, notified: bool = True) -> bytes:
    return event(4, 5, struct.pack("<BHBB", LINK, handle, notified, len(value)) + value)


class MyoEmulator(TerminalEmulator):
    device, board, resets = "myo", "myo", False

    def __init__(self) -> None:
        super().__init__()
        self.awake = True
        self.firmware = (1, 5, 1970, 2)
        self.handles = [0x2B, 0x2E, 0x31, 0x34]
        """In the order in which they take turns."""
        self.dropped: set[int] = set()
        """The numbers of the EMG packets that the radio loses."""
        self.written: list[tuple[int, bytes]] = []
        self.connected = self._scanning = False
        self._notifying: set[int] = set()

    @property
    def settings(self) -> dict[str, object]:
        return {"port": super().settings["port"]}

    def walk_away(self) -> None:
        with self._lock:
            self._drop_link(reason=0x0208)

    def _obey(self, unread: bytes) -> bytes:
        while len(unread) >= 4 and len(unread) >= 4 + unread[1]:
            code, payload, unread = (unread[2], unread[3]), unread[4 : 4 + unread[1]], unread[4 + unread[1] :]
            self._answer(code, payload)
        return unread

    def _answer(self, code: tuple[int, int], payload: bytes) -> None:
        linked = self.connected and payload[:1] == bytes([LINK])
        if code == (6, 2):
            self._scanning = True
            self._backlog += response(*code, bytes(2))
            self._advertise(bytes(6), b"\x02\x01\x06")  # Somebody's telephone.
            if self.awake and not self.connected:
                self._advertise(ADDRESS, ADVERTISEMENT)
        elif code == (6, 4):
            self._backlog += response(*code, struct.pack("<H", 0 if self._scanning else WRONG_STATE))
            self._scanning = False
        elif code == (6, 3):
            self._backlog += response(*code, struct.pack("<HB", WRONG_STATE if self._scanning else 0, LINK))
            if payload[:7] == ADDRESS + b"\x00" and not self._scanning:
                self.connected = True
                self._backlog += event(3, 0, bytes([LINK, 5]) + payload[:7] + payload[9:] + b"\xff")
        elif code in ((3, 0), (4, 4), (4, 5)):
            self._backlog += response(*code, struct.pack("<BH", payload[0], 0 if linked else NOT_CONNECTED))
            if linked and code == (3, 0):
                self._drop_link(reason=0x0216)
            elif linked and code == (4, 4):
                self._backlog += value_event(0x17, struct.pack("<4H", *self.firmware), notified=False)
            elif linked:
                self._write(int.from_bytes(payload[1:3], "little"), payload[4 : 4 + payload[3]])

    def _advertise(self, address: bytes, data: bytes) -> None:
        self._backlog += event(6, 0, struct.pack("<bB6s3B", -60, 0, address, 0, 0xFF, len(data)) + data)

    def _write(self, handle: int, value: bytes) -> None:
        self.written.append((handle, value))
        self._backlog += event(4, 1, struct.pack("<BHH", LINK, 0, handle))
        if value == b"\x01\x00":
            self._notifying.add(handle - 1)
        elif handle == 0x19 and value[:3] in (b"\x01\x03\x02", b"\x01\x03\x03"):
            self._start_stream(200, 8, frame=2)
        elif handle == 0x19 and value[:3] == b"\x01\x03\x00":
            self._source = None

    def _drop_link(self, reason: int) -> None:
        self._source, self.connected = None, False
        self._notifying.clear()
        self._backlog += event(3, 4, struct.pack("<BH", LINK, reason))

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        counts = np.round(millivolts * COUNTS_A_MILLIVOLT).clip(-128, 127)
        data = b""
        for number, pair in enumerate(counts.astype(np.int8).reshape(-1, 16), self._taken // 2):
            handle = self.handles[number % len(self.handles)]
            if handle in self._notifying and number not in self.dropped:
                data += value_event(handle, pair.tobytes())
        return data, counts
