"""The window's own rules of arming, on a stepped clock, and with no engine that could cover for them."""

from functools import reduce
from types import SimpleNamespace

import pytest
from PyQt6.QtCore import QEvent, QObject, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QApplication, QDialog, QLineEdit, QMenu, QPushButton, QWidget

from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine_process.client import Pending
from emgstudio.experiment.display import Display
from emgstudio.gui import arming as module
from emgstudio.gui.arming import Arming

Key, Type = Qt.Key, QEvent.Type
STOP, PAUSE = ControlCommands.stop, SessionCommands.pause


class App(QObject):
    """Connected and recording, with a real hand and a checked decoder."""

    updated = pyqtSignal(object)

    def __init__(self):
        super().__init__()
        self.now, self.calls, self.complaints = 0.0, [], []
        self.complain = self.complaints.append
        self.fitting = SimpleNamespace(file="0001", needs_check=False)
        hand = SimpleNamespace(is_real=True, sends_udp=False, stops=0, report=SimpleNamespace(fault=""))
        session = SimpleNamespace(recording=True)
        self.snapshot = SimpleNamespace(
            armed=False,
            control=True,
            connected=True,
            opening="",
            hand=hand,
            session=session,
            display=Display(),
            is_cueing_extra=False,
        )

    def call(self, method, *arguments, **keywords):
        self.calls.append((method, arguments, keywords))
        self.pending = Pending()
        return self.pending

    def frames(self, count=1, seconds=0.1):
        for _ in range(count):
            self.now += seconds
            self.updated.emit(self.snapshot)

    def set(self, changes):
        """Each key is a path of attributes from here."""
        for path, value in changes.items():
            *owners, name = path.split(".")
            setattr(reduce(getattr, owners, self), name, value)

    def was_stopped_because(self, reason):
        return self.calls[-1] == (ControlCommands.stop, (reason,), {})


@pytest.fixture
def app(monkeypatch):
    app = App()
    monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: app.now))
    return app


@pytest.fixture
def page(qtbot):
    page = QWidget()
    qtbot.addWidget(page)
    with qtbot.waitExposed(page):
        page.show()
    return page


@pytest.fixture
def arming(app, page):
    arming = Arming(app, page)
    arming.listen(True)
    app.frames(10)
    assert arming.can_arm
    yield arming
    arming.listen(False)


@pytest.mark.parametrize("disturbance", ["a stop", "the engine's stop", "a freeze"])
def test_it_cannot_arm_until_it_has_been_calm(app, arming, disturbance):
    if disturbance == "a stop":
        arming.stop()
    app.snapshot.hand.stops += disturbance == "the engine's stop"
    app.frames(1, 2.0 if disturbance == "a freeze" else 0.1)
    assert not arming.can_arm
    app.frames(10)
    assert arming.can_arm


def test_it_asks_once_and_for_a_hand_on_record(app, arming):
    app.calls.clear()
    arming.arm()
    arming.arm()
    app.pending.on_done(None)
    arming.arm()  # No snapshot has yet said that it is armed.
    assert app.calls == [(ControlCommands.arm, (0,), {"on_record": True})]


def test_it_can_arm_again_after_an_answer_or_a_refusal(app, arming):
    for answer in (lambda: app.pending.on_done(None), lambda: app.pending.on_error("No.")):
        arming.arm()
        app.frames()
        assert not arming.can_arm  # The engine has yet to answer.
        answer()
        app.frames()
        assert arming.can_arm
    arming.arm()
    assert (arming.may_be_armed, app.complaints) == (True, ["No."])


@pytest.mark.parametrize(("double_click_ms", "calm_s"), [(100, 0.6), (2000, 2.0)])
def test_the_calm_is_never_shorter_than_a_double_click(app, arming, monkeypatch, double_click_ms, calm_s):
    monkeypatch.setattr(QApplication, "doubleClickInterval", lambda: double_click_ms)
    arming.stop()
    app.frames(round(10 * calm_s) - 1)
    assert not arming.can_arm
    app.frames(2)
    assert arming.can_arm


@pytest.mark.parametrize(
    "change",
    [
        {"snapshot.display": Display(status="running")},
        {"snapshot.display": Display(status="judging")},
        {"snapshot.opening": ("hand",)},
        {"snapshot.control": None},
        {"snapshot.connected": False},
        {"snapshot.hand": None},
        {"snapshot.hand.report.fault": "hot"},
        {"snapshot.session": None},
        {"snapshot.session.recording": False},
        {"fitting.file": None},
        {"fitting.needs_check": True},
        {"now": 2.0},  # The window has frozen, and has had no frame since.
    ],
    ids=str,
)
def test_what_keeps_a_real_hand_from_being_armed(app, arming, change):
    app.set(change)
    assert not arming.can_arm


def test_the_hand_on_the_screen_needs_no_record_and_no_check(app, arming):
    app.set({"snapshot.hand.is_real": False, "snapshot.session": None, "fitting.needs_check": True})
    assert arming.can_arm
    app.snapshot.hand = None
    app.frames()
    assert arming.obstacle == ""


@pytest.mark.parametrize("cover", ["activeModalWidget", "activePopupWidget"])
def test_it_cannot_arm_behind_a_dialog_or_a_list(arming, page, monkeypatch, cover):
    monkeypatch.setattr(QApplication, cover, lambda: page)
    assert not arming.can_arm


