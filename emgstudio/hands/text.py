"""A home-built hand that speaks the line protocol of docs/reference/hands.md."""

import re

import numpy as np

from emgstudio.core.poses import JOINT_NAMES
from emgstudio.dsp import Array
from emgstudio.hands.base import HandReport
from emgstudio.hands.serial_hand import SerialHand, SerialHandSettings

FULL, ABSENT = 1000, -1
ANSWER = re.compile(rb"^(?:A((?: -?\d{1,4}){%d})?|F (.{1,80}?))\r?\n" % len(JOINT_NAMES), re.MULTILINE)


class TextHand(SerialHand[SerialHandSettings]):
    title = "Home-built hand (text)"
    settings_type = SerialHandSettings
    baud = 115_200
    names = JOINT_NAMES
    must_answer = False

    def prepare(self) -> None:
        self.port.wait_for_reset()

    def command(self, shares: Array) -> None:
        self.port.write(b"P %s\n" % b" ".join(b"%d" % round(FULL * share) for share in shares))

    def halt(self, measured: Array | None) -> None:
        self.port.write(b"H\n")

    def ask(self) -> HandReport | None:
        self.port.write(b"K\n")
        found = self.reply(lambda data: ANSWER.findall(data) or None)
        if found is None:
            return None
        positions, fault = max(reversed(found), key=lambda answer: bool(answer[1]))
        if not positions:
            return HandReport(fault=f"the hand reports '{fault.decode('latin-1')}'" if fault else "")
        values = np.array([int(value) for value in positions.split()], float)
        self.joints = values != ABSENT
        return HandReport(self.measured(np.where(values >= 0, values / FULL, np.nan)))
