"""The people who have been here before, and the record of the chosen one. Looking connects nothing."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QAbstractItemView, QLineEdit, QWidget

from emgstudio.core.progress import Progress
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import column, label, panel, row, show_if_any
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.tables import cell, set_cell, set_row, table
from emgstudio.storage.profile import last_with_notes, load_profile
from emgstudio.study.people import PastSession, Person, progress_in_words

NO_CODE = "(no code)"
DAY = len("YYYY-MM-DD")
PERSON, WHAT, PROGRESS = 1, 2, 3
MOST_NOTE_LETTERS = 160


def _chosen_line(listing: QAbstractItemView) -> int | None:
    return next((index.row() for index in listing.selectedIndexes()), None)


class PeopleList(QWidget):
    chosen_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._everyone: Sequence[Person] = ()
        self.listed: list[Person] = []
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName("Search the people")
        self.search.textChanged.connect(lambda: self._list(self.chosen.code if self.chosen else None))
        self.search.returnPressed.connect(lambda: self.table.selectRow(0))
        self.table = table("Person", "Last visit", stretch=0)
        self.table.setAccessibleName("People")
        self.table.itemSelectionChanged.connect(self.chosen_changed)
        self._nobody = label("", "muted", wrap=True)
        self.setLayout(
            column(row(label("People", "heading"), (self.search, 1)), self._nobody, (self.table, 1))
        )

    @property
    def chosen(self) -> Person | None:
        line = _chosen_line(self.table)
        return None if line is None else self.listed[line]

    def show_people(self, people: Sequence[Person], chosen: str | None) -> None:
        self._everyone = people
        self._list(chosen)

    def _list(self, chosen: str | None) -> None:
        wanted = self.search.text().strip().casefold()
        self.table.clearSelection()
        self.listed = [person for person in self._everyone if wanted in (person.code or NO_CODE).casefold()]
        self.table.setRowCount(len(self.listed))
        for line, person in enumerate(self.listed):
            set_row(self.table, line, (person.code or NO_CODE, f"{person.last_visit[:DAY]}  "))
            if person.code == chosen:
                self.table.selectRow(line)
        nobody = (
            "Nobody has that code." if self._everyone else "Nobody yet. Begin with one of the jobs above."
        )
        show_if_any(self._nobody, "" if self.listed else nobody)


class SessionList(QWidget):
    """``buttons`` act on the chosen session, and are for its owner to place."""

    def __init__(self, app: AppState, open_session: Callable[[Path, bool], object]) -> None:
        """``open_session`` is also told whether to resume it."""
        super().__init__()
        self._app, self._open_session = app, open_session
        self.sessions: Sequence[PastSession] = ()
        self.table = table("Begun", "Person", "What", "Progress")
        self.table.setAccessibleName("Sessions")
        if header := self.table.horizontalHeader():
            header.setStretchLastSection(True)
        self.table.itemActivated.connect(lambda: self._open(then_resume=False))
        self.table.itemSelectionChanged.connect(self._enable)
        self.open = button("Open", lambda: self._open(then_resume=False))
        self.open.setToolTip("Look at the chosen session. Nothing is recorded into it")
        self.resume = button("Resume...", lambda: self._open(then_resume=True))
        self.resume.setToolTip("Record into the chosen session again, from its next trial")
        self.buttons = row(self.open, self.resume)
        self.reading = TaskBar(app.complain)
        self.setLayout(column((self.table, 1), self.reading))
        self._enable()

    def show_sessions(self, sessions: Sequence[PastSession], of_one_person: bool) -> None:
        """Only one person's are read to see how far they got: a whole study would take too long."""
        self.table.clearSelection()
        self.sessions = sessions
        self.table.setRowCount(len(sessions))
        self.table.setColumnHidden(PERSON, of_one_person)
        self.table.setColumnHidden(PROGRESS, not of_one_person)
        for line, each in enumerate(sessions):
            what = each.protocol or each.path.name
            set_row(
                self.table, line, (f"{each.begun}  ", f"{each.participant or NO_CODE}  ", f"{what}  ", "")
            )
        self.table.selectRow(0)
        self._enable()

        def read(progress: Progress) -> list[str]:
            found = []
            for done, each in enumerate(sessions):
                progress(done / len(sessions), "Reading the sessions")
                found.append(progress_in_words(each.path))
            return found

        if of_one_person and sessions:
            self.reading.run(read, lambda found: self._show_progress(sessions, found), instead=True)

    def _show_progress(self, sessions: Sequence[PastSession], found: list[str]) -> None:
        open_now = self._app.session_path.resolve() if self._app.session_path else None
        for line, each in enumerate(sessions if sessions is self.sessions else ()):
            set_cell(self.table, line, PROGRESS, cell("Open now" if each.path == open_now else found[line]))

    def _enable(self) -> None:
        for each in (self.open, self.resume):
            each.setEnabled(_chosen_line(self.table) is not None)

    def _open(self, then_resume: bool) -> None:
        if (line := _chosen_line(self.table)) is not None:
            self._open_session(self.sessions[line].path, then_resume)


