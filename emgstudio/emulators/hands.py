"""The serial hands' firmware, over motors that move at a finite speed. It shares no code with the drivers."""

import re
import struct
import time
from collections import deque
from typing import ClassVar

import numpy as np

from emgstudio.dsp import Array
from emgstudio.emulators.terminal import TerminalEmulator

RANGES_A_SECOND = 2.0
START = 0.3


class HandEmulator(TerminalEmulator):
    """Positions are shares of each motor's range, from 0 (open) to 1."""

    is_hand = True
    resets = False
    motors: ClassVar[int]

    def __init__(self) -> None:
        super().__init__()
        self.position: Array = np.full(self.motors, START)
        self.target: Array = self.position.copy()
        self.furthest: Array = self.position.copy()
        """The most closed that each motor has been told to be."""
        self.faulty = False
        self.moves: deque[float] = deque(maxlen=10_000)
        """When each motion command came."""
        self._ticked = time.perf_counter()

    @property
    def settings(self) -> dict[str, object]:
        return {"port": super().settings["port"]}

    def _attend(self) -> None:
        earlier, self._ticked = self._ticked, time.perf_counter()
        reach = RANGES_A_SECOND * (self._ticked - earlier)
        self.position = self.position + np.clip(self.target - self.position, -reach, reach)
        super()._attend()

    def _aim(self, motors: int | slice | list[int], shares: float | Array) -> None:
        self.target[motors] = np.clip(shares, 0, 1)
        self.furthest = np.maximum(self.furthest, self.target)
        self.moves.append(time.perf_counter())

    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        return b"", millivolts[:0]  # A hand streams no EMG.


class AbilityEmulator(HandEmulator):
    device = board = "ability"
    motors = 6
    in_api_control = False
    _last_frame = 0.0
    _SCALE = np.array([1, 1, 1, 1, 1, -1]) * 100 * 32767 / 150

    def _attend(self) -> None:
        if self.in_api_control and time.perf_counter() - self._last_frame > 0.3:
            self.in_api_control = False
        super()._attend()

    def _obey(self, unread: bytes) -> bytes:
        *frames, rest = unread.split(b"\x7e")
        for stuffed in frames:
            body = re.sub(b"\x7d(.)", lambda pair: bytes([pair[1][0] ^ 0x20]), stuffed, flags=re.DOTALL)
            if len(body) < 3 or body[0] != 0x50 or sum(body) & 0xFF:
                continue
            self._last_frame = time.perf_counter()
            if body[1] >> 4 == 1 and len(body) == 15:
                self._aim(slice(None), np.array(struct.unpack("<6h", body[2:14])) / self._SCALE)
                self.in_api_control = True
            pairs = b"".join(struct.pack("<2h", int(value), 0) for value in self.position * self._SCALE)
            reply = bytes([body[1]]) + pairs + bytes(12 if body[1] & 15 == 2 else 45) + bytes([self.faulty])
            reply += bytes([-sum(reply) & 0xFF])
            self._backlog += (
                b"\x7e" + re.sub(b"[\x7d\x7e]", lambda one: bytes([0x7D, one[0][0] ^ 0x20]), reply) + b"\x7e"
            )
        return rest


class InspireEmulator(HandEmulator):
    device = board = "inspire"
    motors = 6
    stall_on_record = False
    writes_to_lose = 0

    def _obey(self, unread: bytes) -> bytes:
        while (start := unread.find(b"\xeb\x90")) >= 0 and len(unread) > start + 3:
            end = start + 5 + unread[start + 3]
            if len(unread) < end:
                break
            body, checksum, unread = unread[start + 2 : end - 1], unread[end - 1], unread[end:]
            if body[2:3] == b"\x12" and self.writes_to_lose:
                self.writes_to_lose -= 1
            elif len(body) > 5 and body[0] == 1 and sum(body) & 0xFF == checksum:
                data = self._register(body[2], int.from_bytes(body[3:5], "little"), body[5:])
                reply = bytes([1, len(data) + 3]) + body[2:5] + data
                self._backlog += b"\x90\xeb" + reply + bytes([sum(reply) & 0xFF])
        return unread

    def _register(self, command: int, address: int, data: bytes) -> bytes:
        if command == 0x12:
            self.stall_on_record &= (address, data) != (1004, b"\x01")
            if (address, len(data)) == (1486, 12):
                for motor, angle in enumerate(struct.unpack("<6h", data)):
                    if angle != -1:
                        self._aim(motor, 1 - angle / 1000)
            return b"\x01"
        registers = {
            1546: struct.pack("<6h", *(round(1000 - 1000 * p) for p in self.position)),
            1606: bytes([self.stall_on_record, 0, 0, 2 if self.faulty else 0, 0, 0]),
        }
        return registers.get(address, bytes(200))[: data[0]]


class BrunelEmulator(HandEmulator):
    device = board = "brunel"
    motors = 4
    was_reset = False
    mode, motor_power = b"None", b"ENABLED"

    def _obey(self, unread: bytes) -> bytes:
        *lines, rest = re.split(b"[\r\n]", unread)
        for line in filter(None, lines):
            self._backlog += line + b"\r\n"
            self.was_reset |= b"R" in line
            if finger := re.fullmatch(rb"F([0-3]) P(\d+)", line):
                self._aim(int(finger[1]), int(finger[2]) / 100)
                self._backlog += (
                    b"Finger: %s\r\nDirection: None\r\nPosition: %s\r\nSpeed: 255\r\n" % finger.groups()
                )
            elif line == b"#":
                self._backlog += b"Mode:\t%s\r\nMotors:\t%s\r\n" % (self.mode, self.motor_power)
            elif line == b"A6":
                self._backlog += (
                    b"".join(b"%d," % round(50 + 923 * share) for share in self.position) + b"\r\n"
                )
        return rest


class MaestroEmulator(HandEmulator):
    """With five servos, from 1000 to 2000 µs."""

    device = board = "maestro"
    motors = 5

    def __init__(self) -> None:
        super().__init__()
        self.pulsing = [True] * self.motors

    def _obey(self, unread: bytes) -> bytes:
        while unread and len(unread) >= (size := {0x84: 4, 0x90: 2}.get(unread[0], 1)):
            command, unread = unread[:size], unread[size:]
            if command[0] == 0x84 and command[1] < self.motors:
                self._aim(command[1], (command[2] + 128 * command[3]) / 4000 - 1)
                self.pulsing[command[1]] = True
            elif command[0] == 0x90:
                on = command[1] < self.motors and self.pulsing[command[1]]
                self._backlog += struct.pack("<H", round(4000 + 4000 * self.target[command[1]]) if on else 0)
            elif command[0] == 0xA1:
                self._backlog += struct.pack("<H", 1 << 4 if self.faulty else 0)
        return unread


class TextHandEmulator(HandEmulator):
    """With five digits and no wrist."""

    device, board = "text", "text-hand"
    motors = 5
    resets = True
    answers = True

    def _obey(self, unread: bytes) -> bytes:
        *lines, rest = unread.split(b"\n")
        for line in lines:
            if re.fullmatch(rb"P( \d+){11}", line):
                self._aim(slice(None), np.array([int(value) for value in line.split()[6:11]]) / 1000)
            elif line == b"H":
                self._aim(slice(None), self.position)
            elif line == b"K" and self.answers:
                digits = b"".join(b" %d" % round(1000 * share) for share in self.position)
                self._backlog += (
                    b"\nF battery low\n" if self.faulty else b"\nA" + b" -1" * 5 + digits + b" -1\n"
                )
        return rest
