"""What the import dialog asks: only what the files leave open."""

import math
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from emgstudio.core.recording import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, REST, label_order
from emgstudio.core.units import VOLTS
from emgstudio.decoding.data.rest_label import NO_REST
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.collection import ImportOptions, Pattern, suggest_patterns
from emgstudio.formats.importers.columns.choice import Choice
from emgstudio.gui.importing.preview import Preview
from emgstudio.gui.widgets.basics import choose, combo, label, panel, row
from emgstudio.gui.widgets.number_boxes import WholeNumberBox

MOST_LABELS_NAMED = 15
UNITS = ("µV", "mV", "V")


class Questions(QWidget):
    changed = pyqtSignal()
    rescaled = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "plain")
        self._preview: Preview | None = None
        self.participant, self.rate, self.scale = QLineEdit(), QLineEdit(), QLineEdit()
        self.participant.setPlaceholderText("Optional")
        self.scale.setPlaceholderText("1")
        self.scale.setToolTip("What a value of 1 in the file is worth: one count, or a WAV file's full scale")
        self.unit = combo((("unit not known", ""), *zip(UNITS, UNITS, strict=True)))
        self._scaling = panel(row((self.scale, 1), self.unit))
        self._scaling.setFocusProxy(self.scale)
        self.pattern, self.rest = QComboBox(), combo(())
        self.pattern.setEditable(True)
        self.pattern.setToolTip(
            "{motion}, {rep} and {position} stand for those parts of a file's name, and * for any other"
        )
        for box in (self.pattern, self.rest):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._labels = label("", "muted", wrap=True)
        self.marker_trials = QCheckBox("Each begins a trial")
        self.envelope, self.ring = QCheckBox("Already rectified and smoothed"), WholeNumberBox()
        self.ring.setMinimumHeight(self.rate.sizeHint().height())
        self.ring.setRange(0, MAX_CHANNELS)
        self.ring.setSpecialValueText("They do not circle the arm")
        self._form = form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for title, field in (
            ("&Participant", self.participant),
            ("&Rate (Hz)", self.rate),
            ("A &value of 1 is", self._scaling),
            ("&Labels in names", self.pattern),
            ("&Markers", self.marker_trials),
            ("", self._labels),
            ("Rest is", self.rest),
            ("Channels a ring", self.ring),
            ("Envelopes", self.envelope),
        ):
            form.addRow(title, field)
            form.setRowVisible(field, field is self.participant)
        for signal in (self.rate.textChanged, self.pattern.currentTextChanged, self.marker_trials.toggled):
            signal.connect(self.changed)
        self.scale.textEdited.connect(self.rescaled)
        self.unit.activated.connect(self.rescaled)

    def recall(self, choice: Choice) -> None:
        self.scale.setText(f"{choice.scale:.10g}" if choice.scale != 1 else "")
        if self.unit.findData(choice.unit) < 0:
            self.unit.addItem(choice.unit, choice.unit)
        choose(self.unit, choice.unit)

    def ask_about(self, preview: Preview) -> None:
        self._preview = preview
        if preview.recording is None:
            return
        first, emg = preview.tables[0], preview.recording.info.columns("emg")
        by_name = len(preview.files) > 1 and not first.trials
        if by_name and not self.pattern.count():
            self.pattern.addItems([*suggest_patterns(preview.files), ""])
        stated = f"{preview.rate_hz:.6g}, by the file" if preview.rate_hz else ""
        self.rate.setPlaceholderText(stated or "The file does not state it")
        never_negative = bool(emg) and not (preview.recording.samples[:100_000, emg] < 0).any()
        may_be_envelope = never_negative or preview.may_be_envelope
        in_counts = any(first.channels[index].unit not in VOLTS for index in emg)
        for field, asked in (
            (self.rate, preview.asks_rate),
            (self._scaling, in_counts or bool(self.unit.currentData() or self.scale.text())),
            (self.pattern, by_name),
            (self.marker_trials, bool(first.markers)),
            (self.ring, len(emg) >= 3 and not first.ring),
            (self.envelope, may_be_envelope and not any(channel.envelope for channel in first.channels)),
        ):
            self._form.setRowVisible(field, asked)

    def scale_and_unit(self) -> tuple[float, str]:
        scale, unit = _number(self.scale.text().strip() or "1"), self.unit.currentData()
        if not 0 < scale < math.inf:
            raise EmgStudioError("“A value of 1 is” needs a number above 0.")
        if scale != 1 and not unit:
            raise EmgStudioError("Choose the unit beside “A value of 1 is”.")
        return scale, unit

    def options(self, choice: Choice | None, axes: str) -> ImportOptions:
        """Raises EmgStudioError while an answer is missing. A field that is hidden does not count."""
        assert self._preview is not None
        self._show_labels(self._preview)
        is_typed = self._is_asked(self.rate) and bool(self.rate.text().strip())
        rate_hz = _number(self.rate.text()) if is_typed or self._preview.rate_hz is None else None
        if rate_hz is not None and not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise EmgStudioError("Type the sampling rate under “Rate”, as the recording program was set.")
        return ImportOptions(
            # A rate that the file states, but that cannot be right, has to be overruled.
            rate_hz=rate_hz if self._preview.tables[0].rate_hz else None,
            fallback_rate_hz=rate_hz,
            ring=self.ring.value() if self._is_asked(self.ring) else 0,
            envelope=self.envelope.isChecked() and self._is_asked(self.envelope),
            choice=choice,
            axes=axes,
            marker_trials=self._makes_trials_of_markers(),
            pattern=self._pattern() or None,
            rest=self.rest.currentData(),
            participant=self.participant.text().strip(),
        )

    def _is_asked(self, field: QWidget) -> bool:
        return self._form.isRowVisible(field)

    def _pattern(self) -> str:
        return self.pattern.currentText().strip() if self._is_asked(self.pattern) else ""

    def _makes_trials_of_markers(self) -> bool:
        return self.marker_trials.isChecked() and self._is_asked(self.marker_trials)

    def _show_labels(self, preview: Preview) -> None:
        motions, found = {trial.motion for table in preview.tables for trial in table.trials}, ""
        if self._makes_trials_of_markers():
            motions = {marker.text for table in preview.tables for marker in table.markers} - {""}
        if text := self._pattern():
            named, found = _in_names(text, preview.files)
            motions = named or motions
        names, chosen = sorted(motions, key=label_order), self.rest.currentData()
        more = ", ..." if len(names) > MOST_LABELS_NAMED else ""
        self._labels.setText(
            f"{found}{len(names)} motion(s): {', '.join(names[:MOST_LABELS_NAMED])}{more}"[:200]
        )
        self.rest.clear()
        unnamed = [("Found from the signal", None), ("Not among them", NO_REST)]
        for name, value in (*unnamed, *zip(names, names, strict=True)):
            self.rest.addItem(name, value)
        choose(self.rest, chosen)
        self._form.setRowVisible(self._labels, bool(names))
        self._form.setRowVisible(self.rest, bool(names) and not preview.tables[0].rest and REST not in names)


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _in_names(pattern: str, files: list[Path]) -> tuple[set[str], str]:
    """The motions that it finds, and a sentence on how well it fits."""
    matches = [labels for labels in map(Pattern(pattern).labels_of, files) if labels is not None]
    if not matches:
        raise EmgStudioError("No file name matches the pattern under “Labels in names”.")
    repetitions = len({labels.get("rep") for labels in matches} - {None})
    repeated = f", with {repetitions} repetitions" if repetitions else ""
    if positions := len({labels.get("position") for labels in matches} - {None}):
        repeated += f", in {positions} position(s)"
    return {each["motion"] for each in matches if "motion" in each}, f"{len(matches)} files match{repeated}. "
