"""The Inspire RH56, in its RS232 and RS485 version."""

import struct
from functools import partial

import numpy as np
from pydantic import Field

from emgstudio.dsp import Array
from emgstudio.hands.base import HandReport
from emgstudio.hands.serial_hand import SerialHand, SerialHandSettings

READ, WRITE = 0x11, 0x12
CLEAR_ERRORS, TARGETS, ANGLES, ERRORS = 1004, 1486, 1546, 1606
OPEN = 1000
ERROR_BITS = ("has stalled", "is too hot", "draws too much current", "has a motor fault", "has lost its link")


class InspireSettings(SerialHandSettings):
    id: int = Field(1, ge=1, le=254, title="Hand's ID")


def request(hand: int, command: int, address: int, data: bytes) -> bytes:
    body = struct.pack("<3BH", hand, len(data) + 3, command, address) + data
    return b"\xeb\x90" + body + bytes([sum(body) % 256])


def parse_reply(hand: int, command: int, address: int, size: int, data: bytes) -> bytes | None:
    head = b"\x90\xeb" + struct.pack("<3BH", hand, size + 3, command, address)
    start = data.rfind(head)
    reply = data[start : start + len(head) + size + 1] if start >= 0 else b""
    is_sound = len(reply) == len(head) + size + 1 and sum(reply[2:-1]) % 256 == reply[-1]
    return reply[len(head) : -1] if is_sound else None


class InspireHand(SerialHand[InspireSettings]):
    title = "Inspire RH56"
    settings_type = InspireSettings
    baud = 115_200
    names = ("little", "ring", "middle", "index", "thumb", "thumb_opposition")
    if_silent = "Check the port, its ID and its power. The Modbus and CAN versions are not supported."

    def prepare(self) -> None:
        """A stall or an over-current stays on record until it is cleared."""
        self._exchange(WRITE, CLEAR_ERRORS, b"\x01", 1)

    def command(self, shares: Array) -> None:
        self._aim(shares)

    def halt(self, measured: Array | None) -> None:
        if measured is not None and not self._aim(measured):
            self._aim(measured)

    def ask(self) -> HandReport | None:
        angles = self._exchange(READ, ANGLES, bytes([12]), 12)
        if angles is None:
            return None
        errors = self._exchange(READ, ERRORS, bytes([6]), 6) or bytes(6)
        faults = [
            f"the hand's {name.replace('_', ' ')} {words}"
            for name, bits in zip(self.names, errors, strict=True)
            for bit, words in enumerate(ERROR_BITS)
            if bits >> bit & 1
        ]
        return HandReport(self.measured(1 - np.frombuffer(angles, "<i2") / OPEN), ", and ".join(faults[:2]))

    def _aim(self, shares: Array) -> bool:
        """Whether the hand acknowledged it."""
        targets = np.round(OPEN * (1 - shares)).astype("<i2").tobytes()
        return self._exchange(WRITE, TARGETS, targets, 1) is not None

    def _exchange(self, command: int, address: int, data: bytes, size: int) -> bytes | None:
        self.port.write(request(self.settings.id, command, address, data))
        return self.reply(partial(parse_reply, self.settings.id, command, address, size))
