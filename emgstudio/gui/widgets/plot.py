"""A pyqtgraph plot that follows the theme."""

import html
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QBuffer, QEvent, QRectF, pyqtSignal
from PyQt6.QtGui import QColor, QImage, QPainter, QShowEvent
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QWidget

from emgstudio.gui.theme import colours
from emgstudio.gui.widgets import pg
from emgstudio.gui.widgets.basics import column, draw_text
from emgstudio.storage.files import replace_file

TITLE_PX, PNG_SCALE = 26, 2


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
