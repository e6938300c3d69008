"""The Open Bionics Brunel. Only ``F``, ``A6`` and ``#`` are sent: other letters toggle modes or reset it."""

import re

import numpy as np

from emgstudio.core.poses import JOINT_NAMES, NamedPose
from emgstudio.dsp import Array
from emgstudio.errors import DeviceError
from emgstudio.hands.base import HandReport
from emgstudio.hands.serial_hand import SerialHand, SerialHandSettings

RAW_OPEN, RAW_CLOSED = 50, 973
POSITIONS = re.compile(rb"(?<![\d,])(\d{1,4}), ?(\d{1,4}), ?(\d{1,4}), ?(\d{1,4}),")
DIAGNOSTICS_S = 0.5
RING_AND_LITTLE_APART = 30.0


def finger_line(motor: int, percent: int) -> bytes:
    return b"F%d P%d\n" % (motor, percent)


class BrunelHand(SerialHand[SerialHandSettings]):
    title = "Open Bionics Brunel"
    settings_type = SerialHandSettings
    baud = 115_200
    names = ("thumb", "index", "middle", "ring", "little")
    answer_within_s = 3.0

    _sent: tuple[int | None, ...] = (None,) * 4

    def prepare(self) -> None:
        """It remembers its mode, and answers as usual in those in which it moves by itself or not at all."""
        self.port.write(b"#\n")
        diagnostics = self.port.listen(DIAGNOSTICS_S, until=b"ABLED").decode("latin-1")
        if mode := re.search(r"Mode:\s*(?!None|CSV)(\w[^\r\n]*)|Motors:\s*DISABLED", diagnostics):
            trouble = f"is in the mode '{mode[1]}'" if mode[1] else "has its motors turned off"
            raise DeviceError(f"The Brunel {trouble}. Change that in a serial terminal, and connect again.")

    def can_make(self, pose: NamedPose) -> bool:
        """Its ring and little fingers share a motor."""
        ring, little = (pose.angles[JOINT_NAMES.index(name)] for name in ("ring", "little"))
        return super().can_make(pose) and bool(abs(ring - little) < RING_AND_LITTLE_APART)

    def command(self, shares: Array) -> None:
        percents = tuple(round(100 * share) for share in (*shares[:3], shares[3:].mean()))
        # Each line is answered with a paragraph, so only the motors that change get one.
        lines = (finger_line(motor, new) for motor, new in enumerate(percents) if new != self._sent[motor])
        self.port.write(b"".join(lines))
        self._sent = percents

    def halt(self, measured: Array | None) -> None:
        super().halt(measured)
        self._sent = (None,) * 4

    def ask(self) -> HandReport | None:
        self.port.write(b"A6\n")
        found = self.reply(lambda data: POSITIONS.findall(data)[-1:] or None)
        if found is None:
            return None
        raw = np.array([int(value) for value in found[0]])[[0, 1, 2, 3, 3]]
        return HandReport(self.measured((raw - RAW_OPEN) / (RAW_CLOSED - RAW_OPEN)))
