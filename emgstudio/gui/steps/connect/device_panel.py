"""Choosing, testing and connecting a device."""

from collections.abc import Iterable, Mapping, Sequence

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.core.progress import Progress
from emgstudio.core.recording import Channel
from emgstudio.devices import DEVICES, FORCE_DEVICE, FORCE_PREFIX, discover, split_settings
from emgstudio.devices.base import Discovery
from emgstudio.devices.connection_test import measure_connection, measure_in_own_process
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.connect.lsl_panel import LslPanel
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import (
    choose,
    clear,
    column,
    combo,
    label,
    panel,
    row,
    say,
    scrolling,
    set_role,
    show_if_any,
)
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail, shows_details
from emgstudio.gui.widgets.form import SettingsForm, SubmitOnEnter
from emgstudio.storage.profile import Visit

TEST_S = 5.0
LAID_OUT_MS = 30


class DeviceChoice(QWidget):
    """A kind of device, those of that kind that are attached, and its settings."""

    def __init__(self, app: AppState, none: str = "") -> None:
        super().__init__()
        self._preferences = app.preferences
        self._none = none
        self.kind = combo((), self._kind_chosen)
        self._attached = combo((), self._attached_chosen)
        self._attached.setSizeAdjustPolicy(
            self._attached.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._note = label("", "muted", wrap=True)
        self._slot = column()
        self.form: SettingsForm | None = None
        self._search = TaskBar(app.complain)
        self._again = button("Look again", self._look_again, "link")
        self.setLayout(
            column(self.kind, self._attached, self._note, self._again, self._search, self._slot, spacing=6)
        )

    def showEvent(self, event: QShowEvent | None) -> None:
        """Listing the drivers loads them all, which the window's start need not wait for."""
        self._offer(DEVICES)
        super().showEvent(event)

    def select(self, name: str, settings: Mapping[str, object]) -> None:
        if self.kind.findData(name) < 0:
            self._offer(DEVICES if self.isVisible() else [name])
        choose(self.kind, name)
        name = self.kind.currentData()
        clear(self._slot)
        self.form = SettingsForm(DEVICES[name].settings_type, settings) if name else None
        if self.form:
            self._slot.addWidget(self.form)
        self._show_found((name, Discovery()))

    def discover(self) -> None:
        name = self.kind.currentData()
        if name:
            self._search.run(lambda progress: (name, discover(name)), self._show_found)

    def _offer(self, names: Iterable[str]) -> None:
        """A name that is not known, such as that of a plug-in that has been removed, gives the first kind."""
        chosen, known = self.kind.currentData(), [name for name in names if name and name in DEVICES]
        self.kind.clear()
        if self._none:
            self.kind.addItem(self._none, "")
        elif not known:
            known = list(DEVICES)
        for name in known:
            self.kind.addItem(DEVICES[name].title, name)
        choose(self.kind, chosen)

    def _look_again(self) -> None:
        """Only this searches the network."""
        name = self.kind.currentData()
        self._search.run(lambda progress: (name, discover(name, search=True)), self._show_found)

    def _kind_chosen(self) -> None:
        name = self.kind.currentData()
        self.select(name, self._preferences.device_settings.get(name, {}))
        self.discover()

    def _attached_chosen(self) -> None:
        if self.form:
            self.form.set_values(self._attached.currentData())

    def _show_found(self, result: tuple[str, Discovery]) -> None:
        name, found = result
        if name != self.kind.currentData():
            self.discover()
            return
        selectable = [attached for attached in found.attached if attached.settings]
        self._attached.clear()
        self._attached.addItem(f"Choose from {len(selectable)} attached...", {})
        for attached in selectable:
            self._attached.addItem(attached.label, attached.settings)
        self._attached.setVisible(bool(selectable))
        show_if_any(self._note, found.note)
        self._again.setText("Search the network" if found.can_search else "Look again")
        self._again.setVisible(bool(selectable or found.note))


class DevicePanel(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._connecting = 0
        """How many requests the engine has yet to answer."""
        self.emg, self.force = DeviceChoice(app), DeviceChoice(app, none="None")
        self._for_force = panel(column(label("Second device for force", "muted"), self.force))
        self._choices = panel(column(self.emg, self._for_force))
        self.lsl = LslPanel(app)
        self._area = scrolling(panel(column(self._choices, detail(self.lsl), None)))
        self.lsl.unfolded.connect(lambda: QTimer.singleShot(LAID_OUT_MS, self._show_lsl))
        self.connect_button = button("Connect", self._toggle, "primary")
        self.test_button = button("Test", self._test)
        self.test_button.setToolTip(f"Read for {TEST_S:g} s, and report the measured rate and any loss")
        self.cancel_button = button("Cancel", lambda: app.call(DeviceCommands.begin_disconnect))
        self.cancel_button.hide()
        self.result = label(wrap=True)
        self._task = TaskBar(self._failed)
        self.setLayout(
            column(
                label("Device", "heading"),
                (self._area, 1),
                self.result,
                self._task,
                row(self.test_button, self.cancel_button, (self.connect_button, 1)),
            )
        )
        SubmitOnEnter(self._choices, self.connect_button)
        app.visit_begun.connect(self._connect_as_before)
        name = app.preferences.device
        self._select(name, app.preferences.device_settings.get(name, {}))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        free = not (self._connecting or self._task.busy)
        linked = snapshot.device is not None
        self._choices.setEnabled(free and not linked)
        self.test_button.setEnabled(free and not linked)
        self.test_button.setVisible(shows_details() and not self._connecting)
        measures_force = any(row.kind in ("mvc", "force") for row in snapshot.rows)
        self._for_force.setVisible(shows_details() or measures_force or self.force.form is not None)
        self.cancel_button.setVisible(bool(self._connecting))
        self.lsl.show_snapshot(snapshot)
        self.connect_button.setEnabled(free and snapshot.display.status != "running")
        action = "Disconnect" if linked else "Connect"
        self.connect_button.setText("Connecting..." if self._connecting else action)
        set_role(self.connect_button, "" if linked else "primary")

    def connect_to(self, name: str, settings: Mapping[str, object]) -> None:
        self._select(name, settings)
        self._connect()

    def _show_lsl(self) -> None:
        self._area.ensureWidgetVisible(self.lsl, 0, 0)

    def _connect_as_before(self, visit: Visit) -> None:
        self._select(visit.device, visit.device_settings)
        self._connect(visit.channels)

    def _select(self, name: str, settings: Mapping[str, object]) -> None:
        own, second = split_settings(settings)
        self.emg.select(name, own)
        self.force.select(str(settings.get(FORCE_DEVICE, "")), second)

    def _chosen(self) -> tuple[str, dict[str, str]]:
        settings = self.emg.form.values() if self.emg.form else {}
        if self.force.form:
            settings[FORCE_DEVICE] = self.force.kind.currentData()
            settings |= {FORCE_PREFIX + key: value for key, value in self.force.form.values().items()}
        return self.emg.kind.currentData(), settings

    def _toggle(self) -> None:
        if self._connecting:
            return
        if self._app.snapshot.device:
            self._app.call(DeviceCommands.begin_disconnect)
        else:
            self._connect(remember=True)

    def _connect(self, channels: Sequence[Channel] = (), remember: bool = False) -> None:
        name, settings = self._chosen()
        self._connecting += 1
        self._report("")
        # A channel that was excluded for the last person gets another chance.
        last_used = self._app.preferences.channels.get(name, ())
        remembered = channels or [channel.model_copy(update={"excluded": False}) for channel in last_used]

        def ended(problem: str | None) -> None:
            self._connecting -= 1
            self._report(problem or "", "error")
            if remember and not problem:  # Only now: a secret may have been pasted in place of its file.
                self._app.preferences.device = name
                self._app.preferences.device_settings[name] = settings
                self._app.preferences.save()

        self._app.call(DeviceCommands.begin_connect, name, settings, remembered).then(ended, ended)

    def _test(self) -> None:
        name, settings = self._chosen()

        def measure(progress: Progress) -> str:
            run = measure_in_own_process if DEVICES[name].stays_with_its_process else measure_connection
            return run(name, settings, TEST_S, progress).summary

        self._report("")
        self._task.run(measure, self._report)

    def _failed(self, message: str) -> None:
        self._report(message, "error")

    def _report(self, text: str, role: str = "") -> None:
        say(self.result, text, role)
