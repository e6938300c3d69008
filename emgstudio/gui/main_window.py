"""The operator's window: the rail of steps, the current step, and the status bar."""

from typing import TypeVar

from PyQt6.QtGui import QCloseEvent, QKeySequence, QResizeEvent, QShortcut
from PyQt6.QtWidgets import QMainWindow, QStackedWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.details import switch_details
from emgstudio.gui.frame.banner import HEIGHT_PX, Banner
from emgstudio.gui.frame.focus import WheelGuard, move_focus, refuse_wheel
from emgstudio.gui.frame.rail import RailButton
from emgstudio.gui.frame.status_bar import StatusBar
from emgstudio.gui.hand import HandView
from emgstudio.gui.help import HelpMenu
from emgstudio.gui.participant.sound import Sound
from emgstudio.gui.participant.window import ParticipantWindow
from emgstudio.gui.preferences import Side
from emgstudio.gui.questions import keep_in_reviewed_session, may_leave_session, resume_recording
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.run import CalibrateStep, RecordStep
from emgstudio.gui.steps.session import SessionStep
from emgstudio.gui.steps.study import StudyStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.steps.visit import ChangeMotionsStep, CheckStep
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.theme import apply_theme
from emgstudio.gui.widgets.basics import column, panel, row, watch_all_events
from emgstudio.gui.widgets.buttons import menu_button
from emgstudio.gui.window_menus import FileMenu, ParticipantMenu, ViewMenu

STEPS = (SessionStep, ConnectStep, CalibrateStep, RecordStep, TrainStep, ControlStep, ReviewStep)
S = TypeVar("S", bound=StepPage)


