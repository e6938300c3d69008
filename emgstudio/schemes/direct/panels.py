"""Direct control in the Control step: a live bar for each site, which site wins, and the pairs."""

from functools import partial
from typing import Any, ClassVar

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QDoubleSpinBox, QFormLayout, QGridLayout, QMenu, QSlider, QWidget

from emgstudio.control.decision import Decision
from emgstudio.core.poses import OPPOSITES, poses, title_of
from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.gui.steps.control.tuner import SchemePanel, SchemePanels, Tuner
from emgstudio.gui.widgets.basics import Readout, choose, column, combo, label, row, say
from emgstudio.gui.widgets.buttons import button, menu_button
from emgstudio.gui.widgets.meters import THRESHOLD_HINT, MeterSlider
from emgstudio.schemes.direct.sites import (
    MOST_EFFORT,
    MOST_PAIRS,
    SWITCH_WORDS,
    WINNER_WORDS,
    Pair,
    pair_in_words,
)
from emgstudio.schemes.direct.stream import DirectSpec
from emgstudio.schemes.direct.training import MUCH_CROSSTALK

NAME_PX = 250
MARK_HINT = "Lower it if switching is hard. Raise it if the pair switches by accident."
CROSSTALK_HINT = "How far this bar rose during the other motion, as a share of its own motion's effort."

GRIPS = ("pinch", "chuck", "key", "point")
OFFERED = (*OPPOSITES, *((grip, "open") for grip in GRIPS))


class DirectPanels(SchemePanels):
    evidence_heading, settings_heading, rows_are_motions = "Looks like", "Site", False
    lanes: ClassVar = {
        "Passed": ("",),
        "Rest or weak": ("power",),
        "Switching": ("switch",),
        "Doubtful signal": ("novelty",),
        "Bad signal": ("signal",),
    }

    def __init__(self, tuner: Tuner) -> None:
        self.live, self.clinician = SiteBars(tuner), DirectPanel(tuner)


def _spec_in(tuner: Tuner) -> DirectSpec | None:
    return tuner.spec if isinstance(tuner.spec, DirectSpec) else None


def _change_rules(tuner: Tuner, source: object, **changes: Any) -> None:
    if spec := _spec_in(tuner):
        tuning = spec.tuning.model_copy(update={"direct": spec.rules.model_copy(update=changes)})
        tuner.set(tuning, "changing the rules of direct control", source)


class SiteBar(QWidget):
    """Both sliders are in per cent of the recorded effort, on one scale."""

    def __init__(self, tuner: Tuner, site: int, line_px: int) -> None:
        super().__init__()
        self._tuner, self._site = tuner, site
        self.name, self.crosstalk = label("", "heading"), label("", "muted")
        self.crosstalk.setToolTip(CROSSTALK_HINT)
        self._effort = Readout("effort 000 %")
        self.threshold, self.mark = MeterSlider(), QSlider(Qt.Orientation.Horizontal)
        self.mark.setProperty("role", "plain-slider")
        self._threshold_text, self._mark_text = label(), label("", "muted")
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("Effort to switch 000 % ") + 28)
        grid.setColumnStretch(1, 1)
        lines = (
            (self._threshold_text, self.threshold, THRESHOLD_HINT),
            (self._mark_text, self.mark, MARK_HINT),
        )
        for line, (text, slider, hint) in enumerate(lines):
            slider.setRange(1, round(100 * MOST_EFFORT))
            slider.setPageStep(5)
            slider.setMinimumHeight(line_px)
            slider.setToolTip(hint)
            grid.addWidget(text, line, 0)
            grid.addWidget(slider, line, 1)
        self.threshold.valueChanged.connect(self._threshold_moved)
        self.mark.valueChanged.connect(self._mark_moved)
        self.setLayout(column(row(self.name, self.crosstalk, None, self._effort), grid, spacing=2))
        tuner.loaded.connect(self._name_site)
        tuner.changed.connect(self._show_tuning)

    def show_effort(self, effort: float, driving: bool) -> None:
        self._effort.show_text(f"effort {100 * min(max(effort, 0), 9.99):.0f} %")
        self.threshold.share, self.threshold.passing = effort / MOST_EFFORT, driving
        self.threshold.update()

    def show_motion(self, motion: str) -> None:
        """The one that it drives in the present pair."""
        if spec := _spec_in(self._tuner):
            name = f"{spec.site_names[self._site]}: {title_of(motion)}"
            self.name.setText(self.name.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, NAME_PX))

    def _name_site(self) -> None:
        self.show_effort(0.0, False)
        if (spec := _spec_in(self._tuner)) is None:
            return
        motion, crosstalk = spec.sites.motions[self._site], spec.sites.crosstalk[self._site]
        self.show_motion(motion)
        say(
            self.crosstalk,
            f"crosstalk {per_cent(crosstalk, 0)}",
            "warning" if crosstalk > MUCH_CROSSTALK else "muted",
        )
        self.threshold.setAccessibleName(f"Threshold of {motion}")
        self.mark.setAccessibleName(f"Mark for switching, of {motion}")

    def _show_tuning(self) -> None:
        if (spec := _spec_in(self._tuner)) is None:
            return
        threshold = spec.tuning.of(spec.sites.motions[self._site]).threshold
        mark = spec.rules.marks[self._site]
        for slider, share in ((self.threshold, threshold), (self.mark, mark)):
            with QSignalBlocker(slider):
                slider.setValue(round(100 * share))
        can_switch = spec.rules.switch != "off"
        self._threshold_text.setText(f"Power threshold {per_cent(threshold, 0)}")
        self._mark_text.setText(f"Effort to switch {per_cent(mark, 0)}" if can_switch else "Does not switch")
        self.mark.setEnabled(can_switch)

    def _threshold_moved(self, percent: int) -> None:
        if spec := _spec_in(self._tuner):
            self._tuner.set_motion(self, spec.sites.motions[self._site], threshold=min(percent / 100, 1.0))

    def _mark_moved(self, percent: int) -> None:
        if spec := _spec_in(self._tuner):
            marks = list(spec.rules.marks)
            marks[self._site] = percent / 100
            name = "hold_marks" if spec.rules.switch == "hold" else "co_contraction_marks"
            _change_rules(self._tuner, self, **{name: tuple(marks)})


