"""Which control the keyboard and the mouse wheel reach.

Tab goes through the controls as they are laid out; Qt's own order is that in which they were made.
The wheel scrolls the page, and changes only a control that has been chosen first.
"""

from collections.abc import Iterator

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLayout,
    QScrollArea,
    QSlider,
    QTabBar,
    QTabWidget,
    QWidget,
)

from emgstudio.gui.widgets.basics import watch_all_events

TURNED_BY_THE_WHEEL = (QComboBox, QAbstractSpinBox, QSlider, QTabBar)
WHEEL_GUARD_EVENTS = frozenset((QEvent.Type.Wheel, QEvent.Type.Polish))
REFUSES_WHEEL = "refuses-wheel"


def move_focus(*parts: QWidget, forwards: bool) -> bool:
    """Forms are built as devices and decoders are chosen, so the order is found on each press."""
    controls, focused = [each for part in parts for each in _controls(part)], QApplication.focusWidget()
    if not forwards:
        controls.reverse()
    here = next((n for n, each in enumerate(controls) if each is focused or each.isAncestorOf(focused)), -1)
    for control in controls[here + 1 :] + controls[: here + 1]:
        if control.isEnabled():
            control.setFocus(Qt.FocusReason.TabFocusReason if forwards else Qt.FocusReason.BacktabFocusReason)
            return True
    return False


def _controls(widget: QWidget) -> Iterator[QWidget]:
    if not widget.isVisible():
        return
    if isinstance(widget, QScrollArea):
        parts = [widget.widget()]
    elif isinstance(widget, QTabWidget):
        parts = [widget.tabBar(), widget.currentWidget()]
    elif widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value:
        parts = []
        yield widget
    else:
        parts = [*_laid_out(widget.layout())]
    for part in (part for part in parts if part is not None):
        yield from _controls(part)


def _laid_out(layout: QLayout | None) -> Iterator[QWidget | None]:
    if layout is None:
        return
    for index in range(layout.count()):
        if (item := layout.itemAt(index)) is not None:
            yield item.widget()
            yield from _laid_out(item.layout())


def refuse_wheel(page: QWidget) -> None:
    """For a page whose controls affect the hand: not even the one with the focus takes the wheel."""
    page.setProperty(REFUSES_WHEEL, True)


class WheelGuard(QObject):
    """For every window and dialog of the program."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        for control in window.findChildren(TURNED_BY_THE_WHEEL):
            _take_no_focus_from_wheel(control)
        watch_all_events(self, True)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if (
            event is None
            or event.type() not in WHEEL_GUARD_EVENTS
            or not isinstance(watched, TURNED_BY_THE_WHEEL)
        ):
            return False
        if event.type() == QEvent.Type.Polish:
            _take_no_focus_from_wheel(watched)
            return False
        if watched.hasFocus() and not _is_refused(watched):
            return False
        event.ignore()  # So it goes on to whatever scrolls behind the control.
        return True


def _take_no_focus_from_wheel(control: QWidget) -> None:
    if control.focusPolicy() == Qt.FocusPolicy.WheelFocus:
        control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)


def _is_refused(widget: QWidget | None) -> bool:
    return widget is not None and bool(widget.property(REFUSES_WHEEL) or _is_refused(widget.parentWidget()))
