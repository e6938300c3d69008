"""A session's trials beside its samples. A trial can be excluded or relabelled, and put back."""

from collections.abc import Callable

from PyQt6.QtWidgets import QComboBox, QWidget

from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import button, cell, column, combo, label, panel, row, table
from emgstudio.gui.widgets.recording_plot import RecordingPlot
from emgstudio.recording import Trial, label_order
from emgstudio.storage.session import Session

CONTEXT_S = 1.0


class TrialBrowser(QWidget):
    """``revise`` takes a recording's index, a trial's start, its label and whether it is excluded."""

    def __init__(self, revise: Callable[[int, int, str, bool], object]) -> None:
        super().__init__()
        self._revise = revise
        self._session: Session | None = None
        self._trials: list[tuple[int, Trial]] = []
        self.table = table("Trial", "Rep.", "Length", "Remarks")
        self.table.itemSelectionChanged.connect(self._show_selected)
        self.plot = RecordingPlot()
        self.recordings = combo((), self._show_whole)
        self.recordings.setAccessibleName("Recording")
        self.recordings.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.exclude, self.relabel = button("Exclude", self._toggle), button("Relabel", self._relabel)
        self.exclude.setToolTip("Leave it out of training and analysis. Its samples are kept.")
        self.motion = QComboBox()
        self.motion.setEditable(True)
        self.motion.setAccessibleName("Label")
        self.motion.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.motion.currentTextChanged.connect(self._enable)
        self.notes = label(wrap=True)
        side = panel(
            column(self.recordings, (self.table, 1), row(self.exclude, (self.motion, 1), self.relabel))
        )
        side.setFixedWidth(380)
        layout = column((row(side, (self.plot, 1)), 1), self.notes)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)

    @property
    def selected(self) -> tuple[int, Trial] | None:
        chosen = self.table.selectionModel()
        return self._trials[self.table.currentRow()] if chosen and chosen.hasSelection() else None

    def show_session(self, session: Session | None) -> None:
        """The same session, read again, keeps its selected trial."""
        same = session and self._session and session.path == self._session.path
        was = self.table.currentRow() if same else -1
        recordings = session.recordings if session else []
        self.table.clearSelection()
        self.table.setRowCount(0)
        self._session = session
        self._trials = [(i, t) for i, each in enumerate(recordings) for t in each.trials if t.kind != "pause"]
        self.recordings.clear()
        self.recordings.addItems(recording.name for recording in recordings)
        self.recordings.setVisible(len(recordings) > 1)
        cued = {trial.cued_as or trial.motion for _, trial in self._trials}
        ordered = sorted(cued, key=label_order)
        self.motion.clear()
        self.motion.addItems(ordered)
        self.table.setRowCount(len(self._trials))
        for line, (index, trial) in enumerate(self._trials):
            error = (
                [f"error {trial.measures['rms_error']:.1f} % MVC"] if "rms_error" in trial.measures else []
            )
            seconds = (trial.stop - trial.start) / recordings[index].info.rate_hz
            texts = (
                trial.title[:28],
                str(trial.repetition),
                f"{seconds:.1f} s",
                ", ".join(trial.remarks + error),
            )
            for place, text in enumerate(texts):
                self.table.setItem(line, place, cell(text, colours().muted if trial.discarded else ""))
        notes = [f"Note: {note.text}" for note in session.history.notes] if session else []
        self.notes.setText("\n".join((session.problems[:3] if session else []) + notes[-4:]))
        self.notes.setVisible(bool(self.notes.text()))
        if 0 <= was < len(self._trials):
            self.table.selectRow(was)
        else:
            self.recordings.setCurrentIndex(
                max(range(len(recordings)), key=lambda i: len(recordings[i].samples), default=0)
            )
            self._show_whole()

    def _show_whole(self) -> None:
        self.table.clearSelection()
        self.motion.setCurrentText("")
        recordings = self._session.recordings if self._session else []
        self.plot.show_recording(recordings[self.recordings.currentIndex()] if recordings else None)
        self.plot.whole.click()
        self._enable()

    def _show_selected(self) -> None:
        if self._session and self.selected:
            index, trial = self.selected
            recording = self._session.recordings[index]
            context = recording.info.to_samples(CONTEXT_S)
            self.recordings.setCurrentIndex(index)
            self.motion.setCurrentText(trial.motion)
            self.plot.show_recording(recording)
            self.plot.show_span(trial.start - context, trial.stop + context)
        self._enable()

    def _enable(self) -> None:
        """A calibration has already been used, and a trial that was redone has been replaced."""
        trial = self.selected[1] if self.selected else None
        open_to_it = bool(trial and trial.kind in ("motion", "force") and trial.excluded == trial.discarded)
        self.exclude.setEnabled(open_to_it)
        self.exclude.setText("Include" if trial and trial.excluded else "Exclude")
        self.motion.setEnabled(open_to_it)
        self.relabel.setEnabled(
            open_to_it and self.motion.currentText().strip() not in ("", trial and trial.motion)
        )

    def _toggle(self) -> None:
        if self.selected:
            index, trial = self.selected
            self._revise(index, trial.start, trial.motion, not trial.excluded)

    def _relabel(self) -> None:
        if self.selected:
            index, trial = self.selected
            self._revise(index, trial.start, self.motion.currentText()[:80], trial.excluded)
