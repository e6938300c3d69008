"""A recording with its cues and gaps, to zoom and drag through."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QWidget

from emgstudio.dsp import Array
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import button, column, label, row
from emgstudio.gui.widgets.lanes import LaneGroups, round_up, scale_text, short_name
from emgstudio.gui.widgets.plot import Plot
from emgstudio.recording import STAND_INS, Recording
from emgstudio.storage.peaks import peaks_of

COLUMNS = 800
MOST_MARKS = 400
NAME_PX = 7
# The highest peak may reach into the next lane, so that it does not flatten all the rest.
SPILL = 0.45
LONGEST_MARKER = 30
REDRAW_MS = 30


class RecordingPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._recording: Recording | None = None
        self._plot = Plot("Time (s)")
        self._plot.item.setMouseEnabled(True, False)
        self._plot.item.disableAutoRange()
        self._plot.setToolTip("Scroll to zoom, and drag to move")
        self._groups, self.caption = LaneGroups(), label("", "muted", wrap=True)
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._draw)
        self._plot.item.sigXRangeChanged.connect(lambda: self._soon.start(REDRAW_MS))
        self._plot.restyled.connect(self._draw)
        self._groups.activated.connect(self._draw)
        self.zoom_in, self.zoom_out = (
            button("Zoom in", lambda: self._zoom(0.5)),
            button("Zoom out", lambda: self._zoom(2)),
        )
        self.whole = button(
            "All", lambda: self.show_span(0, len(self._recording.samples) if self._recording else 1)
        )
        tools = row((self.caption, 1), self._groups, self.zoom_in, self.zoom_out, self.whole, spacing=4)
        self.setLayout(column(tools, (self._plot, 1), spacing=2))

    @property
    def span(self) -> tuple[int, int]:
        """The samples in view."""
        if self._recording is None:
            return 0, 0
        start, stop = np.array(self._plot.item.viewRange()[0]) * self._recording.info.rate_hz
        return max(0, round(start)), min(len(self._recording.samples), round(stop))

    def show_recording(self, recording: Recording | None, rate_known: bool = True) -> None:
        self._recording = recording
        self._plot.set_titles("Time (s)" if rate_known else "Samples (thousands)", "")
        self._groups.offer(len(recording.info.channels) if recording else 0)
        if recording:
            rate_hz, length = recording.info.rate_hz, max(len(recording.samples), 20)
            self._plot.item.setLimits(xMin=0, xMax=length / rate_hz, minXRange=20 / rate_hz)
        self._draw()

    def show_span(self, start: float, stop: float) -> None:
        if self._recording:
            self._plot.item.setXRange(*np.array([start, stop]) / self._recording.info.rate_hz, padding=0)
            self._draw()

    def _zoom(self, factor: float) -> None:
        start, stop = self.span
        middle, reach = (start + stop) / 2, factor * (stop - start) / 2
        self.show_span(middle - reach, middle + reach)

    def _draw(self) -> None:
        self._soon.stop()
        item, recording, (start, stop) = self._plot.item, self._recording, self.span
        item.clear()
        if recording is None or stop <= start:
            item.getAxis("left").setTicks([[]])
            self.caption.setText("There are no samples.")
            return
        info, lanes = recording.info, self._groups.lanes
        channels = list(info.channels[lanes])
        positions, peaks, complete = peaks_of(recording.samples, start, stop, COLUMNS)
        peaks = peaks[:, lanes]
        low, high = np.nan_to_num(np.fmin.reduce(peaks)), np.nan_to_num(np.fmax.reduce(peaks))
        is_emg = np.array([channel.kind == "emg" for channel in channels])
        heights = np.where(
            is_emg, round_up(SPILL * (high - low)[is_emg].max(initial=0)), [*map(round_up, high - low)]
        )
        self._draw_marks(recording, start, stop, len(channels))
        for lane, values in enumerate(((peaks - (low + high) / 2) / heights).T):
            if np.isfinite(values).any():
                pen = colours().nth(lanes.start + lane)
                item.addItem(
                    pg.PlotCurveItem(positions / info.rate_hz, values - lane, pen=pen, connect="finite")
                )
        item.getAxis("left").setTicks([[(-lane, short_name(c.name)) for lane, c in enumerate(channels)]])
        item.setYRange(0.4 - len(channels), 0.5 + 0.06 * len(channels), padding=0)
        self._draw_markers(recording, start, stop, len(channels))
        stand_in = f"{info.origin.title()}. " * (info.origin in STAND_INS)
        thinned = " Zoom in to see every peak." * (not complete)
        self.caption.setText(f"{stand_in}{scale_text(channels, heights)}.{thinned}")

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
                edges: Array = np.array(spans[:: 1 + len(spans) // MOST_MARKS]) / rate_hz
                bars = {"x0": edges[:, 0], "x1": edges[:, 1], "y0": -lanes, "y1": lanes}
                self._plot.item.addItem(
                    pg.BarGraphItem(**bars, brush=QColor(fill), pen=edge or pg.mkPen(None))
                )
        for trial in trials:
            room = (min(stop, trial.stop) - max(start, trial.start)) / (stop - start) * self._plot.width()
            text = trial.title + " (not used)" * trial.discarded
            if room > NAME_PX * len(text):
                name = pg.TextItem(text, theme.text, anchor=(0, 0))
                name.setPos(max(start, trial.start) / rate_hz, 0.5 + 0.06 * lanes)
                self._plot.item.addItem(name)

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
        self._plot.item.addItem(pg.PlotCurveItem(times, ends, pen=pen, connect="pairs"))
        for marker, following in zip(shown, [*(m.sample for m in shown[1:]), stop], strict=True):
            room = (following - marker.sample) / (stop - start) * self._plot.width()
            letters = min(LONGEST_MARKER, int(room / NAME_PX) - 2)
            if letters >= min(4, len(marker.text)):
                text = marker.text if len(marker.text) <= letters else marker.text[: letters - 1] + "…"
                name = pg.TextItem(
                    " ".join(text.split()), theme.text, anchor=(0, 1), fill=QColor(theme.faint)
                )
                name.setPos(marker.sample / rate_hz, 0.4 - lanes)
                self._plot.item.addItem(name)