class PersonRecord(QWidget):
    def __init__(
        self,
        app: AppState,
        open_session: Callable[[Path, bool], object],
        begin_visit: Callable[[Person], object],
    ) -> None:
        super().__init__()
        self._app, self._begin_visit = app, begin_visit
        self.person: Person | None = None
        self._code, self.fitting = label("", "figure"), label(wrap=True)
        self._code.setMinimumWidth(1)
        self.sessions = SessionList(app, open_session)
        self.next_visit = button("Start next visit", self._next_visit, "primary")
        self.print_record = button("Print...", self._print)
        self.save_pdf = button("Save as PDF", self._save_pdf)
        heading = row((self._code, 1), self.next_visit)
        foot = row(self.sessions.buttons, None, self.print_record, self.save_pdf)
        self._record = panel(column(heading, self.fitting, (self.sessions, 1), foot))
        self._nobody = label("Choose a person to see their record.", "muted")
        self._nobody.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column((self._record, 1), (self._nobody, 1)))
        self.show_person(None)

    def show_person(self, person: Person | None) -> None:
        self.person = person
        self._record.setVisible(person is not None)
        self._nobody.setVisible(person is None)
        if person:
            self._code.setText(person.code or NO_CODE)
            show_if_any(self.fitting, _fitting_in_words(person.profile) if person.profile else "")
            self.sessions.show_sessions(person.sessions, of_one_person=True)
            self.next_visit.setVisible(bool(person.code))
            for each in (self.print_record, self.save_pdf):
                each.setVisible(person.profile is not None)

    def _next_visit(self) -> None:
        if self.person:
            self._begin_visit(self.person)

    def _print(self) -> None:
        from emgstudio.gui.record import print_record, record_of_profile

        if self.person and self.person.profile:
            print_record(record_of_profile(self.person.profile), self)

    def _save_pdf(self) -> None:
        from emgstudio.gui.record import record_of_profile, save_and_open_pdf

        if self.person and self.person.profile:
            save_and_open_pdf(self._app, record_of_profile(self.person.profile))


def _fitting_in_words(profile: Path) -> str:
    try:
        visits = load_profile(profile).visits
    except (EmgStudioError, OSError):
        return "Their profile cannot be read. Start the visit to see why."
    notes = visits[-1].notes
    name = f" ({_short(notes.name)})" if notes.name else ""
    written = {"Electrodes": notes.electrodes}
    if noted := last_with_notes(visits):
        written[f"Notes of {noted.saved[:DAY]}"] = noted.notes.text
    lines = [f"{heading}: {_short(text)}" for heading, text in written.items() if text]
    return "\n".join([f"Fitted hand: version {len(visits)}{name}, saved {visits[-1].saved}.", *lines])


def _short(text: str) -> str:
    """The printed record has all of it."""
    line = " ".join(text.split())
    return line if len(line) <= MOST_NOTE_LETTERS else f"{line[:MOST_NOTE_LETTERS]}..."
