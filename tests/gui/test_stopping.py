"""The real window in hurried hands: whatever is open or has the focus, the hand stops and stays stopped."""

import os
import sys
import time

import pytest
from PyQt6.QtCore import QEvent, QPoint, Qt, QTimer
from PyQt6.QtGui import QGuiApplication, QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QStackedWidget

from emgstudio.gui import arming
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.widgets.basics import choose, confirm
from emgstudio.gui.widgets.buttons import SingleClickButton, button
from emgstudio.system.scheduling import MOST_CORES_TO_DIVIDE
from tests.gui.wheel import scroll
from tests.helpers import MOTIONS_STEP, wait_for

STOP_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Escape)


@pytest.fixture
def control(operator, decoder, monkeypatch):
    monkeypatch.setattr(arming, "CALM_S", 0.1)
    monkeypatch.setattr(QApplication, "doubleClickInterval", lambda: 100)
    operator.start_session(MOTIONS_STEP)
    operator.connect(speed=1)
    operator.window.app.adopt_decoder(decoder)
    operator.window.activateWindow()
    return operator.visit(ControlStep)


def arm(operator, control, clicks=1):
    """Again if need be: on a busy computer a pause of the window rightly disarms."""
    while not operator.state.armed:
        operator.wait(control.arm.isEnabled)
        operator.click_on_screen(control.arm, clicks)
        operator.settle()


def press(key):
    QTest.keyClick(QGuiApplication.focusWindow(), key)


def is_stopped_because(operator, words):
    operator.settle()
    return not operator.state.armed and words in operator.state.control.stopped_by


def test_no_repeated_click_or_key_arms(operator, control):
    arm(operator, control, clicks=2)
    stop = operator.window.status.stop
    operator.click_on_screen(stop, 2)
    assert is_stopped_because(operator, "STOP was pressed")
    operator.wait(control.arm.isEnabled)
    for _ in range(3):
        operator.click_on_screen(stop)
        for key in (*STOP_KEYS, Qt.Key.Key_Return):
            press(key)
            operator.settle()
            assert not operator.state.armed
    reached = set()
    for _ in range(60):
        press(Qt.Key.Key_Tab)
        reached.add(QApplication.focusWidget())
    assert stop in reached
    assert control.arm not in reached
    operator.wait(control.arm.isEnabled)
    QTest.keySequence(operator.window.windowHandle(), QKeySequence(arming.ARM_KEYS))
    operator.wait(lambda: operator.state.armed)


def test_both_keys_stop_it_whatever_has_the_focus(operator, control):
    for tab, widget in (
        (0, control.motions.boxes["open", "gain"]),
        (0, control.motions.switches["open"]),
        (control.tabs.indexOf(control.outputs), control.outputs.address),
    ):
        control.tabs.setCurrentIndex(tab)
        for key in STOP_KEYS:
            arm(operator, control)
            widget.setFocus()
            press(key)
            assert is_stopped_because(operator, "STOP was pressed")
    assert control.motions.switches["open"].isChecked()
    assert control.outputs.address.text() == "5005"


def test_space_never_works_a_control_and_enter_does(operator, control):
    switch = control.motions.switches["open"]
    operator.wait(switch.isEnabled)
    switch.click()
    before = control.tuner.tuning
    arm(operator, control)
    for widget in (
        switch,
        control.tuner.panels.panel.power.switch,
        control.reset,
        control.teaching.undo,
        operator.window.rail.buttons["Start"],
    ):
        widget.setFocus()
        for _ in range(2):
            press(Qt.Key.Key_Space)
            operator.settle()
        assert not operator.state.armed
        assert control.tuner.tuning == before
    assert operator.window.current is control
    switch.setFocus()
    press(Qt.Key.Key_Return)
    assert control.tuner.tuning.of("open").enabled
    control.tabs.setCurrentWidget(control.outputs)
    control.outputs.address.setFocus()
    control.outputs.address.end(False)
    arm(operator, control)
    for _ in range(2):
        press(Qt.Key.Key_Space)
    operator.wait(control.arm.isEnabled)
    press(Qt.Key.Key_Space)
    assert control.outputs.address.text() == "5005 "
    before = control.tuner.tuning
    control.tabs.setCurrentIndex(0)
    press(Qt.Key.Key_Return)
    assert control.tuner.tuning == before


def test_the_wheel_changes_nothing_in_control_and_elsewhere_only_what_has_the_focus(operator, control):
    def scroll_over(widget):
        scroll(widget.window(), widget.mapToGlobal(widget.rect().center()), notches=-2)

    before, thresholds = operator.window.app.decoder.spec, control.tuner.panels.panel
    operator.wait(control.motions.pose_choices["grasp"].isVisible)
    for widget in (
        control.motions.pose_choices["grasp"],
        thresholds.power.slider,
        control.tabs.tabBar(),
        thresholds.reject,
        control.motions.boxes["open", "gain"],
    ):
        for _ in range(2):
            scroll_over(widget)
            widget.setFocus()
        assert operator.window.app.decoder.spec == before
        assert control.tabs.currentIndex() == 0
    start = operator.visit(StartStep)
    operator.click(start.run)
    operator.settle()
    protocols = start.study.protocols.names
    protocols.setCurrentIndex(0)
    for _ in range(2):
        scroll_over(protocols)
    assert protocols.currentIndex() == 0
    assert protocols.focusPolicy() != Qt.FocusPolicy.WheelFocus
    protocols.setFocus()
    scroll_over(protocols)
    assert protocols.currentIndex() > 0


