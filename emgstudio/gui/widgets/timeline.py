"""A protocol drawn along time."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.experiment.protocol import STEP_TYPES, Protocol
from emgstudio.experiment.schedule import Item, build_schedule
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text
from emgstudio.units import duration_text

LEAST_HEIGHT = 0.04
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
        theme, scale, floor = colours(), (self.width() - 2) / total, self.height() - 30.0
        kinds = list(STEP_TYPES)
        with QPainter(self) as painter:
            x = 0.0
            for kind in dict.fromkeys(item.step.type for item in self.items):
                width = self.fontMetrics().horizontalAdvance(STEP_TYPES[kind].title) + 14
                painter.fillRect(QRectF(x, 5, 10, 10), QColor(theme.nth(kinds.index(kind))))
                draw_text(
                    painter, QRectF(x + 14, 0, width, 20), STEP_TYPES[kind].title, 12, theme.muted, LEFT
                )
                x += 14 + width
            now = 0.0
            for item in self.items:
                colour = QColor(theme.nth(kinds.index(item.step.type)))
                colour.setAlpha(255 if self._selected in (None, item.step_index) else 90)
                painter.fillRect(QRectF(now * scale, floor + 2, max(1.0, item.seconds * scale), 5), colour)
                now += item.seconds
                active = sum(phase.seconds or 0 for phase in item.phases[1:]) * scale
                effort = max(item.step.effort_of(item), LEAST_HEIGHT)
                if active:
                    painter.fillRect(
                        QRectF(now * scale - active, floor, max(1.0, active - 0.5), -effort * (floor - 26)),
                        colour,
                    )
            spacing = next((tick for tick in TICKS_S if tick * scale > 70), total)
            for index in range(int((total - 45 / scale) / spacing) + 1):
                at = index * spacing
                text = f"{at / 60:g} min" if spacing >= 60 else f"{at:g} s"
                painter.fillRect(QRectF(at * scale, floor + 8, 1, 20), QColor(theme.border))
                if at * scale < self.width() - 160:
                    draw_text(
                        painter, QRectF(at * scale + 4, floor + 10, 66, 20), text, 12, theme.muted, LEFT
                    )
            draw_text(
                painter, QRectF(0, floor + 10, self.width(), 20), duration_text(total), 12, theme.text, RIGHT
            )
