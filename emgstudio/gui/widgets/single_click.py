"""A button that an impatient second click does not press."""

import time
from typing import ClassVar, NamedTuple

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QPushButton

IMPATIENT_S = 1.5
SAME_PLACE_PX = 6


class _Press(NamedTuple):
    meant_for: int
    place: QPointF
    at: float


class SingleClickButton(QPushButton):
    """It ignores the second half of a double-click, which would undo the first or do it twice.

    It also ignores a second click that was meant for another button, which had been in its place.
    """

    last_press: ClassVar[_Press | None] = None

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        last, press = SingleClickButton.last_press, _Press(id(self), event.globalPosition(), time.monotonic())
        if last is None or last.meant_for == press.meant_for or not _is_repeat(last, press):
            SingleClickButton.last_press = press
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        if event:
            event.accept()


def _is_repeat(first: _Press, second: _Press) -> bool:
    has_moved = (second.place - first.place).manhattanLength() > SAME_PLACE_PX
    return not has_moved and second.at - first.at < IMPATIENT_S
