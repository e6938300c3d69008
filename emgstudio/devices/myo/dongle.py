"""BGAPI, the serial protocol of the BLED112 dongle. Its packets are as in github.com/jrowberg/bglib."""

import struct
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from emgstudio.errors import DeviceError
from emgstudio.system.serial_port import Port

RESPONSE, EVENT = 0x00, 0x80
Code = tuple[int, int]
"""A packet's class and number."""
SCAN, CONNECT, END_SCAN, DISCONNECT, READ, WRITE = (6, 2), (6, 3), (6, 4), (3, 0), (4, 4), (4, 5)
ADVERTISED, CONNECTED, DISCONNECTED, FINISHED, VALUE = (6, 0), (3, 0), (3, 4), (4, 1), (4, 5)
# The payload's length. Those that end in a counted value are longer by that count.
SIZES = {
    RESPONSE: {SCAN: 2, CONNECT: 3, END_SCAN: 2, DISCONNECT: 3, READ: 3, WRITE: 3},
    EVENT: {ADVERTISED: 11, CONNECTED: 16, DISCONNECTED: 3, FINISHED: 5, VALUE: 5},
}
LONGEST_VALUE = 31
ANSWER_S = 2.0


@dataclass(frozen=True)
class Packet:
    kind: int
    code: Code
    payload: bytes


class PacketSplitter:
    """There is no sync mark, so whatever is not a known packet of the right length is passed over."""

    def __init__(self) -> None:
        self.buffer = b""

    def feed(self, data: bytes) -> list[Packet]:
        data, start, packets = self.buffer + data, 0, []
        while len(data) - start >= 4:
            kind, size, code = data[start], data[start + 1], (data[start + 2], data[start + 3])
            fixed = SIZES.get(kind, {}).get(code)
            counted = kind == EVENT and code in (ADVERTISED, VALUE)
            if fixed is None or not 0 <= size - fixed <= (LONGEST_VALUE if counted else 0):
                start += 1
                continue
            payload = data[start + 4 : start + 4 + size]
            if len(payload) < size:
                break
            if counted and payload[fixed - 1] != size - fixed:
                start += 1
                continue
            packets.append(Packet(kind, code, payload))
            start += 4 + size
        self.buffer = data[start:]
        return packets


class Dongle:
    def __init__(self, name: str) -> None:
        self.port = Port(name, 115_200)  # It is USB all the way, so any baud rate does.
        self._splitter = PacketSplitter()
        self._unread: deque[Packet] = deque(maxlen=10_000)

    def events(self, timeout_s: float) -> list[Packet]:
        """All that nothing has waited for."""
        packets = [*self._unread, *self._splitter.feed(self.port.read(timeout_s))]
        self._unread.clear()
        return [packet for packet in packets if packet.kind == EVENT]

    def command(self, code: Code, payload: bytes = b"", seconds: float = ANSWER_S) -> bytes:
        """Returns the response's payload. Events that come first are kept."""
        self.port.write(struct.pack("4B", RESPONSE, len(payload), *code) + payload)
        response = self._take(lambda packet: (packet.kind, packet.code) == (RESPONSE, code), seconds)
        if response is None:
            raise DeviceError(f"{self.port.name} does not answer as a Myo's dongle does. Check the port.")
        return response

    def wait(self, code: Code, seconds: float, fits: Callable[[bytes], bool]) -> bytes | None:
        """The payload of the first such event."""
        return self._take(
            lambda packet: (packet.kind, packet.code) == (EVENT, code) and fits(packet.payload), seconds
        )

    def _take(self, wanted: Callable[[Packet], bool], seconds: float) -> bytes | None:
        deadline = time.perf_counter() + seconds
        while (found := next(filter(wanted, self._unread), None)) is None:
            if time.perf_counter() > deadline:
                return None
            self._unread.extend(self._splitter.feed(self.port.read()))
        self._unread.remove(found)
        return found.payload