def test_it_cannot_arm_before_it_listens_and_then_it_hears_every_window(app, page):
    arming = Arming(app, page)
    assert not arming.may_be_armed
    app.frames(10)
    assert not arming.can_arm
    arming.listen(True)
    QApplication.sendEvent(page, QEvent(Type.WindowBlocked))
    assert app.was_stopped_because("a dialog was opened")
    arming.listen(False)
    assert app.was_stopped_because("the Control step was left")


@pytest.mark.parametrize("vanish", [QWidget.showMinimized, QWidget.hide])
def test_out_of_sight_it_stops_an_armed_hand_and_arms_none(app, arming, page, qtbot, vanish):
    app.calls.clear()
    app.snapshot.armed = True
    app.frames()
    app.snapshot.armed = False
    vanish(page)
    qtbot.wait(1)
    app.frames()
    assert (app.calls, arming.can_arm) == ([], False)
    app.snapshot.armed = True
    app.frames()
    assert app.was_stopped_because("the window was minimised or hidden")


@pytest.mark.parametrize(
    ("kind", "event", "reason"),
    [
        (QDialog, Type.Show, "a dialog was opened"),
        (QMenu, Type.Show, "a list or menu was opened"),
        (QWidget, Type.ApplicationDeactivate, "another program took the keyboard"),
        (QWidget, Type.Show, None),
        (QDialog, Type.Paint, None),
    ],
)
def test_what_would_take_the_click_meant_for_stop_stops_the_hand(app, arming, page, kind, event, reason):
    watched = kind(page)
    app.calls.clear()
    assert not arming.eventFilter(watched, QEvent(event))
    assert app.calls == ([(STOP, (reason,), {})] if reason else [])


@pytest.mark.parametrize(("is_real", "sends_udp"), [(True, True), (False, False), (False, True)])
def test_only_a_game_that_takes_the_screens_hand_may_have_the_keyboard(app, arming, is_real, sends_udp):
    app.set({"snapshot.hand.is_real": is_real, "snapshot.hand.sends_udp": sends_udp, "calls": []})
    arming.eventFilter(None, QEvent(Type.ApplicationDeactivate))
    assert bool(app.calls) == (is_real or not sends_udp)


@pytest.fixture
def press(app, arming, page, monkeypatch):
    """Returns whether the key was kept from the widget that has the focus, and the commands that it sent."""

    def press(key, focused=page, cover=None, kind=Type.KeyPress, is_repeat=False):
        dialog = QDialog(page)
        with monkeypatch.context() as patch:
            patch.setattr(QApplication, "focusWidget", lambda: focused)
            if cover:
                patch.setattr(QApplication, cover, lambda: dialog)
            app.calls.clear()
            event = QKeyEvent(kind, key, Qt.KeyboardModifier(0), "", is_repeat)
            return arming.eventFilter(focused, event), [call[0] for call in app.calls]

    return press


ARMED, TEST, LESSON = (
    {"snapshot.armed": True},
    {"snapshot.display": Display(scene=1)},
    {"snapshot.is_cueing_extra": True},
)


@pytest.mark.parametrize(
    ("state", "key", "how", "is_kept", "sent"),
    [
        (ARMED, Key.Key_Escape, {}, True, [STOP]),
        (ARMED, Key.Key_Space, {}, True, [STOP]),
        (ARMED, Key.Key_Space, {"kind": Type.KeyRelease}, True, []),
        (ARMED, Key.Key_Escape, {"kind": Type.KeyRelease}, True, []),
        (ARMED, Key.Key_A, {}, False, []),
        (ARMED, Key.Key_Return, {}, False, []),
        (ARMED, Key.Key_Escape, {"cover": "activePopupWidget"}, False, [STOP]),
        ({}, Key.Key_Escape, {}, False, [STOP]),
        ({}, Key.Key_Space, {}, True, [STOP]),
        ({}, Key.Key_Space, {"cover": "activeModalWidget"}, False, [STOP]),
        ({}, Key.Key_Space, {"cover": "activeWindow"}, False, [STOP]),
        (TEST, Key.Key_Escape, {}, False, [STOP, PAUSE]),
        (TEST, Key.Key_Escape, {"cover": "activeModalWidget"}, False, [STOP]),
        (TEST, Key.Key_Space, {}, True, [STOP]),
        (LESSON, Key.Key_Space, {}, True, [STOP, PAUSE]),
    ],
)
def test_what_each_key_does(app, press, state, key, how, is_kept, sent):
    app.set(state)
    assert press(key, **how) == (is_kept, sent)


def test_stop_ends_no_check_that_another_step_is_making(app, arming):
    arming.listen(False)
    app.set(LESSON)
    arming.stop_all()
    assert app.calls[-1][0] is STOP


def test_enter_works_a_button_once_for_each_press_and_not_in_a_dialog(press, page):
    button, clicks = QPushButton(page), []
    button.clicked.connect(clicks.append)
    for how, is_kept, count in (
        ({}, True, 1),
        ({"kind": Type.KeyRelease}, True, 1),
        ({"is_repeat": True}, True, 1),
        ({"cover": "activeWindow"}, False, 1),
    ):
        assert (press(Key.Key_Return, button, **how)[0], len(clicks)) == (is_kept, count)
    press(Key.Key_Space, button)
    button.setAutoRepeat(True)  # As Jog is.
    press(Key.Key_Return, button, is_repeat=True)
    assert len(clicks) == 2


def test_a_second_space_is_not_typed_into_a_field(app, press, page):
    field, kept = QLineEdit(page), []
    for is_armed, wait_s in ((False, 0.1), (True, 0.1), (False, 1.0), (False, 0)):
        app.snapshot.armed = is_armed
        kept.append(press(Key.Key_Space, field)[0])
        app.now += wait_s
    assert kept == [False, True, True, False]
