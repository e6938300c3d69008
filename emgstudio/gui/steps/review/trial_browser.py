"""A session's trials beside its samples. Trials can be made, moved, labelled, excluded and removed."""

from collections.abc import Callable

from PyQt6.QtCore import QItemSelectionModel, QSignalBlocker, Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QBoxLayout, QComboBox, QWidget

from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import References, Source
from emgstudio.analysis.timing import Bursts
from emgstudio.core.poses import title_of
from emgstudio.core.positions import position_title
from emgstudio.core.recording import Recording, Trial
from emgstudio.errors import EmgStudioError
from emgstudio.gui.steps.review.cutting import BurstFinder, LabelBox, SpanBoxes, SpanMeasures
from emgstudio.gui.steps.review.signal_view import SignalView
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import column, combo, label, panel, row, show_if_any, tab_layout
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail, follow_details, shows_details
from emgstudio.gui.widgets.form import SubmitOnEnter
from emgstudio.gui.widgets.tables import set_row, table
from emgstudio.storage import marking
from emgstudio.storage.events import Edited, Place, Reviewed, Undone
from emgstudio.storage.marking import MarkKind, Span
from emgstudio.storage.session import Session

CONTEXT_S = 1.0
POSITION_COLUMN = 4
SIDE_PX, SIDE_WITH_POSITIONS_PX = 400, 465


