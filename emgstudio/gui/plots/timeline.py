"""A protocol drawn along time."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.core.units import duration_text
from emgstudio.experiment.protocol import STEP_TYPES, Protocol
from emgstudio.experiment.schedule import Item, build_schedule
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text

LEAST_HEIGHT = 0.04
KEY_PX, AXIS_PX = 26, 30
TICKS_S = (5, 10, 15, 30, 60, 120, 300, 600, 1200, 3600, 7200, 36_000)


def total_text(items: list[Item]) -> str:
    total = duration_text(sum(item.seconds for item in items))
    if any(item.step.seconds_of(item)[1] for item in items):
        total = f"at least {total}"
    return f"{sum(item.is_trial for item in items)} trials, {total}"


class Timeline(QWidget):
    """Each contraction is a block, as tall as its effort, above a strip for its step."""

    def __init__(self) -> None:
        super().__init__()
        self.items: list[Item] = []
        self._selected: int | None = None
        self.setMinimumHeight(110)

    def show_protocol(self, protocol: Protocol | None, selected: int | None = None) -> None:
        self.items = build_schedule(protocol, protocol.seed or 0) if protocol else []
        self._selected = selected
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        total = sum(item.seconds for item in self.items)
        if not total:
            return
        with QPainter(self) as painter:
            self._draw_key(painter)
            self._draw_items(painter, total)
            self._draw_axis(painter, total)

    def _draw_key(self, painter: QPainter) -> None:
        left = 0.0
        for kind in dict.fromkeys(item.step.type for item in self.items):
            title = STEP_TYPES[kind].title
            width = self.fontMetrics().horizontalAdvance(title) + 14
            painter.fillRect(QRectF(left, 5, 10, 10), _colour_of(kind))
            draw_text(painter, QRectF(left + 14, 0, width, 20), title, 12, colours().muted, LEFT)
            left += 14 + width

    def _draw_items(self, painter: QPainter, total_s: float) -> None:
        scale, floor, left = (self.width() - 2) / total_s, self.height() - AXIS_PX, 0.0
        for item in self.items:
            colour = _colour_of(item.step.type)
            colour.setAlpha(255 if self._selected in (None, item.step_index) else 90)
            painter.fillRect(QRectF(left, floor + 2, max(1.0, item.seconds * scale), 5), colour)
            left += item.seconds * scale
            if active := sum(phase.seconds or 0 for phase in item.phases[1:]) * scale:
                height = max(item.step.effort_of(item), LEAST_HEIGHT) * (floor - KEY_PX)
                painter.fillRect(QRectF(left - active, floor, max(1.0, active - 0.5), -height), colour)

    def _draw_axis(self, painter: QPainter, total_s: float) -> None:
        theme, scale, top = colours(), (self.width() - 2) / total_s, self.height() - AXIS_PX + 10
        spacing_s = next((tick for tick in TICKS_S if tick * scale > 70), total_s)
        for index in range(int((total_s - 45 / scale) / spacing_s) + 1):
            at = index * spacing_s
            painter.fillRect(QRectF(at * scale, top - 2, 1, 20), QColor(theme.border))
            if at * scale < self.width() - 160:  # Clear of the total.
                text = f"{at / 60:g} min" if spacing_s >= 60 else f"{at:g} s"
                draw_text(painter, QRectF(at * scale + 4, top, 66, 20), text, 12, theme.muted, LEFT)
        draw_text(painter, QRectF(0, top, self.width(), 20), duration_text(total_s), 12, theme.text, RIGHT)


def _colour_of(kind: str) -> QColor:
    return QColor(colours().nth(list(STEP_TYPES).index(kind)))
