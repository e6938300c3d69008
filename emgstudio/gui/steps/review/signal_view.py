"""The samples, in the view that the operator chooses, and the timing of the trial in hand."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QBoxLayout

from emgstudio.analysis.force import Forces
from emgstudio.analysis.processing import measured_span
from emgstudio.analysis.repetitions import Overlay, overlay, spectrum
from emgstudio.analysis.source import References
from emgstudio.analysis.timing import surroundings, timings_of
from emgstudio.analysis.views import NO_MVC, View, view_of
from emgstudio.core.recording import STAND_INS, Recording, Trial
from emgstudio.dsp import Array
from emgstudio.dsp.bursts import USUAL_DETECTOR
from emgstudio.dsp.spectra import mean_frequency, median_frequency
from emgstudio.errors import EmgStudioError, describe
from emgstudio.gui.plots import pg
from emgstudio.gui.plots.lanes import lane_name
from emgstudio.gui.plots.plot import FIGURE_KINDS, Plot, series_pen
from emgstudio.gui.steps.review.trial_plot import EDGES, InHand, TrialPlot
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import choose, combo, label, panel, row
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail, follow_details, shows_details
from emgstudio.gui.widgets.files import ask_where_to_save
from emgstudio.gui.widgets.number_boxes import DecimalBox
from emgstudio.storage.events import Timed

VIEWS = {
    "raw": "Raw",
    "filtered": "Filtered",
    "envelope": "Envelope",
    "percent-mvc": "% MVC",
    "percent-peak": "% peak",
    "spectrum": "Spectrum",
    "repetitions": "Repetitions",
}

SPECTRUM_TOP_HZ = 600.0
SHOWN_DB = 70.0


class SignalView(TrialPlot):
    def __init__(
        self, task: TaskBar, retime: Callable[[Timed], object], on_error: Callable[[str], object]
    ) -> None:
        super().__init__()
        self._task, self._retime, self._on_error = task, retime, on_error
        self._references: References | None = None
        self._index = 0
        self._trial: Trial | None = None
        self._processed: tuple[object, Recording] | None = None
        self.view = combo(((text, name) for name, text in VIEWS.items()), self._show_view)
        self.view.setAccessibleName("View")
        self.figure = Plot()
        self.figure.hide()
        self.figure.restyled.connect(self.draw)
        self.tools.insertWidget(0, self.view)
        self.tools.addWidget(detail(button("Save figure...", self._choose_file)))
        self.times = {edge: DecimalBox() for edge in EDGES}
        for edge, box in self.times.items():
            box.setDecimals(3)
            box.setSingleStep(0.01)
            box.setSuffix(" s")
            box.setAccessibleName(edge.title())
            box.editingFinished.connect(lambda edge=edge: self._typed(edge))
        self._listed = dict.fromkeys(EDGES, 0.0)
        self.detect = button("Detect again", self._detect_again)
        self._timing_hint = label("", "muted")
        self._timing_hint.setMinimumWidth(1)
        self._boxes = panel(row(label("Onset"), self.times["onset"], label("Offset"), self.times["offset"]))
        layout = self.layout()
        assert isinstance(layout, QBoxLayout)
        layout.insertWidget(1, self.figure, 1)
        layout.addLayout(row((self._timing_hint, 1), detail(row(self._boxes, self.detect))))
        self.moved.connect(self._move)
        follow_details(self, self._show_details)

    def show_trial(self, references: References | None, index: int, trial: Trial | None) -> None:
        """Of the recording with that index; with no trial, just the recording."""
        self._references = references
        self._index = index
        self._trial = trial
        self.in_hand = None
        if references is None:
            self._processed = None
        elif trial:
            recording = references.source.recordings[index]
            timings = {} if references.source.is_rest(trial) else timings_of(references, index, trial)
            bounds = surroundings(references.source, recording, trial)
            self.in_hand = InHand(trial, timings, bounds, Forces(references).tracking(recording, trial))
        self._show_view()

    def leave_raw(self) -> None:
        """For the next trial or recording that is shown: the raw signal shows no cleaning."""
        if self.view.currentData() == "raw":
            choose(self.view, "filtered")

    def draw(self) -> None:
        is_figure = self.view.currentData() in ("spectrum", "repetitions") and self.recording is not None
        self.plot.setVisible(not is_figure)
        self.scroll_bar.setVisible(not is_figure)
        self.figure.setVisible(is_figure)
        for tool in (self.zoom_in, self.zoom_out, self.whole):
            tool.setEnabled(not is_figure)
        if is_figure:
            self._draw_figure()
        else:
            super().draw()
        self._list_timing(is_figure)

    def save_figure(self, path: Path) -> None:
        """With a title that says what it shows, and if the signal is no person's."""
        recording, parts = self.recording, [self.view.currentText()]
        if recording and self.channels.column is not None:
            parts.append(lane_name(recording.info.channels[self.channels.column]))
        if self._trial:
            parts.append(self._trial.title)
        if recording and recording.info.origin in STAND_INS:
            parts.append(recording.info.origin)
        shown = self.plot if self.figure.isHidden() else self.figure
        self.hide_cursor()
        try:
            shown.save(path, ", ".join(parts))
        except (EmgStudioError, OSError) as error:
            self._on_error(describe(error))

    def _show_details(self, is_on: bool) -> None:
        for tool in (self.zoom_in, self.zoom_out):
            tool.setVisible(is_on)
        self.draw()

    def _show_view(self) -> None:
        references, view = self._references, self.view.currentData()
        recordings = references.source.recordings if references else ()
        stored = recordings[self._index] if recordings else None
        if not (references and stored and len(stored.samples) and view in get_args(View)):
            self.show_recording(stored)
            return
        mvcs = [references.mvc(stored, column) for column in stored.info.columns("emg")]
        # A review changes no sample, so what has been filtered is kept unless it changes the scale.
        filters = replace(references.processing, **vars(USUAL_DETECTOR))
        scale = (
            [each.trials for each in recordings] if view == "percent-peak" else view == "percent-mvc" and mvcs
        )
        wanted = (view, self._index, len(stored.samples), stored.info, filters, scale)
        if self._processed and self._processed[0] == wanted:
            self.show_recording(replace(self._processed[1], trials=stored.trials))
            return
        choose(self.view, "raw")  # For as long as that is what is drawn.
        self.show_recording(stored)
        if view == "percent-mvc" and not any(mvcs):
            self._on_error(NO_MVC)
            return

        def ready(processed: Recording) -> None:
            if self._references:
                self._processed = wanted, processed
                if self.view.currentData() == "raw":  # No other has been chosen meanwhile.
                    choose(self.view, view)
                    self._show_view()

        self._task.run(lambda progress: view_of(references, stored, view, progress), ready, instead=True)

    def _draw_figure(self) -> None:
        """Of one channel, so the first is chosen if none is."""
        references, recording, trial = self._references, self.recording, self._trial
        assert references is not None
        assert recording is not None
        info = recording.info
        if self.channels.column is None:
            self.channels.choose_column(next(iter(info.included("emg")), 0))
        column = self.channels.column or 0
        channel = info.channels[column]
        if self.view.currentData() == "repetitions":
            caption = draw_overlay(self.figure, overlay(references, trial, channel.name) if trial else None)
        else:
            span = measured_span(recording, trial) if trial else self.chosen or self.span
            found = spectrum(references, recording, span, column)
            caption = draw_spectrum(self.figure, found, channel.unit, references.processing.band(info))
        origin = f"{info.origin.title()}. " if info.origin in STAND_INS else ""
        self.caption.setText(origin + caption)

    def _list_timing(self, is_figure: bool) -> None:
        timings = self.in_hand.timings if self.in_hand and not is_figure else {}
        shown = self.channels.columns
        timing = timings.get(shown[0]) if len(shown) == 1 else None
        self._boxes.setVisible(timing is not None)
        self.detect.setVisible(any(timings[c].by == "operator" for c in shown if c in timings))
        hint = "The upright marks are onsets and offsets."
        if shows_details():
            hint = "Drag an onset or offset to move it." + (
                "" if timing else " To type it, show one channel."
            )
        if not timings:
            has_others = self.recording and self.recording.trials and not (self.in_hand or is_figure)
            hint = "To move the edges of a trial that you made, click its row." if has_others else ""
        self._timing_hint.setText(hint)
        if timing and self.in_hand and self.recording:
            rate_hz, trial = self.recording.info.rate_hz, self.in_hand.trial
            for edge, cued in zip(EDGES, (trial.start, trial.stop), strict=True):
                self.times[edge].setRange(*(bound / rate_hz for bound in self.in_hand.bounds))
                self.times[edge].setValue((getattr(timing, edge) or cued) / rate_hz)
                self._listed[edge] = self.times[edge].value()

    def _typed(self, edge: str) -> None:
        if self.times[edge].value() != self._listed[edge]:
            self._listed[edge] = self.times[edge].value()
            self._move(self.channels.lanes.start, edge, self._listed[edge])

    def _move(self, column: int, edge: str, seconds: float) -> None:
        if not (self._references and self.in_hand and self.recording):
            return
        place, sample = (self._index, self.in_hand.trial.start), self.recording.info.to_samples(seconds)
        now = vars(self.in_hand.timings[column]) | {edge: sample}
        if None not in (now["onset"], now["offset"]) and now["onset"] >= now["offset"]:
            self._on_error("An onset must come before its offset, so it stays where it was.")
            self._soon.start()  # Not from inside the marker's own signal.
            return
        earlier = self._references.source.history.timings.get((*place, column))
        edges = {name: getattr(earlier, name, None) for name in EDGES} | {edge: sample}
        self._retime(Timed(trial=place, column=column, onset=edges["onset"], offset=edges["offset"]))

    def _detect_again(self) -> None:
        """For the channels in view."""
        if self.in_hand and self.recording:
            for column in self.channels.columns:
                if column in self.in_hand.timings and self.in_hand.timings[column].by == "operator":
                    self._retime(Timed(trial=(self._index, self.in_hand.trial.start), column=column))

    def _choose_file(self) -> None:
        if path := ask_where_to_save(self, "Save the figure", Path("figure.png"), FIGURE_KINDS):
            self.save_figure(path)


