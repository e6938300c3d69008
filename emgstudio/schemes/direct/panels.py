"""Direct control in the Control step: both sites over time, the choice of sites, and the rules."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QFormLayout, QMenu, QWidget

from emgstudio.control.decision import Decision
from emgstudio.core.poses import OPPOSITES, poses, title_of
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.fitting.plan import FittingPlan
from emgstudio.fitting.versions import SITES_CHANGED
from emgstudio.gui.plots.efforts import EffortPlot, Line
from emgstudio.gui.steps.control.tuner import SchemePanel, SchemePanels, Tuner
from emgstudio.gui.widgets.basics import choose, column, combo, label, row, say
from emgstudio.gui.widgets.buttons import add_action, add_choice, caption, menu_button
from emgstudio.gui.widgets.details import detail
from emgstudio.gui.widgets.number_boxes import DecimalBox
from emgstudio.schemes.direct.chosen_sites import with_site, with_sites_kept, with_sites_swapped
from emgstudio.schemes.direct.sites import (
    KEEP_SITES,
    MOST_EFFORT,
    MOST_PAIRS,
    SWITCH_WORDS,
    WINNER_WORDS,
    Pair,
    pair_in_words,
)
from emgstudio.schemes.direct.stream import DirectSpec, direct_spec
from emgstudio.schemes.direct.training import MUCH_CROSSTALK

CROSSTALK_HINT = "How far each site rose during the other motion, as a share of its own motion's effort."

GRIPS = ("pinch", "chuck", "key", "point")
OFFERED = (*OPPOSITES, *((grip, "open") for grip in GRIPS))


class DirectPanels(SchemePanels):
    plan = FittingPlan(
        title="Direct control",
        purpose="Two electrodes, a motion each. More pairs can be added in Control.",
        picture="direct-control",
        protocol="direct",
        most_motions=2,
    )
    evidence_heading, rows_are_motions = "Active", False
    lanes: ClassVar = {
        "Passed": ("",),
        "Rest or weak": ("power",),
        "Switching": ("switch",),
        "Doubtful signal": ("novelty",),
        "Bad signal": ("signal",),
    }

    def __init__(self, tuner: Tuner) -> None:
        self.panel = DirectPanel(tuner)


def _spec_in(tuner: Tuner) -> DirectSpec | None:
    return tuner.spec if isinstance(tuner.spec, DirectSpec) else None


def _change_rules(tuner: Tuner, words: str, **changes: Any) -> None:
    if spec := _spec_in(tuner):
        tuner.set(spec.tuning.model_copy(update={"direct": spec.rules.model_copy(update=changes)}), words)


class DirectPanel(SchemePanel):
    def __init__(self, tuner: Tuner) -> None:
        super().__init__()
        self._tuner = tuner
        self.plot, self.sites, self.rules = EffortPlot(MOST_EFFORT), SitesMenu(tuner, self), RulesForm(tuner)
        self.remark = label(wrap=True)
        self.pairs = PairsMenu(tuner, self)
        self._change_pairs = menu_button("Pairs", self.pairs)
        self._change_pairs.setToolTip(
            "More motions for the same two muscles. A signal switches between pairs"
        )
        heading = row((self.remark, 1), self._change_pairs, menu_button("Sites", self.sites))
        self.setLayout(column(heading, (self.plot, 1), detail(self.rules), spacing=2))
        self.plot.line_moved.connect(self._move_line)
        tuner.loaded.connect(self._show_sites)
        tuner.changed.connect(self._show_lines)

    def show_decision(self, decision: Decision) -> None:
        spec, mode = _spec_in(self._tuner), decision.mode
        if spec and mode:
            self._show_titles(spec, mode.motions)
            self.plot.add(
                decision.sample / spec.input.stream.rate_hz,
                spec.sites.efforts(decision.levels).tolist(),
                driving=[motion == decision.motion for motion in mode.motions],
                switching=decision.gate == "switch",
            )

    def _show_titles(self, spec: DirectSpec, pair: Iterable[str]) -> None:
        sites = zip(spec.site_names, pair, strict=True)
        self.plot.show_titles([f"{name}: {title_of(motion)}" for name, motion in sites])

    def _show_sites(self) -> None:
        self.plot.clear()
        if spec := _spec_in(self._tuner):
            self._show_titles(spec, spec.drives.values())
            crosstalks = zip(spec.site_names, spec.sites.crosstalk, strict=True)
            names = " and ".join(name for name, crosstalk in crosstalks if crosstalk > MUCH_CROSSTALK)
            if names:
                advice = "Choose another site, move the electrode, or practise."
                say(self.remark, f"Much crosstalk on {names}. {advice}", "warning")
            else:
                say(self.remark, "Drag a line to change it.", "muted")

    def _show_lines(self) -> None:
        if (spec := _spec_in(self._tuner)) is None:
            return
        lines = {}
        for site, motion in enumerate(spec.sites.motions):
            lines[Line(site, "threshold")] = spec.tuning.of(motion).threshold
            if spec.rules.switch != "off":
                lines[Line(site, "mark")] = spec.rules.marks[site]
        self.plot.show_lines(lines)
        self._change_pairs.setEnabled(spec.rules.switch != "off")

    def _move_line(self, line: Line, effort: float) -> None:
        if (spec := _spec_in(self._tuner)) is None:
            return
        if line.kind == "threshold":
            self._tuner.set_motion(self, spec.sites.motions[line.site], threshold=effort)
            return
        marks = list(spec.rules.marks)
        marks[line.site] = effort
        name = "hold_marks" if spec.rules.switch == "hold" else "co_contraction_marks"
        words = f"changing the effort to switch of '{spec.site_names[line.site]}'"
        _change_rules(self._tuner, words, **{name: tuple(marks)})


class SitesMenu(QMenu):
    """It is filled as it opens."""

    def __init__(self, tuner: Tuner, parent: QWidget) -> None:
        super().__init__(parent)
        self._tuner = tuner
        self.channels = QMenu(self), QMenu(self)
        for site, menu in enumerate(self.channels):
            self.addMenu(menu)
            menu.aboutToShow.connect(partial(self._offer_channels, site))
        self.addSeparator()
        self.swap = add_choice(self, "Swap the two sites", self._swap, chosen=False)
        self.keep = add_choice(self, KEEP_SITES, self._keep, chosen=False)
        self.aboutToShow.connect(self._show_sites)

    def _show_sites(self) -> None:
        if spec := _spec_in(self._tuner):
            for menu, motion in zip(self.channels, spec.drives.values(), strict=True):
                menu.setTitle(caption(f"Site for {title_of(motion)}"))
            self.swap.setChecked(spec.rules.swapped)
            self.keep.setChecked(spec.sites.are_kept)

    def _offer_channels(self, site: int) -> None:
        menu, decoder, spec = self.channels[site], self._tuner.decoder, _spec_in(self._tuner)
        menu.clear()
        if decoder is None or spec is None:
            return
        for channel in range(len(spec.input.used)):
            is_own = channel == spec.sites.channels[site]
            moved = decoder if is_own else with_site(decoder, site, channel)
            if moved:
                note = f"crosstalk {per_cent(direct_spec(moved.spec).sites.crosstalk[site], 0)}"
            else:
                note = "the other site" if channel in spec.sites.channels else "too weak"
            text = f"{spec.input.channel(channel).name} ({note})"
            add_choice(menu, text, partial(self._choose, site, channel), is_own).setEnabled(bool(moved))

    def _choose(self, site: int, channel: int) -> None:
        spec = _spec_in(self._tuner)
        if spec and channel != spec.sites.channels[site] and channel < len(spec.input.used):
            self._alter(lambda decoder: with_site(decoder, site, channel), "choosing another site")

    def _swap(self) -> None:
        self._alter(with_sites_swapped, "swapping the sites")

    def _keep(self) -> None:
        words = "choosing whether a check keeps the sites"
        self._alter(lambda decoder: with_sites_kept(decoder, self.keep.isChecked()), words)

    def _alter(self, change: Callable[[Decoder], Decoder | None], words: str) -> None:
        decoder = self._tuner.decoder
        if decoder and _spec_in(self._tuner) and (altered := change(decoder)):
            self._tuner.alter(altered, SITES_CHANGED, words)


class PairsMenu(QMenu):
    """The pairs to switch to. It is filled as it opens."""

    def __init__(self, tuner: Tuner, parent: QWidget) -> None:
        super().__init__(parent)
        self._tuner = tuner
        self.setObjectName("pairs")  # For the tour of screenshots, which may import no scheme.
        self.aboutToShow.connect(self._offer)

    def _offer(self) -> None:
        self.clear()
        if (spec := _spec_in(self._tuner)) is None:
            return
        direct, outputs = spec.rules, self._tuner.outputs
        taken = [{outputs[name] for name in pair} for pair in spec.sites.pairs(direct)]
        # The muscle that closes the hand closes every grip.
        is_reversed = any(outputs[spec.sites.motions[0]] == second for _, second in OPPOSITES)
        for first, second in OFFERED:
            if {first, second} not in taken:
                pair = (second, first) if is_reversed else (first, second)
                titles = [poses()[name].title for name in (pair[::-1] if direct.swapped else pair)]
                offer = add_action(self, f"Add {' / '.join(titles)}", partial(self._add, pair))
                offer.setEnabled(len(direct.further_pairs) < MOST_PAIRS - 1)
        self.addSeparator()
        add_action(self, "Remove the last pair", self._remove).setEnabled(bool(direct.further_pairs))

    def _add(self, pair: Pair) -> None:
        spec, outputs = _spec_in(self._tuner), self._tuner.outputs
        # A trained motion may have this pose's name and another pose. Its title still means the pose.
        names = tuple(name if outputs.get(name, name) == name else poses()[name].title for name in pair)
        if spec and len(spec.rules.further_pairs) < MOST_PAIRS - 1:
            _change_rules(self._tuner, "adding a pair", further_pairs=(*spec.rules.further_pairs, names))

    def _remove(self) -> None:
        if spec := _spec_in(self._tuner):
            _change_rules(self._tuner, "removing a pair", further_pairs=spec.rules.further_pairs[:-1])


class RulesForm(QWidget):
    """Which site wins, how to switch, the pairs, and the crosstalk."""

    def __init__(self, tuner: Tuner) -> None:
        super().__init__()
        self._tuner = tuner
        self.winner = combo(((text, name) for name, text in WINNER_WORDS.items()), self._rules_chosen)
        self.switch = combo(((text, name) for name, text in SWITCH_WORDS.items()), self._rules_chosen)
        self.switch.setToolTip("It must begin at rest, and be quick. It never also moves the hand.")
        self.hold = DecimalBox()
        self.hold.setRange(0.3, 5)
        self.hold.setDecimals(1)
        self.hold.setSingleStep(0.1)
        self.hold.setSuffix(" s")
        self.hold.setKeyboardTracking(False)
        self.hold.setAccessibleName("How long the signal must be held")
        self.hold.valueChanged.connect(lambda seconds: self._change(hold_s=seconds))
        self.pairs, self.crosstalk = label(wrap=True), label("", "muted", wrap=True)
        self.crosstalk.setToolTip(CROSSTALK_HINT)
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(3)
        form.addRow("If both are active", row(self.winner, (self.crosstalk, 1)))
        form.addRow("Switch pairs by", row(self.switch, self.hold, None))
        form.addRow("Pairs", self.pairs)
        self.setProperty("role", "plain")
        tuner.changed.connect(self._show_tuning)

    def _show_tuning(self) -> None:
        if (spec := _spec_in(self._tuner)) is None:
            return
        direct = spec.rules
        choose(self.winner, direct.winner)
        choose(self.switch, direct.switch)
        with QSignalBlocker(self.hold):
            self.hold.setValue(direct.hold_s)
        self.hold.setVisible(direct.switch == "hold")
        self.crosstalk.setText(
            f"Crosstalk {' and '.join(per_cent(each, 0) for each in spec.sites.crosstalk)}"
        )
        outputs, pairs = self._tuner.outputs, enumerate(spec.sites.pairs(direct), 1)
        self.pairs.setText(
            ";  ".join(f"{number}.\xa0{pair_in_words(pair, outputs)}" for number, pair in pairs)
        )

    def _rules_chosen(self) -> None:
        self._change(winner=self.winner.currentData(), switch=self.switch.currentData())

    def _change(self, **changes: Any) -> None:
        _change_rules(self._tuner, "changing the rules of direct control", **changes)