def test_stop_is_in_sight_whenever_the_hand_is_armed(operator, control):
    window = operator.window
    window.participant.show()
    window.activateWindow()
    arm(operator, control)
    operator.click_on_screen(window.participant.stop)
    assert is_stopped_because(operator, "STOP was pressed")
    assert not window.participant.stop.isVisible()
    window.activateWindow()
    arm(operator, control)
    window.showMinimized()
    operator.settle()
    assert is_stopped_because(operator, "minimised")
    operator.qtbot.wait(200)
    assert not control.arming.can_arm
    window.showNormal()
    operator.wait(control.arm.isEnabled)


def test_each_change_of_a_setting_can_be_undone(operator, control):
    tunings = []
    operator.wait(control.tuning.isEnabled)

    def drag_a_slider():
        for place in (8, 9, 10):
            control.tuner.panels.panel.reject.setValue(place)

    for change in (
        drag_a_slider,
        control.motions.boxes["open", "gain"].stepUp,
        control.motions.switches["open"].click,
        control.reset.click,
    ):
        tunings.append(control.tuner.tuning)
        change()
        assert control.tuner.tuning != tunings[-1]
    for tuning in reversed(tunings):
        operator.click(control.teaching.undo)
        assert control.tuner.tuning == tuning
    assert not operator.window.app.fitting.can_undo


def test_a_stop_that_follows_the_arming_at_once_still_stops_it(operator, control):
    operator.wait(control.arm.isEnabled)
    control.arm.click()
    press(Qt.Key.Key_Space)
    assert is_stopped_because(operator, "STOP was pressed")


def test_esc_ends_a_test_and_each_test_keeps_its_settings(operator, control):
    panel = control.online
    control.tabs.setCurrentWidget(panel)
    panel.form.set_values({"repetitions": 7})
    for kind in ("tac", "motion-test"):
        choose(panel.kind, kind)
        panel.show_form()
    operator.click(panel.start)
    operator.wait(lambda: panel.running.text() == "Running: Motion Test")
    assert operator.state.display.total == 7 * 3
    operator.key(Qt.Key.Key_Escape)
    operator.wait(lambda: "Ended early" in operator.state.display.score)


def test_a_dialog_a_list_or_another_program_disarms(operator, control):
    def dismiss_once_stopped():
        if operator.state.armed or QApplication.activeModalWidget() is None:
            QTimer.singleShot(10, dismiss_once_stopped)
        else:
            could_arm.append(control.arming.can_arm)
            QApplication.activeModalWidget().reject()

    could_arm = []
    arm(operator, control)
    QTimer.singleShot(0, dismiss_once_stopped)
    confirm(control, "A dialog", "Any question?", "Yes")
    assert could_arm == [False]
    assert is_stopped_because(operator, "a dialog was opened")

    operator.window.activateWindow()
    arm(operator, control)
    control.tuner.panels.panel.parts.vote.showPopup()
    assert is_stopped_because(operator, "a list or menu was opened")
    control.tuner.panels.panel.parts.vote.hidePopup()

    arm(operator, control)
    QApplication.sendEvent(QApplication.instance(), QEvent(QEvent.Type.ApplicationDeactivate))
    assert is_stopped_because(operator, "another program")


def test_a_frozen_window_stops_the_hand_and_its_late_clicks_do_not_arm(operator, control):
    journal, samples = (operator.state.session.path / name for name in ("journal.jsonl", "samples/0000.bin"))
    arm(operator, control)
    wait_for(
        lambda: b"the window stopped answering" in journal.read_bytes().rpartition(b'"arm"')[2], "the stop"
    )
    size = samples.stat().st_size
    wait_for(lambda: samples.stat().st_size > size, "the recording to go on")
    operator.wait(control.arm.isEnabled)
    time.sleep(arming.WINDOW_SILENT_S)
    operator.click_on_screen(control.arm)
    assert is_stopped_because(operator, "the window stopped answering")


def test_a_slow_second_click_does_not_press_the_button_that_has_taken_the_firsts_place(qtbot):
    pressed, stack = [], QStackedWidget()
    qtbot.addWidget(stack)
    stack.addWidget(button("Go on", lambda: stack.setCurrentIndex(1)))
    stack.addWidget(button("Arm", lambda: pressed.append("arm")))
    stack.resize(200, 40)
    stack.show()
    SingleClickButton.last_press = None
    for across, wanted in ((50, []), (51, []), (90, ["arm"])):
        qtbot.mouseClick(stack.currentWidget(), Qt.MouseButton.LeftButton, pos=QPoint(across, 20))
        assert pressed == wanted


@pytest.mark.skipif(sys.platform != "linux", reason="the cores are divided only on Linux")
def test_the_cores_are_divided_only_while_the_hand_is_armed(operator, decoder):
    app, cores = operator.window.app, os.sched_getaffinity(0)
    if not 2 <= len(cores) <= MOST_CORES_TO_DIVIDE:
        pytest.skip("this many cores are not divided")
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    app.adopt_decoder(decoder)
    control, shared = operator.visit(ControlStep), []
    app.updated.connect(
        lambda state: shared.append(
            (state.armed, os.sched_getaffinity(0) & os.sched_getaffinity(app.client.process.pid))
        )
    )
    operator.click(control.arm)
    operator.wait(lambda: (True, set()) in shared)
    control.arming.stop()
    operator.wait(lambda: shared[-1] == (False, cores))
