"""Importing files: the columns of the first, a plot of it, and questions about what the files leave open."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QComboBox, QDialog, QSizePolicy, QWidget

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.binary.arrays import AXES, AXIS_ORDERS
from emgstudio.formats.importers.collection import ImportOptions, import_files
from emgstudio.formats.importers.columns.choice import Choice, roles_in, roles_text
from emgstudio.formats.importers.columns.doubts import AS_EMG
from emgstudio.formats.importers.table import Doubt
from emgstudio.gui.importing.column_table import ROLE_TITLES, ColumnTable
from emgstudio.gui.importing.preview import Preview, read_preview
from emgstudio.gui.importing.questions import Questions
from emgstudio.gui.plots.recording_plot import RecordingPlot
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import card, combo, dialog_layout, label, panel, row, size_dialog
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.form import SubmitOnEnter

# The file is read again once the user has stopped changing things for this long.
SETTLE_MS = 250
WIDTH_PX, TALLEST_PX = 1200, 690
# All but the table of columns.
AROUND_PX, AROUND_A_PROBLEM_PX = 400, 100
PREVIEW_CHANNELS = 4
RECALLED = "The columns are set as you chose for earlier files with these headings."


class ImportDialog(QDialog):
    """``new_folder`` gives a free place for a participant's session."""

    imported = pyqtSignal(object, object)
    """The session's path, and the warnings."""

    def __init__(self, paths: list[Path], new_folder: Callable[[str], Path], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import")
        self._paths, self._new_folder = paths, new_folder
        self._preview: Preview | None = None
        self._has_chosen = self._is_importing = False
        self.summary = label("", "heading", wrap=True)
        self.problem, self.remarks = label("", "error", wrap=True), label("", "warning", wrap=True)
        self.channels, self.questions, self.plot = ColumnTable(), Questions(), RecordingPlot()
        self.plot.channels.most = PREVIEW_CHANNELS
        self.axes = combo((("Choose which axis is which", ""),))
        self.axes.setAccessibleName("Array")
        self.axes.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.axes.activated.connect(self._axes_chosen)
        self._axes_shown = panel(row(label("Array"), self.axes, None))
        self.mend = button("", lambda: self.channels.mend(self._mendable()))
        self.reading, self.task = TaskBar(self._show_failure), TaskBar(self._show_failure)
        self.go = button("Import", self._import, "primary")
        self._settling = QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._read)
        self.task.busy_changed.connect(self._busy_changed)
        self.questions.changed.connect(self._check)
        self.questions.rescaled.connect(self._chosen)
        self.channels.chosen.connect(self._chosen)
        self._reading_shown = panel(row(card(self.questions, None, width=420), (card(self.plot), 1)))
        layout = dialog_layout(
            self.summary,
            self._axes_shown,
            self.channels,
            row((self.remarks, 1), self.mend),
            (self._reading_shown, 1),
            self.reading,
            self.task,
            row((self.problem, 1), button("Cancel", self.reject), self.go),
        )
        self.setLayout(layout)
        size_dialog(self, WIDTH_PX, TALLEST_PX)
        SubmitOnEnter(self.questions, self.go)
        self.mend.hide()
        self._axes_shown.hide()
        self._reading_shown.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.go.setEnabled(False)
        self.finished.connect(self._settling.stop)
        self.finished.connect(self.reading.abandon)
        self.finished.connect(self.task.abandon)
        self._read()

    def _show_failure(self, message: str) -> None:
        self.problem.setText(self._preview.shortened(message) if self._preview else message)

    def _choice(self) -> Choice | None:
        """None leaves each file to what was chosen earlier for its headings."""
        if not self._has_chosen:
            return None
        scale, unit = self.questions.scale_and_unit()
        return Choice(columns=roles_text(self.channels.roles), scale=scale, unit=unit)

    def _chosen(self) -> None:
        self._has_chosen = True
        self._settling.start(SETTLE_MS)
        self._check()

    def _axes_chosen(self) -> None:
        """The channels are then others, so what was said of the last ones no longer holds."""
        self.channels.show_columns([], {})
        self._preview = None
        self.go.setEnabled(False)
        self._read()

    def _offer_axes(self, shape: tuple[int, ...]) -> None:
        if len(shape) == len(AXES) and self.axes.count() == 1:
            for order in AXIS_ORDERS:
                sizes = zip(shape, order.split(","), strict=True)
                self.axes.addItem(" × ".join(f"{size} {axis}" for size, axis in sizes), order)
            self._axes_shown.show()

    def _read(self) -> None:
        axes = self.axes.currentData()
        try:
            choice = self._choice()
        except EmgStudioError:  # The scale is half typed, but the columns can still be shown.
            choice = Choice(columns=roles_text(self.channels.roles))
        self.reading.run(
            lambda progress: read_preview(self._paths, choice, axes, progress), self._show, instead=True
        )

    def _show(self, preview: Preview) -> None:
        self._preview, chooser = preview, preview.chooser
        # A file that cannot be read has nothing to plot or to ask about, until another choice mends it.
        is_opening = not self.summary.text() or self._reading_shown.isHidden()
        if not self.channels.rowCount() and chooser.columns:
            self.channels.show_columns(chooser.columns, roles_in(chooser.choice.columns, chooser.columns, ""))
            self.questions.recall(chooser.choice)
        self.channels.setVisible(bool(self.channels.rowCount()))
        self.channels.show_reading(preview.tables, preview.doubts)
        self.summary.setText(preview.summary())
        self.remarks.setText(f"{RECALLED if chooser.is_recalled else ''} {preview.remarks()}".strip())
        self.remarks.setVisible(bool(self.remarks.text()))
        self._offer_mending()
        self._offer_axes(preview.shape)
        self.plot.show_recording(preview.recording, rate_known=preview.rate_hz is not None)
        self.plot.whole.click()
        self.questions.ask_about(preview)
        self._check()
        if is_opening:
            self._reading_shown.setVisible(preview.recording is not None)
            around = AROUND_PX if preview.recording else AROUND_A_PROBLEM_PX
            table_height = self.channels.height() if chooser.columns else 0
            size_dialog(self, self.width(), min(TALLEST_PX, around + table_height))

    def _mendable(self) -> list[Doubt]:
        return [doubt for doubt in self._preview.doubts if doubt.reading == AS_EMG] if self._preview else []

    def _offer_mending(self) -> None:
        doubts = self._mendable()
        titles = dict.fromkeys(ROLE_TITLES[doubt.likelier] for doubt in doubts)
        self.mend.setText(f"Change to: {', '.join(titles)}")
        self.mend.setVisible(bool(doubts))

    def _options(self) -> ImportOptions:
        assert self._preview is not None
        if self._preview.problem:
            raise EmgStudioError(self._preview.shortened(self._preview.problem))
        return self.questions.options(self._choice(), self.axes.currentData())

    def _check(self) -> None:
        if self._preview is None:
            return
        try:
            self._options()
        except EmgStudioError as error:
            self.problem.setText(str(error))
        else:
            self.problem.setText("")
        self.go.setEnabled(not self.problem.text() and not self._is_importing)

    def _busy_changed(self, is_busy: bool) -> None:
        """An import that has failed or was cancelled can be tried again."""
        if self._is_importing and not is_busy:
            self._set_importing(False)

    def _set_importing(self, is_importing: bool) -> None:
        self._is_importing = is_importing
        for part in (self.channels, self.questions, self.mend, self.axes):
            part.setEnabled(not is_importing)
        self._check()

    def _import(self) -> None:
        self._settling.stop()
        options = self._options()
        folder = self._new_folder(options.participant or self._paths[0].stem)

        def done(warnings: list[str]) -> None:
            assert self._preview is not None
            self.imported.emit(folder, list(map(self._preview.shortened, warnings)))
            self.accept()

        self.reading.abandon()
        self._set_importing(True)
        self.task.run(lambda progress: import_files(self._paths, folder, options, progress), done)
