"""Choosing a new session's protocol, with its steps and its timeline."""

import contextlib
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from emgstudio.errors import EmgStudioError, describe
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.protocol_file import load_protocol, shipped_protocols
from emgstudio.gui.editor.dialog import ProtocolEditor
from emgstudio.gui.plots.timeline import Timeline, total_text
from emgstudio.gui.preferences import Preferences
from emgstudio.gui.widgets.basics import choose, column, combo, label, row, say
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.tables import set_row, table

STEP_PX = 40


class ProtocolChoice(QWidget):
    """It shows the chosen protocol. ``chooser`` and ``total`` are for its owner to place."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.protocol: Protocol | None = None
        self.names = combo((), self._show_protocol)
        self.edit = button("Edit...", self._edit)
        self.chooser = row((self.names, 1), self.edit, button("Open file...", self._open_file))
        self.total = label("", "heading")
        self._description = label("", "muted", wrap=True)
        self._steps = table("Step", "What happens")
        self._steps.setWordWrap(True)
        self._timeline = Timeline()
        self.setLayout(column(self._description, (self._steps, 3), (self._timeline, 2)))
        self._list(preferences.protocol)

    def choose_titled(self, title: str) -> None:
        """The one that a session names. If there is none such, the choice stays."""
        for name in [self.names.itemData(index) for index in range(self.names.count())]:
            with contextlib.suppress(EmgStudioError, OSError):
                if (
                    not (self.protocol and self.protocol.title == title)
                    and load_protocol(name).title == title
                ):
                    self._list(name)

    def _list(self, chosen: str) -> None:
        """A shipped protocol is known by its name, and any other by its absolute path."""
        remembered = dict.fromkeys([*self._preferences.protocol_files, chosen])
        files = [file for file in remembered if Path(file).is_absolute() and Path(file).is_file()]
        self._preferences.protocol_files = files
        self.names.clear()
        for name in [*shipped_protocols(), *files]:
            self.names.addItem(Path(name).name if name in files else load_protocol(name).title, name)
        choose(self.names, chosen)
        self._show_protocol()

    def _show_protocol(self) -> None:
        self._preferences.protocol = self.names.currentData()
        try:
            self.protocol = load_protocol(self.names.currentData())
            say(self._description, self.protocol.description, "muted")
        except (EmgStudioError, OSError) as error:
            self.protocol = None
            say(self._description, describe(error), "error")
        self._timeline.show_protocol(self.protocol)
        self.total.setText(total_text(self._timeline.items) if self.protocol else "")
        self.edit.setEnabled(self.protocol is not None)
        steps = self.protocol.steps if self.protocol else ()
        self._steps.setRowCount(len(steps))
        for line, step in enumerate(steps):
            set_row(self._steps, line, (f"{line + 1}  {step.title}  ", step.summary()))
            self._steps.setRowHeight(line, STEP_PX)

    def _edit(self) -> None:
        assert self.protocol is not None
        current, folder = Path(self.names.currentData()), self._preferences.sessions_folder
        suggested = current if current.is_absolute() else folder / f"my-{current.name}.toml"
        self.editor = ProtocolEditor(self.protocol, suggested, self)
        self.editor.saved.connect(self._list)
        self.editor.open()

    def _open_file(self) -> None:
        folder, kinds = str(self._preferences.sessions_folder), "Protocols (*.toml)"
        if file := QFileDialog.getOpenFileName(self, "Open a protocol", folder, kinds)[0]:
            self._list(file)
