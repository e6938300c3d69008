"""Drawing the Fitts ring."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from emgstudio.experiment.online_test import Ring
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, draw_text

ARROWS = "←→↑↓"


def draw_ring(painter: QPainter, stage: QRectF, legend: QRectF, ring: Ring) -> None:
    theme = colours()
    scale = min(stage.width(), stage.height()) / 2 / (abs(ring.centres[0][0]) + 1.2 * ring.radius)

    def place(x: float, y: float) -> QPointF:
        return stage.center() + QPointF(x, -y) * scale

    for index, centre in enumerate(ring.centres):
        painter.setPen(QPen(QColor(theme.border), 2))
        painter.setBrush(QColor(theme.target) if index == ring.target else QColor(Qt.GlobalColor.transparent))
        painter.drawEllipse(place(*centre), ring.radius * scale, ring.radius * scale)
    size = max(5.0, ring.cursor_radius * scale)
    painter.setPen(QPen(QColor(theme.card), 2))
    painter.setBrush(QColor(theme.text))
    painter.drawEllipse(place(*ring.cursor), size, size)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    key = "\n".join(
        f"{arrow}\xa0{motion}".replace(" ", "\xa0")
        for arrow, motion in zip(ARROWS, ring.directions, strict=True)
    )
    draw_text(painter, legend, key, stage.height() * 0.055, theme.muted, LEFT)
