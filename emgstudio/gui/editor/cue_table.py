"""Editing a step's list of cues."""

from functools import partial
from typing import Any

from PyQt6.QtCore import QSignalBlocker, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QMenu, QTableWidget, QTableWidgetItem, QWidget

from emgstudio.core.poses import PLUS, guess_pose, pose_pairs, poses
from emgstudio.experiment.protocol_file import PICTURE_SUFFIXES
from emgstudio.gui.hand import HandView
from emgstudio.gui.widgets.basics import choose, column, combo, row
from emgstudio.gui.widgets.buttons import button, menu_button
from emgstudio.gui.widgets.tables import set_cell, set_widths, table

TEXT_COLUMNS = {"label": 0, "text": 2, "picture": 3}
POSE, UNTRAINED = 1, 4


class CueTable(QWidget):
    edited = pyqtSignal()

    def __init__(self, cues: list[Any], preview: HandView) -> None:
        super().__init__()
        self._preview = preview
        self.table = table("Label", "Pose", "Text", "Picture", "Untrained", stretch=2)
        self.table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        set_widths(self.table, {TEXT_COLUMNS["label"]: 150, POSE: 130, TEXT_COLUMNS["picture"]: 70})
        self._fill([{"label": cue} if isinstance(cue, str) else cue for cue in cues])
        self.table.itemChanged.connect(self.edited)
        self.edited.connect(self._show_pose)
        self.table.currentCellChanged.connect(self._show_pose)
        self._show_pose()
        self.add = button("Add", self._add)
        self.pairs = QMenu(self)
        self.add_pair = menu_button("Add a pair", self.pairs)
        self.add_pair.setToolTip("Two motions at once. Or type any that go together, as in flexion+pinch")
        self.pairs.aboutToShow.connect(self.offer_pairs)
        buttons = row(
            self.add,
            self.add_pair,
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

    def offer_pairs(self) -> None:
        """Those of the motions that are listed come first. Opposites are not among them."""
        listed = {cue["pose"] or guess_pose(cue["label"]) for cue in self.cues()}
        new = [name for name in pose_pairs() if name not in listed]
        self.pairs.clear()
        for of_listed in (True, False):
            for name in new:
                if listed.issuperset(name.split(PLUS)) == of_listed:
                    self.pairs.addAction(poses()[name].title, partial(self._append, name))
            self.pairs.addSeparator()

    def _fill(self, cues: list[dict[str, Any]], current: int = -1) -> None:
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(cues))
            for index, cue in enumerate(cues):
                for name, place in TEXT_COLUMNS.items():
                    set_cell(self.table, index, place, QTableWidgetItem(cue.get(name, "")))
                names = dict.fromkeys(filter(None, [*poses(), cue.get("pose")]))  # Its own may be a pair.
                pose = combo(
                    [("From the label", ""), *((poses()[name].title, name) for name in names)],
                    self.edited.emit,
                )
                choose(pose, cue.get("pose", ""))
                untrained = QCheckBox()
                untrained.setChecked(cue.get("untrained", False))
                untrained.clicked.connect(self.edited)
                self.table.setCellWidget(index, POSE, pose)
                self.table.setCellWidget(index, UNTRAINED, untrained)
            self.table.setCurrentCell(current, UNTRAINED)
        self.edited.emit()

    def _show_pose(self) -> None:
        cues, line = self.cues(), max(0, self.table.currentRow())
        cue = cues[line] if line < len(cues) else {}
        self._preview.show_cue(cue.get("pose") or guess_pose(cue.get("label", "")) or "rest")

    def _add(self) -> None:
        taken = {"rest", *(cue["label"] for cue in self.cues())}
        self._append(next((name for name in poses() if name not in taken), ""))

    def _append(self, label: str) -> None:
        self._fill([*self.cues(), {"label": label}], self.table.rowCount())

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
        title = "Choose a picture for the selected cue"
        if item and (file := QFileDialog.getOpenFileName(self, title, "", kinds)[0]):
            item.setText(file)