class SiteBars(SchemePanel):
    def __init__(self, tuner: Tuner, line_px: int = 22) -> None:
        super().__init__()
        self._tuner = tuner
        self.bars = SiteBar(tuner, 0, line_px), SiteBar(tuner, 1, line_px)
        scale = label("Effort is 100 % in the contraction that was recorded for the site.", "muted")
        self.setLayout(column(*self.bars, scale, spacing=6))

    def show_decision(self, decision: Decision) -> None:
        spec, mode = _spec_in(self._tuner), decision.mode
        # The engine may not yet have taken up a new decoder.
        if spec and mode and len(decision.levels) == len(spec.input.used):
            efforts = spec.sites.efforts(decision.levels).tolist()
            for bar, effort, motion in zip(self.bars, efforts, mode.motions, strict=True):
                bar.show_motion(motion)
                bar.show_effort(effort, motion == decision.motion)


class DirectPanel(SchemePanel):
    def __init__(self, tuner: Tuner) -> None:
        super().__init__()
        self._tuner = tuner
        self.sites = SiteBars(tuner, line_px=42)
        self.winner = combo(((text, name) for name, text in WINNER_WORDS.items()), self._rules_chosen)
        self.switch = combo(((text, name) for name, text in SWITCH_WORDS.items()), self._rules_chosen)
        self.switch.setToolTip("It must begin at rest, and be quick. It never also moves the hand.")
        self.hold = QDoubleSpinBox()
        self.hold.setRange(0.3, 5)
        self.hold.setDecimals(1)
        self.hold.setSingleStep(0.1)
        self.hold.setSuffix(" s")
        self.hold.setKeyboardTracking(False)
        self.hold.setAccessibleName("How long the signal must be held")
        self.hold.valueChanged.connect(lambda seconds: _change_rules(tuner, self, hold_s=seconds))
        self.pairs = label(wrap=True)
        self.menu = QMenu(self)
        self.add = menu_button("Add a pair", self.menu)
        self.menu.aboutToShow.connect(self.offer_pairs)
        self.remove = button("Remove the last", self._remove)
        form = QFormLayout()
        form.setVerticalSpacing(10)
        form.addRow("If both are active", self.winner)
        form.addRow("Switch pairs by", row((self.switch, 1), self.hold))
        form.addRow("Pairs", self.pairs)
        form.addRow("", row(self.add, self.remove, None))
        self.setLayout(column(self.sites, form, spacing=14))
        tuner.changed.connect(self.show_tuning)

    def show_decision(self, decision: Decision) -> None:
        self.sites.show_decision(decision)

    def show_tuning(self) -> None:
        if (spec := _spec_in(self._tuner)) is None:
            return
        direct = spec.rules
        choose(self.winner, direct.winner)
        choose(self.switch, direct.switch)
        with QSignalBlocker(self.hold):
            self.hold.setValue(direct.hold_s)
        self.hold.setVisible(direct.switch == "hold")
        outputs, can_switch = self._tuner.outputs, direct.switch != "off"
        pairs = enumerate(spec.sites.pairs(direct), 1)
        self.pairs.setText(
            ";  ".join(f"{number}.\xa0{pair_in_words(pair, outputs)}" for number, pair in pairs)
        )
        self.add.setEnabled(can_switch and len(direct.further_pairs) < MOST_PAIRS - 1)
        self.remove.setEnabled(can_switch and bool(direct.further_pairs))

    def offer_pairs(self) -> None:
        self.menu.clear()
        if (spec := _spec_in(self._tuner)) is None:
            return
        direct, outputs = spec.rules, self._tuner.outputs
        taken = [{outputs[name] for name in pair} for pair in spec.sites.pairs(direct)]
        # The muscle that closes the hand closes every grip.
        is_reversed = any(outputs[spec.sites.motions[0]] == second for _, second in OPPOSITES)
        for first, second in OFFERED:
            if {first, second} not in taken:
                pair = (second, first) if is_reversed else (first, second)
                self.menu.addAction(
                    " / ".join(poses()[name].title for name in pair), partial(self._add, pair)
                )

    def _add(self, pair: Pair) -> None:
        spec, outputs = _spec_in(self._tuner), self._tuner.outputs
        # A trained motion may have this pose's name and another pose. Its title still means the pose.
        names = tuple(name if outputs.get(name, name) == name else poses()[name].title for name in pair)
        if spec and len(spec.rules.further_pairs) < MOST_PAIRS - 1:
            _change_rules(self._tuner, self, further_pairs=(*spec.rules.further_pairs, names))

    def _remove(self) -> None:
        if spec := _spec_in(self._tuner):
            _change_rules(self._tuner, self, further_pairs=spec.rules.further_pairs[:-1])

    def _rules_chosen(self) -> None:
        _change_rules(self._tuner, self, winner=self.winner.currentData(), switch=self.switch.currentData())
