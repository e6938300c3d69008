"""The boards' binary formats."""

import numpy as np
from numpy.typing import NDArray

from emgstudio.devices.boards.framing import PacketParser, Packets
from emgstudio.dsp import Array

CYTON_MICROVOLTS = 4.5e6 / 24 / (2**23 - 1)
BITALINO_MILLIVOLTS = 3300 / 1009
BITALINO_FIELDS = ((42, 10), (32, 10), (22, 10), (12, 10), (6, 6), (0, 6))
"""Each channel's lowest bit and its width."""


def _words(packets: Packets, first: int, count: int) -> NDArray[np.int64]:
    return packets[:, first : first + 2 * count : 2] << 8 | packets[:, first + 1 : first + 2 * count : 2]


class OlimexParser(PacketParser):
    size, counter_range = 17, 256

    def valid(self, packets: Packets) -> NDArray[np.bool_]:
        framed = (packets[:, :3] == (0xA5, 0x5A, 2)).all(axis=1) & (packets[:, 4:16:2] < 4).all(axis=1)
        # With no end mark, a packet that lost a byte shows only by ending in the next one's first.
        return np.asarray(framed & (packets[:, -1] != 0xA5))

    def counters(self, packets: Packets) -> NDArray[np.int64]:
        return packets[:, 3]

    def values(self, packets: Packets) -> Array:
        return _words(packets, 4, 6).astype(float)


class CytonParser(PacketParser):
    """In microvolts. With a Daisy, a sample is an odd packet and the even one after it."""

    def __init__(self, daisy: bool = False) -> None:
        self._halves = 2 if daisy else 1
        self.size, self.counter_range = 33 * self._halves, 256 // self._halves

    def valid(self, packets: Packets) -> NDArray[np.bool_]:
        framed = ((packets[:, ::33] == 0xA0) & (packets[:, 32::33] >> 4 == 0xC)).all(axis=1)
        if self._halves == 1:
            return np.asarray(framed)
        return np.asarray(framed & (packets[:, 1] % 2 == 1) & ((packets[:, 1] + 1) % 256 == packets[:, 34]))

    def counters(self, packets: Packets) -> NDArray[np.int64]:
        return packets[:, 1] // self._halves

    def values(self, packets: Packets) -> Array:
        triples = packets.reshape(-1, 33)[:, 2:26].reshape(len(packets), -1, 3)
        counts = triples @ np.array([1 << 16, 1 << 8, 1])
        return np.asarray(((counts ^ 0x800000) - 0x800000) * CYTON_MICROVOLTS)


class ChordsParser(PacketParser):
    counter_range = 256

    def __init__(self, channels: int, bits: int = 16) -> None:
        self._channels, self._bits = channels, bits
        self.size = 2 * channels + 4

    def valid(self, packets: Packets) -> NDArray[np.bool_]:
        framed = (packets[:, [0, 1, -1]] == (0xC7, 0x7C, 1)).all(axis=1)
        return np.asarray(framed & (_words(packets, 3, self._channels) >> self._bits == 0).all(axis=1))

    def counters(self, packets: Packets) -> NDArray[np.int64]:
        return packets[:, 2]

    def values(self, packets: Packets) -> Array:
        return _words(packets, 3, self._channels).astype(float)


class BitalinoParser(PacketParser):
    """In millivolts. There is no sync byte, and one random packet in sixteen passes the CRC."""

    counter_range, lock_after = 16, 5

    def __init__(self, channels: int) -> None:
        self._channels = channels
        self.size = (3, 4, 6, 7, 8, 8)[channels - 1]

    def valid(self, packets: Packets) -> NDArray[np.bool_]:
        remainder = np.zeros(len(packets), np.int64)
        for byte in [*packets[:, :-1].T, packets[:, -1] & 0xF0]:
            remainder = _REMAINDERS[remainder << 8 | byte]
        return np.asarray(remainder == packets[:, -1] & 15)

    def counters(self, packets: Packets) -> NDArray[np.int64]:
        return packets[:, -1] >> 4

    def values(self, packets: Packets) -> Array:
        words = packets[:, :-1] @ (1 << 8 * np.arange(8 - self.size, 7))
        shares = [
            (words >> low & (1 << bits) - 1) / (1 << bits) for low, bits in BITALINO_FIELDS[: self._channels]
        ]
        return (np.column_stack(shares) - 0.5) * BITALINO_MILLIVOLTS


def _remainders() -> NDArray[np.int64]:
    """Of each 12-bit polynomial, modulo x^4 + x + 1."""
    values = np.arange(1 << 12)
    for bit in range(11, 3, -1):
        values ^= (values >> bit & 1) * (0b10011 << bit - 4)
    return values


_REMAINDERS = _remainders()
