"""Step 1: a new session, or an earlier one."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFileDialog, QFormLayout, QLineEdit

from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.engine_process.client import Pending
from emgstudio.errors import Notice
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.formats.importers.registry import known_suffixes
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.importing.dialog import ImportDialog
from emgstudio.gui.questions import may_leave_session, resume_recording
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.session.earlier import OpenSessionPanel, RecentList
from emgstudio.gui.steps.session.protocol_choice import ProtocolChoice
from emgstudio.gui.widgets.basics import card, label, row
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.form import SubmitOnEnter
from emgstudio.storage.files import safe_file_name, unused_path
from emgstudio.storage.profile import can_be_restored, decoder_of, is_profile, load_profile


class SessionStep(StepPage):
    title = "Session"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._turning = False
        """The engine has yet to answer for a session that was started or opened."""
        self.participant = QLineEdit()
        self.participant.setPlaceholderText("A code such as P01, not a name")
        self.participant.setMaxLength(60)
        self.folder = QLineEdit(str(app.preferences.sessions_folder))
        self.protocols = ProtocolChoice(app.preferences, self.folder)
        self.start = button("Start session", self._start, "primary")
        form = QFormLayout()
        form.addRow("&Participant", self.participant)
        form.addRow("Protocol", self.protocols.chooser)
        form.addRow("Save in", row((self.folder, 1), button("Choose...", self._choose_folder)))
        SubmitOnEnter(self, self.start)
        self.this_session = OpenSessionPanel(app)
        self.recent = RecentList(app, self.open_session, self.browse)
        import_files = button("Import files...", self.choose_files)
        import_folder = button("Import a folder...", self.choose_folder_of_files)
        foot = row(self.protocols.total, None, self.start)
        new = card(label("New session", "heading"), form, (self.protocols, 1), foot)
        earlier = card(
            self.this_session,
            (self.recent, 1),
            label("Recordings from other programs", "heading"),
            row(import_files, import_folder, None),
            width=360,
        )
        self.setLayout(row((new, 1), earlier))
        app.session_changed.connect(self.enter)
        app.session_changed.connect(self.participant.clear)  # The next session is probably another person's.
        self.enter()

    def state(self, snapshot: Snapshot) -> StepState:
        session = snapshot.session
        if session is None:
            return StepState("Start or open one")
        name = ", ".join(filter(None, (session.participant, session.protocol_title))) or session.path.name
        return StepState(name[:40], done=True)

    def enter(self) -> None:
        self.recent.refresh()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        idle = snapshot.display.status != "running" and not self._turning
        self.start.setEnabled(self.protocols.protocol is not None and idle)
        self.recent.list.setEnabled(idle)
        self.this_session.show_snapshot(snapshot)

    def start_session(self, participant: str, protocol: str) -> None:
        if self._may_turn("Start another"):
            path = self._new_folder(participant)
            asked = self.app.call(SessionCommands.new, path, load_protocol(protocol), participant.strip())
            self._turn_to(path, asked, lambda: self.app.step_requested.emit("Connect"))

    def _start(self) -> None:
        if self.participant.text().strip():
            self.start_session(self.participant.text(), self.protocols.names.currentData())
        elif not self._turning:
            self.app.inform("Give the participant a code first, such as P01.")
            self.participant.setFocus()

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
        return unused_path(preferences.sessions_folder, stem)

    def open_session(self, path: Path, then_resume: bool = False) -> None:
        """For review. A profile starts a return visit."""
        if is_profile(path):
            self._begin_visit(path)
        elif self._may_turn("Open another"):
            self._open_for_review(path, then_resume)

    def _open_for_review(self, path: Path, then_resume: bool = False, warnings: Sequence[str] = ()) -> None:
        def opened() -> None:
            self._warn(warnings)
            self.app.step_requested.emit("Review")
            if then_resume:  # Not from inside a frame, which the question would hold up.
                QTimer.singleShot(0, lambda: resume_recording(self.app, self))

        self._turn_to(path, self.app.call(SessionCommands.open, path), opened)

    def _begin_visit(self, path: Path) -> None:
        """A new session with the profile's device, decoder and hand. The hand is connected but not armed."""
        if not self._may_turn("Start a visit"):
            return
        profile = load_profile(path)
        app, number, folder = self.app, len(profile.visits), self._new_folder(profile.name)
        warnings = []
        while number > 1 and not can_be_restored(path, number):
            warnings.append(f"Version {number} of the profile is damaged, so an earlier one is used.")
            number -= 1
        visit = profile.visits[number - 1]
        if number == 1:  # Not yet tried. No session must be made for a profile that has nothing to give.
            decoder_of(path, number)

        def opened() -> None:
            self._warn(warnings)
            app.preferences.remember_session(path)
            app.fitting.adopt_from_profile(path, number)
            app.announce_decoder()
            app.visit_begun.emit(visit)
            app.call(ControlCommands.begin_connect_hand, visit.hand, visit.hand_settings)
            app.step_requested.emit("Connect")

        app.call(DeviceCommands.begin_disconnect)
        self._turn_to(folder, app.call(SessionCommands.new, folder, None, profile.name), opened)

    def browse(self) -> None:
        title = "Open the folder of a session or a profile"
        if folder := QFileDialog.getExistingDirectory(self, title, self.folder.text()):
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
        self.app.preferences.remember_session(path)
        is_recording = self.app.snapshot.display.status == "running"
        if is_recording or not self._may_turn("Open the import"):
            self._warn([f"{path.name}: {warning}" for warning in warnings])
            self.app.inform(f"Imported as {path.name}. Open it from the list of recent sessions.")
        else:
            self._open_for_review(path, warnings=warnings)

    def _warn(self, warnings: Sequence[str]) -> None:
        for warning in reversed(warnings):  # The banner shows the latest first.
            self.app.noticed.emit(Notice(warning))

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Save sessions in", self.folder.text()):
            self.folder.setText(folder)
