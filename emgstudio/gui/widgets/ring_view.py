"""Drawing the Fitts ring."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from emgstudio.experiment.online_test import Ring
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, draw_text

ARROWS = "←→↑↓"
# Of the stage's height. At the preset's own size the dot is lost at two metres.
SMALLEST_DOT = 0.07


def draw_ring(painter: QPainter, stage: QRectF, legend: QRectF, ring: Ring, on_target: bool) -> None:
    theme = colours()
    # The dot is drawn large, so it is its centre that must lie in a circle.
    reach = ring.radius + ring.cursor_radius
    scale = min(stage.width(), stage.height()) / 2 / (abs(ring.centres[0][0]) + 1.1 * reach)

    def place(x: float, y: float) -> QPointF:
        return stage.center() + QPointF(x, -y) * scale

    line, filling = max(2.0, stage.height() / 150), QColor(theme.good if on_target else theme.accent)
    for index, centre in enumerate(ring.centres):
        painter.setPen(QPen(QColor(theme.border), line))
        painter.setBrush(filling if index == ring.target else QColor(Qt.GlobalColor.transparent))
        painter.drawEllipse(place(*centre), reach * scale, reach * scale)
    radius = max(SMALLEST_DOT * stage.height() / 2, ring.cursor_radius * scale)
    painter.setPen(QPen(QColor(theme.card), line))
    painter.setBrush(QColor(theme.text))
    painter.drawEllipse(place(*ring.cursor), radius, radius)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    size, each = stage.height() * 0.075, legend.height() / len(ARROWS)
    for number, (arrow, title) in enumerate(zip(ARROWS, ring.directions, strict=True)):
        is_live = ring.motions[number] not in ring.out_of_reach
        box = QRectF(legend.left(), legend.top() + number * each, legend.width(), each)
        if is_live and ring.out_of_reach:
            painter.fillRect(box.adjusted(-0.3 * size, 1, 0, -1), QColor(theme.selected))
        ink = theme.text if is_live else theme.muted
        draw_text(painter, box, arrow, size, ink, LEFT, bold=True)
        draw_text(painter, box.adjusted(1.3 * size, 0, 0, 0), title, size, ink, LEFT)