class MainWindow(QMainWindow):
    def __init__(self, sound: bool = True) -> None:
        super().__init__()
        self.setWindowTitle("EMG Studio")
        self.app = app = AppState(self)
        apply_theme(app.preferences.theme)
        switch_details(app.preferences.details)
        self.banner = Banner(self)
        self.status = StatusBar(
            on_stop=self._stop,
            on_record_again=self._record_again,
            on_resume=lambda: resume_recording(app, self),
            on_keep=lambda: keep_in_reviewed_session(app, self),
        )
        self.status.details.setChecked(app.preferences.details)
        self.status.details.toggled.connect(self._set_details)
        self.participant = ParticipantWindow(app, self._stop, self)
        self.sound = Sound(app, available=sound)
        self.steps: list[StepPage] = [kind(app) for kind in STEPS]
        self.steps.append(StudyStep(app, lambda path: self.step(SessionStep).open_session(path)))
        self.rail = [RailButton(number, step.title) for number, step in enumerate(self.steps, 1)]
        self._stand_ins = {page.stands_in_for: page for page in (CheckStep(app), ChangeMotionsStep(app))}
        self._pages = [*self.steps, *self._stand_ins.values()]
        self._stack = QStackedWidget()
        for page in self._pages:
            self._stack.addWidget(page)
        for kind in (ConnectStep, TrainStep, ControlStep, ChangeMotionsStep):
            refuse_wheel(self.step(kind))
        for number, (step, entry) in enumerate(zip(self.steps, self.rail, strict=True), 1):
            entry.clicked.connect(lambda _, step=step: self.go_to(self._on_rail(step).title))
            QShortcut(QKeySequence(f"Ctrl+{number}"), self, entry.click)
        screens = ParticipantMenu(app, self.participant, self)
        side = column(
            *self.rail, None, self.sound.notice, menu_button("Participant window", screens), spacing=3
        )
        layout = column((row(side, (self._stack, 1)), 1), self.status)
        layout.setContentsMargins(8, 4, 8, 8)
        self.setCentralWidget(panel(layout))
        self._build_menus(screens)
        self._set_side(app.preferences.side)
        self._was_connected = self._was_running = False
        app.noticed.connect(self.banner.add)
        app.updated.connect(self._show_snapshot)
        app.visit_begun.connect(lambda visit: self._set_side(visit.side))
        app.step_requested.connect(self.go_to)
        app.session_changed.connect(self._session_changed)
        self.resize(1340, 700)
        self._show_snapshot(app.snapshot)
        self.go_to(SessionStep.title)
        self._wheel_guard = WheelGuard(self)  # Last, as it sees every event, and building makes many.

    @property
    def current(self) -> StepPage:
        return self._pages[self._stack.currentIndex()]

    def step(self, kind: type[S]) -> S:
        return next(page for page in self._pages if isinstance(page, kind))

    def go_to(self, title: str) -> None:
        pages = {page.title: page for page in self._pages}
        page = pages[pages[title].detour() or title]
        if page is self.current and page.title != title:
            self.app.inform(f"{title} comes after the check. Make it, or skip it.")
        if page is not self.current:
            self.current.leave()
            self._stack.setCurrentWidget(page)
            page.enter()
            page.show_snapshot(self.app.snapshot)
        self._show_rail()

    def focusNextPrevChild(self, next: bool) -> bool:
        return move_focus(self.centralWidget() or self, self.banner, forwards=next)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.banner.place()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event is not None
        event.ignore()  # Should saving the profile fail, the window stays.
        if not may_leave_session(self.app, self, "Close EMG Studio", "Close"):
            return
        event.accept()
        self.current.leave()
        for task in self.findChildren(TaskBar):
            task.abandon()
        for hand in self.findChildren(HandView):
            hand.finish_animation()
        self.participant.close()
        self.sound.close()
        self.app.close()
        watch_all_events(self._wheel_guard, False)

    def _on_rail(self, step: StepPage) -> StepPage:
        """The step itself, or the page that has its place on a return visit and while that page is open."""
        stand_in = self._stand_ins.get(step.title)
        return stand_in if stand_in and (self.app.is_return_visit or stand_in is self.current) else step

    def _show_rail(self) -> None:
        for page, entry in zip(map(self._on_rail, self.steps), self.rail, strict=True):
            entry.show_state(page.title, page.state(self.app.snapshot))
            entry.setChecked(page is self.current)

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        self._show_rail()
        has_just_connected = snapshot.connected and not self._was_connected
        is_running = snapshot.display.status == "running"
        has_just_started, self._was_running = is_running and not self._was_running, is_running
        if (has_just_connected or has_just_started) and not (snapshot.session and snapshot.session.failure):
            self.banner.drop_errors()
        if has_just_connected:
            self.banner.drop_channel_statuses()
        self._was_connected = snapshot.connected
        if not (snapshot.device and snapshot.device.state == "lost"):
            self.banner.drop_ending_with("Trying to reconnect.")
        if snapshot.display.status not in ("running", "judging"):
            self.banner.drop_ending_with("cues are being recorded.")
        is_check_next = self.app.is_return_visit and self.app.fitting.needs_check
        if has_just_connected and is_check_next and isinstance(self.current, ConnectStep):
            self.go_to(CheckStep.title)
        if first := self.current.detour():  # As after an Undo, or once a session is resumed.
            self.go_to(first)
        self.status.show_snapshot(snapshot, self.app.fitting.awaits_keeping)
        self.current.show_snapshot(snapshot)
        if self.participant.isVisible():
            self.participant.show_snapshot(snapshot)

    def _stop(self) -> None:
        self.step(ControlStep).arming.stop_all()

    def _record_again(self) -> None:
        self.app.call(SessionCommands.record_again).then(lambda _: self.banner.drop_errors())

    def _session_changed(self) -> None:
        path = self.app.session_path
        self.setWindowTitle(f"{path.name} - EMG Studio" if path else "EMG Studio")
        self.banner.drop_all()
        for task in self.findChildren(TaskBar):
            if task.window() is self and not self.step(StudyStep).isAncestorOf(task):
                task.abandon()  # Its result would belong to the session that was left.

    def _build_menus(self, screens: ParticipantMenu) -> None:
        bar = self.menuBar()
        assert bar is not None
        self.view = ViewMenu(self.app, self.sound, self._set_side, self)
        self.view.addMenu(screens)
        self.help = HelpMenu(self)
        for menu in (FileMenu(self.app, self.step(SessionStep), self), self.view, self.help):
            bar.addMenu(menu)
        bar.setNativeMenuBar(False)  # The banner needs its room.
        bar.setFixedHeight(HEIGHT_PX)

    def _set_details(self, is_on: bool) -> None:
        self.app.preferences.details = is_on
        switch_details(is_on)

    def _set_side(self, side: Side) -> None:
        self.app.preferences.side = side
        for hand in self.findChildren(HandView):
            hand.set_side(side)
