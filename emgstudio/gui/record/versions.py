"""A profile's versions, to compare with one another or with what is in use, and to restore."""

from PyQt6.QtWidgets import QAbstractItemView, QDialog, QHeaderView, QPlainTextEdit, QWidget

from emgstudio.decoding.decoder import Decoder
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import dialog_layout, label, row, size_dialog
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.tables import set_row, set_widths, table, wrap_cells
from emgstudio.report import clinic
from emgstudio.storage.profile import Visit, decoder_of, load_profile

MOST_COMPARED = 3
NAME_PX = 220


def _in_words(visit: Visit, decoder: Decoder) -> dict[str, str]:
    words = clinic.set_up_in_words(visit, decoder) | clinic.settings_in_words(decoder)
    for motion, *settings in clinic.motions_in_words(decoder.spec):
        names = (f"{motion}: {heading.lower()}" for heading in clinic.MOTION_HEADINGS)
        words |= dict(zip(names, settings, strict=True))
    return words


def _notes_in_words(number: int, visit: Visit) -> str:
    electrodes = f"Where the electrodes sat: {visit.notes.electrodes}" if visit.notes.electrodes else ""
    written = "\n".join(filter(None, (electrodes, visit.notes.text)))
    return f"Version {number}\n{written}" if written else f"Version {number} has no notes."


class VersionsDialog(QDialog):
    """Of the profile of the visit in hand."""

    def __init__(self, app: AppState, parent: QWidget) -> None:
        super().__init__(parent)
        profile, decoder = app.fitting.profile, app.decoder
        assert profile is not None
        assert decoder is not None
        self.setWindowTitle(f"Versions of {profile.name}")
        self._app, self._profile, self._visits = app, profile, load_profile(profile).visits
        self._in_use = _in_words(app.fitting.as_visit(app.snapshot, app.preferences.side), decoder)
        self.versions = table("Version", "Name", "Saved", "Check, before recalibration", "Targets reached")
        self.versions.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.versions.setRowCount(len(self._visits))
        for line, visit in enumerate(reversed(self._visits)):
            number = len(self._visits) - line
            scores = (clinic.check_in_words(visit), clinic.tests_in_words(visit))
            set_row(self.versions, line, (str(number), visit.notes.name, visit.saved, *scores))
        set_widths(self.versions, {1: NAME_PX})
        self.notes = QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setTabChangesFocus(True)
        self.notes.setAccessibleName("Notes of the chosen versions")
        self.comparison, self.note = table("Setting"), label("", "muted", wrap=True)
        wrap_cells(self.versions)
        wrap_cells(self.comparison)
        self.restore, close = button("Restore", self._restore), button("Close", self.reject)
        self.restore.setAutoDefault(False)
        close.setDefault(True)
        layout = dialog_layout(
            label("Choose a version, or several with Ctrl, to compare them."),
            (self.versions, 1),
            (row((self.comparison, 5), (self.notes, 2)), 2),
            row((self.note, 1), self.restore, close),
        )
        self.setLayout(layout)
        size_dialog(self, 980, 620)
        self.versions.itemSelectionChanged.connect(self._compare)
        self.versions.selectRow(0)

    def _chosen(self) -> list[int]:
        lines = {index.row() for index in self.versions.selectedIndexes()}
        return sorted(len(self._visits) - line for line in lines)[-MOST_COMPARED:]

    def _compare(self) -> None:
        chosen, compared, problem = self._chosen(), {}, ""
        for number in chosen:
            try:
                decoder = decoder_of(self._profile, number)
                compared[f"Version {number}"] = _in_words(self._visits[number - 1], decoder)
            except (EmgStudioError, OSError):
                problem = f"The decoder file of version {number} is missing or damaged."
        compared["In use now"] = self._in_use
        self.notes.setPlainText("\n\n".join(_notes_in_words(each, self._visits[each - 1]) for each in chosen))
        names = dict.fromkeys(name for words in compared.values() for name in words)
        rows = [[name, *(words.get(name, "–") for words in compared.values())] for name in names]
        differing = [texts for texts in rows if len(set(texts[1:])) > 1]
        self._fill(["Setting", *compared], differing, [texts for texts in rows if texts not in differing])
        verdict = "What differs is marked, and listed first." if differing else "No setting differs."
        self.note.setText(problem or (verdict if len(compared) > 1 else ""))
        self.restore.setEnabled(len(chosen) == 1 and not problem)
        self.restore.setText(f"Restore version {chosen[0]}" if len(chosen) == 1 else "Restore")

    def _fill(self, headings: list[str], differing: list[list[str]], alike: list[list[str]]) -> None:
        self.comparison.setColumnCount(len(headings))
        self.comparison.setHorizontalHeaderLabels(headings)
        if header := self.comparison.horizontalHeader():
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.comparison.setRowCount(len(differing) + len(alike))
        for line, (name, *texts) in enumerate([*differing, *alike]):
            mark, colour = ("≠ ", colours().accent) if line < len(differing) else ("", "")
            set_row(self.comparison, line, [mark + name, *texts], colour)

    def _restore(self) -> None:
        (number,) = self._chosen()
        self._app.fitting.adopt_from_profile(self._profile, number, self._app.stream)
        self.accept()
        self._app.announce_decoder()
        self._app.inform(f"Version {number} is in use. Saving makes it the latest; none is lost.")
        self._app.step_requested.emit("Control")
