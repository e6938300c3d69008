"""The session that is open, and the sessions and profiles that were last used."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.questions import may_leave_session
from emgstudio.gui.widgets.basics import column, label, row, tip
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details_dialog import DetailsDialog
from emgstudio.storage.decoders import decoders_in
from emgstudio.storage.journal import read_journal
from emgstudio.storage.profile import is_profile, load_profile
from emgstudio.storage.session import is_session
from emgstudio.study.completion import completion_of

NONE_YET = (
    "None yet. An interrupted session is listed here, and can be resumed at its next trial. "
    "A profile starts a return visit."
)


def _progress_of(path: Path, open_now: Path | None) -> str:
    try:
        if is_profile(path):
            return f"Profile, last saved {load_profile(path).visits[-1].saved}"
        journal = read_journal(path)
        completion = completion_of(path, journal.description, journal.history)
    except (EmgStudioError, OSError):
        return "Cannot be read: open it to see why"
    if open_now and path == open_now.resolve():
        return "Open now"
    if not completion.has_protocol and any(file.stem.endswith("-profile") for file in decoders_in(path)):
        return "Return visit"
    return completion.text


class RecentList(QWidget):
    def __init__(
        self, app: AppState, open_session: Callable[[Path, bool], object], browse: Callable[[], object]
    ) -> None:
        """``open_session`` is also told whether to resume it."""
        super().__init__()
        self._app, self._open_session = app, open_session
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.itemActivated.connect(lambda: self._open(then_resume=False))
        self.list.currentRowChanged.connect(self._enable)
        self._none_yet = label(NONE_YET, "muted", wrap=True)
        self.open = button("Open", lambda: self._open(then_resume=False))
        self.open.setToolTip("A session opens for review: nothing is recorded into it")
        self.resume = button("Resume...", lambda: self._open(then_resume=True))
        self.resume.setToolTip("Record into this session again, from its next trial")
        heading = label("Recent sessions and profiles", "heading")
        buttons = row(button("Open another...", browse), None, self.resume, self.open)
        self.setLayout(column(heading, self._none_yet, (self.list, 1), buttons))

    def refresh(self) -> None:
        self.list.clear()
        for path in self._app.preferences.recent:
            if is_session(path) or is_profile(path):
                progress = _progress_of(path, self._app.session_path)
                item = QListWidgetItem(f"{path.name}\n{progress}", self.list)
                item.setData(Qt.ItemDataRole.UserRole, str(path))
                item.setToolTip(tip(str(path)))
        self.list.setCurrentRow(0)
        self._enable()
        self._none_yet.setVisible(not self.list.count())

    def _chosen(self) -> Path | None:
        item = self.list.currentItem()
        return Path(item.data(Qt.ItemDataRole.UserRole)) if item else None

    def _enable(self) -> None:
        path = self._chosen()
        self.open.setEnabled(path is not None)
        self.resume.setEnabled(path is not None and is_session(path))

    def _open(self, then_resume: bool) -> None:
        if path := self._chosen():
            self._open_session(path, then_resume)


class OpenSessionPanel(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._name = label("", "muted")
        self._name.setMinimumWidth(1)
        self.details = button("Details...", self.edit_details)
        self.end = button("End session", self.end_session)
        self.details.setToolTip("Correct the code, or give the side, age, group and electrodes")
        self.end.setToolTip("Stop recording into it. It can be opened or resumed later")
        self.setLayout(
            column(label("This session", "heading"), self._name, row(self.details, self.end, None))
        )

    def show_snapshot(self, snapshot: Snapshot) -> None:
        session = snapshot.session
        self.setEnabled(session is not None)
        self._name.setText(
            f"{session.participant or 'No code'}, in {session.path.name}" if session else "None is open."
        )

    def edit_details(self) -> None:
        if session := self._app.snapshot.session:
            self.dialog = DetailsDialog(
                session.participant,
                session.details,
                lambda participant, details: self._app.call(SessionCommands.describe, participant, details),
                self,
            )
            self.dialog.open()

    def end_session(self) -> None:
        app, session = self._app, self._app.snapshot.session
        if session and may_leave_session(app, self, "End the session", "End it"):

            def ended(_: None) -> None:
                app.step_requested.emit("Session")
                app.inform(f"The session has ended, and is saved in {session.path}.")

            app.call(SessionCommands.close).then(ended)