def _begin(plot: Plot, x_title: str, y_title: str) -> None:
    plot.item.clear()
    plot.item.addLegend(offset=(-10, 10)).setLabelTextColor(colours().text)
    plot.set_titles(x_title, y_title)
    plot.item.enableAutoRange()


def draw_spectrum(plot: Plot, spectrum: Array | None, unit: str, band: tuple[float, float]) -> str:
    """Returns its caption."""
    _begin(plot, "Frequency (Hz)", f"Power (dB re 1 {unit or 'unit'}²/Hz)")
    if spectrum is None:
        return "There is no spectrum: the channel is an envelope or flat, or samples are missing."
    frequencies, *powers = spectrum[:, (spectrum[0] > 0) & (spectrum[0] <= max(SPECTRUM_TOP_HZ, band[1]))]
    decibels = 10 * np.log10(np.array(powers) + np.finfo(float).tiny)
    plot.item.plot(frequencies, decibels[0], pen=colours().muted, name="As recorded")
    plot.item.plot(frequencies, decibels[1], pen=series_pen(0), name="Filtered")
    lowest = max(decibels[0].min(), decibels[0].max() - SHOWN_DB)
    plot.item.setYRange(lowest - 5, decibels.max() + 5)
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    if inside.sum() < 2:
        return ""
    median, mean = (of(frequencies[inside], powers[1][inside]) for of in (median_frequency, mean_frequency))
    return f"Median {median:.1f} Hz, mean {mean:.1f} Hz."


def draw_overlay(plot: Plot, overlay: Overlay | None) -> str:
    """Returns its caption."""
    _begin(plot, "Time from the cue (s)", f"Envelope ({overlay.unit})" if overlay else "Envelope")
    if overlay is None:
        return "There are no repetitions to show. Choose a trial, and an EMG channel with no gap."
    times, envelopes, theme = overlay.times, overlay.envelopes, colours()
    mean = envelopes.mean(axis=0)
    if len(envelopes) > 1:
        spread, fill = envelopes.std(axis=0, ddof=1), QColor(theme.nth(0))
        fill.setAlpha(50)
        edges = [pg.PlotCurveItem(times, mean + side * spread) for side in (-1, 1)]
        plot.item.addItem(pg.FillBetweenItem(*edges, brush=fill))
    for number, envelope in enumerate(envelopes):
        plot.item.plot(times, envelope, pen=theme.border, name=None if number else "A repetition")
    plot.item.plot(times, mean, pen=series_pen(0), name="Mean ± SD", antialias=True)
    return f"{len(envelopes)} repetition(s)."
