"""The channels: their names, muscles and roles, and the status of each."""

from functools import partial
from typing import Any

from pydantic import Field
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDialog, QTableWidget, QTableWidgetItem, QWidget

from emgstudio.core.recording import ForceScale, StreamInfo
from emgstudio.core.settings import Settings
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.snapshot import DeviceStatus
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import choose, column, combo, dialog_layout, label, panel, row
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail, follow_details, shows_details
from emgstudio.gui.widgets.form import SettingsForm, SubmitOnEnter
from emgstudio.gui.widgets.marks import Shape, shape_icon
from emgstudio.gui.widgets.tables import ROW_PX, cell, set_cell, set_widths, table
from emgstudio.health.status import GOOD, ChannelStatus

ROLES = {
    "Raw EMG": ("emg", False),
    "Envelope": ("emg", True),
    "Force": ("force", False),
    "Other": ("other", False),
}
ROLE_NAMES = {role: name for name, role in ROLES.items()}
USE, NAME, MUSCLE, ROLE, STATUS, REMEDY = range(6)
WIDEST_NAME_PX = 220


class ForceSettings(Settings):
    zero: float = Field(
        0.0,
        title="Reading with no load",
        description="The rest level is also subtracted, once it is measured.",
    )
    scale: float = Field(1.0, gt=0, title="Force per unit of reading")
    unit: str = Field("", max_length=12, title="Unit of force")
    inverted: bool = Field(False, title="The reading falls under load")


def _listed(info: StreamInfo | None) -> object:
    """What the table shows of a stream."""
    return (info.channels, info.ring) if info else None


