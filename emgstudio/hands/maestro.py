"""A Pololu Maestro driving the servos of a home-built hand."""

import re
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from emgstudio.core.poses import JOINT_NAMES
from emgstudio.dsp import Array
from emgstudio.errors import did_you_mean
from emgstudio.hands.base import HandReport
from emgstudio.hands.serial_hand import SerialHand, SerialHandSettings

SET_TARGET, GET_POSITION, GET_ERRORS = 0x84, 0x90, 0xA1
WIDEST_US = (400, 2600)
DIGITS = "thumb:0:1000-2000, index:1:1000-2000, middle:2:1000-2000, ring:3:1000-2000, little:4:1000-2000"
ERROR_NAMES = {3: "CRC", 4: "protocol", 5: "timeout"}


class Servo(NamedTuple):
    joint: str
    channel: int
    open_us: int
    closed_us: int


def parse_servos(text: str) -> list[Servo]:
    servos = []
    for part in text.split(","):
        entry = re.fullmatch(r"\s*(\w+):(\d{1,2}):(\d{3,4})-(\d{3,4})\s*", part)
        if entry is None:
            raise ValueError(
                f"'{part.strip()}' is not of the form joint:channel:open-closed, as in index:1:1000-2000"
            )
        servo = Servo(entry[1], *map(int, entry.groups()[1:]))
        if servo.joint not in JOINT_NAMES:
            raise ValueError(f"There is no joint '{servo.joint}'. {did_you_mean(servo.joint, JOINT_NAMES)}")
        shorter, longer = sorted((servo.open_us, servo.closed_us))
        if servo.channel > 23 or not WIDEST_US[0] <= shorter < longer <= WIDEST_US[1]:
            raise ValueError(
                f"'{part.strip()}' needs a channel from 0 to 23, "
                "and two different pulse widths from 400 to 2600 µs"
            )
        servos.append(servo)
    if not len(servos) == len({servo.channel for servo in servos}) == len({servo.joint for servo in servos}):
        raise ValueError("Each joint and each channel may be given once")
    return servos


class MaestroSettings(SerialHandSettings):
    servos: Annotated[str, AfterValidator(lambda text: parse_servos(text) and text)] = Field(
        DIGITS, title="Servos", description="joint:channel:open-closed, in µs, with commas between."
    )


def set_target(channel: int, microseconds: float) -> bytes:
    quarters = round(4 * microseconds)
    return bytes([SET_TARGET, channel, quarters & 0x7F, quarters >> 7])


class MaestroHand(SerialHand[MaestroSettings]):
    title = "Pololu Maestro"
    settings_type = MaestroSettings
    baud = 115_200
    if_silent = "Use its Command Port, and choose a USB serial mode in the Maestro Control Center."

    _asked_before = False

    def open(self) -> None:
        servos = parse_servos(self.settings.servos)
        self.names, self._channels = [servo.joint for servo in servos], [servo.channel for servo in servos]
        self._open_us, self._closed_us = np.array([servo[2:] for servo in servos], float).T
        super().open()

    def command(self, shares: Array) -> None:
        widths_us = self._open_us + shares * (self._closed_us - self._open_us)
        self.port.write(b"".join(map(set_target, self._channels, widths_us)))

    def ask(self) -> HandReport | None:
        self.port.read()  # Replies have no framing, so a late one must not be taken for this one.
        self.port.write(
            b"".join(bytes([GET_POSITION, channel]) for channel in self._channels) + bytes([GET_ERRORS])
        )
        data = self.reply(lambda data: data if len(data) == 2 * len(self._channels) + 2 else None)
        if data is None:
            return None
        words = np.frombuffer(data, "<u2")
        # Reading clears the errors, so the first reading has those from before we came.
        errors = int(words[-1]) if self._asked_before else 0
        self._asked_before = True
        names = ", ".join(ERROR_NAMES.get(bit, f"bit {bit}") for bit in range(16) if errors >> bit & 1)
        # It knows only the pulses that it sends, and a channel that is off has none.
        widths = np.where(words[:-1] > 0, words[:-1] / 4, np.nan)
        shares = (widths - self._open_us) / (self._closed_us - self._open_us)
        return HandReport(self.measured(shares), names and f"the Maestro reports an error ({names})")
