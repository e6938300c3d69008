"""Tab goes through the controls as they are laid out. Qt's own order is that in which they were made."""

from collections.abc import Iterator

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication, QLayout, QScrollArea, QTabWidget, QWidget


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
