"""The participant's window: the cue and nothing else, on a screen of choice."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QScreen, QShortcut
from PyQt6.QtWidgets import QWidget

from emgstudio.gui.app_state import AppState
from emgstudio.gui.participant_view import ParticipantView
from emgstudio.gui.widgets.basics import column


class ParticipantWindow(QWidget):
    def __init__(self, app: AppState, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("EMG Studio: participant (F11 for full screen)")
        self.view = ParticipantView(app)
        self.setLayout(column(self.view))
        self.resize(1024, 640)
        QShortcut(QKeySequence("F11"), self, self.toggle_full_screen)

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
