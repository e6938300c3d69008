"""The settings of the measures: what is measured, in one line, and all the rest in a dialog."""

from collections.abc import Iterator, Sequence
from functools import partial

from PyQt6.QtCore import QPoint, QSignalBlocker, pyqtSignal
from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QCheckBox, QDialog, QDoubleSpinBox, QFormLayout, QMenu, QSpinBox, QWidget

from emgstudio.analysis.cuts import Around, Cut, Cycles, processing_for
from emgstudio.analysis.measures import MusclePair
from emgstudio.analysis.processing import Processing, highest_hz
from emgstudio.core.recording import LOWEST_RAW_RATE_HZ, Recording
from emgstudio.gui.preferences import MeasureSettings, Preferences
from emgstudio.gui.widgets.basics import choose, combo, dialog_layout, label, panel, row, show_if_any
from emgstudio.gui.widgets.buttons import add_choice, button, caption, menu_button
from emgstudio.gui.widgets.number_boxes import DecimalBox, WholeNumberBox

USUAL_BAND_HZ = (20, 450)
MOST_HZ = 5000
MOST_NAMES = 32
NOTCHES = {"As recorded": "recorded", "50 Hz": "50", "60 Hz": "60", "Off": "off"}
NUMBERS = {
    "envelope_s": ("Envelope", " ms", 1000, (1, 10_000), 10),
    "threshold": ("Burst threshold", " × rest's power", 1, (1.1, 10_000), 0.5),
    "shortest_burst_s": ("Shortest burst", " ms", 1000, (1, 60_000), 10),
    "shortest_pause_s": ("Shortest pause", " ms", 1000, (1, 60_000), 10),
}
"""By field of ``Processing``: its title, its unit, the factor to that, its limits and its step."""
USUAL_WINDOW_MS, LONGEST_WINDOW_MS = (-50, 200), 60_000
MOST_MARKERS = 30
DIALOG_AT_PX = (30, 150)


