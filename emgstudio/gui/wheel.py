"""The mouse wheel scrolls the page. It changes only a control that has been chosen first."""

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtWidgets import QAbstractSpinBox, QComboBox, QSlider, QTabBar, QWidget

from emgstudio.gui.widgets.basics import watch_all_events

TURNED_BY_THE_WHEEL = (QComboBox, QAbstractSpinBox, QSlider, QTabBar)
WATCHED = frozenset((QEvent.Type.Wheel, QEvent.Type.Polish))
REFUSES_WHEEL = "refuses-wheel"


def refuse_wheel(page: QWidget) -> None:
    """For a page whose controls affect the hand: not even the one with the focus takes the wheel."""
    page.setProperty(REFUSES_WHEEL, True)


class WheelGuard(QObject):
    """For every window and dialog of the program."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        watch_all_events(self, True)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is None or event.type() not in WATCHED or not isinstance(watched, TURNED_BY_THE_WHEEL):
            return False
        if event.type() == QEvent.Type.Polish:
            if watched.focusPolicy() == Qt.FocusPolicy.WheelFocus:  # Passing over it would give it the focus.
                watched.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            return False
        if watched.hasFocus() and not _is_refused(watched):
            return False
        event.ignore()  # So it goes on to whatever scrolls behind the control.
        return True


def _is_refused(widget: QWidget | None) -> bool:
    return widget is not None and bool(widget.property(REFUSES_WHEEL) or _is_refused(widget.parentWidget()))
