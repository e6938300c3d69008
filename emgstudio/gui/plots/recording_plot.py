"""A recording with its cues and gaps, to zoom and drag through, with a cursor that reads its values."""

from typing import Any

import numpy as np
from PyQt6.QtCore import QPointF, Qt, QTimer
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QWidget

from emgstudio.core.recording import STAND_INS, Recording
from emgstudio.core.units import quantity
from emgstudio.dsp import Array
from emgstudio.gui.plots import pg
from emgstudio.gui.plots.lanes import Lane, LaneGroups, fitted_lanes, lane_name
from emgstudio.gui.plots.plot import Plot
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import column, label, row
from emgstudio.gui.widgets.buttons import button
from emgstudio.storage.blocks import peaks_of

COLUMNS = 800
MOST_MARKS = 400
NAME_PX = 7
LONGEST_MARKER = 30
REDRAW_MS = 30
TITLE_ROOM = 0.06
"""Above the lanes, as a share of them."""


class RecordingPlot(QWidget):
    """Lane n is centred on y = -n."""

    hint = "Scroll to zoom, drag to move, and point to read a value."

    def __init__(self) -> None:
        super().__init__()
        self.recording: Recording | None = None
        self._lanes: list[Lane] = []
        self._rate_known = True
        self.plot = Plot("Time (s)")
        self.plot.made.connect(self._set_up_plot)
        self._cursor: Any = None
        self.channels, self.caption = LaneGroups(), label("", "muted")
        self.caption.setMinimumWidth(1)
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.draw)
        self.plot.restyled.connect(self.draw)
        self.channels.activated.connect(self.draw)
        self.zoom_in = button("Zoom in", lambda: self._zoom(0.5), repeatable=True)
        self.zoom_out = button("Zoom out", lambda: self._zoom(2), repeatable=True)
        self.whole = button(
            "Show all", lambda: self.show_span(0, len(self.recording.samples) if self.recording else 1)
        )
        self.tools = row(self.channels, None, self.zoom_in, self.zoom_out, self.whole, spacing=4)
        self.setLayout(column(self.tools, (self.plot, 1), self.caption, spacing=2))

    def _set_up_plot(self) -> None:
        item, self._cursor = self.plot.item, pg.InfiniteLine()
        item.setMouseEnabled(True, False)
        item.disableAutoRange()
        item.showAxis("right")
        for side in ("left", "right"):
            item.getAxis(side).setTicks([[]])
        item.scene().sigMouseMoved.connect(self._pointed_at)
        item.sigXRangeChanged.connect(lambda: self._soon.start(REDRAW_MS))

    @property
    def span(self) -> tuple[int, int]:
        """The samples in view."""
        if self.recording is None:
            return 0, 0
        start, stop = np.array(self.plot.item.viewRange()[0]) * self.recording.info.rate_hz
        return max(0, round(start)), min(len(self.recording.samples), round(stop))

    def show_recording(self, recording: Recording | None, rate_known: bool = True) -> None:
        self.recording, self._rate_known = recording, rate_known
        self.channels.offer_each(recording.info.channels if recording else ())
        if recording:
            rate_hz, length = recording.info.rate_hz, max(len(recording.samples), 20)
            self.plot.item.setLimits(xMin=0, xMax=length / rate_hz, minXRange=20 / rate_hz)
        self.draw()

    def show_span(self, start: float, stop: float) -> None:
        if self.recording:
            self.plot.item.setXRange(*np.array([start, stop]) / self.recording.info.rate_hz, padding=0)
            self.draw()

    def draw(self) -> None:
        self._soon.stop()
        if self.recording is None and not self.plot.is_made:
            return
        item, recording, (start, stop) = self.plot.item, self.recording, self.span
        item.clear()
        self._lanes = []
        if recording is None or stop <= start:
            for side in ("left", "right"):
                item.getAxis(side).setTicks([[]])
            self.caption.setText("There are no samples.")
            return
        info, shown = recording.info, self.channels.lanes
        positions, peaks, complete = peaks_of(recording.samples, start, stop, COLUMNS)
        self._lanes = fitted_lanes(info.channels[shown], peaks[:, shown])
        lanes = self._lanes + self._further_lanes()
        self._draw_marks(recording, start, stop, len(lanes))
        for place, (lane, values) in enumerate(zip(self._lanes, peaks[:, shown].T, strict=True)):
            self._add_curve(
                positions / info.rate_hz, lane.scaled(values) - place, colours().nth(shown.start + place)
            )
        self._draw_markers(recording, start, stop, len(lanes))
        self._draw_over(lanes)
        self._draw_axes(lanes)
        self._cursor = pg.InfiniteLine(pen=colours().muted)
        self._cursor.hide()
        item.addItem(self._cursor)
        hints = [f"{info.origin.title()}."] if info.origin in STAND_INS else []
        hints.append(self.hint)
        self.caption.setText(" ".join(hints if complete else [*hints, "Zoom in to see every peak."]))

    def read_at(self, seconds: float, lane: int) -> None:
        """Puts the cursor there, and says what that lane's sample is."""
        recording, (start, stop) = self.recording, self.span
        if recording is None or not 0 <= lane < len(self._lanes):
            return
        sample, column = round(seconds * recording.info.rate_hz), self.channels.lanes.start + lane
        if start <= sample < stop:
            value, channel = float(recording.samples[sample, column]), recording.info.channels[column]
            reading = quantity(value, channel.unit) if np.isfinite(value) else "no value"
            when = f"{sample / recording.info.rate_hz:.4f} s" if self._rate_known else f"sample {sample + 1}"
            self.caption.setText(f"{lane_name(channel)} at {when}: {reading}")
            self._cursor.setPos(seconds)
            self._cursor.show()

    def hide_cursor(self) -> None:
        self._cursor.hide()

    def _further_lanes(self) -> list[Lane]:
        """For a subclass: below the channels'."""
        return []

    def _draw_over(self, lanes: list[Lane]) -> None:
        """For a subclass."""

    def _add_curve(self, seconds: Array, heights: Array, pen: Any) -> None:
        if np.isfinite(heights).any():
            self.plot.item.addItem(pg.PlotCurveItem(seconds, heights, pen=pen, connect="finite"))

    def _pointed_at(self, position: QPointF) -> None:
        point = self.plot.item.getViewBox().mapSceneToView(position)
        self.read_at(point.x(), round(-point.y()))

    def _zoom(self, factor: float) -> None:
        start, stop = self.span
        middle, reach = (start + stop) / 2, factor * (stop - start) / 2
        self.show_span(middle - reach, middle + reach)

    def _draw_axes(self, lanes: list[Lane]) -> None:
        """Names on the left, and amplitudes on the right."""
        item = self.plot.item
        item.getAxis("left").setTicks([[(-place, lane.name) for place, lane in enumerate(lanes)]])
        ticks = [
            (float(lane.scaled(np.array(value))) - place, lane.text(value))
            for place, lane in enumerate(lanes)
            for value in lane.ticks(roomy=len(lanes) <= 2)
        ]
        item.getAxis("right").setTicks([ticks])
        self.plot.set_titles("Time (s)" if self._rate_known else "Samples (thousands)", "", "Amplitude")
        item.setYRange(0.45 - len(lanes), 0.5 + TITLE_ROOM * len(lanes), padding=0)

    def _draw_marks(self, recording: Recording, start: int, stop: int, lanes: int) -> None:
        """A cue is shaded, more deeply where it is analysed. A gap is red."""
        theme, rate_hz = colours(), recording.info.rate_hz
        trials = [t for t in recording.trials if t.kind != "pause" and t.stop > start and t.start < stop]
        gaps = [(gap.start, gap.stop) for gap in recording.gaps if gap.stop >= start and gap.start <= stop]
        for spans, fill, edge in (
            ([(t.start, t.stop) for t in trials], theme.faint, None),
            ([t.analysed for t in trials if not t.discarded], theme.selected, None),
            (gaps, theme.danger_fill, theme.danger),
        ):
            if spans:
                edges: Array = np.array(spans[:: 1 + len(spans) // MOST_MARKS]).clip(start, stop) / rate_hz
                heights = {"y0": 0.45 - lanes, "y1": 0.5 + TITLE_ROOM * lanes}
                bars = {"x0": edges[:, 0], "x1": edges[:, 1]} | heights
                self.plot.item.addItem(
                    pg.BarGraphItem(**bars, brush=QColor(fill), pen=edge or pg.mkPen(None))
                )
        for trial in trials:
            room = (min(stop, trial.stop) - max(start, trial.start)) / (stop - start) * self.plot.width()
            text = f"{trial.title} (not used)" if trial.discarded else trial.title
            if room > NAME_PX * len(text):
                name = pg.TextItem(text, theme.text, anchor=(0, 0))
                name.setPos(max(start, trial.start) / rate_hz, 0.5 + TITLE_ROOM * lanes)
                self.plot.item.addItem(name)

    def _draw_markers(self, recording: Recording, start: int, stop: int, lanes: int) -> None:
        """A dashed line for each, with as much of its text at the foot as fits before the next."""
        shown = sorted((m for m in recording.markers if start <= m.sample <= stop), key=lambda m: m.sample)
        if not shown:
            return
        theme, rate_hz = colours(), recording.info.rate_hz
        shown = shown[:: 1 + len(shown) // MOST_MARKS]
        times = np.repeat([marker.sample / rate_hz for marker in shown], 2)
        pen = pg.mkPen(theme.text, style=Qt.PenStyle.DashLine)
        ends = np.tile([-lanes, lanes], len(shown))
        self.plot.item.addItem(pg.PlotCurveItem(times, ends, pen=pen, connect="pairs"))
        for marker, following in zip(shown, [*(m.sample for m in shown[1:]), stop], strict=True):
            room = (following - marker.sample) / (stop - start) * self.plot.width()
            letters = min(LONGEST_MARKER, int(room / NAME_PX) - 2)
            if letters >= min(4, len(marker.text)):
                text = marker.text if len(marker.text) <= letters else marker.text[: letters - 1] + "…"
                name = pg.TextItem(
                    " ".join(text.split()), theme.text, anchor=(0, 1), fill=QColor(theme.faint)
                )
                name.setPos(marker.sample / rate_hz, 0.45 - lanes)
                self.plot.item.addItem(name)
