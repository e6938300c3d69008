"""Curves that differ in more than colour, and their legend."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.gui.theme import colours
from emgstudio.gui.widgets import pg
from emgstudio.gui.widgets.basics import LEFT, draw_text

DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
LINE_PX, ROW_PX = 24, 18


def series_pen(number: int) -> QPen:
    pen = QPen(
        QColor(colours().nth(number)), 2, DASHES[(number + number // len(colours().series)) % len(DASHES)]
    )
    pen.setCosmetic(True)
    return pen


def curve(x: ArrayLike, y: ArrayLike, number: int, marked: bool = False) -> Any:
    marks = {"symbol": "o", "symbolSize": 7, "symbolPen": None, "symbolBrush": colours().nth(number)}
    return pg.PlotDataItem(x, y, pen=series_pen(number), antialias=True, **(marks if marked else {}))


class Legend(QWidget):
    """Above its plot, where it covers no curve. The names are those of series 0, 1 and so on."""

    def __init__(self) -> None:
        super().__init__()
        self.names: Sequence[str] = ()

    def show_names(self, names: Sequence[str]) -> None:
        self.names = names
        self._fit()
        self.update()

    def _boxes(self) -> list[QRectF]:
        boxes, left, top = [], 0, 0
        for name in self.names:
            width = LINE_PX + self.fontMetrics().horizontalAdvance(name) + 12
            if left and left + width > self.width():
                left, top = 0, top + ROW_PX
            boxes.append(QRectF(left, top, width, ROW_PX))
            left += width
        return boxes

    def _fit(self) -> None:
        self.setFixedHeight(round(max((box.bottom() for box in self._boxes()), default=ROW_PX)))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            for number, (name, box) in enumerate(zip(self.names, self._boxes(), strict=True)):
                painter.setPen(series_pen(number))
                start = QPointF(box.left(), box.center().y())
                painter.drawLine(start, start + QPointF(LINE_PX - 4, 0))
                draw_text(painter, box.adjusted(LINE_PX, 0, 0, 0), name, 12, colours().text, LEFT)
