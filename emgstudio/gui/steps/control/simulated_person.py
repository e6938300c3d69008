"""Telling a simulated or replayed person which motion to make, and where to hold the arm."""

from collections.abc import Sequence
from functools import partial

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QPushButton, QWidget

from emgstudio.core.positions import NEUTRAL, POSITIONS
from emgstudio.devices import DEVICES
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import CENTRE, choose, combo, label, panel, row, watch_all_events
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import follow_details

KEYS = "1234567890"


class SimulatedPerson(QWidget):
    """It shows the choice of the arm's position. Its keys are for the motions' rows to place."""

    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._has_moved_arm = False
        self.hold_buttons: dict[str, QPushButton] = {}
        self.arm = combo(((each.title, name) for name, each in POSITIONS.items()), self._arm_moved)
        self.arm.setAccessibleName("Where the simulated person's arm is")
        self.setLayout(row(label("The simulated person's arm", "muted"), self.arm))

    def make_keys(self, motions: Sequence[str]) -> dict[str, QWidget]:
        """None for a real device."""
        device = self._app.snapshot.device
        is_stand_in = device is not None and not DEVICES[device.name].keeps_time
        self.setVisible(is_stand_in)
        if device and not self._has_moved_arm:
            choose(self.arm, device.settings.get("position") or NEUTRAL)
        self.hold_buttons = {}
        return {motion: self._make_key(motion) for motion in motions if is_stand_in}

    def listen(self, on: bool) -> None:
        """Held keys are caught for the whole application, whichever widget or window has the focus."""
        watch_all_events(self, on)
        self._release_all()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.ApplicationDeactivate:
            self._release_all()  # The key's release will go to another program.
        if (
            not isinstance(event, QKeyEvent)
            or event.type() == QEvent.Type.ShortcutOverride
            or QApplication.activeModalWidget()
            or isinstance(QApplication.focusWidget(), QAbstractSpinBox | QLineEdit)
        ):
            return False
        keyed = dict(zip(map(ord, KEYS), self.hold_buttons, strict=False))
        if event.key() not in keyed or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return False
        if not event.isAutoRepeat():
            self.hold_buttons[keyed[event.key()]].setDown(event.type() == QEvent.Type.KeyPress)
            held = next((motion for motion, hold in self.hold_buttons.items() if hold.isDown()), None)
            self._app.call(DeviceCommands.simulate, held)
        return True

    def _make_key(self, motion: str) -> QWidget:
        """Its number. With Details it is also a button, for the mouse."""
        number = KEYS[len(self.hold_buttons) : len(self.hold_buttons) + 1]
        self.hold_buttons[motion] = hold = button(number, lambda: None, repeatable=True)
        hold.setFixedSize(36, 26)
        hold.setToolTip("Hold this button or its key: the stand-in participant makes the motion")
        hold.pressed.connect(partial(self._app.call, DeviceCommands.simulate, motion))
        hold.released.connect(partial(self._app.call, DeviceCommands.simulate, None))
        name = label(number, "muted")
        name.setAlignment(CENTRE)
        key = panel(row(name, hold))
        follow_details(hold, hold.setVisible)
        follow_details(name, name.setHidden)
        return key

    def _release_all(self) -> None:
        for hold in self.hold_buttons.values():
            hold.setDown(False)
        self._app.call(DeviceCommands.simulate, None)

    def _arm_moved(self) -> None:
        self._has_moved_arm = True
        self._app.call(DeviceCommands.simulate_position, self.arm.currentData())
