"""The Train step: a decoder, and how it does on repetitions that it has not seen.

A first fitting trains by itself, and shows this page as the end of Calibrate.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QTableWidget, QTabWidget

from emgstudio.core.poses import short_title_of
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.classifiers.gated import GatedModel
from emgstudio.decoding.evaluation.metrics import POSITION_HEADINGS, Evaluation, per_cent
from emgstudio.decoding.ratings import rate_training
from emgstudio.decoding.training import Advice, Trainer, Training, TrainingOptions
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.plots.confusion import ConfusionMatrix
from emgstudio.gui.plots.latent_states import StatesPicture
from emgstudio.gui.route import is_first_fitting
from emgstudio.gui.steps.base import NEEDS_SESSION, StepPage
from emgstudio.gui.steps.train.comparison import ComparisonView
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import (
    card,
    choose,
    clear,
    column,
    combo,
    label,
    panel,
    row,
    scrolling,
    set_role,
    show_if_any,
    tab_layout,
)
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail, follow_details, shows_details
from emgstudio.gui.widgets.pictures import RatingList
from emgstudio.gui.widgets.tables import ROW_PX, fill_table, table
from emgstudio.jobs.decoders import train_on
from emgstudio.storage.session import open_session

MOTIONS_ACROSS = 4


def _headline(held_out: Evaluation | None) -> str:
    if held_out is None:
        return "Trained"
    lines = [f"{per_cent(held_out.motion_accuracy)} right"]
    if held_out.intended is not None:
        lines += [f"{per_cent(held_out.intended)} intended", f"{per_cent(held_out.unintended)} unintended"]
    return "\n".join(lines)


def _detail(held_out: Evaluation, origin: str) -> str:
    sentences = [
        "On repetitions that it was not trained on.",
        "Intended: the share of a contraction in which the hand made its motion.",
        "Unintended: the share of its movement that was not asked for.",
        f"Rejected: {held_out.rejection_in_words}.",
    ]
    if origin == "simulated":
        sentences.append("The EMG is simulated, so this says nothing of real accuracy.")
    return " ".join(sentences)


def _motion_rows(held_out: Evaluation) -> list[list[str]]:
    intended = held_out.intended_by_motion or [None] * len(held_out.motions)
    shares = zip(held_out.motions, held_out.recall, intended, strict=True)
    return [[short_title_of(motion), per_cent(right), per_cent(own)] for motion, right, own in shares]


def _show_rows(widget: QTableWidget, rows: Sequence[Sequence[str]]) -> None:
    fill_table(widget, rows)
    widget.setFixedHeight(ROW_PX * (len(rows) + 1) + 4)
    widget.setVisible(bool(rows))


class TrainStep(StepPage):
    title = "Train"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self.training: Training | None = None
        self._options = TrainingOptions()
        """Those of that training."""
        self._waiting: tuple[TrainingOptions, Training] | None = None
        self._suggested_for: Path | None = None
        """The session for whose protocol a decoder was last suggested."""
        self.decoder, self.features = combo(()), combo([("The decoder's own", None)])
        self.shift_tolerant = QCheckBox("Tolerate electrode shift")
        self.shift_tolerant.setToolTip(
            "For channels that circle the arm, as set under Layout in the Connect step"
        )
        self.train = button("Train", self._train, "primary")
        self.task = TaskBar(app.complain)
        self.task.busy_changed.connect(self.train.setDisabled)
        self._was_recording = self._was_suggested = False
        self.ratings, self._verdict = (
            RatingList(app.preferences, MOTIONS_ACROSS),
            label("", "figure", wrap=True),
        )
        self._aside = column()
        """Remarks that few need."""
        self.accuracy, self._detail = label("", "figure"), label("", "muted", wrap=True)
        self._remarks, self.motions = column(), table("Motion", "Right", "Intended")
        self.positions = table(*POSITION_HEADINGS)
        self.take = button("Use only these motions", self._take_recommendation)
        self._recommendation = label(wrap=True)
        self._fewer = panel(row((self._recommendation, 1), self.take))
        self.matrix = ConfusionMatrix(
            "Train, to see which motions are told apart.\nEach repetition "
            "is scored by a decoder that has not seen it."
        )
        self.tabs = QTabWidget()  # Further views of the result are further tabs.
        to_do = tab_layout(
            self._verdict,
            self.task,
            (self.ratings, 1),
            self._fewer,
            self._remarks,
        )
        self.tabs.addTab(scrolling(panel(to_do)), "Motions")
        self.tabs.addTab(panel(column((self.matrix, 1), self.positions)), "Confusion matrix")
        self.comparison, self.states = ComparisonView(app), StatesPicture()
        self.tabs.addTab(self.comparison, "Compare decoders")
        self.tabs.addTab(self.states, "Latent states")
        app.decoder_changed.connect(self._follow_decoder)
        self._show_states()
        for box in (self.decoder, self.features):
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        figures = scrolling(panel(column(self.accuracy, self._detail, self.motions, self._aside, None)))
        choices = detail(row(label("Features"), (self.features, 1), self.shift_tolerant))
        self._choice = card(row(label("Decoder", "heading"), (self.decoder, 1), (choices, 2), self.train))
        self.decoder.setAccessibleName("Decoder")
        self.setLayout(column(self._choice, (row(detail(card(figures, width=330)), (card(self.tabs), 1)), 1)))
        follow_details(self, self._show_details)
        app.session_changed.connect(self._forget)
        app.updated.connect(self._adopt_what_waits)
        app.updated.connect(self._follow_fitting)
        self._show(None)

    def state(self, snapshot: Snapshot) -> StepState:
        if snapshot.session is None:
            return NEEDS_SESSION
        if not snapshot.session.has_motion_trials:
            ready = self.app.decoder is not None
            return StepState("Trained earlier" if ready else "Record first", available=False, done=ready)
        if self.task.busy:
            return StepState("Training")
        if self.training and self.training.held_out:
            held_out = self.training.held_out
            intended = "" if held_out.intended is None else f", {per_cent(held_out.intended, 0)} intended"
            return StepState(f"{per_cent(held_out.motion_accuracy, 0)} right{intended}", done=True)
        return StepState("Trained", done=True) if self.app.decoder else StepState("Ready to train")

    def may_go_on(self, snapshot: Snapshot) -> bool:
        return self.app.job == "analyse" or super().may_go_on(snapshot)

    def enter(self) -> None:
        self._suggest_decoder()
        if is_first_fitting(self.app.snapshot) and self.app.job == "fit" and self.app.decoder is None:
            self._train()

    def _suggest_decoder(self) -> None:
        if not self.decoder.count():
            for name in CLASSIFIERS:
                self.decoder.addItem(CLASSIFIERS[name].title, name)
            for name in FEATURE_SETS:
                self.features.addItem(FEATURE_SETS[name].title, name)
        if self._suggested_for != self.app.session_path:
            self._suggested_for = self.app.session_path
            cued = {row.motion for row in self.app.snapshot.rows}
            meant = next((name for name in CLASSIFIERS if Trainer.of(name).is_meant_by(cued)), None)
            # An operator's own choice stays from one participant to the next. A fitting has none.
            if is_first_fitting(self.app.snapshot):
                choose(self.features, None)
                self.shift_tolerant.setChecked(False)
            if meant or self._was_suggested or is_first_fitting(self.app.snapshot):
                choose(self.decoder, meant or TrainingOptions.decoder)
            self._was_suggested = meant is not None

    def show_snapshot(self, snapshot: Snapshot) -> None:
        has_trials = snapshot.session is not None and snapshot.session.has_motion_trials
        self.train.setEnabled(has_trials and not self.task.busy)
        set_role(self.train, "" if self.app.decoder else "primary")
        is_automatic = self.app.job == "fit" and (self.task.busy or self.training is not None)
        self._choice.setVisible(shows_details() or not is_automatic)
        self._verdict.setText(self._in_a_line())
        # Giving up the grip is no advice to offer while every motion works.
        fewer = self.training.recommendation if self.training else None
        is_all_well = all(rated.advice is None for rated in self.ratings.ratings)
        self._fewer.setVisible(shows_details() or not (fewer and fewer.loses_grip and is_all_well))

    def _in_a_line(self) -> str:
        ratings = {rated.rating for rated in self.ratings.ratings}
        if self.task.busy:
            return "Training..."
        if not ratings:
            return "Trained earlier" if self.app.decoder else "Click Train to learn the motions"
        if ratings == {"Not tested"}:
            return "Trained, but not tested"
        if ratings != {"Good"}:
            return "Some motions need attention"
        is_limited = self.training and self.training.recommendation
        return "Every motion works well" + (" where it was recorded" if is_limited else "")

    def _follow_fitting(self, snapshot: Snapshot) -> None:
        """Once its last trial is made, or made again, a first fitting trains by itself."""
        is_recording = snapshot.display.status == "running" and snapshot.display.stage != "control"
        was_recording, self._was_recording = (
            self._was_recording,
            is_recording and not snapshot.is_cueing_extra,
        )
        is_complete = is_first_fitting(snapshot) and all(row.finished for row in snapshot.rows)
        if (
            was_recording
            and not is_recording
            and is_complete
            and snapshot.session
            and snapshot.session.has_motion_trials
        ):
            self._suggest_decoder()
            self._train(self._options.motions)
            self.app.step_requested.emit(self.title)

    def _show_details(self, is_on: bool) -> None:
        if not is_on:
            self.tabs.setCurrentIndex(0)
        if bar := self.tabs.tabBar():
            bar.setVisible(is_on)
        self.tabs.setDocumentMode(not is_on)

    def _follow_decoder(self) -> None:
        """The figures go with the decoder that they are of."""
        decoder = self.app.decoder
        if self.training and not (decoder and decoder.classifier is self.training.decoder.classifier):
            self._show(None)
        self._show_states()

    def _show_states(self) -> None:
        self.tabs.setTabVisible(self.tabs.indexOf(self.states), self.states.show_decoder(self.app.decoder))

    def _train(self, motions: tuple[str, ...] = ()) -> None:
        options = TrainingOptions(
            self.decoder.currentData(),
            self.features.currentData(),
            shift_tolerant=self.shift_tolerant.isChecked(),
            motions=motions,
            may_add_motions=not is_first_fitting(self.app.snapshot),  # The clinician has chosen them.
        )
        self._train_with(options)

    def _take_recommendation(self) -> None:
        if self.training and self.training.recommendation:
            self._train_with(replace(self._options, motions=self.training.recommendation.motions))

    def _train_with(self, options: TrainingOptions) -> None:
        path = self.app.session_path
        assert path is not None
        self.task.run(
            lambda progress: train_on(open_session(path), options, progress), partial(self._trained, options)
        )

    def _trained(self, options: TrainingOptions, training: Training) -> None:
        if self.app.snapshot.display.is_testing:  # The test must keep its decoder.
            self._waiting = (options, training)
            return
        self._options, self._waiting = options, None
        self.app.adopt_decoder(training.decoder)
        self._show(training)

    def _adopt_what_waits(self, snapshot: Snapshot) -> None:
        if self._waiting and not snapshot.display.is_testing:
            self._trained(*self._waiting)
            self.app.inform("The training has finished, and its decoder is now in use.")

    def _forget(self) -> None:
        self._waiting, self._options = None, TrainingOptions()
        self._show(None)

    def _show(self, training: Training | None) -> None:
        self.training = training
        held_out = training.held_out if training else None
        self.matrix.show_evaluation(held_out)
        self.accuracy.setText(_headline(held_out) if training else "")
        self._detail.setText("")
        clear(self._remarks)
        clear(self._aside)
        ratings = rate_training(training) if training else []
        self.ratings.show_ratings(ratings, self._record_again if self.app.snapshot.rows else None)
        _show_rows(self.motions, _motion_rows(held_out) if held_out else [])
        _show_rows(self.positions, held_out.position_rows if held_out else [])
        recommendation = training.recommendation if training else None
        show_if_any(self._recommendation, recommendation.text if recommendation else "")
        self.take.setVisible(bool(recommendation and recommendation.motions))
        if training is None:
            return
        if held_out:
            self._detail.setText(_detail(held_out, training.decoder.spec.input.stream.origin))
        if self._options.motions:
            self._remarks.addLayout(row(button("Go back to all the motions", self._train), None))
        for warning in (*(held_out.position_warnings if held_out else ()), *training.warnings):
            self._remarks.addWidget(label(warning, "warning", wrap=True))
        # Advice that names no motion is of the electrodes. It matters once some motion does badly.
        of_electrodes = [advice.text for advice in training.advice if not advice.motions]
        is_all_well = all(rated.advice is None for rated in ratings)
        for words in of_electrodes:
            (self._aside if is_all_well else self._remarks).addWidget(
                label(words, "" if is_all_well else "warning", wrap=True)
            )
        if isinstance(classifier := training.decoder.classifier, GatedModel) and classifier.fitted.remark:
            self._aside.addWidget(label(classifier.fitted.remark, wrap=True))
        for words in held_out.untrained_in_words if held_out else ():
            self._aside.addWidget(label(words, wrap=True))

    def _record_again(self, advice: Advice) -> None:
        """The trials that it names, or else all of its motions'."""
        app, named = self.app, {excerpt.trial.key for excerpt in advice.trials}
        own = [row for row in app.snapshot.rows if row.kind == "motion" and row.motion in advice.motions]
        step = "Calibrate" if is_first_fitting(app.snapshot) else "Record"
        if keys := [row.key for row in own if row.key in named] or [row.key for row in own]:
            app.call(SessionCommands.redo, *keys).then(lambda _: app.step_requested.emit(step))
