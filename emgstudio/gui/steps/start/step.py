"""The Start step, and the ways into a session: a new one, a return visit, an earlier one, or an import."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFileDialog, QStackedWidget, QWidget

from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.engine_process.client import Pending
from emgstudio.errors import Notice
from emgstudio.experiment.protocol import Protocol
from emgstudio.fitting.plan import is_fitting_protocol
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.questions import may_leave_session, resume_recording
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.start.people import PeopleList, PersonRecord, SessionList
from emgstudio.gui.steps.start.set_up import FittingSetUp, SetUp, StudySetUp
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import card, column, label, panel, row
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.pictures import Drawing, Tile
from emgstudio.storage.files import safe_file_name, unused_path
from emgstudio.storage.profile import can_be_restored, decoder_of, is_profile, load_profile
from emgstudio.study.people import Person, find_people

JOB_PX, PEOPLE_PX = 150, 380


class StartStep(StepPage):
    title = "Start"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._turning = False
        """The engine has yet to answer for a session that was started or opened."""
        self._everyone: list[Person] = []
        self._last_here: str | None = None
        """The code of the person whose session has just been open."""
        self._listed_for: tuple[object, ...] | None = None
        self.fit = self._job("fit", "Fit a hand", "Calibrate and tune a prosthesis", self._set_up_fitting)
        self.run = self._job(
            "study", "Run a study", "Record a participant by a protocol", lambda: self.set_up(self.study)
        )
        self.analyse = self._job(
            "analyse", "Analyse recordings", "Import, measure and compare", self._analyse
        )
        self.people, self.record = PeopleList(), PersonRecord(app, self.open_session, self._next_visit)
        self.people.chosen_changed.connect(lambda: self.record.show_person(self.people.chosen))
        self.finding = TaskBar(app.complain)
        self._folder = label("", "muted")
        self._folder.setMinimumWidth(1)
        jobs = row((self.fit, 1), (self.run, 1), (self.analyse, 1))
        earlier = row(card(self.people, self.finding, width=PEOPLE_PX), (card(self.record), 1))
        folder = row(button("Choose folder...", self._choose_folder), (self._folder, 1))
        self._home = panel(column(jobs, (earlier, 1), folder))
        self.all_sessions = SessionList(app, self.open_session)
        self._analysis = self._lay_out_analysis()
        self._panes = QStackedWidget()
        self._panes.addWidget(self._home)
        self._panes.addWidget(self._analysis)
        self.setLayout(row(self._panes))

    @cached_property
    def fitting(self) -> FittingSetUp:
        """Made on first use, as its pictures take a moment to draw."""
        return FittingSetUp(self.app, self.start_session, self.enter)

    @cached_property
    def study(self) -> StudySetUp:
        return StudySetUp(self.app, self.start_session, self.enter)

    @property
    def fills_window(self) -> bool:
        return self._panes.currentWidget() is not self._home

    def state(self, snapshot: Snapshot) -> StepState:
        session = snapshot.session
        return StepState(
            (session.participant or session.path.name)[:40] if session else "", is_always_noted=True
        )

    def leave(self) -> None:
        self._panes.setCurrentWidget(self._home)

    def enter(self) -> None:
        self._listed_for = None
        self._panes.setCurrentWidget(self._home)
        self.people.search.setFocus()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        session, is_idle = snapshot.session, snapshot.display.status != "running" and not self._turning
        if isinstance(pane := self._panes.currentWidget(), SetUp):
            pane.start.setEnabled(is_idle and pane.protocol is not None)
        self.record.setEnabled(is_idle)
        self.all_sessions.setEnabled(is_idle)
        listed_for = (self.app.preferences.sessions_folder, session and (session.path, session.participant))
        if listed_for != self._listed_for:
            self._listed_for = listed_for
            self._find_people()

    def set_up(self, pane: SetUp, code: str = "") -> None:
        if self._panes.indexOf(pane) < 0:
            self._panes.addWidget(pane)
        self._panes.setCurrentWidget(pane)
        pane.participant.setText(code)  # Never the last person's.
        pane.participant.setFocus()

    def _set_up_fitting(self, code: str = "", last_protocol: str = "") -> None:
        """Unlike a study's protocol, the last person's scheme and motions are not the next one's."""
        self.fitting.choose_titled(last_protocol)
        self.set_up(self.fitting, code)

    def _job(self, picture: str, title: str, purpose: str, act: Callable[[], object]) -> Tile:
        tile = Tile(Drawing(picture), title, purpose)
        tile.setFixedHeight(JOB_PX)
        tile.clicked.connect(lambda: act())
        return tile

    def _lay_out_analysis(self) -> QWidget:
        self.import_files = button("Import files...", self.choose_files, "primary")
        self.compare = button("Compare sessions", lambda: self.app.step_requested.emit("Study"))
        self.compare.setToolTip("Charts, tables and statistics of a whole study")
        bringing_in = row(self.import_files, button("Import a folder...", self.choose_folder_of_files), None)
        foot = row(button("Back", self.enter), None, button("Open another...", self.browse))
        foot.addLayout(self.all_sessions.buttons)
        return card(
            label("Analyse recordings", "figure"),
            label("Recordings from other programs", "heading"),
            bringing_in,
            row(label("Sessions", "heading"), None, self.compare),
            (self.all_sessions, 1),
            foot,
        )

    def _analyse(self) -> None:
        self._panes.setCurrentWidget(self._analysis)
        self.import_files.setFocus()

    # The people

    def _find_people(self) -> None:
        folder, recent = self.app.preferences.sessions_folder, list(self.app.preferences.recent)
        self._folder.setText(f"Sessions are kept in {folder}")
        self.finding.run(
            lambda progress: find_people(folder, recent, progress), self._show_people, instead=True
        )

    def _show_people(self, people: list[Person]) -> None:
        chosen = self.people.chosen
        self._everyone = people
        self.people.show_people(people, self._last_here or (chosen.code if chosen else None))
        self._last_here = None
        sessions = [session for person in people for session in person.sessions]
        self.all_sessions.show_sessions(
            sorted(sessions, key=lambda each: each.begun)[::-1], of_one_person=False
        )

    def _next_visit(self, person: Person) -> None:
        """With a profile it begins at once. Otherwise it is set up for the job of their last visit."""
        if person.profile:
            self._begin_visit(person.profile)
        elif is_fitting_protocol(person.sessions[0].protocol):
            self._set_up_fitting(person.code, person.sessions[0].protocol)
        else:
            self.set_up(self.study, person.code)
            self.study.protocols.choose_titled(person.sessions[0].protocol)

    def _choose_folder(self) -> None:
        preferences = self.app.preferences
        if folder := QFileDialog.getExistingDirectory(
            self, "Keep sessions in", str(preferences.sessions_folder)
        ):
            preferences.sessions_folder = Path(folder).absolute()
            preferences.save()

    # Into a session, and out of it

    def start_session(self, participant: str, protocol: Protocol) -> None:
        if self._may_turn("Start another"):
            code = self._as_first_spelt(participant.strip())
            path = self._new_folder(code)
            asked = self.app.call(SessionCommands.new, path, protocol, code)
            self._turn_to(path, asked, lambda: self.app.step_requested.emit("Connect"))

    def end_session(self) -> None:
        app, session = self.app, self.app.snapshot.session
        if session and may_leave_session(app, self, "End the session", "End it"):

            def ended() -> None:
                app.step_requested.emit(self.title)
                app.inform(f"The session has ended, and is saved in {session.path}.")

            self._last_here = session.participant
            self.people.search.clear()
            app.call(SessionCommands.close).then(lambda _: app.when_open(None, ended))

    def _as_first_spelt(self, code: str) -> str:
        """So that p01 does not become another person than P01."""
        known = [person.code for person in self._everyone]
        return (
            code
            if code in known
            else next((each for each in known if each.casefold() == code.casefold()), code)
        )

    def _may_turn(self, action: str) -> bool:
        return not self._turning and may_leave_session(self.app, self, "Leave this session", action)

    def _turn_to(self, path: Path, asked: Pending[None], when_open: Callable[[], object]) -> None:
        """Until the engine has answered, a second click or key starts no second session."""

        def opened() -> None:
            self._turning = False
            when_open()

        def refused(message: str) -> None:
            self._turning = False
            self.app.complain(message)

        self._turning = True
        asked.then(lambda _: self.app.when_open(path, opened), refused)

    def _new_folder(self, participant: str) -> Path:
        stem = f"{datetime.now():%Y-%m-%d_%H%M}_{safe_file_name(participant) or 'session'}"
        return unused_path(self.app.preferences.sessions_folder, stem)

    def open_session(self, path: Path, then_resume: bool = False) -> None:
        """For review. A profile starts a return visit."""
        if is_profile(path):
            self._begin_visit(path)
        elif self._may_turn("Open another"):
            self._open_for_review(path, then_resume)

    def _open_for_review(self, path: Path, then_resume: bool = False, warnings: Sequence[str] = ()) -> None:
        def opened() -> None:
            self._warn(warnings)
            if then_resume:  # Not from inside a frame, which the question would hold up.
                QTimer.singleShot(0, self._resume)
            else:
                self.app.step_requested.emit("Review")

        self._turn_to(path, self.app.call(SessionCommands.open, path), opened)

    def _resume(self) -> None:
        self.app.step_requested.emit("Connect" if resume_recording(self.app, self) else "Review")

    def _begin_visit(self, path: Path) -> None:
        """A new session with the profile's device, decoder and hand. The hand is connected but not armed."""
        if not self._may_turn("Start a visit"):
            return
        profile = load_profile(path)
        app, number, folder = self.app, len(profile.visits), self._new_folder(profile.name)
        warnings = []
        while number > 1 and not can_be_restored(path, number):
            warnings.append(f"Version {number} of the profile is damaged, so an earlier one is used.")
            number -= 1
        visit = profile.visits[number - 1]
        if number == 1:  # Not yet tried. No session must be made for a profile that has nothing to give.
            decoder_of(path, number)

        def opened() -> None:
            self._warn(warnings)
            app.preferences.remember_session(path)
            app.fitting.adopt_from_profile(path, number)
            app.announce_decoder()
            app.set_side("left" if visit.side == "left" else "right")
            app.visit_begun.emit(visit)
            app.call(ControlCommands.begin_connect_hand, visit.hand, visit.hand_settings)
            app.step_requested.emit("Connect")

        app.call(DeviceCommands.begin_disconnect)
        self._turn_to(folder, app.call(SessionCommands.new, folder, None, profile.name), opened)

    def browse(self) -> None:
        title = "Open the folder of a session or a profile"
        if folder := QFileDialog.getExistingDirectory(self, title, str(self.app.preferences.sessions_folder)):
            self.open_session(Path(folder))

    def choose_files(self) -> None:
        from emgstudio.formats.importers.registry import known_suffixes

        kinds = f"EMG files ({' '.join(f'*{suffix}' for suffix in known_suffixes())});;All files (*)"
        if files := QFileDialog.getOpenFileNames(self, "Import files", "", kinds)[0]:
            self.import_paths(list(map(Path, files)))

    def choose_folder_of_files(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Import the files in a folder"):
            self.import_paths([Path(folder)])

    def import_paths(self, paths: list[Path]) -> None:
        from emgstudio.gui.importing.dialog import ImportDialog  # With every reader: slow to load.

        self.importer = ImportDialog(paths, self._new_folder, self)
        self.importer.imported.connect(self._imported)
        self.importer.open()

    def _imported(self, path: Path, warnings: list[str]) -> None:
        self.app.preferences.remember_session(path)
        is_recording = self.app.snapshot.display.status == "running"
        if is_recording or not self._may_turn("Open the import"):
            self._warn([f"{path.name}: {warning}" for warning in warnings])
            self.app.inform(f"Imported as {path.name}. Open it from Analyse recordings.")
        else:
            self._open_for_review(path, warnings=warnings)

    def _warn(self, warnings: Sequence[str]) -> None:
        for warning in reversed(warnings):  # The banner shows the latest first.
            self.app.noticed.emit(Notice(warning))
