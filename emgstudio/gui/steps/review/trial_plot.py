"""A recording with one of its trials in hand: that trial's force target, and its onsets and offsets."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from PyQt6.QtCore import Qt, pyqtSignal

from emgstudio.analysis.force import Tracking
from emgstudio.analysis.timing import Timing
from emgstudio.core.recording import Trial
from emgstudio.gui.plots import pg
from emgstudio.gui.plots.lanes import Lane
from emgstudio.gui.plots.recording_plot import TITLE_ROOM
from emgstudio.gui.steps.review.span_plot import SpanPlot
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.details import shows_details

EDGES = ("onset", "offset")


@dataclass(frozen=True)
class InHand:
    trial: Trial
    timings: dict[int, Timing]
    bounds: tuple[int, int]
    """Within which an onset or offset can lie."""
    tracking: Tracking | None


class TrialPlot(SpanPlot):
    moved = pyqtSignal(int, str, float)
    """A column, its onset or offset, and where that now is in seconds."""

    def __init__(self) -> None:
        super().__init__()
        self.in_hand: InHand | None = None
        self.markers: dict[tuple[int, str], Any] = {}

    def _further_lanes(self) -> list[Lane]:
        if not (self.in_hand and self.in_hand.tracking):
            return []
        name = "Force from EMG" if self.in_hand.tracking.is_emg else "Force"
        return [Lane.from_zero(f"{name}, target", "% MVC", 1.2 * (self.in_hand.trial.target or 100))]

    def _draw_over(self, lanes: list[Lane]) -> None:
        super()._draw_over(lanes)
        self.markers = {}
        if self.in_hand is None or self.recording is None:
            return
        if tracking := self.in_hand.tracking:
            lane, place = lanes[-1], len(lanes) - 1
            dashed = pg.mkPen(colours().target, width=2, style=Qt.PenStyle.DashLine)
            self._add_curve(tracking.seconds, lane.scaled(tracking.force) - place, colours().text)
            self._add_curve(tracking.seconds, lane.scaled(tracking.target) - place, dashed)
        for place, column in enumerate(self.channels.columns):
            if timing := self.in_hand.timings.get(column):
                for edge in EDGES:
                    self._add_marker(column, edge, timing, place, len(lanes))

    def _add_marker(self, column: int, edge: str, timing: Timing, place: int, lanes: int) -> None:
        """One that was not found stands dotted at the cue, to be dragged to its place."""
        assert self.in_hand is not None
        assert self.recording is not None
        trial, rate_hz, theme = self.in_hand.trial, self.recording.info.rate_hz, colours()
        sample, cued = (timing.onset, trial.start) if edge == "onset" else (timing.offset, trial.stop)
        pen = pg.mkPen(theme.danger if timing.by == "operator" else theme.text, width=2)
        if sample is None:
            pen = pg.mkPen(theme.muted, width=1, style=Qt.PenStyle.DotLine)
        bottom, top = 0.45 - lanes, 0.5 + TITLE_ROOM * lanes
        marker = pg.InfiniteLine(
            (cued if sample is None else sample) / rate_hz,
            pen=pen,
            hoverPen=pg.mkPen(theme.accent, width=4),
            movable=shows_details(),
            bounds=list(np.array(self.in_hand.bounds) / rate_hz),
            span=tuple((np.array([-0.42, 0.42]) - place - bottom) / (top - bottom)),
        )
        if shows_details():
            marker.setCursor(Qt.CursorShape.SizeHorCursor)
        marker.sigPositionChangeFinished.connect(partial(self._dropped, column, edge))
        self.markers[column, edge] = marker
        self.plot.item.addItem(marker)

    def _dropped(self, column: int, edge: str, marker: Any) -> None:
        self.moved.emit(column, edge, float(marker.value()))
