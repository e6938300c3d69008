"""What the hand is told and what it reports, and the UDP output."""

import math

from PyQt6.QtWidgets import QCheckBox, QLineEdit, QWidget

from emgstudio.core.poses import JOINT_NAMES
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import HandStatus
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import row, tab_layout
from emgstudio.gui.widgets.tables import set_row, table


def _joint_in_words(hand: HandStatus, joint: int) -> tuple[str, ...]:
    measured = math.nan if hand.report.pose is None else hand.report.pose[joint]
    return (
        JOINT_NAMES[joint].replace("_", " ").capitalize(),
        f"{hand.told[joint]:.0f}" if hand.armed else "disarmed",
        "not reported" if math.isnan(measured) else f"{measured:.0f}",
    )


class HandOutputs(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._shown: list[tuple[str, ...]] = []
        self.joints = table("Joint", "Angle asked for (°)", "Angle reported (°)", stretch=0)
        self.udp, self.address = QCheckBox("Also send decisions by UDP, to port"), QLineEdit("5005")
        self.address.setToolTip("A port on this computer, or IP:PORT for another")
        self.udp.clicked.connect(self._switch_udp)
        self.setLayout(tab_layout((self.joints, 1), row(self.udp, (self.address, 1))))

    def show_hand(self, hand: HandStatus) -> None:
        rows = [_joint_in_words(hand, joint) for joint in range(len(JOINT_NAMES)) if hand.joints[joint]]
        if rows != self._shown:
            self._shown = rows
            self.joints.setRowCount(len(rows))
            for index, texts in enumerate(rows):
                set_row(self.joints, index, texts)

    def _switch_udp(self, on: bool) -> None:
        def refused(message: str) -> None:
            self._app.complain(message)
            self.udp.setChecked(False)
            self.address.setEnabled(True)

        self.address.setEnabled(not on)
        self._app.call(ControlCommands.send_udp, self.address.text() if on else None).then(None, refused)
