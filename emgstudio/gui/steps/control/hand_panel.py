"""Choosing and connecting the hand, what it reports, and the UDP output."""

import math
from collections.abc import Mapping

from PyQt6.QtWidgets import QCheckBox, QLineEdit, QWidget

from emgstudio.core.poses import JOINT_NAMES
from emgstudio.devices import DEVICES
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import HandStatus
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import choose, clear, column, combo, label, panel, row, say, tab_layout
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.form import SettingsForm, SubmitOnEnter
from emgstudio.gui.widgets.tables import set_row, table
from emgstudio.hands import HANDS


def _joint_in_words(hand: HandStatus, joint: int) -> tuple[str, ...]:
    measured = math.nan if hand.report.pose is None else hand.report.pose[joint]
    return (
        JOINT_NAMES[joint].replace("_", " ").capitalize(),
        f"{hand.told[joint]:.0f}" if hand.armed else "disarmed",
        "not reported" if math.isnan(measured) else f"{measured:.0f}",
    )


class HandPanel(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._shown: list[tuple[str, ...]] = []
        self._refusal = ""
        self.kind = combo(((HANDS[name].title, name) for name in HANDS), self._kind_chosen)
        self.ports = combo((), lambda: self.form.set_values(self.ports.currentData() or {}))
        self.ports.setAccessibleName("The ports that are attached")
        self._port_row = panel(row((self.ports, 1), button("Look again", self._list_ports)))
        self._slot = column()
        self.connect_button = button("Connect", self._connect)
        self.status = label(wrap=True)
        self.joints = table("Joint", "Angle asked for (°)", "Angle reported (°)", stretch=0)
        self.udp, self.address = QCheckBox("Also send decisions by UDP, to port"), QLineEdit("5005")
        self.address.setToolTip("A port on this computer, or IP:PORT for another")
        self.udp.clicked.connect(self._switch_udp)
        layout = tab_layout(
            row((self.kind, 1), self.connect_button),
            self._port_row,
            self._slot,
            self.status,
            (self.joints, 1),
            row(self.udp, (self.address, 1)),
        )
        self.setLayout(layout)
        self.select("screen", {})

    def select(self, name: str, settings: Mapping[str, object]) -> None:
        choose(self.kind, name)
        clear(self._slot)
        self.form = SettingsForm(HANDS[self.kind.currentData()].settings_type, settings)
        SubmitOnEnter(self.form, self.connect_button)
        self._slot.addWidget(self.form)
        self._list_ports()

    def show_hand(self, hand: HandStatus) -> None:
        if "hand" in self._app.snapshot.opening:
            say(self.status, "Connecting...", "muted")
        elif self._refusal or hand.report.fault:
            say(self.status, self._refusal or f"Fault: {hand.report.fault}.", "error")
        else:
            say(self.status, f"In use: {HANDS[hand.name].title}. {hand.report.remark}", "good")
        rows = [_joint_in_words(hand, joint) for joint in range(len(JOINT_NAMES)) if hand.joints[joint]]
        if rows != self._shown and self.isVisible():
            self._shown = rows
            self.joints.setRowCount(len(rows))
            for index, texts in enumerate(rows):
                set_row(self.joints, index, texts)

    def _kind_chosen(self) -> None:
        name = self.kind.currentData()
        self.select(name, self._app.preferences.hand_settings.get(name, {}))

    def _list_ports(self) -> None:
        """Choosing one fills in the field below, where a port that is not listed can be typed."""
        has_port, port = "port" in self.form.editors, self.form.values().get("port")
        attached = DEVICES["serial"].discover().attached if has_port else ()
        self._port_row.setVisible(has_port)
        self.ports.clear()
        self.ports.addItem(
            "Choose the hand's port..." if attached else "No port found. Plug the hand in.", {}
        )
        for each in attached:
            self.ports.addItem(each.label, each.settings)
            if each.settings.get("port") == port:
                self.ports.setCurrentIndex(self.ports.count() - 1)

    def _connect(self) -> None:
        name, settings, self._refusal = self.kind.currentData(), self.form.values(), ""
        self._app.preferences.hand_settings[name] = settings
        self._app.call(ControlCommands.begin_connect_hand, name, settings).then(None, self._refused)

    def _refused(self, message: str) -> None:
        self._refusal = message

    def _switch_udp(self, on: bool) -> None:
        def refused(message: str) -> None:
            self._app.complain(message)
            self.udp.setChecked(False)
            self.address.setEnabled(True)

        self.address.setEnabled(not on)
        self._app.call(ControlCommands.send_udp, self.address.text() if on else None).then(None, refused)
