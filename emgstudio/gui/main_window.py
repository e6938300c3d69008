"""The operator's window: the rail of steps, the current step, and the status bar."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

from PyQt6.QtCore import QSize
from PyQt6.QtGui import QCloseEvent, QResizeEvent
from PyQt6.QtWidgets import QMainWindow, QStackedWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.banner import HEIGHT_PX, Banner
from emgstudio.gui.frame.focus import WheelGuard, move_focus, refuse_wheel
from emgstudio.gui.frame.rail import Rail, StepState
from emgstudio.gui.frame.status_bar import StatusBar
from emgstudio.gui.hand import HandView
from emgstudio.gui.help import HelpMenu
from emgstudio.gui.participant.sound import Sound
from emgstudio.gui.participant.window import ParticipantWindow
from emgstudio.gui.preferences import Side
from emgstudio.gui.questions import keep_in_reviewed_session, may_leave_session, resume_recording
from emgstudio.gui.route import steps_after, steps_on_the_rail
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.run import CalibrateStep, RecordStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.steps.visit import ChangeMotionsStep, CheckStep
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.theme import apply_theme
from emgstudio.gui.widgets.basics import column, panel, room_on_screen, row, watch_all_events
from emgstudio.gui.widgets.buttons import menu_button
from emgstudio.gui.widgets.details import follow_details, shows_details, switch_details
from emgstudio.gui.window_menus import FileMenu, ParticipantMenu, ViewMenu

STEPS = (
    StartStep,
    ConnectStep,
    CalibrateStep,
    CheckStep,
    RecordStep,
    ChangeMotionsStep,
    TrainStep,
    ControlStep,
)
ANALYSIS_NOTES = {"Review": "Trials and measures", "Study": "Results across sessions"}
"""These two steps are made on first use, so that the window opens without their libraries."""
SIZE = QSize(1340, 700)
FINISHING = {"fit": "Finish the visit...", "study": "Finish the session"}
S = TypeVar("S", bound=StepPage)


class MainWindow(QMainWindow):
    def __init__(self, sound: bool = True) -> None:
        super().__init__()
        self.setWindowTitle("EMG Studio")
        self.app = app = AppState(self)
        apply_theme(app.preferences.theme)
        switch_details(app.preferences.details)
        follow_details(self, partial(setattr, app.preferences, "details"))
        self.banner = Banner(self)
        self.status = StatusBar(
            on_stop=self._stop,
            on_go_on=self._go_on,
            on_record_again=self._record_again,
            on_resume=lambda: resume_recording(app, self),
            on_keep=lambda: keep_in_reviewed_session(app, self),
        )
        self.participant = ParticipantWindow(app, self._stop, self)
        self.sound = Sound(app, available=sound)
        self._pages: dict[str, StepPage] = {kind.title: kind(app) for kind in STEPS}
        self._stack = QStackedWidget()
        for page in self._pages.values():
            self._stack.addWidget(page)
        for kind in (ConnectStep, TrainStep, ControlStep, ChangeMotionsStep):
            refuse_wheel(self.step(kind))
        screens = ParticipantMenu(app, self.participant, self)
        self._screens = panel(column(self.sound.notice, menu_button("Participant window", screens)))
        self.rail = Rail(self.go_to, self, self._screens)
        layout = column((row(self.rail, (self._stack, 1)), 1), self.status)
        layout.setContentsMargins(8, 4, 8, 8)
        self.setCentralWidget(panel(layout))
        self._build_menus(screens)
        self._show_side(app.preferences.side)
        self._was_connected = self._was_running = False
        app.noticed.connect(self.banner.add)
        app.updated.connect(self._show_snapshot)
        app.side_changed.connect(self._show_side)
        app.step_requested.connect(self.go_to)
        app.session_changed.connect(self._session_changed)
        self.resize(SIZE.boundedTo(room_on_screen(self)))
        self.current.enter()
        self._show_snapshot(app.snapshot)
        self._wheel_guard = WheelGuard(self)  # Last, as it sees every event, and building makes many.

    @property
    def current(self) -> StepPage:
        page = self._stack.currentWidget()
        assert isinstance(page, StepPage)
        return page

    def step(self, kind: type[S]) -> S:
        page = self._page(kind.title)
        assert isinstance(page, kind)
        return page

    def go_to(self, title: str) -> None:
        first = self._pages[title].detour() if title in self._pages else ""
        if first == self.current.title:
            self.app.inform(f"{title} comes after the check. Make it, or skip it.")
        if (first or title) != self.current.title:
            self._pause_unseen_cues(first or title)
            self.current.leave()
            page = self._page(first or title)
            self._stack.setCurrentWidget(page)
            page.enter()
            page.show_snapshot(self.app.snapshot)
        self._show_route()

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

    def _pause_unseen_cues(self, going_to: str) -> None:
        """Trials would otherwise be recorded that nobody had been asked to make."""
        with_cues = (CalibrateStep.title, RecordStep.title)
        is_unseen = (
            self.current.title in with_cues and going_to not in with_cues and not self.participant.isVisible()
        )
        if is_unseen and self.app.snapshot.display.status == "running":
            self.app.call(SessionCommands.pause)
            self.app.inform(
                f"The trials are paused, as their cues are out of sight. Resume them in {self.current.title}."
            )

    def _page(self, title: str) -> StepPage:
        if title not in self._pages:
            from emgstudio.gui.steps.review import ReviewStep
            from emgstudio.gui.steps.study import StudyStep

            open_session = self.step(StartStep).open_session
            self._pages[title] = (
                ReviewStep(self.app) if title == "Review" else StudyStep(self.app, open_session)
            )
            self._stack.addWidget(self._pages[title])
        return self._pages[title]

    def _state_of(self, title: str) -> StepState:
        if title in ANALYSIS_NOTES:
            return StepState(ANALYSIS_NOTES[title])
        return self._pages[title].state(self.app.snapshot)

    def _show_route(self) -> None:
        app, page = self.app, self.current
        titles = steps_on_the_rail(app.snapshot, app.decoder is not None, shows_details(), page.title)
        # In a fitting, training is the end of Calibrate.
        in_view = page.title if page.title in titles else CalibrateStep.title
        self.rail.show_steps({title: self._state_of(title) for title in titles}, in_view)
        self.rail.setVisible(len(titles) > 1 and not page.fills_window)
        self._screens.setVisible(page.title not in (StartStep.title, *ANALYSIS_NOTES))
        is_open = page.title in ANALYSIS_NOTES or page.may_go_on(app.snapshot)
        if following := self._following():
            words = f"Go on to {following}" if following in titles else "See the results"
            is_open = is_open and self._state_of(following).available
        else:
            words = "" if page.title in (StartStep.title, "Study") else FINISHING.get(app.job, "")
        self.status.show_way_on(words, is_open, is_due=self._state_of(page.title).done)

    def _following(self) -> str:
        """The job's next step that is not done. Once this one is, any that cannot be done is passed over."""
        title = self.current.title
        may_pass_over = self._state_of(title).done
        for later in steps_after(title, self.app.snapshot, self.app.decoder is not None):
            state = self._state_of(later)
            if not state.done and (state.available or not may_pass_over):
                return later
        return ""

    def _go_on(self) -> None:
        if following := self._following():
            self.go_to(following)
        elif self.app.job == "fit" and self.app.decoder:
            self.file_menu.save_visit("Save and finish", then=self.step(StartStep).end_session)
        else:
            self.step(StartStep).end_session()

    def _show_snapshot(self, snapshot: Snapshot) -> None:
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
        # Under a recording that is being analysed, the connected device's label would pass for its own.
        is_analysing = self.app.job == "analyse" and self.current.title in (TrainStep.title, *ANALYSIS_NOTES)
        self.status.show_snapshot(
            replace(snapshot, device=None) if is_analysing else snapshot, self.app.fitting.awaits_keeping
        )
        self.current.show_snapshot(snapshot)
        self._show_route()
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
        study = self._pages.get("Study")
        for task in self.findChildren(TaskBar):
            if task.window() is self and not (study and study.isAncestorOf(task)):
                task.abandon()  # Its result would belong to the session that was left.

    def _build_menus(self, screens: ParticipantMenu) -> None:
        bar = self.menuBar()
        assert bar is not None
        self.file_menu = FileMenu(self.app, self.step(StartStep), self)
        self.view = ViewMenu(self.app, self.sound, self)
        self.view.addMenu(screens)
        self.help = HelpMenu(self)
        for menu in (self.file_menu, self.view, self.help):
            bar.addMenu(menu)
        bar.setNativeMenuBar(False)  # The banner needs its room.
        # Never a fixed height: with a taller font, Qt would fold the menus away.
        bar.setMinimumHeight(max(HEIGHT_PX, bar.sizeHint().height()))

    def _show_side(self, side: Side) -> None:
        for hand in self.findChildren(HandView):
            hand.set_side(side)
