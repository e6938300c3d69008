"""The Details switch. What few people need is shown only while it is on.

With it off, a page keeps to about 25 controls and 100 words. Warnings are never details.
"""

from collections.abc import Callable

from PyQt6.QtCore import QObject, pyqtSignal, pyqtSlot
from PyQt6.QtWidgets import QApplication, QCheckBox, QWidget

from emgstudio.gui.widgets.basics import Part, column, panel


class _Switch(QObject):
    turned = pyqtSignal(bool)
    is_on = False


class _Follower(QObject):
    """A child of its owner, so that it stops following when that is deleted."""

    def __init__(self, owner: QObject, show: Callable[[bool], object]) -> None:
        super().__init__(owner)
        self._show = show
        _switch().turned.connect(self._follow)

    @pyqtSlot(bool)
    def _follow(self, is_on: bool) -> None:
        self._show(is_on)


def _switch() -> _Switch:
    application = QApplication.instance()
    assert application is not None
    return application.findChild(_Switch) or _Switch(application)


def shows_details() -> bool:
    return _switch().is_on


def switch_details(is_on: bool) -> None:
    _switch().is_on = is_on
    _switch().turned.emit(is_on)


def follow_details(owner: QObject, show: Callable[[bool], object]) -> None:
    """Calls ``show`` now and at each turn of the switch: for a tab, a column or a row of a form."""
    _Follower(owner, show)
    show(shows_details())


def detail(*parts: Part, spacing: int = 8) -> QWidget:
    """A column to lay out in place of these parts. They can still hide themselves while it is shown."""
    holder = panel(column(*parts, spacing=spacing))

    def show(is_on: bool) -> None:
        if holder.parentWidget() or not is_on:  # With no parent yet, it would open as a window.
            holder.setVisible(is_on)

    follow_details(holder, show)
    return holder


def details_box() -> QCheckBox:
    """The switch itself. A dialog that keeps the window's out of reach has one too."""
    box = QCheckBox("Details")
    box.setToolTip("Show every step, setting and figure")
    follow_details(box, box.setChecked)
    box.toggled.connect(switch_details)
    return box
