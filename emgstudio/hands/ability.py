"""The PSYONIC Ability Hand, in its extended mode with byte stuffing."""

import struct
from collections.abc import Sequence

import numpy as np

from emgstudio.dsp import Array
from emgstudio.hands.base import HandReport
from emgstudio.hands.serial_hand import SerialHand, SerialHandSettings

ADDRESS = 0x50
POSITION, READ_ONLY = 0x12, 0xA2
"""Each asks for the short reply, variant 3."""
COUNTS_A_DEGREE = 32767 / 150
RANGES = np.array([100, 100, 100, 100, 100, -100.0])
REPLY_SIZES = (39, 72)


def frame(header: int, degrees: Sequence[float] | Array = ()) -> bytes:
    body = struct.pack(
        f"<2B{len(degrees)}h", ADDRESS, header, *(int(angle * COUNTS_A_DEGREE) for angle in degrees)
    )
    body += bytes([-sum(body) % 256])
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def parse_reply(data: bytes) -> tuple[Array, int] | None:
    """The degrees and the status bits of the last whole reply."""
    for stuffed in reversed(data.split(b"\x7e")[:-1]):
        body = stuffed.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
        if len(body) in REPLY_SIZES and sum(body) % 256 == 0:
            return np.frombuffer(body[1:25], "<i2")[::2] / COUNTS_A_DEGREE, body[-2]
    return None


class AbilityHand(SerialHand[SerialHandSettings]):
    title = "PSYONIC Ability Hand"
    settings_type = SerialHandSettings
    baud = 460_800
    names = ("index", "middle", "ring", "little", "thumb", "thumb_opposition")
    if_silent = (
        "It ships in I2C mode: send it We16, We46 and We47 over Bluetooth once, and We35 too for RS485. "
        "Also check the port."
    )

    _commanded = False

    def command(self, shares: Array) -> None:
        self.port.write(frame(POSITION, (shares * RANGES).tolist()))
        self._commanded = True

    def ask(self) -> HandReport | None:
        # It answers every frame, and on RS485 the next must wait for that answer.
        if not self._commanded:
            self.port.write(frame(READ_ONLY))
        self._commanded = False
        if (found := self.reply(parse_reply)) is None:
            return None
        degrees, status = found
        # A joint is limited whenever it presses on something, which is no fault.
        limited = ", ".join(
            name.replace("_", " ") for bit, name in enumerate(self.names) if status >> bit & 1
        )
        return HandReport(
            self.measured(degrees / RANGES), remark=limited and f"Pressing or at its limit: {limited}."
        )
