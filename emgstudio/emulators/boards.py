"""The serial boards' firmware.

Written from the formats, byte by byte, and sharing no code with the parsers.
"""

import struct

import numpy as np

from emgstudio.dsp import Array
from emgstudio.emulators.terminal import TerminalEmulator


def _counts(millivolts: Array, bits: int) -> Array:
    """Through an amplifier whose range is ±2.5 mV."""
    return np.round((millivolts / 5 + 0.5) * 2.0**bits).clip(0, 2.0**bits - 1)


def _rows(counts: Array) -> list[list[int]]:
    return [[int(value) for value in row] for row in counts]


def olimex_packet(counter: int, values: list[int]) -> bytes:
    return struct.pack(">4B6HB", 0xA5, 0x5A, 2, counter % 256, *values, 1)


def cyton_packet(counter: int, values: list[int]) -> bytes:
    return (
        bytes([0xA0, counter % 256])
        + b"".join(v.to_bytes(3, "big", signed=True) for v in values)
        + bytes(6)
        + b"\xc0"
    )


def spiker_frame(values: list[int]) -> bytes:
    return b"".join(
        bytes([value >> 7 | (0 if index else 0x80), value & 0x7F]) for index, value in enumerate(values)
    )


def chords_packet(counter: int, values: list[int]) -> bytes:
    return struct.pack(f">3B{len(values)}HB", 0xC7, 0x7C, counter % 256, *values, 1)


def bitalino_frame(counter: int, values: list[int]) -> bytes:
    word = counter % 16 << 60 | sum(
        value << shift for value, shift in zip(values, (42, 32, 22, 12, 6, 0), strict=False)
    )
    frame = bytearray(word.to_bytes(8, "little")[-(3, 4, 6, 7, 8, 8)[len(values) - 1] :])
    remainder = 0
    for bit in f"{int.from_bytes(frame, 'big'):b}":
        remainder = remainder << 1 | int(bit)
        remainder ^= 0b10011 * (remainder >> 4)
    frame[-1] |= remainder
    return bytes(frame)


class TextEmulator(TerminalEmulator):
    board = "text"
    rate_hz = 500.0

    @property
    def settings(self) -> dict[str, object]:
        return super().settings | {"rate": self.rate_hz}

    def _boot(self) -> None:
        self._backlog += b"\r\nEMG sketch ready\r\n"
        self._start_stream(self.rate_hz, 2)

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        counts = _counts(millivolts, 10)
        return b"".join(b"%d,%d\r\n" % tuple(row) for row in _rows(counts)), counts


class OlimexEmulator(TerminalEmulator):
    board = "olimex"

    def _boot(self) -> None:
        self._start_stream(250, 6)

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        counts = _counts(millivolts, 10)
        return b"".join(olimex_packet(n, row) for n, row in enumerate(_rows(counts), self._taken)), counts


class CytonEmulator(TerminalEmulator):
    board, resets = "cyton", False
    daisy = False
    switched_on = True

    def _obey(self, unread: bytes) -> bytes:
        while unread and not (unread[:1] == b"x" and len(unread) < 9):
            size = 9 if unread[:1] == b"x" else 1
            command, unread = unread[:size], unread[size:]
            if not self.switched_on:
                self._backlog += b"Failure: Communications timeout - Device failed to poll Host$$$"
            elif command in (b"s", b"v"):
                self._stop_stream()
                if command == b"v":
                    self._backlog += self._banner()
            elif command == b"b":
                self._start_stream(*((125, 16) if self.daisy else (250, 8)))
                if self.daisy:
                    self._backlog += cyton_packet(0, [0] * 8)
            elif size == 9:
                self._backlog += b"Success: Channel set for %c$$$" % command[1]
        return unread

    def _banner(self) -> bytes:
        lines = [b"OpenBCI V3 8-16 channel", b"On Board ADS1299 Device ID: 0x3E"]
        if self.daisy:
            lines.append(b"On Daisy ADS1299 Device ID: 0x3E")
        return b"\n".join([*lines, b"LIS3DH Device ID: 0x33", b"Firmware: v3.1.2", b"$$$"])

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        microvolts_a_count = 4.5e6 / 24 / 8_388_607
        counts = np.round((1000 * millivolts - 3000) / microvolts_a_count)
        first = 2 * self._taken + 1 if self.daisy else self._taken
        packets = (cyton_packet(n, row) for n, row in enumerate(_rows(counts.reshape(-1, 8)), first))
        return b"".join(packets), counts * microvolts_a_count


class SpikerEmulator(TerminalEmulator):
    board = "spikershield"
    product, channels, rate_hz, bits = "MUSCLESS", 1, 10_000.0, 10
    baud: int | None = None
    """If it can be understood at one rate only."""

    def _boot(self) -> None:
        self._channels = self.channels
        self._start_stream(self.rate_hz, self.channels)

    def _send(self, data: bytes) -> int:
        garbled = self.baud and self._line.garbles(self.baud)
        return super()._send(self._random.randbytes(len(data)) if garbled else data)

    def _obey(self, unread: bytes) -> bytes:
        *commands, rest = unread.split(b"\n")
        for command in commands:
            if command == b"b:;":
                self._backlog += (
                    b"\xff\xff\x01\x01\x80\xffHWT:%b;\xff\xff\x01\x01\x81\xff" % self.product.encode()
                )
            elif self.product != "MUSCLESS":
                continue
            elif command in [b"c:%d;" % count for count in range(1, 7) if count != self._channels]:
                self._channels = int(command[2:3])
                self._start_stream(10_000 / self._channels, self._channels)
        return rest

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        counts = _counts(millivolts, self.bits)
        return b"".join(map(spiker_frame, _rows(counts))), counts


class ChordsEmulator(TerminalEmulator):
    board = "chords"
    product, channels, bits = "UNO-R4", 6, 14

    def _obey(self, unread: bytes) -> bytes:
        *commands, rest = unread.split(b"\n")
        for command in commands:
            if command == b"WHORU":
                self._backlog += self.product.encode() + b"\r\n"
            elif command == b"START":
                self._start_stream(500, self.channels)
            elif command == b"STOP":
                self._stop_stream()
        return rest

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        counts = _counts(millivolts, self.bits)
        return b"".join(chords_packet(n, row) for n, row in enumerate(_rows(counts), self._taken)), counts


class BitalinoEmulator(TerminalEmulator):
    board, resets = "bitalino", False
    _chosen_rate_hz = 1000

    def _obey(self, unread: bytes) -> bytes:
        for command in unread:
            if command == 0:
                self._stop_stream()
            elif command == 7:
                self._backlog += b"BITalino_v5.2\n"
            elif command & 0x3F == 3:
                self._chosen_rate_hz = 10 ** (command >> 6)
            elif command & 3 == 1 and command >> 2:
                self._start_stream(self._chosen_rate_hz, (command >> 2).bit_count())
        return b""

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        levels = np.array([1024] * 4 + [64] * 2)[: millivolts.shape[1]]
        counts = np.clip(np.round((millivolts * 1009 / 3300 + 0.5) * levels), 0, levels - 1)
        frames = (bitalino_frame(n, row) for n, row in enumerate(_rows(counts), self._taken))
        return b"".join(frames), (counts / levels - 0.5) * 3300 / 1009
