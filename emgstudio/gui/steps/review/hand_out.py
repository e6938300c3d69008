"""The buttons that write a session's report and its exports."""

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QMenu, QWidget

from emgstudio.analysis.views import View, processed
from emgstudio.core.progress import Progress
from emgstudio.formats.exporters import WouldOverwriteError, export
from emgstudio.gui.app_state import AppState
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import confirm, row
from emgstudio.gui.widgets.buttons import menu_button
from emgstudio.gui.widgets.files import open_outside
from emgstudio.gui.widgets.measure_options import MeasureOptions
from emgstudio.storage.files import replace_file, unused_path
from emgstudio.storage.session import open_session

FORMATS = {"csv": "CSV files...", "mat": "MATLAB files...", "bids": "An EMG-BIDS data set..."}
SIGNALS: dict[View, str] = {
    "filtered": "The filtered signal, as CSV...",
    "envelope": "The envelope, as CSV...",
    "percent-mvc": "The envelope in % MVC, as CSV...",
    "percent-peak": "The envelope in % of its peak, as CSV...",
}


class HandOut(QWidget):
    def __init__(self, app: AppState, options: MeasureOptions) -> None:
        super().__init__()
        self._options = options
        self._app = app
        self.task = TaskBar(app.complain)
        menu = QMenu(self)
        menu.addAction("Save the report, and open it", self.write_report)
        menu.addSeparator()
        for kind, text in FORMATS.items():
            menu.addAction(text, partial(self._choose_folder, kind))
        menu.addSeparator()
        for view, text in SIGNALS.items():
            menu.addAction(text, partial(self._choose_folder, "csv", view))
        exports = menu_button("Report and export", menu)
        self.task.busy_changed.connect(exports.setDisabled)
        self.setLayout(row((self.task, 100), None, exports))

    def write_report(self) -> None:
        """Among the sessions, as this one's own folder may be read-only. It replaces nothing."""
        path, profile = self._session_path(), self._app.fitting.profile
        file = unused_path(self._app.preferences.sessions_folder, path.name, ".html")
        processing, cut = self._options.processing, self._options.cut

        def work(progress: Progress) -> None:
            from emgstudio.report import session_report

            page = session_report(open_session(path), None, profile, progress, processing=processing, cut=cut)
            replace_file(file, page.encode(errors="replace"))

        def written(_: None) -> None:
            self._app.inform(f"The report is in {file}.")
            open_outside(file)

        self.task.run(work, written)

    def export_to(self, kind: str, folder: Path, overwrite: bool = False, view: View | None = None) -> None:
        path, processing = self._session_path(), self._options.processing

        def work(progress: Progress) -> list[Path] | WouldOverwriteError:
            try:
                session = open_session(path)
                if view:
                    session = processed(session, view, processing, kind, progress)
                return export(session, kind, folder, overwrite, progress)
            except WouldOverwriteError as clash:
                return clash

        def ended(outcome: list[Path] | WouldOverwriteError) -> None:
            if isinstance(outcome, list):
                self._app.inform(f"Exported {len(outcome)} file(s) to {folder}.")
            elif confirm(self, "Export", f"{outcome.what} already exists. Replace it?", "Replace"):
                self.export_to(kind, folder, overwrite=True, view=view)

        self.task.run(work, ended)

    def _session_path(self) -> Path:
        assert self._app.session_path is not None
        return self._app.session_path

    def _choose_folder(self, kind: str, view: View | None = None) -> None:
        path = self._session_path()
        if parent := QFileDialog.getExistingDirectory(self, "Export to a new folder in", str(path.parent)):
            self.export_to(kind, Path(parent, f"{path.name}-{view or kind}"), view=view)
