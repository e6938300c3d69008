"""Editing a step's list of cues."""

from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from emgstudio.experiment.protocol_file import PICTURE_SUFFIXES
from emgstudio.gui.hand import HandView
from emgstudio.gui.widgets.basics import button, choose, column, combo, row, table
from emgstudio.poses import guess_pose, poses

TEXT_COLUMNS = {"label": 0, "text": 2, "picture": 3}
POSE, UNTRAINED = 1, 4


class CueTable(QWidget):
    edited = pyqtSignal()

    def __init__(self, cues: list[Any], preview: HandView) -> None:
        super().__init__()
        self._preview = preview
        self.table = table("Label", "Pose", "Text", "Picture", "Untrained", stretch=2)
        self.table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        if header := self.table.horizontalHeader():
            for index, width in ((0, 110), (POSE, 130), (3, 70)):
                header.setSectionResizeMode(index, QHeaderView.ResizeMode.Interactive)
                header.resizeSection(index, width)
        self._fill([{"label": cue} if isinstance(cue, str) else cue for cue in cues])
        self.table.itemChanged.connect(self.edited)
        self.edited.connect(self._show_pose)
        self.table.currentCellChanged.connect(self._show_pose)
        self._show_pose()
        self.add = button("Add", self._add)
        buttons = row(
            self.add,
            button("Remove", self._remove),
            button("Up", lambda: self._move(-1)),
            button("Down", lambda: self._move(1)),
            None,
            button("Picture...", self._pick_picture),
        )
        self.setLayout(column((self.table, 1), buttons, spacing=4))

    def cues(self) -> list[dict[str, Any]]:
        cues = []
        for index in range(self.table.rowCount()):
            pose, untrained = self.table.cellWidget(index, POSE), self.table.cellWidget(index, UNTRAINED)
            assert isinstance(pose, QComboBox)
            assert isinstance(untrained, QCheckBox)
            texts = {
                name: item.text().strip()
                for name, place in TEXT_COLUMNS.items()
                if (item := self.table.item(index, place))
            }
            cues.append(texts | {"pose": pose.currentData(), "untrained": untrained.isChecked()})
        return cues

    def _fill(self, cues: list[dict[str, Any]], current: int = -1) -> None:
        self.table.blockSignals(True)
        self.table.setRowCount(len(cues))
        for index, cue in enumerate(cues):
            for name, place in TEXT_COLUMNS.items():
                self.table.setItem(index, place, QTableWidgetItem(cue.get(name, "")))
            pose = combo(
                [("From the label", ""), *((each.title, name) for name, each in poses().items())],
                self.edited.emit,
            )
            choose(pose, cue.get("pose", ""))
            untrained = QCheckBox()
            untrained.setChecked(cue.get("untrained", False))
            untrained.clicked.connect(self.edited)
            self.table.setCellWidget(index, POSE, pose)
            self.table.setCellWidget(index, UNTRAINED, untrained)
        self.table.setCurrentCell(current, UNTRAINED)
        self.table.blockSignals(False)
        self.edited.emit()

    def _show_pose(self) -> None:
        cue = next(iter(self.cues()[max(0, self.table.currentRow()) :]), {})
        self._preview.show_cue(cue.get("pose") or guess_pose(cue.get("label", "")) or "rest")

    def _add(self) -> None:
        cues = self.cues()
        taken = {"rest", *(cue["label"] for cue in cues)}
        self._fill([*cues, {"label": next((name for name in poses() if name not in taken), "")}], len(cues))

    def _remove(self) -> None:
        self._fill([cue for index, cue in enumerate(self.cues()) if index != self.table.currentRow()])

    def _move(self, by: int) -> None:
        cues, index = self.cues(), self.table.currentRow()
        if index >= 0 and 0 <= index + by < len(cues):
            cues.insert(index + by, cues.pop(index))
            self._fill(cues, index + by)

    def _pick_picture(self) -> None:
        item = self.table.item(max(0, self.table.currentRow()), TEXT_COLUMNS["picture"])
        kinds = f"Pictures ({' '.join(f'*{suffix}' for suffix in PICTURE_SUFFIXES)})"
        if item and (
            file := QFileDialog.getOpenFileName(self, "Choose a picture for the selected cue", "", kinds)[0]
        ):
            item.setText(file)
