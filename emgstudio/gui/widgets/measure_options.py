"""The settings of the measures, in one line: the band, the notch, and pairs for co-contraction."""

from collections.abc import Sequence
from functools import partial

from PyQt6.QtCore import QSignalBlocker, pyqtSignal
from PyQt6.QtWidgets import QMenu, QSpinBox, QWidget

from emgstudio.analysis.measures import MusclePair
from emgstudio.analysis.processing import Processing, highest_hz
from emgstudio.core.recording import LOWEST_RAW_RATE_HZ, Recording
from emgstudio.gui.widgets.basics import combo, label, row
from emgstudio.gui.widgets.buttons import add_choice, caption, menu_button

USUAL_BAND_HZ = (20, 450)
MOST_HZ = 5000
MOST_NAMES = 32
NOTCHES = {"As recorded": "recorded", "50 Hz": "50", "60 Hz": "60", "Off": "off"}


class MeasureOptions(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.pairs: list[MusclePair] = []
        self._names: Sequence[str] = ()
        self._highest_low = MOST_HZ
        self.low, self.high = QSpinBox(), QSpinBox()
        for box, name, hertz in zip((self.low, self.high), ("from", "to"), USUAL_BAND_HZ, strict=True):
            box.setRange(1, MOST_HZ)
            box.setValue(hertz)
            box.setSuffix(" Hz")
            box.setKeyboardTracking(False)
            box.setAccessibleName(f"Band {name}")
            box.setToolTip("The usual band is narrowed for a slow device")
            box.valueChanged.connect(self._band_changed)
        self._band_changed()
        self.notch = combo(NOTCHES.items(), self.changed.emit)
        self.notch.setAccessibleName("Notch")
        self._menu = QMenu(self)
        self._choose_pairs = menu_button("Co-contraction", self._menu)
        self._menu.aboutToShow.connect(self._list_pairs)
        band = (label("Band", "muted"), self.low, label("to", "muted"), self.high)
        self.setLayout(row(*band, label("Notch", "muted"), self.notch, self._choose_pairs))

    @property
    def processing(self) -> Processing:
        band = self.low.value(), self.high.value()
        return Processing(band_hz=None if band == USUAL_BAND_HZ else band, notch=self.notch.currentData())

    def offer(self, names: Sequence[str]) -> None:
        """The muscles or channels that a pair can be made of."""
        self._names = names[:MOST_NAMES]
        self._keep([pair for pair in self.pairs if set(pair) <= set(names)])

    def limit_to(self, recordings: Sequence[Recording]) -> None:
        """So that the band cannot begin above all that their raw EMG holds."""
        raw = [each.info for each in recordings if each.info.rate_hz >= LOWEST_RAW_RATE_HZ]
        self._highest_low = int(min(map(highest_hz, raw), default=MOST_HZ)) - 1
        with QSignalBlocker(self):
            self._band_changed()

    def toggle(self, pair: MusclePair) -> None:
        self._keep(
            [each for each in self.pairs if each != pair] if pair in self.pairs else [*self.pairs, pair]
        )
        self.changed.emit()

    def _keep(self, pairs: list[MusclePair]) -> None:
        self.pairs = pairs
        self._choose_pairs.setText(f"Co-contraction ({len(pairs)})" if pairs else "Co-contraction")
        self._choose_pairs.setEnabled(len(self._names) > 1)

    def _band_changed(self) -> None:
        self.low.setMaximum(min(self.high.value() - 1, self._highest_low))
        self.high.setMinimum(self.low.value() + 1)
        self.changed.emit()

    def _list_pairs(self) -> None:
        self._menu.clear()
        for place, first in enumerate(self._names[:-1]):
            partners = self._menu.addMenu(caption(f"{first} with"))
            assert partners is not None
            for second in self._names[place + 1 :]:
                pair = (first, second)
                add_choice(partners, second, partial(self.toggle, pair), pair in self.pairs)
