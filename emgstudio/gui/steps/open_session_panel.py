"""The session that is open: its details, and ending it."""

from PyQt6.QtWidgets import QWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.details_dialog import DetailsDialog
from emgstudio.gui.questions import may_leave_session
from emgstudio.gui.widgets.basics import button, column, label, row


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
