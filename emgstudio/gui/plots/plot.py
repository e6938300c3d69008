"""A pyqtgraph plot that follows the theme, curves that differ in more than colour, and their legend."""

import html
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike
from PyQt6.QtCore import QBuffer, QEvent, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QResizeEvent, QShowEvent
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QWidget

from emgstudio.gui.plots import pg
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, column, draw_text
from emgstudio.storage.files import replace_file

TITLE_PX, PNG_SCALE = 26, 2
FIGURE_KINDS = {"PNG pictures (*.png)": ".png", "SVG drawings (*.svg)": ".svg"}

DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
LEGEND_LINE_PX, LEGEND_ROW_PX = 24, 18


class Plot(QWidget):
    """``item`` is its PlotItem. Whoever draws on it redraws on ``restyled``."""

    restyled = pyqtSignal()
    made = pyqtSignal()

    def __init__(self, x_title: str = "", y_title: str = "") -> None:
        super().__init__()
        self._titles, self._colours = (x_title, y_title, ""), colours()
        self._view: Any = None
        self._layout = column()
        self.setLayout(self._layout)

    @property
    def item(self) -> Any:
        """Made on first use: the window has a dozen plots, and most sessions look at few."""
        if self._view is None:
            self._view = pg.PlotWidget(background=None, enableMenu=False)
            item = self._view.getPlotItem()
            item.setMouseEnabled(False, False)
            item.hideButtons()
            for side in ("bottom", "left", "right"):
                # Only before there is a title: later, pyqtgraph rescales the ticks and does not say so.
                item.getAxis(side).enableAutoSIPrefix(False)
            self._layout.addWidget(self._view)
            self._view.show()  # At once, if its page is already in view.
            self.set_titles(*self._titles)
            self.made.emit()
        return self._view.getPlotItem()

    @property
    def is_made(self) -> bool:
        return self._view is not None

    def clear(self) -> None:
        if self.is_made:
            self.item.clear()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.item.show()

    def set_titles(self, x_title: str, y_title: str, right_title: str = "") -> None:
        self._titles = (x_title, y_title, right_title)
        if self._view is None:
            return
        self._view.setBackground(self._colours.card)
        for side, title in (("bottom", x_title), ("left", y_title), ("right", right_title)):
            axis = self.item.getAxis(side)
            axis.setPen(self._colours.border)
            axis.setTextPen(self._colours.muted)
            axis.setLabel(html.escape(title), color=self._colours.muted)

    def save(self, path: Path, title: str) -> None:
        """As SVG if the name ends so, and else as PNG."""
        scene, buffer = self.item.scene(), QBuffer()
        source = self._view.mapToScene(self._view.viewport().rect()).boundingRect()
        page = QRectF(0, 0, source.width(), source.height() + TITLE_PX)
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        device: QImage | QSvgGenerator
        if path.suffix.lower() == ".svg":
            device = QSvgGenerator()
            device.setOutputDevice(buffer)
            device.setResolution(self.logicalDpiX())
            device.setSize(page.size().toSize())
            device.setViewBox(page)
        else:
            device = QImage((page.size() * PNG_SCALE).toSize(), QImage.Format.Format_RGB32)
            device.setDevicePixelRatio(PNG_SCALE)
        with QPainter(device) as painter:
            painter.fillRect(page.adjusted(0, 0, 1, 1), QColor(self._colours.card))
            draw_text(painter, QRectF(0, 0, page.width(), TITLE_PX), title, 14, self._colours.text)
            scene.render(painter, page.adjusted(0, TITLE_PX, 0, 0), source)
        if isinstance(device, QImage):
            device.save(buffer, "PNG")
        replace_file(path, buffer.data().data())

    def changeEvent(self, event: QEvent | None) -> None:
        super().changeEvent(event)
        if event and event.type() == QEvent.Type.StyleChange and self._colours != colours():
            self._colours = colours()
            self.set_titles(*self._titles)
            self.restyled.emit()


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
    """Above its plot, where it covers no curve."""

    def __init__(self) -> None:
        super().__init__()
        self.names: Sequence[str] = ()
        self.numbers: Sequence[int] = ()

    def show_names(self, names: Sequence[str], numbers: Sequence[int] = ()) -> None:
        """Of the series with these ``numbers``; by default 0, 1 and so on."""
        self.names, self.numbers = names, numbers or range(len(names))
        self._fit()
        self.update()

    def _boxes(self) -> list[QRectF]:
        boxes, left, top = [], 0, 0
        for name in self.names:
            width = LEGEND_LINE_PX + self.fontMetrics().horizontalAdvance(name) + 12
            if left and left + width > self.width():
                left, top = 0, top + LEGEND_ROW_PX
            boxes.append(QRectF(left, top, width, LEGEND_ROW_PX))
            left += width
        return boxes

    def _fit(self) -> None:
        self.setFixedHeight(round(max((box.bottom() for box in self._boxes()), default=LEGEND_ROW_PX)))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            for number, name, box in zip(self.numbers, self.names, self._boxes(), strict=True):
                painter.setPen(series_pen(number))
                start = QPointF(box.left(), box.center().y())
                painter.drawLine(start, start + QPointF(LEGEND_LINE_PX - 4, 0))
                draw_text(painter, box.adjusted(LEGEND_LINE_PX, 0, 0, 0), name, 12, colours().text, LEFT)
