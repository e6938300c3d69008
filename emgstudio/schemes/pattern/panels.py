"""A classifier in the Control step: the live pattern, the two thresholds, and the parts of the second."""

import math

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QSlider, QWidget

from emgstudio.control.decision import Decision
from emgstudio.control.gates import paper_thresholds
from emgstudio.fitting.plan import FittingPlan
from emgstudio.gui.plots.decision_views import Radar
from emgstudio.gui.steps.control.tuner import SchemePanel, SchemePanels, Tuner
from emgstudio.gui.widgets.basics import choose, column, combo, label, row
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail
from emgstudio.gui.widgets.meters import THRESHOLD_HINT, GateSlider

VOTES = (1, 3, 5, 7, 9, 15)
NEEDS_REPETITIONS = "Rejection needs two repetitions of each motion."


class PatternPanels(SchemePanels):
    plan = FittingPlan(
        title="Pattern recognition",
        purpose="Several electrodes. Any motion, at any time.",
        picture="pattern-recognition",
        protocol="clinic",
    )

    def __init__(self, tuner: Tuner) -> None:
        self.panel = PatternPanel(tuner)


class RejectParts(QWidget):
    """The reject threshold's two parts, each on its live meter, with the smoothing and the presets."""

    def __init__(self, tuner: Tuner) -> None:
        super().__init__()
        self._tuner = tuner
        self.novelty = GateSlider(
            "Unfamiliar",
            "Lower it if motions that were not trained move the hand.",
            "distance {}",
        )
        self.entropy = GateSlider(
            "Uncertain",
            "At 100 % doubt, all motions are equally likely. Lower it if the hand makes the wrong motion. "
            "A motion that has begun is allowed more.",
            "{} doubt",
        )
        self.vote = combo(
            ((f"Smooth over {count}" if count > 1 else "No smoothing", count) for count in VOTES),
            self._vote_chosen,
        )
        self.vote.setToolTip("The hand follows the majority of this many decisions: steadier, but slower")
        proposed = button("Proposed", lambda: self._preset(from_paper=False))
        paper = button("Strong efforts only", lambda: self._preset(from_paper=True))
        proposed.setToolTip("The thresholds that training proposed")
        paper.setToolTip(
            "Fixed thresholds from the research literature (Okamoto et al.). Gentle contractions do not pass"
        )
        self.novelty.changed.connect(self._limit_moved)
        self.entropy.changed.connect(self._limit_moved)
        heading, presets = label("Parts of the reject threshold", "heading"), row(self.vote, proposed, paper)
        self.setLayout(column(heading, self.novelty, self.entropy, presets, None, spacing=6))
        tuner.changed.connect(self._show)
        tuner.loaded.connect(self._clear_meters)

    def show_decision(self, decision: Decision) -> None:
        self.novelty.show_level(decision.novelty)
        self.entropy.show_level(decision.entropy)

    def _show(self, source: object) -> None:
        spec, tuning = self._tuner.spec, self._tuner.tuning
        if source is self:
            return
        choose(self.vote, tuning.vote)
        usual_novelty = spec.proposed.novelty if spec else None
        self.novelty.set_threshold(tuning.thresholds.novelty, 3 * (usual_novelty or 2.0))
        most_entropy = math.log(len(spec.motions) if spec else 2)
        self.entropy.read_as_per_cent_of(most_entropy)
        self.entropy.set_threshold(tuning.thresholds.entropy, most_entropy)

    def _limit_moved(self) -> None:
        self._tuner.set_thresholds(self, novelty=self.novelty.threshold, entropy=self.entropy.threshold)

    def _clear_meters(self) -> None:
        for gate in (self.novelty, self.entropy):
            gate.show_level(0.0)

    def _preset(self, from_paper: bool) -> None:
        if spec := self._tuner.spec:
            thresholds = paper_thresholds(spec.proposed) if from_paper else spec.proposed
            self._tuner.set_thresholds(None, **thresholds.model_dump())

    def _vote_chosen(self) -> None:
        tuning = self._tuner.tuning.model_copy(update={"vote": self.vote.currentData()})
        self._tuner.set(tuning, "changing the smoothing", self)


class PatternPanel(SchemePanel):
    def __init__(self, tuner: Tuner) -> None:
        super().__init__()
        self._tuner = tuner
        self.power = GateSlider("Power threshold", THRESHOLD_HINT, "now {}", passes_above=True)
        self.power.read_as_per_cent_of(1.0)
        self.power.changed.connect(lambda: tuner.set_thresholds(self.power, power=self.power.threshold))
        self.reject = QSlider(Qt.Orientation.Horizontal)
        self.reject.setProperty("role", "plain-slider")
        self.reject.setAccessibleName("Reject threshold")
        self.reject.valueChanged.connect(self._reject_chosen)
        self.reject.setToolTip("Raise it if the hand makes wrong motions, or moves during other activities.")
        self.trade_off = label("", "muted", wrap=True)
        self.trade_off.setToolTip("As measured in training, on recordings that the decoder had not seen")
        self.radar, self.parts = Radar(), RejectParts(tuner)
        ends = row(label("Eager", "muted"), (self.reject, 1), label("Careful", "muted"))
        rejection = column(label("Reject threshold", "heading"), ends, spacing=0)
        thresholds = row((self.power, 1), (rejection, 1), spacing=20)
        self.setLayout(column((row((self.radar, 1), detail(self.parts)), 1), thresholds, self.trade_off))
        tuner.loaded.connect(self._clear_meters)
        tuner.changed.connect(self._show_tuning)

    def show_decision(self, decision: Decision) -> None:
        self.power.show_level(decision.power)
        self.radar.show_decision(decision, self._tuner.spec)
        if self.parts.isVisible():
            self.parts.show_decision(decision)

    def _clear_meters(self) -> None:
        self.radar.show_decision(None, None)
        self.power.show_level(0.0)

    def _show_tuning(self, source: object) -> None:
        spec, now = self._tuner.spec, self._tuner.tuning.thresholds
        limits = [(level.novelty, level.entropy) for level in spec.reject_levels] if spec else []
        place = limits.index((now.novelty, now.entropy)) if (now.novelty, now.entropy) in limits else None
        self.trade_off.setText(self._in_words(place) if spec else "")
        if source is not self.power:
            self.power.set_threshold(now.power, self._tuner.top_power)
        if source is not self:
            self.reject.setEnabled(bool(limits))
            with QSignalBlocker(self.reject):
                self.reject.setRange(0, max(0, len(limits) - 1))
                if place is not None:
                    self.reject.setValue(place)

    def _in_words(self, place: int | None) -> str:
        levels = self._tuner.spec.reject_levels if self._tuner.spec else ()
        if place is None or not levels:
            return "Its two parts are set by hand, under Details." if levels else NEEDS_REPETITIONS
        level = levels[place]
        blocked = f"{100 * level.blocked:.0f} % of intended"
        if level.prevented is None:
            return f"Rejection blocks {blocked} movement."
        return f"Rejection blocks {100 * level.prevented:.0f} % of unintended movement, {blocked}."

    def _reject_chosen(self, place: int) -> None:
        assert self._tuner.spec is not None
        level = self._tuner.spec.reject_levels[place]
        self._tuner.set_thresholds(self, novelty=level.novelty, entropy=level.entropy)
