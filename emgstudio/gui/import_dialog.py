"""Importing files: a preview of the first, and questions only about what the files leave open."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers import ReadOptions, to_recording
from emgstudio.formats.importers.collection import Collection, ImportOptions, import_files
from emgstudio.formats.importers.opening import read_tables
from emgstudio.formats.importers.patterns import Pattern, suggest_patterns
from emgstudio.formats.importers.table import Table
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import button, card, cell, choose, column, combo, label, row, table
from emgstudio.gui.widgets.recording_plot import RecordingPlot
from emgstudio.progress import Progress
from emgstudio.recording import MAX_CHANNELS, REST, Recording, label_order

# Only to draw a file that states no rate, on an axis of thousands of samples.
PREVIEW_RATE_HZ = 1000.0
MOST_LABELS_NAMED = 15
KINDS = {"emg": "EMG", "force": "Force", "other": "Not EMG"}
Preview = tuple[list[Path], list[Table], Recording]


class ImportDialog(QDialog):
    """``new_folder`` gives a free place for a participant's session."""

    imported = pyqtSignal(object, object)
    """The session's path, and the warnings."""

    def __init__(self, paths: list[Path], new_folder: Callable[[str], Path], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import")
        self._paths, self._new_folder = paths, new_folder
        self._files: list[Path] = []
        self._tables: list[Table] = []
        self.summary, self._labels = label("", "heading", wrap=True), label("", "muted", wrap=True)
        self.problem, self._warnings = label("", "error", wrap=True), label("", "warning", wrap=True)
        self.plot, self.channels = RecordingPlot(), table("Channel", "Read as", "Unit", stretch=0)
        self.participant, self.rate = QLineEdit(), QLineEdit()
        self.participant.setPlaceholderText("Optional")
        self.rate.setPlaceholderText("The file does not state it")
        self.pattern, self.rest = QComboBox(), combo(())
        self.pattern.setEditable(True)
        self.pattern.setToolTip(
            "{motion} and {rep} stand for those parts of a file's name, and * for any other"
        )
        for box in (self.pattern, self.rest):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.envelope, self.ring = QCheckBox("Already rectified and smoothed"), QSpinBox()
        self.ring.setRange(0, MAX_CHANNELS)
        self.ring.setSpecialValueText("They do not circle the arm")
        self._form = form = QFormLayout()
        for title, field in (
            ("&Participant", self.participant),
            ("&Rate (Hz)", self.rate),
            ("&Labels in names", self.pattern),
            ("", self._labels),
            ("Rest is", self.rest),
            ("Channels a ring", self.ring),
            ("Envelopes", self.envelope),
        ):
            form.addRow(title, field)
            form.setRowVisible(field, field is self.participant)
        self.task = TaskBar(self.problem.setText)
        self.go = button("Import", self._import, "primary")
        self.task.busy_changed.connect(self._check)
        self.rate.textChanged.connect(self._check)
        self.pattern.currentTextChanged.connect(self._check)
        layout = column(
            self.summary,
            (row(card(form, (self.channels, 1), width=400), (card(self.plot), 1)), 1),
            self._warnings,
            self.task,
            row((self.problem, 1), button("Cancel", self.reject), self.go),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.resize(1100, 600)
        self.finished.connect(self.task.abandon)
        self.task.run(self._preview, lambda preview: self._show(*preview))

    def _preview(self, progress: Progress) -> Preview:
        files = list(Collection(self._paths, ImportOptions()).files)
        tables = read_tables(files[0], progress)
        return files, tables, to_recording(tables[0], files[0], ReadOptions(None, PREVIEW_RATE_HZ), [])

    def _show(self, files: list[Path], tables: list[Table], recording: Recording) -> None:
        self._files, self._tables, first = files, tables, tables[0]
        rate = f" at {first.rate_hz:.7g} Hz" if first.rate_hz else ""
        among = f"{len(files)} files. The first, " if len(files) > 1 else ""
        parts = f", in the first of {len(tables)} recordings" if len(tables) > 1 else ""
        self.summary.setText(f"{among}{files[0].name}: {len(recording.samples)} samples{rate}{parts}")
        self.channels.setRowCount(len(first.channels))
        for index, channel in enumerate(first.channels):
            for place, text in enumerate((channel.name, KINDS[channel.kind], channel.unit or "not stated")):
                self.channels.setItem(index, place, cell(text))
        self.plot.show_recording(recording, rate_known=first.rate_hz is not None)
        self.plot.whole.click()
        no_rate = [f"It gives no rate: {first.time_problem}."] if first.time_problem else []
        self._warnings.setText(" ".join([*first.warnings[:3], *no_rate]))
        self._warnings.setVisible(bool(self._warnings.text()))
        emg = recording.info.columns("emg")
        by_name = len(files) > 1 and not first.trials
        self.pattern.addItems([*suggest_patterns(files), ""] if by_name else [])
        never_negative = bool(emg) and not (recording.samples[:100_000, emg] < 0).any()
        for field, asked in (
            (self.rate, first.rate_hz is None),
            (self.pattern, by_name),
            (self.ring, len(emg) >= 3 and not first.ring),
            (self.envelope, never_negative and not any(channel.envelope for channel in first.channels)),
        ):
            self._form.setRowVisible(field, asked)
        self._check()

    def _check(self) -> None:
        self.go.setEnabled(False)
        if not self._tables:
            return
        try:
            self._show_labels()
            self._options()
        except EmgStudioError as error:
            self.problem.setText(str(error))
        else:
            self.problem.setText("")
            self.go.setEnabled(not self.task.busy)

    def _show_labels(self) -> None:
        motions, found = {t.motion for table in self._tables for t in table.trials}, ""
        if text := self.pattern.currentText().strip():
            matches = [labels for labels in map(Pattern(text).labels_of, self._files) if labels is not None]
            if not matches:
                raise EmgStudioError("No file name matches that pattern.")
            motions = {labels["motion"] for labels in matches if "motion" in labels}
            repetitions = len({labels.get("rep") for labels in matches} - {None})
            repeated = f", with {repetitions} repetitions" if repetitions else ""
            found = f"{len(matches)} files match{repeated}. "
        names, chosen = sorted(motions, key=label_order), self.rest.currentData()
        more = ", ..." if len(names) > MOST_LABELS_NAMED else ""
        self._labels.setText(
            f"{found}{len(names)} motions: {', '.join(names[:MOST_LABELS_NAMED])}{more}"[:300]
        )
        self.rest.clear()
        for name, value in (("Found from the signal", None), *zip(names, names, strict=True)):
            self.rest.addItem(name, value)
        choose(self.rest, chosen)
        self._form.setRowVisible(self._labels, bool(names))
        self._form.setRowVisible(self.rest, bool(names) and not self._tables[0].rest and REST not in names)

    def _options(self) -> ImportOptions:
        rate_hz = None
        if self._tables[0].rate_hz is None:
            try:
                rate_hz = float(self.rate.text().replace(",", "."))
            except ValueError:
                raise EmgStudioError(
                    "Give the sampling rate in Hz, as the recording program was set."
                ) from None
        return ImportOptions(
            fallback_rate_hz=rate_hz,
            ring=self.ring.value(),
            envelope=self.envelope.isChecked(),
            pattern=self.pattern.currentText().strip() or None,
            rest=self.rest.currentData(),
            participant=self.participant.text().strip(),
        )

    def _import(self) -> None:
        options = self._options()
        folder = self._new_folder(options.participant or self._paths[0].stem)

        def done(warnings: list[str]) -> None:
            self.imported.emit(folder, warnings)
            self.accept()

        self.task.run(lambda progress: import_files(self._paths, folder, options, progress), done)
