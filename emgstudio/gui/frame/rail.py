"""One button of the rail of steps."""

from dataclasses import dataclass

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QPushButton

from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, draw_text, tip


@dataclass(frozen=True)
class StepState:
    note: str
    """Where the step stands or, if it is unavailable, why."""
    available: bool = True
    done: bool = False


class RailButton(QPushButton):
    def __init__(self, number: int, title: str) -> None:
        super().__init__()
        self._number, self._title = number, title
        self.state = StepState("")
        self.setProperty("role", "step")
        self.setCheckable(True)
        self.setFixedSize(178, 66)

    def show_state(self, title: str, state: StepState) -> None:
        if (title, state) != (self._title, self.state):
            self._title, self.state = title, state
            self.setAccessibleName(title)
            self.setToolTip(tip(f"{title} (Ctrl+{self._number})"))
            self.setEnabled(state.available)
            self.setAccessibleDescription(state.note)
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        theme, state = colours(), self.state
        disc = QRectF(9, 10, 26, 26)
        fill = theme.accent if self.isChecked() else theme.faint
        if state.done:
            fill = theme.good
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(fill))
            painter.drawEllipse(disc)
            ink = theme.muted if fill == theme.faint else theme.on_accent
            draw_text(painter, disc, "✓" if state.done else str(self._number), 14, ink, bold=True)
            title, note = QRectF(44, 8, self.width() - 48, 22), QRectF(44, 30, self.width() - 48, 32)
            ink = theme.text if state.available else theme.muted
            draw_text(painter, title, self._title, 15, ink, LEFT, bold=state.available)
            draw_text(painter, note, state.note, 12, theme.muted, Qt.AlignmentFlag.AlignTop)
