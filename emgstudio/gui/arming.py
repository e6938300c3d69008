"""Arming the hand, which takes one deliberate act, and stopping it, which must work from anywhere."""

import math
import time

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QAbstractButton, QApplication, QDialog, QLineEdit, QWidget

from emgstudio.engine.commands.control import NOT_ON_RECORD, ControlCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.engine import WINDOW_SILENT_S
from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import watch_all_events

ARM_KEYS = "Ctrl+Shift+A"
STOP_KEYS = (Qt.Key.Key_Escape, Qt.Key.Key_Space)
ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
# A click that comes sooner after a stop, a dialog or a change of page was meant for what was there before.
CALM_S = 0.6

Type = QEvent.Type
KEY_EVENTS = (Type.KeyPress, Type.KeyRelease)
WATCHED = frozenset((*KEY_EVENTS, Type.Show, Type.Hide, Type.WindowBlocked, Type.ApplicationDeactivate))


def _is_covered() -> bool:
    """By a dialog, a menu or a list."""
    return bool(QApplication.activeModalWidget() or QApplication.activePopupWidget())


def _is_in_a_dialog() -> bool:
    """The keyboard is, or it is in a menu or a list. Its keys then do what they always do."""
    return _is_covered() or isinstance(QApplication.activeWindow(), QDialog)


class Arming(QObject):
    """While it is listening it sees every event first, whichever widget, list or window has the focus."""

    def __init__(self, app: AppState, page: QWidget) -> None:
        super().__init__(app)
        self._app, self._page = app, page
        self._listening = False
        self._unanswered = 0
        self._just_answered = False
        self._stops_seen = 0
        self._stopped_by_key_at = -math.inf
        self._disturbed_at = self._frame_at = time.perf_counter()
        app.updated.connect(self._follow)

    @property
    def may_be_armed(self) -> bool:
        """The latest snapshot can be older than the arming."""
        return self._app.snapshot.armed or self._unanswered > 0 or self._just_answered

    @property
    def obstacle(self) -> str:
        """What the operator must do before this hand can be armed. Empty if nothing."""
        snapshot, fitting = self._app.snapshot, self._app.fitting
        if snapshot.hand is None or not snapshot.hand.is_real:
            return ""
        if not (snapshot.session and snapshot.session.recording):
            return NOT_ON_RECORD
        if fitting.file is None:
            return "A real hand can be armed only with a decoder that the session has kept."
        return "Make the check, or skip it, before arming a real hand." if fitting.needs_check else ""

    @property
    def can_arm(self) -> bool:
        snapshot, now = self._app.snapshot, time.perf_counter()
        calm_s = max(CALM_S, QApplication.doubleClickInterval() / 1000)
        is_ready = (
            snapshot.control and snapshot.connected and snapshot.hand and not snapshot.hand.report.fault
        )
        # Clicks on a frozen window arrive when it thaws, perhaps long after they were meant.
        is_calm = now - self._disturbed_at > calm_s and now - self._frame_at < WINDOW_SILENT_S
        is_busy = snapshot.display.status in ("running", "judging") or snapshot.opening
        is_in_sight = self._listening and not (_is_covered() or self._is_out_of_sight())
        return bool(
            is_in_sight and is_ready and is_calm and not (is_busy or self.obstacle or self.may_be_armed)
        )

    def listen(self, on: bool) -> None:
        """The hand cannot be armed while this is off."""
        self._listening = on
        watch_all_events(self, on)
        self.stop("the Control step was left")

    def arm(self) -> None:
        if self.can_arm:
            self._unanswered += 1
            asked = self._app.call(ControlCommands.arm, self._stops_seen, on_record=True)
            asked.then(self._answered, self._refused)

    def stop(self, reason: str = "STOP was pressed") -> None:
        """It is sent whatever the hand's state seems to be."""
        self._disturbed_at = time.perf_counter()
        self._app.call(ControlCommands.stop, reason)

    def stop_all(self) -> None:
        """STOP and Esc also end a test, whose hand or dot is then what moves, and a lesson."""
        self.stop()
        if self._app.snapshot.display.scene or self._is_in_a_lesson():
            self._app.call(SessionCommands.pause)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is None or (kind := event.type()) not in WATCHED:
            return False
        if isinstance(event, QKeyEvent):
            return self._takes_key(event)
        if kind == Type.ApplicationDeactivate:
            hand = self._app.snapshot.hand
            # A game that takes the on-screen hand by UDP needs the focus itself.
            if not (hand and not hand.is_real and hand.sends_udp):
                self.stop("another program took the keyboard")
        elif kind == Type.WindowBlocked or isinstance(watched, QDialog):
            self.stop("a dialog was opened")
        elif isinstance(watched, QWidget) and watched.windowType() == Qt.WindowType.Popup:
            self.stop("a list or menu was opened")  # It would take the click that was meant for STOP.
        return False

    def _is_in_a_lesson(self) -> bool:
        return self._listening and self._app.snapshot.is_cueing_extra

    def _is_out_of_sight(self) -> bool:
        """Minimised, rolled up, or on another desktop."""
        window = self._page.window()
        handle = window.windowHandle() if window else None
        return window is None or handle is None or window.isMinimized() or not handle.isExposed()

    def _takes_key(self, event: QKeyEvent) -> bool:
        is_press, focused = event.type() == Type.KeyPress, QApplication.focusWidget()
        if event.key() in ENTER_KEYS and isinstance(focused, QAbstractButton) and not _is_in_a_dialog():
            # Space is taken, so Enter works buttons and tick boxes.
            if is_press and (focused.autoRepeat() or not event.isAutoRepeat()):
                focused.click()
            return True
        if event.key() not in STOP_KEYS:
            return False
        was_armed, now = self.may_be_armed, time.perf_counter()
        if was_armed:
            self._stopped_by_key_at = now
        if is_press and (event.key() == Qt.Key.Key_Escape or self._is_in_a_lesson()) and not _is_covered():
            self.stop_all()
        elif is_press:
            self.stop()
        # The key that stops the hand does nothing else. Nor does Space once it has: people press it twice.
        if event.key() == Qt.Key.Key_Space and not _is_in_a_dialog():
            return now - self._stopped_by_key_at < CALM_S or not isinstance(focused, QLineEdit)
        return was_armed and not _is_covered()

    def _answered(self, _: None = None) -> None:
        self._unanswered, self._just_answered = self._unanswered - 1, True

    def _refused(self, message: str) -> None:
        self._answered()
        self._app.complain(message)

    def _follow(self, snapshot: Snapshot) -> None:
        now, stops = time.perf_counter(), snapshot.hand.stops if snapshot.hand else 0
        if stops != self._stops_seen or now - self._frame_at > WINDOW_SILENT_S:
            self._disturbed_at = now
        self._frame_at, self._stops_seen, self._just_answered = now, stops, False
        if snapshot.armed and self._is_out_of_sight():
            self.stop("the window was minimised or hidden")
