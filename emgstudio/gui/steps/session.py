"""Step 1: a new session, or an earlier one."""

from collections.abc import Callable
from datetime import datetime
from itertools import count
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QListWidget, QListWidgetItem

from emgstudio.engine.client import Pending
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.notice import Notice
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError, describe
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.protocol_file import load_protocol, shipped_protocols
from emgstudio.experiment.sessions import trials_done
from emgstudio.formats.importers.registry import known_suffixes
from emgstudio.gui.app_state import AppState
from emgstudio.gui.editor.dialog import ProtocolEditor
from emgstudio.gui.import_dialog import ImportDialog
from emgstudio.gui.questions import may_leave_session, resume_recording
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.open_session_panel import OpenSessionPanel
from emgstudio.gui.widgets.basics import button, card, cell, choose, combo, label, row, set_role, table, tip
from emgstudio.gui.widgets.form import SubmitOnEnter
from emgstudio.gui.widgets.rail import StepState
from emgstudio.gui.widgets.timeline import Timeline, total_text
from emgstudio.storage.files import safe_file_name
from emgstudio.storage.profile import can_be_restored, decoder_of, is_profile, load_profile
from emgstudio.storage.session import is_session
from emgstudio.storage.session_decoders import decoders_in


class SessionStep(StepPage):
    title = "Session"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._protocol: Protocol | None = None
        self._turning = False
        """The engine has yet to answer for a session that was started or opened."""
        self.participant = QLineEdit()
        self.participant.setPlaceholderText("A code such as P01, not a name")
        self.participant.setMaxLength(60)
        self.protocols = combo((), self._show_protocol)
        self.folder = QLineEdit(str(app.preferences.sessions_folder))
        self._description, self._total, self._timeline = (
            label("", "muted", wrap=True),
            label("", "heading"),
            Timeline(),
        )
        self._steps = table("Step", "What happens")
        self._steps.setWordWrap(True)
        self.edit = button("Edit...", self._edit)
        self.start = button(
            "Start session",
            lambda: self.start_session(self.participant.text(), self.protocols.currentData()),
            "primary",
        )
        form = QFormLayout()
        form.addRow("&Participant", self.participant)
        form.addRow(
            "Protocol", row((self.protocols, 1), self.edit, button("Open file...", self._open_protocol))
        )
        form.addRow("Save in", row((self.folder, 1), button("Choose...", self._choose_folder)))
        SubmitOnEnter(self, self.start)
        self.this_session = OpenSessionPanel(app)
        self.recent = QListWidget()
        self.recent.setWordWrap(True)
        self.recent.itemActivated.connect(lambda: self._open_recent())
        self._no_recent = label(
            "None yet. An interrupted session is listed here, and can be resumed at its next trial. "
            "A profile starts a return visit.",
            "muted",
            wrap=True,
        )
        self.reopen = button("Open", self._open_recent)
        self.reopen.setToolTip("A session opens for review: nothing is recorded into it")
        self.resume = button("Resume...", lambda: self._open_recent(then_resume=True))
        self.resume.setToolTip("Record into this session again, from its next trial")
        self.recent.currentRowChanged.connect(self._enable)
        self.setLayout(
            row(
                (
                    card(
                        label("New session", "heading"),
                        form,
                        self._description,
                        (self._steps, 3),
                        (self._timeline, 2),
                        row(self._total, None, self.start),
                    ),
                    1,
                ),
                card(
                    self.this_session,
                    label("Recent sessions and profiles", "heading"),
                    self._no_recent,
                    (self.recent, 1),
                    row(button("Open another...", self.browse), None, self.resume, self.reopen),
                    label("Recordings from other programs", "heading"),
                    row(
                        button("Import files...", self.choose_files),
                        button("Import a folder...", self.choose_folder_of_files),
                        None,
                    ),
                    width=360,
                ),
            )
        )
        app.session_changed.connect(self.enter)
        self._list_protocols(app.preferences.protocol)
        self.enter()

    def state(self, snapshot: Snapshot) -> StepState:
        session = snapshot.session
        if session is None:
            return StepState("Start or open one")
        return StepState(
            ", ".join(filter(None, (session.participant, session.protocol_title)))[:40]
            or session.path.name[:40],
            done=True,
        )

    def enter(self) -> None:
        self.recent.clear()
        for path in (path for path in self.app.preferences.recent if is_session(path) or is_profile(path)):
            item = QListWidgetItem(f"{path.name}\n{self._progress_of(path)}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(tip(str(path)))
        self.recent.setCurrentRow(0)
        self._enable()
        self._no_recent.setVisible(not self.recent.count())

    def show_snapshot(self, snapshot: Snapshot) -> None:
        idle = snapshot.display.status != "running" and not self._turning
        self.start.setEnabled(self._protocol is not None and idle)
        self.recent.setEnabled(idle)
        self.this_session.show_snapshot(snapshot)

    def start_session(self, participant: str, protocol: str) -> None:
        if self._may_turn("Start another"):
            path = self._new_folder(participant)
            asked = self.app.call(SessionCommands.new, path, load_protocol(protocol), participant.strip())
            self._turn_to(path, asked, lambda: self.app.step_requested.emit("Connect"))

    def _may_turn(self, action: str) -> bool:
        return not self._turning and may_leave_session(self.app, self, "Leave this session", action)

    def _turn_to(self, path: Path, asked: Pending[None], when_open: Callable[[], object]) -> None:
        """Until the engine has answered, a second click or key starts no second session."""

        def opened() -> None:
            self._turning = False
            when_open()

        def refused(message: str) -> None:
            self._turning = False
            self.app.complain(message)

        self._turning = True
        asked.then(lambda _: self.app.when_open(path, opened), refused)

    def _new_folder(self, participant: str) -> Path:
        preferences = self.app.preferences
        preferences.sessions_folder = Path(self.folder.text()).expanduser().absolute()
        stem = f"{datetime.now():%Y-%m-%d_%H%M}_{safe_file_name(participant) or 'session'}"
        paths = (
            preferences.sessions_folder / (f"{stem}_{number}" if number > 1 else stem) for number in count(1)
        )
        return next(path for path in paths if not path.exists())

    def open_session(self, path: Path, then_resume: bool = False) -> None:
        """For review. A profile starts a return visit."""

        def opened() -> None:
            self.app.step_requested.emit("Review")
            if then_resume:  # Not from inside a frame, which the question would hold up.
                QTimer.singleShot(0, lambda: resume_recording(self.app, self))

        if is_profile(path):
            self._begin_visit(path)
        elif self._may_turn("Open another"):
            self._turn_to(path, self.app.call(SessionCommands.open, path), opened)

    def _begin_visit(self, path: Path) -> None:
        """A new session with the profile's device, decoder and hand. The hand is connected but not armed."""
        if not self._may_turn("Start a visit"):
            return
        profile = load_profile(path)
        app, number, folder = self.app, len(profile.visits), self._new_folder(profile.name)
        while number > 1 and not can_be_restored(path, number):
            app.noticed.emit(
                Notice(f"Version {number} of the profile is damaged, so an earlier one is used.")
            )
            number -= 1
        visit = profile.visits[number - 1]
        decoder_of(path, number)  # Before a session is made for a profile that has nothing to give.

        def opened() -> None:
            app.preferences.remember_session(path)
            app.fitting.adopt_from_profile(path, number)
            app.announce_decoder()
            app.visit_begun.emit(visit)
            app.call(ControlCommands.begin_connect_hand, visit.hand, visit.hand_settings)
            app.step_requested.emit("Connect")

        app.call(DeviceCommands.begin_disconnect)
        self._turn_to(folder, app.call(SessionCommands.new, folder, None, profile.name), opened)

    def browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self, "Open the folder of a session or a profile", self.folder.text()
        ):
            self.open_session(Path(folder))

    def choose_files(self) -> None:
        kinds = f"EMG files ({' '.join(f'*{suffix}' for suffix in known_suffixes())});;All files (*)"
        if files := QFileDialog.getOpenFileNames(self, "Import files", "", kinds)[0]:
            self.import_paths(list(map(Path, files)))

    def choose_folder_of_files(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Import the files in a folder"):
            self.import_paths([Path(folder)])

    def import_paths(self, paths: list[Path]) -> None:
        self.importer = ImportDialog(paths, self._new_folder, self)
        self.importer.imported.connect(self._imported)
        self.importer.open()

    def _imported(self, path: Path, warnings: list[str]) -> None:
        if warnings:
            self.app.noticed.emit(Notice(" ".join(list(dict.fromkeys(warnings))[:3])))
        self.app.preferences.remember_session(path)
        if self.app.snapshot.display.status == "running":
            self.app.inform(f"Imported as {path.name}. Open it when this recording is over.")
        else:
            self.open_session(path)

    def _chosen(self) -> Path | None:
        item = self.recent.currentItem()
        return Path(item.data(Qt.ItemDataRole.UserRole)) if item else None

    def _enable(self) -> None:
        path = self._chosen()
        self.reopen.setEnabled(path is not None)
        self.resume.setEnabled(path is not None and is_session(path))

    def _open_recent(self, then_resume: bool = False) -> None:
        if path := self._chosen():
            self.open_session(path, then_resume)

    def _progress_of(self, path: Path) -> str:
        try:
            if is_profile(path):
                return f"Profile, last saved {load_profile(path).visits[-1].saved}"
            done, total = trials_done(path)
        except (EmgStudioError, OSError):
            return "Cannot be read: open it to see why"
        if path == (self.app.session_path and self.app.session_path.resolve()):
            return "Open now"
        if not total:
            is_visit = any(file.stem.endswith("-profile") for file in decoders_in(path))
            return "Return visit" if is_visit else "No protocol"
        return f"Complete, {total} trials" if done == total else f"Unfinished: {done} of {total} trials"

    def _list_protocols(self, chosen: str) -> None:
        preferences = self.app.preferences
        files = [
            file
            for file in dict.fromkeys([*preferences.protocol_files, chosen])
            if Path(file).is_absolute() and Path(file).is_file()
        ]
        preferences.protocol_files = files
        self.protocols.clear()
        for name in [*shipped_protocols(), *files]:
            self.protocols.addItem(Path(name).name, name)
        choose(self.protocols, chosen)
        self._show_protocol()

    def _show_protocol(self) -> None:
        self.app.preferences.protocol = self.protocols.currentData()
        try:
            self._protocol = load_protocol(self.protocols.currentData())
            self._description.setText(self._protocol.description)
        except (EmgStudioError, OSError) as error:
            self._protocol = None
            self._description.setText(describe(error))
        set_role(self._description, "muted" if self._protocol else "error")
        self._timeline.show_protocol(self._protocol)
        self._total.setText(total_text(self._timeline.items) if self._protocol else "")
        self.edit.setEnabled(self._protocol is not None)
        steps = self._protocol.steps if self._protocol else ()
        self._steps.setRowCount(len(steps))
        for index, step in enumerate(steps):
            self._steps.setItem(index, 0, cell(f"{index + 1}  {step.title}  "))
            self._steps.setItem(index, 1, cell(step.summary()))
            self._steps.setRowHeight(index, 40)

    def _edit(self) -> None:
        assert self._protocol is not None
        current = Path(self.protocols.currentData())
        suggested = current if current.is_absolute() else Path(self.folder.text(), f"my-{current.name}.toml")
        self.editor = ProtocolEditor(self._protocol, suggested, self)
        self.editor.saved.connect(self._list_protocols)
        self.editor.open()

    def _open_protocol(self) -> None:
        if file := QFileDialog.getOpenFileName(
            self, "Open a protocol", self.folder.text(), "Protocols (*.toml)"
        )[0]:
            self._list_protocols(file)

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Save sessions in", self.folder.text()):
            self.folder.setText(folder)
