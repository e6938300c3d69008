"""A chart of the measures, with its legend and its caption."""

import html
from pathlib import Path
from typing import Any

import numpy as np
from PyQt6.QtGui import QColor, QResizeEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.analysis.figures import Figure, Series
from emgstudio.gui.plots import pg
from emgstudio.gui.plots.lanes import short_name
from emgstudio.gui.plots.plot import Legend, Plot, series_pen
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import column, elided, label

BAND_ALPHA, FAINT_ALPHA = 45, 130
MOST_SYMBOLS, MOST_WHOLE_TICKS = 400, 30
AXIS_PX, NARROWEST_NAME_PX = 90, 100
TOP_PX = 8
"""Room for the upper half of the highest number."""


class FigurePlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self.plot, self.legend, self.caption = Plot(), Legend(), label("", "muted", wrap=True)
        self.caption.setMinimumWidth(1)
        self.plot.restyled.connect(self._draw)
        self.setLayout(column(self.legend, (self.plot, 1), self.caption, spacing=2))

    def show_figure(self, figure: Figure | None) -> None:
        self.figure = figure
        self._draw()

    def save(self, path: Path, title: str) -> None:
        """The legend and the caption are no part of the plot, so for the picture they are put inside it."""
        item, legend = self.plot.item, pg.LegendItem(offset=(-1, 1), labelTextColor=colours().text)
        legend.setParentItem(item)
        for name, number in zip(self.legend.names, self.legend.numbers, strict=True):
            legend.addItem(pg.PlotDataItem(pen=series_pen(number)), html.escape(name))
        legend.layout.activate()
        caption = pg.TextItem(self.caption.text(), colours().muted, anchor=(0, 1))
        caption.setTextWidth(item.width())
        caption.setParentItem(item)
        caption.setPos(0, item.height())
        self._keep_clear(legend.width(), caption.boundingRect().height())
        try:
            self.plot.save(path, title)
        finally:
            for added in (legend, caption):
                item.scene().removeItem(added)
            self._keep_clear()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        if event and event.size().width() != event.oldSize().width() and self.figure and self.figure.x_marks:
            self._draw()  # Their names are cut to fit.

    def _keep_clear(self, right_px: float = 1, foot_px: float = 1) -> None:
        self.plot.item.layout.setContentsMargins(1, TOP_PX, right_px, foot_px)
        self.plot.item.layout.activate()

    def _draw(self) -> None:
        figure = self.figure or Figure("", ("", ""), ())
        numbers = [place if each.colour is None else each.colour for place, each in enumerate(figure.series)]
        named = [
            (each.name, number) for each, number in zip(figure.series, numbers, strict=True) if each.name
        ]
        self.legend.show_names([short_name(name) for name, _ in named], [number for _, number in named])
        self.caption.setText(figure.caption)
        self.plot.clear()
        self.plot.set_titles(*figure.titles)
        if not (figure.series or self.plot.is_made):
            return
        item = self.plot.item
        self._keep_clear()
        for series, number in zip(figure.series, numbers, strict=True):
            self._add(series, number)
        room = (self.width() - AXIS_PX) // max(1, len(figure.x_marks)) - 6
        marks = [(x, elided(self, text, room)) for x, text in figure.x_marks]
        if room < NARROWEST_NAME_PX and marks != list(figure.x_marks):  # Cut so short, they would look alike.
            figure = figure.numbered()
            marks = list(figure.x_marks)
            self.caption.setText(figure.caption)
        ticks = marks or self._whole_numbers(figure)
        item.getAxis("bottom").setTicks([ticks] if ticks else None)
        item.enableAutoRange()
        if marks:
            item.setXRange(marks[0][0] - 0.5, marks[-1][0] + 0.5, padding=0)
        if figure.from_zero:
            item.addItem(pg.InfiniteLine(0, angle=0, pen=colours().border))

    @staticmethod
    def _whole_numbers(figure: Figure) -> list[tuple[float, str]]:
        """Ticks for a few repetitions or targets, between which there is nothing."""
        places = np.unique(np.concatenate([[], *(np.asarray(each.x, float) for each in figure.series)]))
        is_few = len(places) <= MOST_WHOLE_TICKS and bool(np.all(places == places.round()))
        return [(place, f"{place:g}") for place in places.tolist()] if is_few else []

    def _add(self, series: Series, number: int) -> None:
        item, (x, y) = self.plot.item, (np.asarray(each, float) for each in (series.x, series.y))
        pen, colour = series_pen(number), QColor(colours().nth(number))
        if not np.isfinite(y).any():
            return
        if series.faint:
            colour.setAlpha(FAINT_ALPHA)
            pen.setColor(colour)
            pen.setWidth(1)
        spread = np.asarray(np.nan if series.spread is None else series.spread, float)
        if (known := np.isfinite(y + spread)).any():
            x_known, low, high = x[known], (y - spread)[known], (y + spread)[known]
            if series.style == "band":
                fill = QColor(colour)
                fill.setAlpha(BAND_ALPHA)
                item.addItem(
                    pg.FillBetweenItem(*(pg.PlotCurveItem(x_known, e) for e in (low, high)), brush=fill)
                )
            else:
                ends = np.column_stack([low, high]).ravel()
                item.addItem(pg.PlotCurveItem(x_known.repeat(2), ends, pen=colour, connect="pairs"))
        marks: dict[str, Any] = {}
        if series.style in ("points", "both"):
            size = 3 if len(x) > MOST_SYMBOLS else 5 if series.faint or len(x) > MOST_WHOLE_TICKS else 8
            marks = {"symbol": "o", "symbolSize": size, "symbolPen": None, "symbolBrush": colour}
        line = None if series.style == "points" else pen
        item.addItem(
            pg.PlotDataItem(x, y, pen=line, connect="finite", antialias=len(x) <= MOST_SYMBOLS, **marks)
        )
