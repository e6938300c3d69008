"""Buttons that an impatient second click does not press, and menus."""

import time
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QAction, QMouseEvent
from PyQt6.QtWidgets import QMenu, QPushButton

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


def caption(text: str) -> str:
    """Plain text on a button or in a menu, where Qt would otherwise take & to mark a key."""
    return text.replace("&", "&&")


def button(
    text: str, on_click: Callable[[], object], role: str = "", repeatable: bool = False
) -> QPushButton:
    """``repeatable``: every click counts, however quickly it follows the last."""
    widget = QPushButton(caption(text)) if repeatable else SingleClickButton(caption(text))
    widget.setProperty("role", role)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: on_click())
    return widget


def stop_button(text: str, on_press: Callable[[], object], role: str = "") -> QPushButton:
    """It acts as it goes down, so a press that slides off it still counts."""
    widget = button(text, lambda: None, role, repeatable=True)
    widget.pressed.connect(lambda: on_press())
    return widget


def menu_button(text: str, menu: QMenu) -> QPushButton:
    widget = button(text, lambda: None)
    widget.setMenu(menu)
    return widget


def add_action(menu: QMenu, text: str, act: Callable[[], object]) -> QAction:
    action = menu.addAction(text, act)
    assert action is not None
    return action


def add_choice(menu: QMenu, text: str, act: Callable[[], object], chosen: bool) -> QAction:
    """It has a tick while it is chosen."""
    action = add_action(menu, caption(text), act)
    action.setCheckable(True)
    action.setChecked(chosen)
    return action
