from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QApplication


def scroll(top, point, notches):
    """The mouse wheel over a point of the screen. Only the system's own events also move the focus."""
    places = QPointF(top.mapFromGlobal(point)), QPointF(point)
    held = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    event = QWheelEvent(
        *places, QPoint(), QPoint(0, 120 * notches), *held, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(top.windowHandle(), event)
