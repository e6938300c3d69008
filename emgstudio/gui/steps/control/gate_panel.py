"""The three gates, each a threshold dragged on its own live meter."""

import math

from PyQt6.QtWidgets import QWidget

from emgstudio.control.gates import paper_thresholds
from emgstudio.control.law import Decision
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.widgets.basics import button, choose, column, combo, label, row
from emgstudio.gui.widgets.meters import GateSlider

THRESHOLD_HINT = "Raise it if the hand moves at rest. Lower it if moving takes too much effort."
VOTES = (1, 3, 5, 7, 9, 15)


def power_slider(title: str, tuner: Tuner) -> GateSlider:
    slider = GateSlider(title, THRESHOLD_HINT, "{} of maximum", passes_above=True)
    slider.read_as_per_cent_of(1.0)
    slider.changed.connect(lambda: tuner.set_thresholds(slider, power=slider.threshold))

    def follow(source: object) -> None:
        if source is not slider:
            slider.set_threshold(tuner.tuning.thresholds.power, tuner.top_power)

    tuner.changed.connect(follow)
    return slider


class GatePanel(QWidget):
    def __init__(self, tuner: Tuner) -> None:
        super().__init__()
        self._tuner = tuner
        self.power = power_slider("Power: ignore weak effort", tuner)
        self.novelty = GateSlider(
            "Reject unfamiliar patterns",
            "Lower it if motions that were not trained move the hand.",
            "distance {}",
        )
        self.entropy = GateSlider(
            "Reject uncertain decisions",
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
        heading = row(label("Thresholds", "heading"), None, self.vote, proposed, paper)
        self.setLayout(column(heading, self.power, self.novelty, self.entropy, spacing=6))
        tuner.changed.connect(self._show)
        tuner.loaded.connect(self._clear_meters)

    def show_decision(self, decision: Decision) -> None:
        self.power.show_level(decision.power)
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
        for gate in (self.power, self.novelty, self.entropy):
            gate.show_level(0.0)

    def _preset(self, from_paper: bool) -> None:
        if spec := self._tuner.spec:
            thresholds = paper_thresholds(spec.proposed) if from_paper else spec.proposed
            self._tuner.set_thresholds(None, **thresholds.model_dump())

    def _vote_chosen(self) -> None:
        tuning = self._tuner.tuning.model_copy(update={"vote": self.vote.currentData()})
        self._tuner.set(tuning, "changing the smoothing", self)