class TrialBrowser(QWidget):
    """Either a span or some trials are in hand, and the buttons are those that apply to it."""

    def __init__(
        self,
        plot: SignalView,
        save: Callable[[Edited | Undone, int], object],
        on_error: Callable[[str], object],
    ) -> None:
        """``save`` takes an event, and the count of edits that it follows."""
        super().__init__()
        self.plot, self._save, self._on_error = plot, save, on_error
        self._session: Session | None = None
        self._references: References | None = None
        self._trials: list[tuple[int, Trial]] = []
        self.span: Span | None = None
        self._moved_to: list[Place] = []
        self.table = table("Trial", "Rep.", "Length", "Remarks", "Position", stretch=3)
        self.table.setSelectionMode(self.table.SelectionMode.ExtendedSelection)
        self.table.setToolTip("Hold Ctrl or Shift to choose several")
        if header := self.table.horizontalHeader():
            header.moveSection(POSITION_COLUMN, 1)
        self.table.hideColumn(POSITION_COLUMN)
        self.table.itemSelectionChanged.connect(self._show_selected)
        self.recordings = combo((), self._show_whole)
        self.motion = LabelBox()
        for box, name in ((self.recordings, "Recording"), (self.motion, "Label")):
            box.setAccessibleName(name)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.measuring, self.finding = TaskBar(on_error), TaskBar(on_error)
        self.edges, self.span_measures = SpanBoxes(), SpanMeasures(self.measuring)
        self.bursts = BurstFinder(plot, self.finding, self._mark_bursts)
        self.notes = label(wrap=True)
        lists = column(
            self.recordings, self.bursts, (self.table, 1), (self.span_measures, 1), detail(self.edges)
        )
        self._side = panel(column((lists, 1), self._buttons()))
        self._side.setFixedWidth(SIDE_PX)
        self.setLayout(tab_layout((row(self._side, (self.plot, 1)), 1), self.notes))
        self.motion.currentTextChanged.connect(self._enable)
        self.edges.typed.connect(self._move_edges)
        # Queued, as the plot cannot be drawn anew from inside the signal of something on it.
        plot.edge_moved.connect(self._move_edges, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        plot.dragged_out.connect(self.choose_span, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        plot.clicked.connect(self._drop_span, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        follow_details(self, lambda _: self._enable())

    def _buttons(self) -> QBoxLayout:
        self.relabel = button("Relabel", self._label)
        """It also makes a trial of the span, so that Enter in the label does either."""
        self.exclude, self.remove = button("Exclude", self._toggle), button("Remove", self._remove)
        self.exclude.setToolTip("Leave it out of training and analysis. Its samples are kept.")
        self.mvc = button("Mark as an MVC", self._toggle_mvc)
        self.mvc.setToolTip("Per cent of MVC is then measured against it, and it is no longer trained on")
        self.rest = button("Mark as the rest level", lambda: self._mark("rest"))
        self.undo = button("Undo", lambda: self._do(lambda session: marking.undone(session.history)))
        self.undo.setToolTip("Take back the latest change to the trials")
        QShortcut(QKeySequence.StandardKey.Undo, self).activated.connect(self.undo.click)
        labelling = panel(row((self.motion, 1), self.relabel, self.undo))
        SubmitOnEnter(labelling, self.relabel)
        return column(labelling, row(self.exclude, self.mvc, self.rest, self.remove, None))

    @property
    def chosen(self) -> list[tuple[int, Trial]]:
        """Each selected trial, with its recording's index."""
        return [
            self._trials[line] for line in sorted({index.row() for index in self.table.selectedIndexes()})
        ]

    @property
    def selected(self) -> tuple[int, Trial] | None:
        """If just one is."""
        return chosen[0] if len(chosen := self.chosen) == 1 else None

    def show_session(self, session: Session | None, processing: Processing) -> None:
        """The same session, read again, keeps what is in hand and what is in view."""
        before, index, in_view = self._recording, self._index, self.plot.span
        same = session and self._session and session.path == self._session.path
        places, self._moved_to = self._places + self._moved_to, []
        recordings, typed = session.recordings if session else [], self.motion.currentText()
        with QSignalBlocker(self.table):
            self.table.clearSelection()
            self.table.setRowCount(0)
        self._session = session
        self._references = References(Source.of(session), processing) if session else None
        self._trials = [(i, t) for i, each in enumerate(recordings) for t in each.trials if t.kind != "pause"]
        self.recordings.clear()
        self.recordings.addItems(recording.name for recording in recordings)
        self.recordings.setVisible(len(recordings) > 1)
        self._list_trials()
        if same and before and index < len(recordings):
            self.recordings.setCurrentIndex(index)
            self._select(places)
            if self.chosen or self.span or len(before.samples) == len(recordings[index].samples):
                self.motion.setCurrentText(typed)
                self._show_in_hand()
                self.plot.show_span(*in_view)
                return
        lengths = [len(recording.samples) for recording in recordings]
        self.recordings.setCurrentIndex(lengths.index(max(lengths)) if lengths else 0)
        self.bursts.begin_with(self._recording)
        self._show_whole()

    def choose_span(self, start: int, stop: int) -> None:
        """In place of any trial that is selected. It changes nothing in the session."""
        self._select([])
        self.span = (start, stop) if stop - start >= marking.LEAST_SAMPLES else None
        self._show_in_hand()

    @property
    def _index(self) -> int:
        return max(0, self.recordings.currentIndex())

    @property
    def _recording(self) -> Recording | None:
        return self._session.recordings[self._index] if self._session and self._session.recordings else None

    @property
    def _places(self) -> list[Place]:
        return [(index, trial.start) for index, trial in self.chosen]

    def _list_trials(self) -> None:
        session = self._session
        recordings = session.recordings if session else []
        self.motion.offer(trial for _, trial in self._trials)
        self.table.setRowCount(len(self._trials))
        has_positions = any(trial.position for _, trial in self._trials)
        self.table.setColumnHidden(POSITION_COLUMN, not has_positions)
        self._side.setFixedWidth(SIDE_WITH_POSITIONS_PX if has_positions else SIDE_PX)
        for line, (index, trial) in enumerate(self._trials):
            remarks = trial.model_copy(update={"cued_as": trial.cued_as and title_of(trial.cued_as)}).remarks
            if "rms_error" in trial.measures:
                remarks.append(f"error {trial.measures['rms_error']:.1f} % MVC")
            seconds = (trial.stop - trial.start) / recordings[index].info.rate_hz
            position = position_title(trial.position)[:20]
            texts = (trial.title[:28], str(trial.repetition), f"{seconds:.1f} s", ", ".join(remarks))
            set_row(self.table, line, (*texts, position), colours().muted if trial.discarded else "")
        notes = [f"Note: {note.text}" for note in session.history.notes] if session else []
        show_if_any(self.notes, "\n".join((session.problems[:3] if session else []) + notes[-4:]))

    def _select(self, places: list[Place]) -> None:
        model, choice = self.table.model(), self.table.selectionModel()
        assert model is not None
        assert choice is not None
        flags, wanted = QItemSelectionModel.SelectionFlag, set(places)
        with QSignalBlocker(self.table):
            self.table.clearSelection()
            for line, (index, trial) in enumerate(self._trials):
                if (index, trial.start) in wanted:
                    choice.setCurrentIndex(model.index(line, 0), flags.Select | flags.Rows)

    def _show_whole(self) -> None:
        self.motion.setCurrentText("")
        self.choose_span(0, 0)
        self.plot.show_span(0, len(self._recording.samples) if self._recording else 1)

    def _show_selected(self) -> None:
        if chosen := self.chosen:
            index, first = chosen[0]
            self.span = None
            self.recordings.setCurrentIndex(index)
            self.motion.show_label_of(first)
        self._show_in_hand()
        if chosen and self._recording:
            context = self._recording.info.to_samples(CONTEXT_S)
            stop = max(trial.stop for own, trial in chosen if own == index)
            self.plot.show_span(first.start - context, stop + context)

    def _show_in_hand(self) -> None:
        trial = self.selected[1] if self.selected else None
        is_movable = trial and self._session and self._session.history.is_marked(self._places[0])
        self.plot.chosen = (trial.start, trial.stop) if trial and is_movable else self.span
        self.plot.show_trial(self._references, self._index, trial)
        self.edges.show_span(self._recording, (trial.start, trial.stop) if trial else self.span)
        self.span_measures.measure(self._references, self._index, self.span)
        self.bursts.follow(self._session, self._references, self._index)
        self._enable()

    def _drop_span(self) -> None:
        if self.span:
            self.choose_span(0, 0)

    def _move_edges(self, start: int, stop: int) -> None:
        """Of the marked trial that is in hand; or else they are those of a span."""
        if self.selected and self.plot.chosen:
            self._moved_to = [(self._index, start)]
            self._do(lambda session: marking.moved(session, self._places[0], (start, stop)))
        else:
            self.choose_span(start, stop)

    def _enable(self) -> None:
        """A calibration has already been used, and a trial that was redone has been replaced."""
        trials, history = (
            [trial for _, trial in self.chosen],
            self._session.history if self._session else None,
        )
        is_mvc = [self._is_reviewed_as_mvc(place) for place in self._places]
        open_to_it = bool(trials) and all(
            (trial.kind in ("motion", "force") or reviewed) and trial.excluded == trial.discarded
            for trial, reviewed in zip(trials, is_mvc, strict=True)
        )
        has_span, typed = self.span is not None, self.motion.label
        self.relabel.setText("Make a trial" if has_span else "Relabel")
        is_new = bool(typed) and any(trial.motion != typed for trial in trials)
        self.relabel.setEnabled(has_span or (open_to_it and is_new))
        self.mvc.setEnabled(has_span or open_to_it)
        self.mvc.setText("Unmark as an MVC" if trials and all(is_mvc) else "Mark as an MVC")
        # Without Details a trial has one way out: one that was made here is removed, and any other excluded.
        is_made_here = bool(trials and history and all(map(history.is_marked, self._places)))
        is_removed = is_made_here and not any(trial.excluded for trial in trials)
        self.exclude.setVisible(not has_span and (shows_details() or not is_removed))
        self.exclude.setEnabled(open_to_it)
        self.exclude.setText("Include" if trials and all(trial.excluded for trial in trials) else "Exclude")
        self.rest.setVisible(has_span)
        is_removable = bool(trials and history and all(marking.is_movable(history, p) for p in self._places))
        self.remove.setVisible(is_removable and (shows_details() or is_removed))
        self.undo.setEnabled(bool(history and history.can_undo))

    def _is_reviewed_as_mvc(self, place: Place) -> bool:
        records = self._session.history.at(place) if self._session else []
        return any(record.review and record.review.mvc for record in records)

    def _do(self, change: Callable[[Session], Edited | Undone]) -> bool:
        """False if it is refused, when the plot goes back to what stands."""
        if self._session is None:
            return False
        try:
            event = change(self._session)
        except EmgStudioError as error:
            self._on_error(str(error))
            self._moved_to = []
            self._show_in_hand()
            return False
        self._save(event, self._session.history.edits)
        return True

    def _review(self, **changes: object) -> None:
        now = (
            Reviewed(
                trial=place, motion=trial.motion, excluded=trial.excluded, mvc=self._is_reviewed_as_mvc(place)
            )
            for place, (_, trial) in zip(self._places, self.chosen, strict=True)
        )
        reviews = tuple(review.model_copy(update=changes) for review in now)
        self._do(lambda session: Edited(reviews=reviews))

    def _toggle(self) -> None:
        self._review(excluded=not all(trial.excluded for _, trial in self.chosen))

    def _toggle_mvc(self) -> None:
        if self.span:
            self._mark("mvc")
        else:
            self._review(mvc=not all(map(self._is_reviewed_as_mvc, self._places)))

    def _label(self) -> None:
        self.table.setFocus()  # In the label's field, Ctrl+Z would only undo the typing.
        if self.span:
            self._mark("motion")
        else:
            self._do(lambda session: marking.labelled(session, self._places, self.motion.label))

    def _remove(self) -> None:
        self._do(lambda session: marking.removed(session, self._places))

    def _mark(self, kind: MarkKind) -> None:
        span, typed = self.span, (self.motion.label or None) if kind == "motion" else None
        if span and self._do(lambda session: marking.marked(session, self._index, span, kind, typed)):
            self._drop_span()

    def _mark_bursts(self, bursts: Bursts) -> None:
        found, typed = {self._index: (bursts.together, bursts.pauses)}, self.motion.label
        self._do(lambda session: marking.marked_bursts(session, found, "motion", typed or None))
