"""What trials are made of in Review: a span with its measures, a label, and the bursts that are found."""

from collections.abc import Callable, Iterable

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QFocusEvent
from PyQt6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from emgstudio.analysis.figures import muscle_of
from emgstudio.analysis.measures import measure_span
from emgstudio.analysis.source import References
from emgstudio.analysis.tidy import Row, number
from emgstudio.analysis.timing import Bursts, bursts_in
from emgstudio.core.poses import title_of
from emgstudio.core.recording import Recording, Trial, label_order
from emgstudio.core.units import quantity
from emgstudio.gui.steps.review.span_plot import SpanPlot
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import column, label, panel, row, show_if_any
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import follow_details, shows_details
from emgstudio.gui.widgets.number_boxes import DecimalBox
from emgstudio.gui.widgets.row_table import RowTable
from emgstudio.storage.marking import LABELS, LONGEST_LABEL, Span, free_spans
from emgstudio.storage.session import Session

# The bursts of a recording with no trials are shown unasked, unless finding them would take seconds.
MOST_VALUES_UNASKED = 20_000_000
BUTTON_PX = 30
HEADINGS = {
    "muscle": "Channel",
    "level": "RMS",
    "share": "% MVC",
    "median": "Median\nfrequency",
    "force": "Force",
    "problem": "Not measured",
}
NO_BURST = "No burst was found. Under Settings, remove any hum or lower the threshold."


class SpanBoxes(QWidget):
    """The edges of the chosen span, to be read or typed."""

    typed = pyqtSignal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self.start, self.stop = self._boxes = DecimalBox(), DecimalBox()
        self._rate_hz, self._listed = 1.0, (0.0, 0.0)
        for box, name in zip(self._boxes, ("Span from", "Span to"), strict=True):
            box.setDecimals(3)
            box.setSingleStep(0.1)
            box.setSuffix(" s")
            box.setAccessibleName(name)
            box.editingFinished.connect(self._finished)
        self.setLayout(row(label("Span", "muted"), (self.start, 1), label("to", "muted"), (self.stop, 1)))

    def show_span(self, recording: Recording | None, span: Span | None) -> None:
        self.setEnabled(recording is not None)
        self._rate_hz = recording.info.rate_hz if recording else 1.0
        for box, sample in zip(self._boxes, span or (0, 0), strict=True):
            box.setMaximum(len(recording.samples) / self._rate_hz if recording else 0)
            box.setValue(sample / self._rate_hz)
        self._listed = self.start.value(), self.stop.value()

    def _finished(self) -> None:
        """An end before the start is half typed, and waits for the other box."""
        edges = self.start.value(), self.stop.value()
        if edges != self._listed and edges[0] < edges[1]:
            self._listed = edges
            self.typed.emit(*(round(edge * self._rate_hz) for edge in edges))


class LabelBox(QComboBox):
    """A label to type or to choose. Motions are shown by their titles."""

    def __init__(self) -> None:
        super().__init__()
        self._line, self._labels = QLineEdit(), list[str]()
        self._line.setPlaceholderText("Label")
        self._line.setMaxLength(LONGEST_LABEL)
        self.setLineEdit(self._line)
        self.setCompleter(None)  # It would turn a new label "1" into the "10" that is listed.
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)

    @property
    def label(self) -> str:
        """As the session has it, if it is one of those offered. Empty if nothing is typed."""
        typed = self.currentText().strip()
        titled = (each for each in self._labels if title_of(each) == typed)
        return typed if typed in self._labels else next(titled, typed)

    def offer(self, trials: Iterable[Trial]) -> None:
        labels = {trial.cued_as or trial.motion for trial in trials}
        self._labels = sorted(labels - {LABELS["motion"], LABELS["mvc"]}, key=label_order)
        self.clear()
        self.addItems(map(title_of, self._labels))

    def show_label_of(self, trial: Trial) -> None:
        is_labelled = trial.kind in ("motion", "force") and trial.motion != LABELS["motion"]
        self.setCurrentText(title_of(trial.motion) if is_labelled else "")

    def focusInEvent(self, event: QFocusEvent | None) -> None:
        """What is typed next replaces the label."""
        super().focusInEvent(event)
        QTimer.singleShot(0, self._line.selectAll)  # After the click, which places the cursor.


