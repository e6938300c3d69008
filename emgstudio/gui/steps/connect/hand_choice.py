"""Choosing and connecting the hand."""

from collections.abc import Mapping

from PyQt6.QtWidgets import QWidget

from emgstudio.devices import DEVICES
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import HandStatus
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import choose, clear, column, combo, label, panel, row, say
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.form import SettingsForm, SubmitOnEnter
from emgstudio.hands import HANDS


class HandChoice(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._refusal = ""
        self.kind = combo(((HANDS[name].title, name) for name in HANDS), self._kind_chosen)
        self.ports = combo((), lambda: self.form.set_values(self.ports.currentData() or {}))
        self.ports.setAccessibleName("The ports that are attached")
        for box in (self.kind, self.ports):
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._port_row = panel(row((self.ports, 1), button("Look again", self._list_ports, "link")))
        self._slot = column()
        self.connect_button = button("Connect the hand", self._connect)
        self.status = label(wrap=True)
        heading = label("Hand", "heading")
        self.setLayout(
            column(
                heading, self.kind, self._port_row, self._slot, self.status, self.connect_button, spacing=6
            )
        )
        self.select("screen", {})
        app.visit_begun.connect(lambda visit: self.select(visit.hand, visit.hand_settings))

    def select(self, name: str, settings: Mapping[str, object]) -> None:
        self._refusal = ""
        choose(self.kind, name)
        clear(self._slot)
        self.form = SettingsForm(HANDS[self.kind.currentData()].settings_type, settings)
        SubmitOnEnter(self.form, self.connect_button)
        self._slot.addWidget(self.form)
        self._list_ports()

    def show_hand(self, hand: HandStatus) -> None:
        is_in_use = hand.name == self.kind.currentData()
        if "hand" in self._app.snapshot.opening:
            say(self.status, "Connecting...", "muted")
        elif self._refusal or hand.report.fault:
            say(self.status, self._refusal or f"Fault: {hand.report.fault}.", "error")
        elif is_in_use:
            say(self.status, f"Connected. {hand.report.remark}" if hand.is_real else "", "good")
        else:
            say(self.status, f"Not connected yet. In use: {HANDS[hand.name].title}.", "warning")
        self.status.setVisible(bool(self.status.text()))
        self.connect_button.setVisible(hand.is_real or not is_in_use)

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
