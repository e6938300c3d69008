"""The clinician's settings of direct control: the two bars, which site wins, and the pairs."""

from functools import partial

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QDoubleSpinBox, QFormLayout, QMenu, QWidget

from emgstudio.control.mapping import pair_in_words
from emgstudio.control.two_sites import MOST_PAIRS, SWITCH_WORDS, WINNER_WORDS, Pair
from emgstudio.gui.steps.control.site_bars import SiteBars
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.widgets.basics import button, choose, column, combo, label, row
from emgstudio.gui.widgets.menus import menu_button
from emgstudio.poses import OPPOSITES, poses

GRIPS = ("pinch", "chuck", "key", "point")
OFFERED = (*OPPOSITES, *((grip, "open") for grip in GRIPS))


class DirectPanel(QWidget):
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
        self.hold.valueChanged.connect(lambda seconds: tuner.set_direct(self, hold_s=seconds))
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

    def show_tuning(self) -> None:
        spec, direct = self._tuner.spec, self._tuner.tuning.direct
        if spec is None or spec.sites is None or direct is None:
            return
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
        spec, direct, outputs = self._tuner.spec, self._tuner.tuning.direct, self._tuner.outputs
        self.menu.clear()
        if spec is None or spec.sites is None or direct is None:
            return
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
        direct, outputs = self._tuner.tuning.direct, self._tuner.outputs
        # A trained motion may have this pose's name and another pose. Its title still means the pose.
        names = tuple(name if outputs.get(name, name) == name else poses()[name].title for name in pair)
        if direct and len(direct.further_pairs) < MOST_PAIRS - 1:
            self._tuner.set_direct(self, further_pairs=(*direct.further_pairs, names))

    def _remove(self) -> None:
        if direct := self._tuner.tuning.direct:
            self._tuner.set_direct(self, further_pairs=direct.further_pairs[:-1])

    def _rules_chosen(self) -> None:
        self._tuner.set_direct(self, winner=self.winner.currentData(), switch=self.switch.currentData())
