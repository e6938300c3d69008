"""The protocol editor: steps on the left, the chosen one's settings on the right, the timeline below."""

import copy
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QSignalBlocker, pyqtSignal
from PyQt6.QtWidgets import QDialog, QLineEdit, QListWidget, QMenu, QWidget

from emgstudio.errors import EmgStudioError, describe
from emgstudio.experiment.protocol import STEP_TYPES, Protocol
from emgstudio.experiment.protocol_file import find_picture, parse_form, save_protocol, with_pictures
from emgstudio.gui.editor.cue_table import CueTable
from emgstudio.gui.hand import HandView
from emgstudio.gui.plots.timeline import Timeline, total_text
from emgstudio.gui.widgets.basics import (
    card,
    clear,
    column,
    confirm,
    dialog_layout,
    label,
    panel,
    row,
    say,
    scrolling,
    size_dialog,
)
from emgstudio.gui.widgets.buttons import button, menu_button
from emgstudio.gui.widgets.details import details_box
from emgstudio.gui.widgets.files import ask_where_to_save
from emgstudio.gui.widgets.form import StepForm, SubmitOnEnter


class ProtocolEditor(QDialog):
    saved = pyqtSignal(str)

    def __init__(self, protocol: Protocol, suggested: Path, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Protocol editor")
        self._original, self._suggested = protocol, suggested
        self._own_file = suggested.resolve() if suggested.is_file() else None
        self._steps: list[dict[str, Any]] = protocol.model_dump(mode="json", exclude_none=True)["steps"]
        self.protocol: Protocol | None = protocol
        self.form: StepForm | None = None
        self.cues: CueTable | None = None
        self.name, self._description = QLineEdit(protocol.title), QLineEdit(protocol.description)
        self._description.setCursorPosition(0)
        for line in (self.name, self._description):
            line.textEdited.connect(self._check)
        self.list = QListWidget()
        self.list.currentRowChanged.connect(self._show_step)
        menu = QMenu(self)
        for kind in STEP_TYPES:
            menu.addAction(STEP_TYPES[kind].title, partial(self.add_step, kind))
        self._settings, self.timeline, self.status = row(spacing=16), Timeline(), label(wrap=True)
        self.save = button("Save as...", self._save, "primary")
        steps = card(
            (self.list, 1),
            row(menu_button("Add", menu), button("Remove", self._remove)),
            row(
                button("Up", lambda: self._move(-1), repeatable=True),
                button("Down", lambda: self._move(1), repeatable=True),
            ),
            width=200,
        )
        layout = dialog_layout(
            row(label("Title"), (self.name, 1), label("Description"), (self._description, 3)),
            (row(steps, (card(self._settings), 1)), 1),
            card(self.timeline),
            row(details_box(), (self.status, 1), button("Cancel", self.reject), self.save),
        )
        self.setLayout(layout)
        SubmitOnEnter(self, self.save)
        size_dialog(self, 1140, 660)
        self._relist(len(self._steps) - 1)

    def add_step(self, kind: str) -> None:
        place = self.list.currentRow() + 1
        self._steps.insert(place, {"type": kind} | copy.deepcopy(STEP_TYPES[kind].example))
        self._relist(place)

    def save_to(self, path: Path) -> None:
        """A changed copy loses the original's title and description, or a study would pool the two."""
        protocol, original = self.protocol, self._original
        assert protocol is not None
        if protocol.steps != original.steps and path.resolve() != self._own_file:
            fresh = {"title": path.stem[:120], "description": ""}
            kept = [name for name in fresh if getattr(protocol, name) == getattr(original, name)]
            protocol = protocol.model_copy(update={name: fresh[name] for name in kept})
        save_protocol(protocol, path)
        self.saved.emit(str(path.resolve()))
        self.accept()

    def reject(self) -> None:
        is_unchanged = self.protocol == self._original
        if is_unchanged or confirm(self, "Protocol editor", "Discard the changes?", "Discard"):
            super().reject()

    def _remove(self) -> None:
        if (place := self.list.currentRow()) >= 0:
            del self._steps[place]
            self._relist(min(place, len(self._steps) - 1))

    def _move(self, by: int) -> None:
        place = self.list.currentRow()
        if place >= 0 and 0 <= place + by < len(self._steps):
            self._steps.insert(place + by, self._steps.pop(place))
            self._relist(place + by)

    def _relist(self, current: int) -> None:
        with QSignalBlocker(self.list):
            self.list.clear()
            self.list.addItems(
                f"{number}  {STEP_TYPES[step['type']].title}" for number, step in enumerate(self._steps, 1)
            )
            self.list.setCurrentRow(current)
        self._show_step(current)

    def _show_step(self, place: int) -> None:
        clear(self._settings)
        self.form = self.cues = None
        if place >= 0:
            step = self._steps[place]
            self.form = StepForm(STEP_TYPES[step["type"]], step)
            self.form.edited.connect(self._take_edits)
            preview = HandView() if "cues" in step else None
            heading = label(STEP_TYPES[step["type"]].title, "heading")
            area = scrolling(panel(column(heading, self.form, (preview, 1) if preview else None)))
            self._settings.addWidget(area)
            if preview:
                area.setFixedWidth(300)
                self.cues = CueTable(step["cues"], preview)
                self.cues.edited.connect(self._take_edits)
                self._settings.addWidget(self.cues, 1)
        self._check()

    def _take_edits(self) -> None:
        assert self.form is not None
        place = self.list.currentRow()
        self._steps[place] = self.form.step() | ({"cues": self.cues.cues()} if self.cues else {})
        self._check()

    def _check(self) -> None:
        content = {
            "title": self.name.text(),
            "description": self._description.text(),
            "seed": self._original.seed,
            "steps": self._steps,
        }
        try:
            self.protocol = with_pictures(
                parse_form(content), lambda picture: str(find_picture(Path(picture), "A cue"))
            )
            self.timeline.show_protocol(self.protocol, self.list.currentRow())
            say(self.status, total_text(self.timeline.items), "heading")
        except EmgStudioError as error:
            self.protocol = None
            self.timeline.show_protocol(None)
            say(self.status, str(error).split("\n")[0], "error")
        self.save.setEnabled(self.protocol is not None)

    def _save(self) -> None:
        kinds = {"Protocols (*.toml)": ".toml"}
        if file := ask_where_to_save(self, "Save the protocol", self._suggested, kinds):
            try:
                self.save_to(file)
            except (EmgStudioError, OSError) as error:
                say(self.status, describe(error), "error")
