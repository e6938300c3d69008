"""The rail of steps, down the left of the window."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QKeySequence, QPainter, QPaintEvent, QShortcut
from PyQt6.QtWidgets import QWidget

from emgstudio.gui.route import ALL_STEPS
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, column, draw_text, tip
from emgstudio.gui.widgets.buttons import SingleClickButton
from emgstudio.gui.widgets.details import shows_details
from emgstudio.gui.widgets.marks import draw_shape

WIDTH_PX, STEP_PX = 178, 62


@dataclass(frozen=True)
class StepState:
    note: str
    """Where the step stands or, if it is unavailable, why."""
    available: bool = True
    done: bool = False
    is_always_noted: bool = False
    """Otherwise the note of a step that is done, or in view, is a detail."""


class RailButton(SingleClickButton):
    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self._number = title, -1
        self.state = StepState("")
        self.setAccessibleName(title)
        self.setProperty("role", "step")
        self.setCheckable(True)
        self.setFixedSize(WIDTH_PX, STEP_PX)

    def show_state(self, number: int, state: StepState) -> None:
        if (number, state) != (self._number, self.state):
            self._number, self.state = number, state
            self.setToolTip(tip(f"{self._title} (Ctrl+{number})"))
            self.setEnabled(state.available)
            self.setAccessibleDescription(state.note)
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        theme, state = colours(), self.state
        is_noted = shows_details() or state.is_always_noted or not (state.done or self.isChecked())
        note = state.note if is_noted else ""
        disc = QRectF(9, 8 if note else STEP_PX / 2 - 13, 26, 26)
        fill = theme.accent if self.isChecked() else theme.faint
        if state.done:
            fill = theme.good
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(fill))
            painter.drawEllipse(disc)
            ink = theme.muted if fill == theme.faint else theme.on_accent
            if state.done or not self._number:
                draw_shape(painter, disc.adjusted(5, 5, -5, -5), "tick" if state.done else "house", ink)
            else:
                draw_text(painter, disc, str(self._number), 14, ink, bold=True)
            title = QRectF(44, disc.top() + (-2 if note else 2), self.width() - 48, 22)
            ink = theme.text if state.available else theme.muted
            draw_text(painter, title, self._title, 15, ink, LEFT, bold=state.available)
            below = QRectF(44, 28, self.width() - 48, 32)
            if " " not in note:  # A code or a folder's name cannot be wrapped.
                note = self.fontMetrics().elidedText(note, Qt.TextElideMode.ElideMiddle, int(below.width()))
            draw_text(painter, below, note, 12, theme.muted, Qt.AlignmentFlag.AlignTop)


class Rail(QWidget):
    def __init__(self, go_to: Callable[[str], object], window: QWidget, *beneath: QWidget) -> None:
        super().__init__()
        self.buttons = {title: RailButton(title) for title in ALL_STEPS}
        self.titles: list[str] = []
        """Of those that are shown."""
        for title, entry in self.buttons.items():
            entry.clicked.connect(lambda _, title=title: go_to(title))
        for number in range(len(ALL_STEPS)):
            QShortcut(QKeySequence(f"Ctrl+{number}"), window, partial(self._press, number))
        self._steps = column(spacing=3)
        self.setLayout(column(self._steps, None, *beneath, spacing=3))
        self.setFixedWidth(WIDTH_PX)

    def show_steps(self, states: Mapping[str, StepState], current: str) -> None:
        if list(states) != self.titles:
            for title in self.titles:
                self._steps.removeWidget(self.buttons[title])
            self.titles = list(states)
            for title in self.titles:
                self._steps.addWidget(self.buttons[title])
            for title, entry in self.buttons.items():
                if entry.parentWidget():
                    entry.setVisible(title in states)
        for number, (title, state) in enumerate(states.items()):
            self.buttons[title].show_state(number, state)
            self.buttons[title].setChecked(title == current)

    def _press(self, number: int) -> None:
        if number < len(self.titles):
            self.buttons[self.titles[number]].click()