class SpanMeasures(RowTable):
    def __init__(self, task: TaskBar) -> None:
        super().__init__("Measures of the span")
        self._task, self._wanted = task, object()
        self.setToolTip("Force is above the rest level once one is marked, and until then as recorded")
        self.hide()

    def measure(self, references: References | None, index: int, span: Span | None) -> None:
        self._wanted = wanted = object()
        self.show_rows({}, [])
        self.setVisible(span is not None)

        def show(rows: list[Row]) -> None:
            if wanted is self._wanted:
                rows = list(map(_shown, rows))
                filled = {key for each in rows for key, value in each.items() if value is not None}
                self.show_rows({key: text for key, text in HEADINGS.items() if key in filled}, rows)

        if references and span:
            self._task.run(
                lambda progress: measure_span(references, index, *span, progress), show, instead=True
            )


def _shown(measures: Row) -> Row:
    rms, force = number(measures, "rms"), number(measures, "force")
    share, median = number(measures, "percent_mvc"), number(measures, "median_hz")
    return measures | {
        "share": None if share is None else f"{share:.0f}",
        "median": None if median is None else f"{median:.0f} Hz",
        "muscle": muscle_of(measures),
        "level": None if rms is None else quantity(rms, str(measures["unit"]), 3),
        "force": None if force is None else quantity(force, str(measures["force_unit"]), 3),
        "problem": measures["reason"] if rms is None else None,
    }


class BurstFinder(QWidget):
    """Shows the bursts of the channels in view on the plot, and offers those that are in no trial."""

    def __init__(self, plot: SpanPlot, task: TaskBar, make: Callable[[Bursts], object]) -> None:
        super().__init__()
        self._plot, self._task = plot, task
        self._shown: tuple[Session, References, int] | None = None
        self._found: tuple[object, Bursts] | None = None
        self._wanted: object = None
        self.tick = QCheckBox("Show the bursts")
        self.tick.setToolTip("The detector's threshold, shortest burst and shortest pause are under Settings")
        self.tick.clicked.connect(self._find)
        self.make = button("", lambda: make(plot.bursts) if plot.bursts else None)
        self.look = button("Find the bursts", self.tick.click)
        self._none, self.warning = label("", "muted", wrap=True), label("", "warning", wrap=True)
        plot.channels.activated.connect(self._find)
        line = panel(row(self.tick, (self._none, 100), self.make, self.look, None))
        line.setMinimumHeight(BUTTON_PX)  # Or the list below would jump as a button comes and goes.
        self.setLayout(column(line, self.warning))
        task.cancel_button.clicked.connect(self._give_up)
        follow_details(self, lambda _: self._show(plot.bursts))

    def begin_with(self, recording: Recording | None) -> None:
        """Another session."""
        self._found = None
        is_uncut = recording is not None and not recording.trials
        self.tick.setChecked(bool(recording and is_uncut and recording.samples.size <= MOST_VALUES_UNASKED))

    def follow(self, session: Session | None, references: References | None, index: int) -> None:
        self._shown = (session, references, index) if session and references and session.recordings else None
        self._find()

    def _give_up(self) -> None:
        """Or the search would begin again with each trial that is chosen."""
        self.tick.setChecked(False)
        self._find()

    def _find(self) -> None:
        self._wanted = None
        if not (self._shown and self.tick.isChecked()):
            self._show(None)
            return
        session, references, index = self._shown
        recording = session.recordings[index]
        columns = [each for each in self._plot.channels.columns if each in recording.info.included("emg")]
        self._wanted = wanted = (
            index,
            len(recording.samples),
            recording.info,
            references.processing,
            columns,
        )
        if self._found and self._found[0] == wanted:
            self._show(self._found[1])
            return

        def found(bursts: Bursts) -> None:
            if wanted is self._wanted:
                self._found = wanted, bursts
                self._show(bursts)

        self._show(None)
        self._task.run(
            lambda progress: bursts_in(references.signals(recording), columns, progress), found, True
        )

    def _show(self, bursts: Bursts | None) -> None:
        free = free_spans(self._shown[0], self._shown[2], bursts.together) if bursts and self._shown else []
        self.make.setText(
            "Make a trial of the burst" if len(free) == 1 else f"Make trials of {len(free)} bursts"
        )
        self.make.setVisible(bool(free))
        self.tick.setVisible(shows_details())
        is_cued = self._shown is not None and bool(self._shown[0].description.protocol)  # It has its trials.
        self.look.setVisible(not (shows_details() or self.tick.isChecked() or is_cued))
        none = "Every burst is in a trial" if bursts and bursts.together else NO_BURST
        show_if_any(self._none, none if bursts and not free else "")
        show_if_any(self.warning, " ".join(bursts.warnings) if bursts else "")
        if bursts is not self._plot.bursts:
            self._plot.bursts = bursts
            self._plot.draw()
