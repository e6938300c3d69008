"""The Study step: the sessions in a folder, and their tables and report as one study."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QIdentityProxyModel, QModelIndex, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QMenu, QTabWidget

from emgstudio.analysis.tidy import Row
from emgstudio.core.progress import Progress
from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError, Notice
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.study_results import StudyResults
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import card, label, panel, row, tab_layout
from emgstudio.gui.widgets.buttons import add_choice, button, menu_button
from emgstudio.gui.widgets.describe_dialog import DescribeDialog
from emgstudio.gui.widgets.details import follow_details, shows_details
from emgstudio.gui.widgets.files import open_outside
from emgstudio.gui.widgets.measure_options import MeasureOptions
from emgstudio.gui.widgets.row_table import RowTable
from emgstudio.storage.description import Details
from emgstudio.storage.files import unused_path
from emgstudio.storage.session_writer import SessionWriter
from emgstudio.study.collect import Study, StudyPlan, collect
from emgstudio.study.sessions import SKIPPED, Listed, details_of, survey

HEADINGS = {
    "tick": "Use",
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
OFTEN_EMPTY = ("protocol", "group", "side", "missing")
FOOT_PX = 36
MOST_NAMED = 6


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


class _Ticks(QIdentityProxyModel):
    """Puts a tick box in the first column of each session that can be used."""

    def __init__(self, table: "SessionTable") -> None:
        super().__init__(table)
        self._table = table
        self.setSourceModel(table.model())

    def _has_box(self, index: QModelIndex) -> bool:
        return index.column() == 0 and self._table.rows[index.row()]["status"] != SKIPPED

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsUserCheckable if self._has_box(index) else flags

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != Qt.ItemDataRole.CheckStateRole or not self._has_box(index):
            return super().data(index, role)
        is_ticked = self._table.is_ticked(self._table.rows[index.row()])
        return Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked

    def setData(self, index: QModelIndex, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        self._table.toggle(self._table.rows[index.row()])
        return True


class SessionTable(RowTable):
    """Each session is ticked until the user unticks it."""

    chosen_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__("Sessions")
        self._excluded: set[str] = set()
        """By path, so that they outlast sorting, searching and reading the folder again."""
        ticks = _Ticks(self)
        ticks.modelReset.connect(self.chosen_changed)
        self.setModel(ticks)

    @property
    def chosen(self) -> list[Row]:
        """What the user sees ticked. A session that the search hides is not."""
        return list(filter(self.is_ticked, self.rows))

    def is_ticked(self, session: Row) -> bool:
        return session["status"] != SKIPPED and session["path"] not in self._excluded

    def toggle(self, session: Row) -> None:
        self.tick([session], not self.is_ticked(session))

    def tick(self, sessions: list[Row], on: bool) -> None:
        paths = {str(each["path"]) for each in sessions}
        self._excluded = self._excluded - paths if on else self._excluded | paths
        if viewport := self.viewport():
            viewport.update()
        self.chosen_changed.emit()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """Space ticks the row, in whichever of its cells the cursor is."""
        if event and event.key() == Qt.Key.Key_Space and (session := self.selected):
            self.toggle(session)
        else:
            super().keyPressEvent(event)


class StudyStep(StepPage):
    title = "Study"

    def __init__(self, app: AppState, open_session: Callable[[Path], object]) -> None:
        super().__init__(app)
        self._open_session, self._report = open_session, Path()
        self._listed: Path | None = None
        self._folder: Path | None = None
        """The one that the user asked for, if any."""
        self._sessions: list[Listed] = []
        self.decoders: list[str] = []
        self.folder = QLineEdit()
        self.folder.setAccessibleName("Folder of sessions")
        self.folder.returnPressed.connect(lambda: self.show_folder(Path(self.folder.text())))
        self.table, self.options = SessionTable(), MeasureOptions(app.preferences)
        self.table.chosen_changed.connect(self._show_chosen)
        self.tick_all = button(
            "Tick all", lambda: self.table.tick(self.table.rows, not self._all_are_ticked())
        )
        self.table.activated.connect(self._open)
        self.summary = label("", "muted", wrap=True)
        self.reading, self.task = TaskBar(app.complain), TaskBar(app.complain)
        self.open, self.details = button("Open", self._open), button("Describe...", self._edit_details)
        self.details.setToolTip("Correct its participant's code, or give its group, side and electrodes")
        self._menu = QMenu(self)
        self._decoders = menu_button("Decoders", self._menu)
        self._decoders.setToolTip(
            "Each is trained on every ticked session. The first chosen is tested against the others"
        )
        self._menu.aboutToShow.connect(self._list_decoders)
        self.write = button("Write the results...", self._write, "primary")
        self.view = button("Open the report", lambda: open_outside(self._report))
        self.view.hide()
        self.results, self.collecting, self.tabs = StudyResults(), TaskBar(app.complain), QTabWidget()
        self._shown_plan: StudyPlan | None = None
        tasks = ((each, 100) for each in (self.reading, self.task, self.collecting))
        foot = panel(row(self.options, self._decoders, *tasks, None, self.view, self.write))
        foot.setFixedHeight(FOOT_PX)
        heading = (
            label("Sessions in", "heading"),
            (self.folder, 2),
            button("Choose...", self._choose_folder),
        )
        sessions = tab_layout(
            row(*heading, (self.table.search, 1)),
            (self.table, 1),
            row(self.tick_all, (self.summary, 1), self.details, self.open),
        )
        self.tabs.addTab(panel(sessions), "Sessions")
        self.tabs.addTab(self.results, "Results")
        self.tabs.currentChanged.connect(self._collect)
        self.options.changed.connect(self._collect)
        self.setLayout(row(card((self.tabs, 1), row(self.options.what, None), self.options.in_use, foot)))
        follow_details(self, lambda _: self._show_decoders())

    def enter(self) -> None:
        self.options.recall()
        self._read(self._folder or self.app.preferences.sessions_folder)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        chosen = self.table.selected
        self.open.setEnabled(chosen is not None and "participant" in chosen)
        self.details.setEnabled(self.open.isEnabled() and not self.task.busy)
        self.write.setEnabled(bool(self.table.chosen) and not (self.task.busy or self.reading.busy))

    def show_folder(self, folder: Path) -> None:
        self._folder = folder.expanduser().absolute()
        self._read(self._folder)

    def toggle_decoder(self, name: str) -> None:
        if name in self.decoders:
            self.decoders.remove(name)
        else:
            self.decoders.append(name)
        self._show_decoders()
        self._collect()

    def write_to(self, output: Path) -> None:
        """Of the sessions that are in view and ticked."""
        from emgstudio.report.study import REPORT, write_study

        folder, plan = self._listed, self._plan()
        if folder is None:
            return

        def written(study: Study) -> None:
            self._report = (output / REPORT).absolute()
            self.view.show()
            if (folder, plan) == (self._listed, self._plan()):
                self._shown_plan = plan
                self.results.show_study(study)
            used = [str(each["session"]) for each in study.used]
            which = ", ".join(used) if len(used) <= MOST_NAMED else "the report names them"
            text = f"The results of {len(used)} of {len(study.sessions)} sessions ({which}) are in {output}."
            if study.warnings:
                self.app.noticed.emit(
                    Notice(f"{text} The report begins with {len(study.warnings)} warning(s).")
                )
            else:
                self.app.inform(text)

        self.task.run(lambda progress: write_study(folder, output, plan, True, progress), written)

    def _plan(self) -> StudyPlan:
        return StudyPlan(
            self.options.processing,
            decoders=list(self.decoders),
            pairs=list(self.options.pairs),
            sessions=[str(each["session"]) for each in self.table.chosen],
            cut=self.options.cut,
        )

    def _collect(self) -> None:
        """Only once the tab of results is chosen, and nothing is written."""
        folder, plan = self._listed, self._plan()
        is_current = plan == self._shown_plan and (self.results.study or self.collecting.busy)
        if folder is None or self.tabs.currentWidget() is not self.results or is_current:
            return

        def work(progress: Progress) -> tuple[Study | None, str]:
            try:
                return collect(folder, plan, progress), ""
            except EmgStudioError as error:
                return None, str(error)

        def done(outcome: tuple[Study | None, str]) -> None:
            if plan is self._shown_plan:
                self.results.show_study(*outcome)

        self._shown_plan = plan
        self.results.show_study(None, "" if plan.sessions else "Tick some sessions first.")
        if plan.sessions:
            self.collecting.run(work, done, instead=True)

    def _read(self, folder: Path) -> None:
        def work(progress: Progress) -> tuple[list[Listed], str]:
            try:
                return survey(folder, progress), ""
            except EmgStudioError as error:  # An empty folder is no mistake, so not a banner.
                return [], str(error)

        self._listed = folder
        self.folder.setText(str(folder))
        self._show([], "")
        self.reading.run(work, lambda outcome: self._show(*outcome), instead=True)

    def _show(self, sessions: list[Listed], problem: str) -> None:
        self._sessions = sessions
        empty = {key for key in OFTEN_EMPTY if not any(each.row.get(key) for each in sessions)}
        headings = {key: text for key, text in HEADINGS.items() if key not in empty}
        self.table.show_rows(headings, [each.row | {"path": str(each.path)} for each in sessions])
        if sessions:
            muscles = dict.fromkeys(name for each in sessions for name in each.muscles)
            markers = dict.fromkeys(name for each in sessions for name in each.markers)
            self.options.offer(list(muscles), list(markers))
        else:
            self.summary.setText(problem)
        self._shown_plan = None  # The sessions may have been changed in Review.
        self._collect()

    def _all_are_ticked(self) -> bool:
        return all(self.table.is_ticked(each) for each in self.table.rows if each["status"] != SKIPPED)

    def _show_chosen(self) -> None:
        chosen, shown = self.table.chosen, self.table.rows
        self.tick_all.setText("Untick all" if self._all_are_ticked() else "Tick all")
        self.tick_all.setEnabled(any(each["status"] != SKIPPED for each in shown))
        self.write.setText(f"Write the results of {_counted(len(chosen), 'session')}")
        if not self._sessions:
            return
        people = len({each["participant"] for each in chosen})
        used = f"{len(chosen)} of {_counted(len(self._sessions), 'session')} will be used"
        parts = [f"{used}, of {_counted(people, 'participant')}"]
        if hidden := len(self._sessions) - len(shown):
            parts.append(f"the search leaves out {hidden}")
        if skipped := sum(each["status"] == SKIPPED for each in shown):
            parts.append(f"{skipped} cannot be used")
        self.summary.setText(f"{'; '.join(parts)}.")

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

        self.dialog = DescribeDialog(str(chosen["code"]), details_of(chosen), save, self)
        self.dialog.open()

    def _show_decoders(self) -> None:
        """Any that are chosen stay in sight, as they change the results."""
        self._decoders.setText(f"Decoders: {', '.join(self.decoders)}"[:60] if self.decoders else "Decoders")
        self._decoders.setVisible(shows_details() or bool(self.decoders))

    def _list_decoders(self) -> None:
        self._menu.clear()
        for name in CLASSIFIERS:
            add_choice(self._menu, name, partial(self.toggle_decoder, name), name in self.decoders)

    def _choose_folder(self) -> None:
        title = "The folder with the sessions"
        if folder := QFileDialog.getExistingDirectory(self, title, self.folder.text()):
            self.show_folder(Path(folder))

    def _write(self) -> None:
        assert self._listed is not None
        self.write_to(unused_path(self.app.preferences.sessions_folder, f"{self._listed.name}-results"))
