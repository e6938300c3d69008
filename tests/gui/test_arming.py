"""The window's own rules of arming, on a stepped clock, and with no engine that could cover for them."""

from types import SimpleNamespace

import pytest
from PyQt6.QtCore import QEvent, QObject, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QDialog, QLineEdit, QWidget

from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine_process.client import Pending
from emgstudio.experiment.display import Display
from emgstudio.gui import arming as module
from emgstudio.gui.arming import Arming


class App(QObject):
    """Connected and recording, with a real hand and a checked decoder."""

    updated = pyqtSignal(object)

    def __init__(self):
        super().__init__()
        self.now, self.calls = 0.0, []
        self.fitting = SimpleNamespace(file="0001", needs_check=False)
        hand = SimpleNamespace(is_real=True, stops=0, report=SimpleNamespace(fault=""))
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


def test_it_cannot_arm_during_cues_or_with_a_decoder_that_was_not_kept(app, arming):
    app.snapshot.display = Display(status="running")
    assert not arming.can_arm
    app.snapshot.display, app.fitting.file = Display(), None
    assert not arming.can_arm


def test_a_dialog_hiding_the_window_and_leaving_the_step_each_stop_the_hand(app, arming, page):
    arming.eventFilter(QDialog(page), QEvent(QEvent.Type.Show))
    assert app.was_stopped_because("a dialog was opened")
    app.snapshot.armed = True
    page.showMinimized()
    app.frames()
    assert app.was_stopped_because("the window was minimised or hidden")
    arming.listen(False)
    assert app.was_stopped_because("the Control step was left")


def test_a_second_space_is_not_typed_into_a_field(app, arming, page, monkeypatch):
    field, space = QLineEdit(page), QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Space, Qt.KeyboardModifier(0))
    monkeypatch.setattr(module.QApplication, "focusWidget", lambda: field)
    taken = []
    for is_armed, wait_s in ((True, 0.1), (False, 1.0), (False, 0)):
        app.snapshot.armed = is_armed
        taken.append(arming.eventFilter(field, space))
        app.now += wait_s
    assert taken == [True, True, False]
