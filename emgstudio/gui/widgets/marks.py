"""Ticks, warning signs and the sign of an armed hand. They are drawn, as a font may lack them."""

from functools import cache
from typing import Literal

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF
from PyQt6.QtWidgets import QWidget

from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import draw_text

Shape = Literal["tick", "warning", "pointer", "arrow", "cross", "dash", "dot", "house", "none"]

# Corners, in shares of the box.
LINES = {
    "tick": ((0.16, 0.54), (0.4, 0.78), (0.84, 0.24)),
    "dash": ((0.2, 0.5), (0.8, 0.5)),
    "arrow": ((0.1, 0.5), (0.9, 0.5), (0.6, 0.2), (0.9, 0.5), (0.6, 0.8)),
    "cross": ((0.22, 0.22), (0.78, 0.78), (0.5, 0.5), (0.78, 0.22), (0.22, 0.78)),
}
AREAS = {
    "warning": ((0.5, 0.1), (0.94, 0.88), (0.06, 0.88)),
    "pointer": ((0.2, 0.1), (0.9, 0.5), (0.2, 0.9)),
    "house": ((0.5, 0), (1, 0.5), (0.84, 0.5), (0.84, 0.92), (0.16, 0.92), (0.16, 0.5), (0, 0.5)),
}
ICON_PX = 48
ARMED_FILL, ARMED_INK = "#ffd400", "#000000"
"""The colours of a hazard, in both themes."""


def draw_shape(painter: QPainter, box: QRectF, shape: Shape, colour: str) -> None:
    corners = (LINES | AREAS).get(shape, ())
    points = QPolygonF([box.topLeft() + QPointF(x * box.width(), y * box.height()) for x, y in corners])
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if shape in LINES:
        pen = QPen(QColor(colour), 0.16 * box.height(), cap=Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        painter.drawPolyline(points)
    else:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawPolygon(points)
    if shape == "dot":
        painter.drawEllipse(box.center(), 0.32 * box.width(), 0.32 * box.height())
    painter.restore()


@cache
def shape_icon(shape: Shape, colour: str) -> QIcon:
    """For a cell of a table, or a button."""
    picture = QPixmap(ICON_PX, ICON_PX)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        draw_shape(painter, QRectF(picture.rect()), shape, colour)
    return QIcon(picture)


class ArmedSign(QWidget):
    """Armed, it has hazard stripes and the largest word on the screen. Stopped, it is plain and quiet."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.is_armed = False
        self.setAccessibleName("The hand is stopped")

    def show_armed(self, is_armed: bool) -> None:
        if is_armed != self.is_armed:
            self.is_armed = is_armed
            self.setAccessibleName("The hand is armed" if is_armed else "The hand is stopped")
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        box, height = QRectF(self.rect()), self.height()
        with QPainter(self) as painter:
            if not self.is_armed:
                painter.fillRect(box, QColor(colours().faint))
                draw_text(painter, box, "The hand is stopped", 0.36 * height, colours().muted)
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(box, QColor(ARMED_FILL))
            painter.setPen(QPen(QColor(ARMED_INK), 0.22 * height))
            for left in range(-2 * height, self.width(), max(1, round(0.62 * height))):
                painter.drawLine(left, 2 * height, left + 3 * height, -height)
            middle = box.adjusted(0.2 * box.width(), 0, -0.2 * box.width(), 0)
            painter.fillRect(middle.adjusted(0, -1, 0, 1), QColor(ARMED_FILL))  # Half a pixel shows at 150 %.
            draw_text(painter, middle, "ARMED", 0.8 * height, ARMED_INK, bold=True)
