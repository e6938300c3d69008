"""A session's trials beside its samples. A trial can be excluded, relabelled or marked as an MVC."""

from collections.abc import Callable

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QComboBox, QWidget

from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import References, Source
from emgstudio.core.positions import position_title
from emgstudio.core.recording import Trial, label_order
from emgstudio.gui.steps.review.signal_view import SignalView
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import column, combo, label, panel, row, show_if_any, tab_layout
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.form import SubmitOnEnter
from emgstudio.gui.widgets.tables import set_row, table
from emgstudio.storage.events import Reviewed
from emgstudio.storage.session import Session

CONTEXT_S = 1.0
POSITION_COLUMN = 4


class TrialBrowser(QWidget):
    def __init__(self, plot: SignalView, revise: Callable[[Reviewed], object]) -> None:
        super().__init__()
        self._revise = revise
        self._session: Session | None = None
        self._trials: list[tuple[int, Trial]] = []
        self.table = table("Trial", "Rep.", "Length", "Remarks", "Position", stretch=3)
        if header := self.table.horizontalHeader():
            header.moveSection(POSITION_COLUMN, 1)
        self.table.itemSelectionChanged.connect(self._show_selected)
        self.plot = plot
        self._references: References | None = None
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
        self.mvc = button("Mark as an MVC", self._toggle_mvc)
        self.mvc.setToolTip("Per cent of MVC is then measured against it, and it is no longer trained on")
        relabelling = panel(row((self.motion, 1), self.relabel))
        SubmitOnEnter(relabelling, self.relabel)
        self.notes = label(wrap=True)
        self._side = panel(
            column(self.recordings, (self.table, 1), row(self.exclude, self.mvc, None), relabelling)
        )
        self._side.setFixedWidth(365)
        self.table.hideColumn(POSITION_COLUMN)
        self.setLayout(tab_layout((row(self._side, (self.plot, 1)), 1), self.notes))

    @property
    def selected(self) -> tuple[int, Trial] | None:
        chosen = self.table.selectionModel()
        return self._trials[self.table.currentRow()] if chosen and chosen.hasSelection() else None

    def show_session(self, session: Session | None, processing: Processing) -> None:
        """The same session, read again, keeps its selected trial and what is in view."""
        same = session and self._session and session.path == self._session.path
        was = self.table.currentRow() if same and self.selected else -1
        recordings = session.recordings if session else []
        span = self.plot.span
        with QSignalBlocker(self.table):
            self.table.clearSelection()
            self.table.setRowCount(0)
        self._session = session
        self._references = References(Source.of(session), processing) if session else None
        self._trials = [(i, t) for i, each in enumerate(recordings) for t in each.trials if t.kind != "pause"]
        self.recordings.clear()
        self.recordings.addItems(recording.name for recording in recordings)
        self.recordings.setVisible(len(recordings) > 1)
        cued = {trial.cued_as or trial.motion for _, trial in self._trials}
        ordered = sorted(cued, key=label_order)
        self.motion.clear()
        self.motion.addItems(ordered)
        self.table.setRowCount(len(self._trials))
        has_positions = any(trial.position for _, trial in self._trials)
        self.table.setColumnHidden(POSITION_COLUMN, not has_positions)
        self._side.setFixedWidth(465 if has_positions else 365)
        for line, (index, trial) in enumerate(self._trials):
            remarks = list(trial.remarks)
            if "rms_error" in trial.measures:
                remarks.append(f"error {trial.measures['rms_error']:.1f} % MVC")
            seconds = (trial.stop - trial.start) / recordings[index].info.rate_hz
            position = position_title(trial.position)[:20]
            texts = (trial.title[:28], str(trial.repetition), f"{seconds:.1f} s", ", ".join(remarks))
            set_row(self.table, line, (*texts, position), colours().muted if trial.discarded else "")
        notes = [f"Note: {note.text}" for note in session.history.notes] if session else []
        show_if_any(self.notes, "\n".join((session.problems[:3] if session else []) + notes[-4:]))
        if 0 <= was < len(self._trials):
            self.table.selectRow(was)
            self.plot.show_span(*span)
        else:
            lengths = [len(recording.samples) for recording in recordings]
            self.recordings.setCurrentIndex(lengths.index(max(lengths)) if lengths else 0)
            self._show_whole()

    def _show_whole(self) -> None:
        self.table.clearSelection()
        self.motion.setCurrentText("")
        recordings = self._session.recordings if self._session else []
        self.plot.show_trial(self._references, self.recordings.currentIndex(), None)
        self.plot.show_span(0, len(recordings[self.recordings.currentIndex()].samples) if recordings else 1)
        self._enable()

    def _show_selected(self) -> None:
        if self._session and self.selected:
            index, trial = self.selected
            recording = self._session.recordings[index]
            context = recording.info.to_samples(CONTEXT_S)
            self.recordings.setCurrentIndex(index)
            self.motion.setCurrentText(trial.motion)
            self.plot.show_trial(self._references, index, trial)
            self.plot.show_span(trial.start - context, trial.stop + context)
        self._enable()

    def _enable(self) -> None:
        """A calibration has already been used, and a trial that was redone has been replaced."""
        trial = self.selected[1] if self.selected else None
        is_marked = self._is_marked()
        is_cued = bool(trial and (trial.kind in ("motion", "force") or is_marked))
        open_to_it = bool(trial and is_cued and trial.excluded == trial.discarded)
        self.mvc.setEnabled(open_to_it)
        self.mvc.setText("Unmark as an MVC" if is_marked else "Mark as an MVC")
        self.exclude.setEnabled(open_to_it)
        self.exclude.setText("Include" if trial and trial.excluded else "Exclude")
        self.motion.setEnabled(open_to_it)
        typed = self.motion.currentText().strip()
        self.relabel.setEnabled(bool(open_to_it and trial and typed and typed != trial.motion))

    def _is_marked(self) -> bool:
        if not (self._session and self.selected):
            return False
        index, trial = self.selected
        records = self._session.history.recordings[index].trials
        return any(each.place == (index, trial.start) and each.review and each.review.mvc for each in records)

    def _change(self, **changes: object) -> None:
        if self.selected:
            index, trial = self.selected
            now = Reviewed(
                trial=(index, trial.start),
                motion=trial.motion,
                excluded=trial.excluded,
                mvc=self._is_marked(),
            )
            self._revise(now.model_copy(update=changes))

    def _toggle(self) -> None:
        self._change(excluded=not (self.selected and self.selected[1].excluded))

    def _toggle_mvc(self) -> None:
        self._change(mvc=not self._is_marked())

    def _relabel(self) -> None:
        self._change(motion=self.motion.currentText()[:80])
