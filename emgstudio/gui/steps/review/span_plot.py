"""A recording over which a span is dragged out, with the bursts that the detector finds in it."""

from functools import partial
from typing import Any

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QBoxLayout, QScrollBar

from emgstudio.analysis.timing import Bursts
from emgstudio.dsp.bursts import Burst, joined
from emgstudio.gui.plots import pg
from emgstudio.gui.plots.lanes import Lane
from emgstudio.gui.plots.recording_plot import COLUMNS, TITLE_ROOM, RecordingPlot
from emgstudio.gui.theme import colours

SPAN_ALPHA = 40
ABOVE_ONSETS = 20
STRIP_LANES = 0.012
"""The height of a channel's own bursts, as a share of all the lanes."""
SCROLL_STEPS = 100_000


class SpanPlot(RecordingPlot):
    hint = "Drag to choose a span, Shift-drag to move, scroll to zoom."
    dragged_out = pyqtSignal(int, int)
    """A new span, in samples."""
    edge_moved = pyqtSignal(int, int)
    """The chosen span, as it now is."""
    clicked = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.chosen: Burst | None = None
        """The span whose edges can be dragged."""
        self.bursts: Bursts | None = None
        self.region: Any = None
        self._is_dragging = False
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.setAccessibleName("Time in view")
        self.scroll_bar.valueChanged.connect(self._scrolled)
        layout = self.layout()
        assert isinstance(layout, QBoxLayout)
        layout.insertWidget(layout.indexOf(self.caption), self.scroll_bar)

    def draw(self) -> None:
        if self._is_dragging or (self.region and any(line.moving for line in self.region.lines)):
            return  # Drawing anew would take what is being dragged out of the hand.
        self.region = None
        super().draw()
        (start, stop), length = self.span, len(self.recording.samples) if self.recording else 0
        shown = round(SCROLL_STEPS * (stop - start) / length) if length else SCROLL_STEPS
        with QSignalBlocker(self.scroll_bar):
            self.scroll_bar.setRange(0, SCROLL_STEPS - shown)
            self.scroll_bar.setPageStep(max(1, shown))
            self.scroll_bar.setSingleStep(max(1, shown // 10))
            self.scroll_bar.setValue(round(SCROLL_STEPS * start / max(1, length)))

    def _set_up_plot(self) -> None:
        super()._set_up_plot()
        view = self.plot.item.getViewBox()
        view.mouseDragEvent = partial(self._dragged, view.mouseDragEvent)
        view.mouseClickEvent = lambda event: self.clicked.emit()

    def _scrolled(self, steps: int) -> None:
        if self.recording:
            (start, stop), first = self.span, steps * len(self.recording.samples) / SCROLL_STEPS
            self.show_span(first, first + stop - start)

    def _dragged(self, move_the_view: Any, event: Any, axis: int | None = None) -> None:
        is_plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers() and axis is None
        if event.isStart():
            self._is_dragging = is_plain and self.recording is not None
        if not self._is_dragging:
            move_the_view(event, axis)
            return
        event.accept()
        view = self.plot.item.getViewBox()
        seconds = sorted(view.mapSceneToView(at).x() for at in (event.buttonDownScenePos(), event.scenePos()))
        if self.region is None:
            self._add_region()
        with QSignalBlocker(self.region):
            self.region.setRegion(seconds)
        if event.isFinish():
            self._is_dragging = False
            self.dragged_out.emit(*self._region_in_samples())

    def _region_in_samples(self) -> Burst:
        assert self.recording is not None
        edges = np.array(self.region.getRegion()) * self.recording.info.rate_hz
        start, stop = edges.round().clip(0, len(self.recording.samples)).astype(int).tolist()
        return start, stop

    def _add_region(self) -> None:
        assert self.recording is not None
        theme, rate_hz = colours(), self.recording.info.rate_hz
        fill = QColor(theme.accent)
        fill.setAlpha(SPAN_ALPHA)
        self.region = pg.LinearRegionItem(
            np.array(self.chosen or (0, 0)) / rate_hz,
            brush=fill,
            pen=pg.mkPen(theme.accent, width=3),
            hoverPen=pg.mkPen(theme.accent, width=5),
            movable=False,
            bounds=(0, len(self.recording.samples) / rate_hz),
        )
        self.region.setZValue(ABOVE_ONSETS)
        for line in self.region.lines:
            line.setMovable(True)
            line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.region.sigRegionChangeFinished.connect(self._edge_dropped)
        self.plot.item.addItem(self.region)

    def _edge_dropped(self) -> None:
        self.edge_moved.emit(*self._region_in_samples())

    def _draw_over(self, lanes: list[Lane]) -> None:
        if self.bursts:
            theme, count = colours(), len(lanes)
            self._add_bars(
                self.bursts.together, (0.45 - count, 0.5 + TITLE_ROOM * count), theme.warning_fill, -1
            )
            for place, column in enumerate(self.channels.columns):
                strip = -place - 0.48, -place - 0.48 + STRIP_LANES * count
                self._add_bars(self.bursts.by_column.get(column, []), strip, theme.target, 1)
        if self.chosen:
            self._add_region()

    def _add_bars(self, bursts: list[Burst], heights: tuple[float, float], colour: str, depth: int) -> None:
        assert self.recording is not None
        start, stop = self.span
        shown = joined(
            [each for each in bursts if each[0] < stop and each[1] > start], (stop - start) / COLUMNS
        )
        if shown:
            left, right = np.array(shown).clip(start, stop).T / self.recording.info.rate_hz
            bars = pg.BarGraphItem(
                x0=left, x1=right, y0=heights[0], y1=heights[1], brush=QColor(colour), pen=pg.mkPen(None)
            )
            bars.setZValue(depth)
            self.plot.item.addItem(bars)
