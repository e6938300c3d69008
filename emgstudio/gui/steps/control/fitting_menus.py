"""The buttons under the Control step's tabs, for the decoder as a whole and for the person's profile."""

from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QMenu, QWidget

from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import confirm, row
from emgstudio.gui.widgets.buttons import add_action, button, menu_button
from emgstudio.gui.widgets.files import ask_where_to_save, open_outside
from emgstudio.storage.decoders import SUFFIX, save_decoder
from emgstudio.storage.files import replace_file, safe_file_name, unused_path
from emgstudio.storage.profile import is_profile_of

FILES = f"Decoders (*{SUFFIX});;All files (*)"


class FittingMenus(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self.recalibrate = button("Recalibrate", lambda: app.step_requested.emit("Check"))
        self.recalibrate.setToolTip(
            "One contraction of each motion shows how the decoder fits, and recalibrates it"
        )
        self.undo = button("Undo", app.undo)
        self.undo.setToolTip("Take back the last change of a setting or of the decoder")
        self.save_profile = button("Save profile", self._save_profile)
        self.save_profile.setToolTip("Keep the device, decoder, tuning and hand for this person's next visit")
        menu = QMenu(self)
        self.change_motions = add_action(
            menu, "Add or drop a motion", lambda: app.step_requested.emit("Motions")
        )
        self.list_versions = add_action(menu, "The profile's versions...", self._list_versions)
        self.report = add_action(menu, "Write the clinician's report...", self._choose_report)
        menu.addSeparator()
        add_action(menu, "Open a decoder file...", self._open)
        self._save_file = add_action(menu, "Save the decoder, with its settings, as...", self._save_as)
        self.more = menu_button("More", menu)
        self.setLayout(row(self.recalibrate, self.undo, None, self.more, self.save_profile))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        fitting, is_idle = self._app.fitting, snapshot.display.status != "running"
        self.recalibrate.setEnabled(bool(snapshot.control and snapshot.connected) and is_idle)
        self.undo.setEnabled(fitting.can_undo and is_idle)
        self.save_profile.setEnabled(snapshot.control is not None)
        self.change_motions.setEnabled(fitting.decoder is not None and is_idle)
        self.list_versions.setEnabled(fitting.profile is not None and is_idle)
        for action in (self.report, self._save_file):
            action.setEnabled(fitting.decoder is not None)

    def write_report(self, file: Path) -> None:
        """Of what is in use now, whether or not it has been saved."""
        from emgstudio.gui.record import record_of_today

        replace_file(file, record_of_today(self._app).report.as_html().encode(errors="replace"))
        self._app.inform(f"The report is in {file}.")

    def _list_versions(self) -> None:
        from emgstudio.gui.record import VersionsDialog

        if profile := self._app.fitting.profile:
            self.versions = VersionsDialog(self._app, profile, self)
            self.versions.open()

    def _choose_report(self) -> None:
        suggested = Path(f"{self._app.session_path}-fitting.html")
        if file := ask_where_to_save(self, "Save the report", suggested, {"Web pages (*.html)": ".html"}):
            self.write_report(file)
            open_outside(file)

    def _open(self) -> None:
        folder = str(self._app.preferences.sessions_folder)
        if file := QFileDialog.getOpenFileName(self, "Open a decoder", folder, FILES)[0]:
            self._app.fitting.adopt_file(Path(file), self._app.stream)
            self._app.announce_decoder()
            self._app.step_requested.emit("Control")  # By way of the check, if it is another session's.

    def _save_as(self) -> None:
        decoder, suggested = self._app.decoder, Path(f"{self._app.session_path}{SUFFIX}")
        kinds = {f"Decoders (*{SUFFIX})": SUFFIX}
        if decoder and (
            file := ask_where_to_save(self, "Save the decoder", suggested, kinds, may_replace=False)
        ):
            save_decoder(decoder, file)

    def _save_profile(self) -> None:
        if path := self._app.fitting.profile or self._profile_of_the_code():
            self._app.save_profile(path)

    def _profile_of_the_code(self) -> Path | None:
        """The person's own, if they have one, or else a new one beside the sessions."""
        session, preferences = self._app.snapshot.session, self._app.preferences
        assert session is not None
        code = session.participant or session.path.name
        name = f"{safe_file_name(code) or 'new'}-profile"
        for path in (*preferences.sessions_folder.glob(f"{name}*"), *preferences.recent):
            if is_profile_of(path, code):
                question = f"{code} has a profile already. Add this decoder to it, as its latest version?"
                return path if confirm(self, "Save profile", question, "Add it") else None
        return unused_path(preferences.sessions_folder, name)
