"""The participant's window: the cue, and STOP while a hand is armed, on a screen of choice."""

from collections.abc import Callable

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QResizeEvent, QScreen, QShortcut
from PyQt6.QtWidgets import QWidget

from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.participant_view import ParticipantView
from emgstudio.gui.widgets.basics import column, stop_button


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
