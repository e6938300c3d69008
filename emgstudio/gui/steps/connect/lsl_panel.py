"""Markers from another program, and the outlets for cues and decisions."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QLineEdit, QWidget

from emgstudio.devices.lsl.streams import OPEN_TO_ALL
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.markers import MarkerStatus
from emgstudio.engine.outputs import CUES, DECISIONS
from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import column, label, panel, row, set_role, show_if_any, tip
from emgstudio.gui.widgets.buttons import button

LONGEST_SHOWN = 24


class LslPanel(QWidget):
    unfolded = pyqtSignal()

    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._refusal = ""
        self.stream, self.labels = QLineEdit(), QLineEdit()
        self.stream.setAccessibleName("Marker stream")
        self.stream.setPlaceholderText("Marker stream's name")
        self.stream.returnPressed.connect(self._listen)
        self.listen = button("Listen", self._toggle)
        self.trials = QCheckBox("Markers define trials")
        self.trials.setToolTip(tip("A trial lasts from its marker to the next, or to one such as 'end'."))
        self.labels.setAccessibleName("Markers that begin trials")
        self.labels.setPlaceholderText("All, or: 11=grasp, 99=end")
        self.status = label(wrap=True)
        self.outlets = QCheckBox("Send cues and decisions")
        self.outlets.setToolTip(tip(f"As the streams {CUES} and {DECISIONS}."))
        self.outlets.clicked.connect(self._switch_outlets)
        self._switching = 0
        parts = (self.trials, self.labels, self.status, self.outlets, label(OPEN_TO_ALL, "muted", wrap=True))
        self.body = panel(column(row((self.stream, 1), self.listen), *parts, spacing=6))
        self.body.hide()
        self.fold = button("Markers and outlets (LSL)", self._fold, "link")
        self.setLayout(column(self.fold, self.body, spacing=2))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        searching = "markers" in snapshot.opening
        free = not (searching or snapshot.markers)
        for widget in (self.stream, self.trials):
            widget.setEnabled(free)
        self.labels.setEnabled(free and self.trials.isChecked())
        self.listen.setText("Listen" if free else "Stop")
        self.listen.setEnabled(not free or bool(self.stream.text().strip()))
        text, role = self._describe(snapshot.markers, searching)
        show_if_any(self.status, text)
        set_role(self.status, role)
        if not self._switching:
            self.outlets.setChecked(snapshot.has_outlets)

    def _describe(self, markers: MarkerStatus | None, searching: bool) -> tuple[str, str]:
        if searching:
            return "Searching the network...", "muted"
        if markers is None:
            return self._refusal, "error"
        if markers.lost:
            return "The stream has gone. Searching for it.", "error"
        if not markers.count:
            return "Listening. No marker has come yet.", "good"
        return f"Marker {markers.count}: {markers.latest[:LONGEST_SHOWN]}", "good"

    def _fold(self) -> None:
        self.body.setVisible(self.body.isHidden())
        if self.body.isVisible():
            self.unfolded.emit()

    def _toggle(self) -> None:
        if self._app.snapshot.markers or "markers" in self._app.snapshot.opening:
            self._app.call(DeviceCommands.begin_listening, None)
        else:
            self._listen()

    def _listen(self) -> None:
        self._refusal = ""
        if name := self.stream.text().strip():
            trials = self.labels.text() if self.trials.isChecked() else None
            self._app.call(DeviceCommands.begin_listening, name, trials).then(None, self._refused)

    def _refused(self, message: str) -> None:
        self._refusal = message

    def _switch_outlets(self, on: bool) -> None:
        def ended(problem: str | None) -> None:
            self._switching -= 1
            if problem:
                self._app.complain(problem)

        self._switching += 1
        self._app.call(DeviceCommands.begin_outlets, on).then(ended, ended)
