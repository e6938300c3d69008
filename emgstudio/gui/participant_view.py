"""The participant's screen: cues and tests, or practice while neither is running."""

from PyQt6.QtWidgets import QStackedWidget

from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.cue_view import CueView
from emgstudio.gui.widgets.practice_view import PracticeView


class ParticipantView(QStackedWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self.cues, self.practice = CueView(), PracticeView()
        self.addWidget(self.cues)
        self.addWidget(self.practice)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if practice := self._app.practice:
            self.practice.show_snapshot(
                snapshot, practice, self._app.decoder.spec if self._app.decoder else None
            )
            self.setCurrentWidget(self.practice)
        else:
            self.cues.show_snapshot(snapshot)
            self.setCurrentWidget(self.cues)
