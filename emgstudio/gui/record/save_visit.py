"""Saving the decoder in use as a new version of the person's profile, with the clinician's notes."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from emgstudio.errors import EmgStudioError, describe
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import dialog_layout, label, row, show_if_any
from emgstudio.gui.widgets.buttons import button
from emgstudio.storage.files import safe_file_name, unused_path
from emgstudio.storage.profile import VisitNotes, load_profile, notes_so_far
from emgstudio.study.people import find_profile


def person_of(app: AppState) -> str:
    session = app.snapshot.session
    return (session.participant or session.path.name) if session else ""


def existing_profile(app: AppState) -> Path | None:
    """The one in use, or else the one that the first screen has for the person."""
    preferences = app.preferences
    return app.fitting.profile or find_profile(
        person_of(app), preferences.sessions_folder, preferences.recent
    )


def profile_to_save_in(app: AppState) -> Path:
    name = f"{safe_file_name(person_of(app)) or 'new'}-profile"
    return existing_profile(app) or unused_path(app.preferences.sessions_folder, name)


class SaveVisitDialog(QDialog):
    """It is accepted once the profile has the visit. ``action`` is the text of the button that saves."""

    def __init__(self, app: AppState, parent: QWidget, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"The visit of {person_of(app)}")
        self._app, self._fitting = app, app.fitting
        self.name, self.electrodes, self.notes = QLineEdit(), QLineEdit(), QPlainTextEdit()
        self.name.setPlaceholderText("Such as: new socket")
        self.electrodes.setPlaceholderText("Such as: 6 cm below the elbow, channel 1 over the ulna")
        self.notes.setTabChangesFocus(True)
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
        form.addRow("Name of this version", self.name)
        form.addRow("Where the electrodes sat", self.electrodes)
        form.addRow("Notes", self.notes)
        self.joining, self.problem = label("", "warning", wrap=True), label("", "error", wrap=True)
        self.save = button(action, self._save, "primary")
        self.save.setDefault(True)
        optional = label("All are optional. They are printed on the record.", "muted")
        buttons = row(None, button("Cancel", self.reject), self.save)
        self.setLayout(dialog_layout(optional, (form, 1), self.joining, self.problem, buttons))
        self.resize(640, 340)
        self._fill()

    def _fill(self) -> None:
        app, fitting = self._app, self._fitting
        notes, joining = fitting.notes, ""
        if fitting.session and fitting.profile is None and (profile := existing_profile(app)):
            visits = load_profile(profile).visits
            notes = notes_so_far(visits, fitting.session.name)
            joining = (
                f"{person_of(app)} has a profile already, last saved {visits[-1].saved}. "
                "This becomes its latest version, and the earlier ones are kept."
            )
        notes = fitting.unsaved_notes or notes
        self.name.setText(notes.name)
        self.electrodes.setText(notes.electrodes)
        self.electrodes.setCursorPosition(0)
        self.notes.setPlainText(notes.text)
        self._at_first = self._typed()
        show_if_any(self.joining, joining)
        show_if_any(self.problem, "")

    def reject(self) -> None:
        if self._typed() != self._at_first:
            self._fitting.unsaved_notes = self._typed()
        super().reject()

    def _typed(self) -> VisitNotes:
        texts = (self.name.text(), self.electrodes.text(), self.notes.toPlainText())
        name, electrodes, text = (each.encode(errors="replace").decode().strip() for each in texts)
        return VisitNotes(name=name, electrodes=electrodes, text=text)

    def _save(self) -> None:
        app = self._app
        try:
            if app.fitting is not self._fitting:
                raise EmgStudioError("The visit that these notes are of is no longer open.")
            if app.decoder is None:
                raise EmgStudioError("There is nothing to save yet: calibrate first.")
            app.save_profile(profile_to_save_in(app), self._typed())
        except (EmgStudioError, OSError) as error:
            show_if_any(self.problem, f"Nothing was saved. {describe(error)}")
        else:
            self._fitting.unsaved_notes = None
            self.accept()