class ChannelTable(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._info: StreamInfo | None = None
        self._statuses: tuple[object, ...] = ()
        self.table = table("Use", "Name", "Muscle", "Type", "Status", "What to do")
        self.table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        set_widths(self.table, {NAME: 84, MUSCLE: 84, ROLE: 96})
        self.table.setWordWrap(True)
        self.table.itemChanged.connect(self._item_changed)
        self.mains = combo(
            [("Detect", "auto"), ("50 Hz", 50), ("60 Hz", 60), ("No filter", "off")], self._change
        )
        self.mains.setSizeAdjustPolicy(self.mains.SizeAdjustPolicy.AdjustToContents)
        self.ring = combo((), self._change)
        self.ring.setSizeAdjustPolicy(self.ring.SizeAdjustPolicy.AdjustToContents)
        self.scale_button = button("Force scale...", self._edit_force_scale)
        set_up = detail(row(label("Layout", "muted"), self.ring, label("Mains", "muted"), self.mains))
        heading = row(label("Channels", "heading"), None, self.scale_button, set_up)
        self.setLayout(column(heading, (self.table, 1), spacing=2))
        self.use: list[QCheckBox] = []
        self.roles: list[QComboBox] = []
        follow_details(self, self._show_details)

    def show_device(self, device: DeviceStatus | None) -> None:
        info = device.info if device else None
        self.setEnabled(info is not None)
        if _listed(info) != _listed(self._info):
            self._info = info
            self._fill()
        detected = device.detected_mains_hz if device else None
        self.mains.setItemText(0, f"{detected} Hz, detected" if detected else "Detect")
        if device is None:
            self.mains.setCurrentIndex(0)
        elif self._statuses != (device.statuses, colours()):
            self._statuses = (device.statuses, colours())
            self._show_statuses(device.statuses)

    def _show_details(self, is_on: bool) -> None:
        self.table.setColumnHidden(ROLE, not is_on)
        self._statuses = ()

    def _fill(self) -> None:
        info, self._statuses = self._info, ()
        channels = info.channels if info else ()
        self.use = [QCheckBox() for _ in channels]
        self.roles = [
            combo(((name, name) for name in ROLES), partial(self._role_chosen, index))
            for index in range(len(channels))
        ]
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(channels))
            for index, channel in enumerate(channels):
                use = self.use[index]
                use.setChecked(not channel.excluded)
                use.setAccessibleName(f"Use {channel.name}")
                use.clicked.connect(lambda checked, index=index: self._change(index, excluded=not checked))
                role = self.roles[index]
                choose(role, ROLE_NAMES.get((channel.kind, channel.envelope), "Other"))
                self.table.setCellWidget(index, USE, panel(row(use)))
                self.table.setCellWidget(index, ROLE, panel(row(detail(role))))
                set_cell(self.table, index, NAME, QTableWidgetItem(channel.name))
                set_cell(self.table, index, MUSCLE, QTableWidgetItem(channel.muscle))
        for place in (NAME, MUSCLE):
            self.table.setColumnWidth(
                place, min(max(84, self.table.sizeHintForColumn(place) + 8), WIDEST_NAME_PX)
            )
        emg = len(info.columns("emg")) if info else 0
        self.ring.clear()
        self.ring.addItem("Separate muscles", 0)
        for size in (size for size in range(emg, 2, -1) if emg % size == 0):
            self.ring.addItem(
                f"One ring of {size}" if size == emg else f"{emg // size} rings of {size}", size
            )
        choose(self.ring, info.ring if info else 0)
        self.scale_button.setVisible(bool(info and info.included("force")))

    def _show_statuses(self, statuses: tuple[ChannelStatus, ...]) -> None:
        theme = colours()
        with QSignalBlocker(self.table):
            for index, status in enumerate(statuses):
                shape: Shape = "tick" if status == GOOD else "none"
                colour = theme.good if status == GOOD else theme.muted
                if status.fault:
                    shape, colour = "warning", theme.danger
                said = cell(status.text, colour)
                said.setIcon(shape_icon(shape, colour))
                set_cell(self.table, index, STATUS, said)
                # Few need to leave out a channel that is sound.
                self.use[index].setVisible(
                    shows_details() or bool(status.fault) or not self.use[index].isChecked()
                )
                set_cell(self.table, index, REMEDY, cell(status.remedy))
                self.table.setRowHeight(index, 40 if status.remedy else ROW_PX)
        self.table.setColumnHidden(USE, all(use.isHidden() for use in self.use))

    def _item_changed(self, item: QTableWidgetItem) -> None:
        field = "name" if item.column() == NAME else "muscle"
        self._change(item.row(), **{field: item.text().strip()})

    def _role_chosen(self, index: int) -> None:
        kind, envelope = ROLES[self.roles[index].currentData()]
        self._change(index, kind=kind, envelope=envelope)

    def _change(self, index: int | None = None, **changes: Any) -> None:
        device = self._app.snapshot.device
        if device is None:
            return
        channels = list(device.info.channels)
        if index is not None:
            channels[index] = channels[index].model_copy(update=changes)

        def remember(_: None) -> None:
            self._app.preferences.channels[device.name] = tuple(channels)

        def refused(message: str) -> None:
            self._app.complain(message)
            self._fill()

        mains, ring = self.mains.currentData(), self.ring.currentData()
        self._app.call(DeviceCommands.set_channels, channels, mains, ring).then(remember, refused)

    def _edit_force_scale(self) -> None:
        assert self._info is not None
        index = self._info.included("force")[0]
        dialog = QDialog(self)
        dialog.setWindowTitle(f"Scale of {self._info.channels[index].name}")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        form = SettingsForm(ForceSettings, self._info.channels[index].force.model_dump())
        problem = label("", "error", wrap=True)

        def apply() -> None:
            try:
                scale = form.checked(ForceSettings, "Force")
                self._change(index, force=ForceScale(**scale.model_dump()))
                dialog.accept()
            except EmgStudioError as error:
                problem.setText(str(error))

        submit = button("Apply", apply, "primary")
        SubmitOnEnter(dialog, submit)
        dialog.setLayout(dialog_layout(form, problem, row(None, button("Cancel", dialog.reject), submit)))
        dialog.open()
