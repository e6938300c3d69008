"""The participant's screen, with cues, tests or practice, and the window that puts it on a second display."""

from collections.abc import Callable

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QResizeEvent, QScreen, QShortcut
from PyQt6.QtWidgets import QStackedWidget, QWidget

from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.participant.cue_view import CueView
from emgstudio.gui.participant.practice_view import PracticeView
from emgstudio.gui.widgets.basics import column
from emgstudio.gui.widgets.buttons import stop_button


class ParticipantView(QStackedWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self.cues, self.practice = CueView(), PracticeView()
        self.addWidget(self.cues)
        self.addWidget(self.practice)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if (practice := self._app.practice) and not snapshot.armed:
            self.practice.show_snapshot(
                snapshot, practice, self._app.decoder.spec if self._app.decoder else None
            )
            self.setCurrentWidget(self.practice)
        else:
            self.cues.show_snapshot(snapshot)
            self.setCurrentWidget(self.cues)


class ParticipantWindow(QWidget):
    def __init__(self, app: AppState, on_stop: Callable[[], object], parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("EMG Studio: participant (F11 for full screen)")
        self.view = ParticipantView(app)
        self.setLayout(column(self.view))
        # This window may cover the operator's. The button is in no layout, so that arming moves nothing.
        self.stop = stop_button("STOP (Esc)", on_stop, "stop")
        self.stop.setParent(self)
        self.stop.hide()
        self.resize(1024, 640)
        QShortcut(QKeySequence("F11"), self, self.toggle_full_screen)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.view.show_snapshot(snapshot)
        self.stop.setVisible(snapshot.armed)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.stop.adjustSize()
        self.stop.move(self.rect().bottomRight() - self.stop.rect().bottomRight() - QPoint(12, 12))

    def show_on(self, screen: QScreen | None) -> None:
        """Full screen on that screen; with None, as an ordinary window."""
        self.showNormal()
        if screen:
            self.setScreen(screen)
            self.move(screen.geometry().topLeft())
            self.showFullScreen()

    def toggle_full_screen(self) -> None:
        self.show_on(None if self.isFullScreen() else self.screen())

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """While a hand is armed, Esc is STOP and does not come here."""
        if event and event.key() == Qt.Key.Key_Escape:
            self.showNormal()

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.toggle_full_screen()
