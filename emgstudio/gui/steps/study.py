"""Step 8: the sessions in a folder, and their tables and report as one study."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QLineEdit, QMenu

from emgstudio.analysis.measures import muscle_names
from emgstudio.analysis.tidy import Row
from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.notice import Notice
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.details_dialog import DetailsDialog
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import button, card, confirm, label, panel, row
from emgstudio.gui.widgets.files import open_outside
from emgstudio.gui.widgets.measure_options import MeasureOptions
from emgstudio.gui.widgets.menus import add_choice, menu_button
from emgstudio.gui.widgets.rail import StepState
from emgstudio.gui.widgets.row_table import RowTable
from emgstudio.progress import Progress
from emgstudio.storage.description import Details
from emgstudio.storage.session_writer import SessionWriter
from emgstudio.study.collect import Study, StudyPlan
from emgstudio.study.sessions import SKIPPED, details_of, survey

HEADINGS = {
    "participant": "Participant",
    "session": "Session",
    "protocol": "Protocol",
    "origin": "Signal",
    "group": "Group",
    "side": "Side",
    "trials": "Trials",
    "status": "Status",
    "missing": "Missing",
    "flagged": "Flagged",
}
FOOT_PX = 36


class StudyStep(StepPage):
    title = "Study"

    def __init__(self, app: AppState, open_session: Callable[[Path], object]) -> None:
        super().__init__(app)
        self._open_session, self._report = open_session, Path()
        self._listed: Path | None = None
        self._chosen: Path | None = None
        self._has_sessions = False
        self.decoders: list[str] = []
        self.folder = QLineEdit()
        self.folder.setAccessibleName("Folder of sessions")
        self.folder.returnPressed.connect(lambda: self.show_folder(Path(self.folder.text())))
        self.table, self.options = RowTable("Sessions"), MeasureOptions()
        self.table.activated.connect(self._open)
        self.summary = label("", "muted", wrap=True)
        self.reading, self.task = TaskBar(app.complain), TaskBar(app.complain)
        self.open, self.details = button("Open", self._open), button("Details...", self._edit_details)
        self._menu = QMenu(self)
        self._decoders = menu_button("Decoders", self._menu)
        self._decoders.setToolTip(
            "Each is trained on every session. The first chosen is tested against the others"
        )
        self._menu.aboutToShow.connect(self._list_decoders)
        self.write = button("Write the results...", self._choose_output, "primary")
        self.view = button("Open the report", lambda: open_outside(self._report))
        self.view.hide()
        foot = panel(row((self.reading, 100), (self.task, 100), None, self.view, self.write))
        foot.setFixedHeight(FOOT_PX)
        heading = (
            label("Sessions in", "heading"),
            (self.folder, 2),
            button("Choose...", self._choose_folder),
        )
        self.setLayout(
            row(
                card(
                    row(*heading, (self.table.search, 1)),
                    (self.table, 1),
                    row((self.summary, 1), self.details, self.open),
                    row(self.options, self._decoders, None),
                    foot,
                )
            )
        )

    def state(self, snapshot: Snapshot) -> StepState:
        return StepState("Working..." if self.task.busy else "Results across sessions")

    def enter(self) -> None:
        self._read(self._chosen or self.app.preferences.sessions_folder)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        chosen = self.table.selected
        self.open.setEnabled(chosen is not None and "participant" in chosen)
        self.details.setEnabled(self.open.isEnabled() and not self.task.busy)
        self.write.setEnabled(self._has_sessions and not (self.task.busy or self.reading.busy))

    def show_folder(self, folder: Path) -> None:
        self._chosen = folder.expanduser().absolute()
        self._read(self._chosen)

    def toggle_decoder(self, name: str) -> None:
        if name in self.decoders:
            self.decoders.remove(name)
        else:
            self.decoders.append(name)
        self._decoders.setText(f"Decoders: {', '.join(self.decoders)}"[:60] if self.decoders else "Decoders")

    def write_to(self, output: Path) -> None:
        """Of all the sessions in the folder, whatever has been searched for."""
        from emgstudio.report.study import REPORT, earlier_results, write_study

        folder = self._listed
        question = f"{output} holds earlier results. Replace them?"
        if folder is None or (earlier_results(output) and not confirm(self, "Study", question, "Replace")):
            return
        plan = StudyPlan(
            self.options.processing, decoders=list(self.decoders), pairs=list(self.options.pairs)
        )

        def written(study: Study) -> None:
            self._report = (output / REPORT).absolute()
            self.view.show()
            text = f"The tables and the report of {len(study.used)} session(s) are in {output}."
            if study.warnings:
                self.app.noticed.emit(
                    Notice(f"{text} The report begins with {len(study.warnings)} warning(s).")
                )
            else:
                self.app.inform(text)

        self.task.run(lambda progress: write_study(folder, output, plan, True, progress), written)

    def _read(self, folder: Path) -> None:
        def work(progress: Progress) -> tuple[list[Row], list[str], str]:
            rows, names = [], []
            try:
                for each, session in survey(folder, progress):
                    rows.append(each)
                    names += muscle_names(session.recordings) if session else []
            except EmgStudioError as error:  # An empty folder is no mistake, so not a banner.
                return [], [], str(error)
            return rows, list(dict.fromkeys(names)), ""

        self._listed, self._has_sessions = folder, False
        self.folder.setText(str(folder))
        self.table.show_rows(HEADINGS, [])
        self.summary.setText("")
        self.reading.run(work, lambda outcome: self._show(*outcome), instead=True)

    def _show(self, rows: list[Row], names: list[str], problem: str) -> None:
        used = [each for each in rows if each["status"] != SKIPPED]
        self._has_sessions = bool(used)
        self.table.show_rows(HEADINGS, rows)
        self.options.offer(names)
        skipped = f"; {len(rows) - len(used)} cannot be used" if len(used) < len(rows) else ""
        people = len({each["participant"] for each in used})
        self.summary.setText(problem or f"{len(used)} session(s) of {people} participant(s){skipped}.")

    def _open(self) -> None:
        if chosen := self.table.selected:
            self._open_session(Path(str(chosen["path"])))

    def _edit_details(self) -> None:
        if not (chosen := self.table.selected):
            return
        path, app = Path(str(chosen["path"])), self.app

        def save(participant: str, details: Details) -> None:
            if app.session_path and app.session_path.resolve() == path.resolve():
                app.call(SessionCommands.describe, participant, details).then(lambda _: self.enter())
                return
            with SessionWriter(path) as writer:
                writer.describe(participant=participant, details=details)
            self.enter()

        self.dialog = DetailsDialog(str(chosen["code"]), details_of(chosen), save, self)
        self.dialog.open()

    def _list_decoders(self) -> None:
        self._menu.clear()
        for name in CLASSIFIERS:
            add_choice(self._menu, name, partial(self.toggle_decoder, name), name in self.decoders)

    def _choose_folder(self) -> None:
        title = "The folder with the sessions"
        if folder := QFileDialog.getExistingDirectory(self, title, self.folder.text()):
            self.show_folder(Path(folder))

    def _choose_output(self) -> None:
        assert self._listed is not None
        if parent := QFileDialog.getExistingDirectory(self, "Write to a new folder in", str(self._listed)):
            self.write_to(Path(parent, f"{self._listed.name}-results"))