class MeasureOptions(QWidget):
    """Itself the Settings button. Its owner places the rest, and calls ``recall`` as its page is entered.

    ``what`` chooses trials, cycles or windows, and ``in_use`` names each setting that is not the default.
    Markers and pairs are not remembered, as their names belong to one set of recordings.
    """

    changed = pyqtSignal()
    detector_changed = pyqtSignal()
    cleaning_changed = pyqtSignal()
    """These two come just before ``changed``."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.pairs: list[MusclePair] = []
        self._names: Sequence[str] = ()
        self._highest_low = MOST_HZ
        self.low, self.high = WholeNumberBox(), WholeNumberBox()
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
        self.harmonics, self.heartbeat = QCheckBox("Remove the harmonics"), QCheckBox("Remove the heartbeat")
        for tick in (self.harmonics, self.heartbeat):
            tick.clicked.connect(self.cleaning_changed)
            tick.clicked.connect(self.changed)
        self._given: dict[str, float] = {}
        self.numbers = {name: self._number_box(name) for name in NUMBERS}
        self.what = self._what_line()
        self.dialog = self._dialog()
        self.open = button("Settings...", self._open)
        self.in_use = label("", "warning", wrap=True)
        self.in_use.hide()
        self.setLayout(row(self.open))
        self.changed.connect(self._remember)
        self.changed.connect(self._show_settings)

    @property
    def cut(self) -> Cut | None:
        kind, marker = self.cuts.currentData()
        if kind is Around:
            return Around(marker, self.before.value() / 1000, self.after.value() / 1000)
        return Cycles(marker) if kind else None

    @property
    def processing(self) -> Processing:
        return processing_for(self.cut, **self._settings.model_dump(exclude={"numbers"}), **self._given)

    @property
    def _settings(self) -> MeasureSettings:
        band = self.low.value(), self.high.value()
        return MeasureSettings(
            band_hz=None if band == USUAL_BAND_HZ else band,
            notch=self.notch.currentData(),
            harmonics=self.harmonics.isChecked(),
            remove_ecg=self.heartbeat.isChecked(),
            numbers=self._given,
        )

    def recall(self) -> None:
        """The settings as they were last set on either page, within what each control allows."""
        settings = self._preferences.measuring
        low, high = settings.band_hz or USUAL_BAND_HZ
        with QSignalBlocker(self):
            self.low.setValue(1)  # Each edge limits the other.
            self.high.setValue(high)
            self.low.setValue(low)
        choose(self.notch, settings.notch)
        self.harmonics.setChecked(settings.harmonics)
        self.heartbeat.setChecked(settings.remove_ecg)
        self._given = {
            name: min(max(settings.numbers[name], least / factor), most / factor)
            for name, (_, _, factor, (least, most), _) in NUMBERS.items()
            if name in settings.numbers
        }
        self._show_settings()

    def offer(self, names: Sequence[str], markers: Sequence[str]) -> None:
        """The muscles or channels that a pair can be made of, and the markers to cut at."""
        self._names = names[:MOST_NAMES]
        self._keep([pair for pair in self.pairs if set(pair) <= set(names)])
        chosen = self.cuts.currentData()
        self.cuts.clear()
        self.cuts.addItem("Each trial or burst", (None, ""))
        for kind, words in ((Cycles, "Cycles of"), (Around, "Around marker")):
            for marker in markers[:MOST_MARKERS]:
                self.cuts.addItem(f"{words} '{marker[:30]}'", (kind, marker))
        choose(self.cuts, chosen)
        self.what.setVisible(bool(markers))
        self._show_settings()

    def hideEvent(self, event: QHideEvent | None) -> None:
        self.dialog.hide()

    def limit_to(self, recordings: Sequence[Recording]) -> None:
        """So that the band cannot begin above all that their raw EMG holds."""
        raw = [each.info for each in recordings if each.info.rate_hz >= LOWEST_RAW_RATE_HZ]
        self._highest_low = int(min(map(highest_hz, raw), default=MOST_HZ)) - 1
        with QSignalBlocker(self):
            self._band_changed()
        self._show_settings()

    def toggle(self, pair: MusclePair) -> None:
        self._keep(
            [each for each in self.pairs if each != pair] if pair in self.pairs else [*self.pairs, pair]
        )
        self.changed.emit()

    def _number_box(self, name: str) -> QDoubleSpinBox:
        box, (title, unit, factor, limits, step) = DecimalBox(), NUMBERS[name]
        box.setDecimals(1 if factor == 1 else 0)
        box.setRange(*limits)
        box.setSingleStep(step)
        box.setSuffix(unit)
        box.setKeyboardTracking(False)
        box.setAccessibleName(title)
        box.valueChanged.connect(partial(self._number_set, name))
        return box

    def _number_set(self, name: str, shown: float) -> None:
        self._given[name] = shown / NUMBERS[name][2]
        if name != "envelope_s":
            self.detector_changed.emit()
        self.changed.emit()

    def _remember(self) -> None:
        self._preferences.measuring = self._settings

    def _show_settings(self) -> None:
        processing = self.processing
        for name, box in self.numbers.items():
            with QSignalBlocker(box):
                box.setValue(getattr(processing, name) * NUMBERS[name][2])
        self._window.setVisible(isinstance(self.cut, Around))
        changes = "; ".join(self._changes(processing))
        show_if_any(self.in_use, changes and f"Settings in use: {changes}.")

    def _changes(self, processing: Processing) -> Iterator[str]:
        usual = processing_for(self.cut)
        if processing.band_hz:
            yield f"band {self.low.value()}–{self.high.value()} Hz"
        if processing.notch != usual.notch:
            yield "no notch" if processing.notch == "off" else f"notch {self.notch.currentText()}"
        if processing.harmonics:
            yield "harmonics removed"
        if processing.remove_ecg:
            yield "heartbeat removed"
        for name, box in self.numbers.items():
            if getattr(processing, name) != getattr(usual, name):
                yield f"{NUMBERS[name][0].lower()} {box.text()}"

    def _what_line(self) -> QWidget:
        self.cuts = combo([("", (None, ""))], self.changed.emit)
        self.cuts.setAccessibleName("What is measured")
        self.cuts.setSizeAdjustPolicy(self.cuts.SizeAdjustPolicy.AdjustToContents)
        self.before, self.after = WholeNumberBox(), WholeNumberBox()
        for box, name, value in zip((self.before, self.after), ("from", "to"), USUAL_WINDOW_MS, strict=True):
            box.setRange(-LONGEST_WINDOW_MS, LONGEST_WINDOW_MS)
            box.setValue(value)
            box.setSingleStep(10)
            box.setSuffix(" ms")
            box.setKeyboardTracking(False)
            box.setAccessibleName(f"Window {name}")
        self.before.valueChanged.connect(lambda value: self._keep_window(self.after, value, 1))
        self.after.valueChanged.connect(lambda value: self._keep_window(self.before, value, -1))
        self.before.setMaximum(LONGEST_WINDOW_MS - 1)
        self.after.setMinimum(1 - LONGEST_WINDOW_MS)
        self._window = panel(row(self.before, label("to", "muted"), self.after))
        line = panel(row(self.cuts, self._window))
        line.hide()
        return line

    def _keep_window(self, other: QSpinBox, value: int, side: int) -> None:
        """The other edge gives way, so that they can be typed in either order."""
        if side * (other.value() - value) <= 0:
            with QSignalBlocker(other):
                other.setValue(value + side * USUAL_WINDOW_MS[1])
        self.changed.emit()

    def _dialog(self) -> QDialog:
        """It is not modal, so that the plot behind it can be worked as each setting takes effect."""
        dialog, form = QDialog(self), QFormLayout()
        dialog.setWindowTitle("Settings of the measures")
        form.addRow("Band", row(self.low, label("to", "muted"), self.high))
        form.addRow("Notch", self.notch)
        for tick in (self.harmonics, self.heartbeat):
            form.addRow("", tick)
        for name, box in self.numbers.items():
            form.addRow(NUMBERS[name][0], box)
        form.addRow("", self._choose_pairs)
        note = label("Review and Study keep them until you change them.", "muted", wrap=True)
        self.reset = button("Back to the defaults", self._reset)
        dialog.setLayout(dialog_layout(form, note, row(self.reset, None, button("Close", dialog.hide))))
        return dialog

    def _open(self) -> None:
        if self.dialog.isHidden() and (window := self.window()):
            self.dialog.move(window.mapToGlobal(QPoint(*DIALOG_AT_PX)))  # Clear of the plot.
        self.dialog.show()
        self.dialog.activateWindow()

    def _reset(self) -> None:
        self._preferences.measuring = MeasureSettings()
        self._keep([])
        self.recall()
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
