"""Random clicks, keys, scrolling and minimising on the real window, with the safety rules checked after each.

They enter as a screen's do, so dialogs block them and lists grab them. Each is sent from a timer, which goes
on firing while a dialog holds up the click that opened it.
"""

import random
import re
import sys
import time
from collections import Counter, deque
from functools import partial

import numpy as np
from PyQt6 import sip
from PyQt6.QtCore import QEventLoop, QPoint, Qt, QThread, QTimer
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QMenuBar,
    QSlider,
    QTabBar,
)

from emgstudio.core.folders import user_folder
from emgstudio.core.poses import poses
from emgstudio.devices import DEVICES
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine_process.client import Pending
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.protocol_file import load_protocol, save_protocol
from emgstudio.gui.main_window import MainWindow
from emgstudio.gui.preferences import Preferences
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.visit import ChangeMotionsStep, CheckStep
from emgstudio.gui.widgets.describe_dialog import DescribeDialog
from emgstudio.hands import HANDS
from emgstudio.schemes.direct.panels import DirectPanels
from emgstudio.storage.decoders import add_decoder
from emgstudio.storage.profile import Visit, save_visit
from tests.gui.wheel import scroll
from tests.helpers import MOTIONS_STEP, REST_STEP, contents_of, protocol_of, write_session
from tests.stateful.witnesses import SessionWatch

Key, LEFT, PLAIN = Qt.Key, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
# How often each is pressed: those that stop the hand, or press a button, most.
KEY_WEIGHTS = {Key.Key_Space: 4, Key.Key_Escape: 3, Key.Key_Return: 2, Key.Key_Tab: 2} | dict.fromkeys(
    (Key.Key_Down, Key.Key_1, Key.Key_2, Key.Key_P, Key.Key_R, Key.Key_S), 1
)
KEYS = list(Counter(KEY_WEIGHTS).elements())
CONTROLS = (
    QAbstractButton,
    QComboBox,
    QAbstractSpinBox,
    QAbstractSlider,
    QTabBar,
    QLineEdit,
    QAbstractItemView,
    QMenuBar,
)
CHANGING_A_SESSION = (
    SessionCommands.resume,
    SessionCommands.review,
    SessionCommands.edit,
    SessionCommands.retime,
    SessionCommands.describe,
)
DEVICE = {"channels": 4, "rate": 1000, "speed": 3}
CALM_S = 0.2
ACTIONS, REVIEW_EVERY = 100, 34
PATIENCE_S = 60


def covering():
    return QApplication.activePopupWidget() or QApplication.activeModalWidget()


def uncover():
    """Closes the topmost dialog or list, with no questions. True once there is none."""
    cover = covering()
    if isinstance(cover, QDialog):
        QDialog.reject(cover)
    elif cover:
        cover.close()
    return not covering()


class WindowWalk:
    def __init__(self, seed, folder, dataset, decoder, direct_decoder, unmend=None):
        self.direct_decoder = direct_decoder
        self.random, self.decoder, self.folder, self.unmend = random.Random(seed), decoder, folder, unmend
        self.done, self.seen, self.failure = [], Counter(), None
        self.may_be_armed = False
        self.may_grow = set()
        """The sessions that the operator has let samples into."""
        self.last_click_at, self.frames, self.last_hand = 0.0, 0, None
        self.script, self.screens = deque(), []
        self.busy_at_level = None
        """The depth of Qt's event loop at which an act has yet to return, as when it opened a dialog."""
        folder.mkdir()
        save_protocol(
            protocol_of(REST_STEP, MOTIONS_STEP | {"seconds": 1.3, "rest_seconds": 0.7}), folder / "p.toml"
        )
        Preferences(
            sessions_folder=folder, protocol=str(folder / "p.toml"), device="stamped", details=seed % 2 == 1
        ).save()
        settings = {name: str(value) for name, value in DEVICE.items()}
        save_visit(folder / "profile", "P02", Visit(device="stamped", device_settings=settings), decoder)
        self.anothers = write_session(folder / "P03", dataset)
        add_decoder(self.anothers, decoder)
        self.anothers_bytes = contents_of(self.anothers)
        """None once the operator has asked to change that session."""
        self.settings_to_keep = None
        self.watch = SessionWatch(folder)

    def run(self):
        self.window = window = MainWindow(sound=False)
        self.app, self.control = window.app, window.step(ControlStep)
        self.fence_in()
        if self.unmend:
            self.unmend(window)
        self.app.updated.connect(self.follow)
        window.resize(1340, 700)
        window.show()
        self.loop, hook = QEventLoop(), sys.excepthook
        sys.excepthook = self.raised
        try:
            self.wait(lambda: self.frames)
            QTimer.singleShot(0, self.tick)
            self.loop.exec()
        finally:
            sys.excepthook = hook
            self.app.close()
            window.close()
            window.deleteLater()
            QTest.qWait(10)
        if self.failure:
            raise self.failure

    def fence_in(self):
        """The walk stays with its own device and hand: it opens no port, socket or stream."""
        connect, call = self.window.step(ConnectStep), self.app.call
        for widget in (
            connect.devices.emg,
            connect.devices.force,
            connect.hands.kind,
            self.control.outputs.udp,
        ):
            widget.hide()
        connect.devices.test_button.clicked.disconnect()
        outside = {*DEVICES, *HANDS} - {"stamped", "screen"}

        def fenced(method, *arguments, **keywords):
            names_outside = any(isinstance(each, str) and each in outside for each in arguments[:1])
            if names_outside or re.search("udp|lsl|marker|outlet", method.__name__):
                return Pending()
            # The two ways in which the operator lets samples into a session.
            if method in (SessionCommands.new, SessionCommands.resume):
                self.may_grow.add(arguments[0])
            if method in CHANGING_A_SESSION:
                self.asked_to_change()
            return call(method, *arguments, **keywords)

        def keep_decoder(keep=self.app.keep_decoder):
            self.asked_to_change()
            keep()

        self.app.call, self.app.keep_decoder = fenced, keep_decoder

    def asked_to_change(self):
        if self.app.session_path == self.anothers:
            self.anothers_bytes = None

    def raised(self, kind, error, traceback):
        if isinstance(error, EmgStudioError | OSError):  # As the program shows them.
            self.app.complain(str(error))
        else:
            self.failure = self.failure or error

    # The loop. The script holds the next things to do; one that returns False is tried again.

    def tick(self):
        level = QThread.currentThread().loopLevel()
        if self.loop.isRunning():
            QTimer.singleShot(2, self.tick)
        if self.failure or len(self.done) >= ACTIONS or not self.window.isVisible():
            self.wind_up()
            return
        if self.busy_at_level is not None and level <= self.busy_at_level:
            return
        outer, self.busy_at_level = self.busy_at_level, level
        try:
            if not self.script:
                self.choose()
            act = self.script.popleft()
            if act() is False:
                self.script.appendleft(act)
        except Exception as error:
            self.failure = self.failure or error
        finally:
            self.busy_at_level = outer

    def wind_up(self):
        if uncover() and self.busy_at_level is None:
            self.loop.quit()

    def wait(self, condition):
        """Its patience runs from its turn in the script."""
        deadline = None

        def waiting():
            nonlocal deadline
            deadline = deadline or time.perf_counter() + PATIENCE_S
            assert time.perf_counter() < deadline, "the window stopped answering"
            return bool(condition())

        self.script.append(waiting)

    def settle(self):
        """Until the engine has had all that was sent, and has been asked how it stands since."""
        wanted = None

        def has_settled():
            nonlocal wanted
            wanted = wanted or self.frames + 2
            return self.frames >= wanted

        self.wait(has_settled)

    def choose(self):
        chance = self.random.random()
        if len(self.done) % REVIEW_EVERY == REVIEW_EVERY // 2:
            self.look_at_anothers_session()
        elif len(self.done) % REVIEW_EVERY == REVIEW_EVERY - 2:
            self.minimise()
        elif len(self.done) % REVIEW_EVERY == 1:  # Just after arming, so over the hand's own settings.
            self.scroll()
        elif len(self.done) % REVIEW_EVERY == 2:
            self.stop_twice()
        elif len(self.done) % REVIEW_EVERY == 0 or (chance < 0.3 and not self.app.snapshot.armed):
            self.get_ready_and_arm()
        elif chance < 0.1:
            self.stop_twice()
        elif chance < 0.37:
            self.open_a_side_screen()
        elif chance < 0.49:
            self.scroll()
        elif chance < 0.62:
            key = self.random.choice(KEYS)
            self.done.append(key.name)
            if key in (Key.Key_Space, Key.Key_Escape):
                self.expect_the_same_settings(self.window.current is self.control)
            self.script += [partial(self.press, key)] * self.random.choice((1, 1, 2))
        else:
            widget, place = self.target()
            name = getattr(widget, "text", lambda: "")() or type(widget).__name__
            then = self.random.choice(("", "", "", "again", "Space", "Return"))
            self.done.append(f"click({name}){then}")
            top, point = widget.window(), widget.mapToGlobal(place)
            self.script.append(partial(self.click, top, point, quick=then == "again"))
            if then == "again":
                self.script.append(partial(self.click, None, point))
            elif then:
                self.script.append(partial(self.press, Key[f"Key_{then}"]))
        self.settle()
        self.script.append(self.check)

    def target(self, among=CONTROLS):
        top = covering() or self.window
        within = top.findChild(QDialogButtonBox) if isinstance(top, QFileDialog) else top
        visible = [
            w for w in within.findChildren(among) if w.window() is top and not w.visibleRegion().isEmpty()
        ]
        about_stopping = [w for w in (self.control.teaching.improve, self.window.status.stop) if w in visible]
        if about_stopping and self.random.random() < 0.3:
            visible = about_stopping
        widget = self.random.choice(visible) if visible else top
        area = widget.visibleRegion().boundingRect()
        across, down = self.random.uniform(0.05, 0.95), self.random.uniform(0.1, 0.9)
        return widget, area.topLeft() + QPoint(int(across * area.width()), int(down * area.height()))

    # What a person does

    def click(self, top, point, quick=False):
        """On ``top`` or, for the second click of two, on whatever is there by now."""
        if top is None or sip.isdeleted(top) or not top.isVisible():
            cover = covering()
            top = cover if cover and cover.geometry().contains(point) else self.window
        under = self.window.childAt(self.window.mapFromGlobal(point)) if top is self.window else None
        is_calm, self.last_click_at = time.perf_counter() - self.last_click_at > CALM_S, time.perf_counter()
        if under is self.control.arm and not covering():
            self.may_be_armed |= is_calm or self.control.arming.can_arm
        elif under is self.window.status.stop:
            self.stopped()
        QTest.mouseClick(top.windowHandle(), LEFT, PLAIN, top.mapFromGlobal(point), 10 if quick else -1)

    def press(self, key):
        if key in (Key.Key_Space, Key.Key_Escape):
            self.stopped()
        focused, modal = QGuiApplication.focusWindow(), QApplication.activeModalWidget()
        QTest.keyClick(modal.windowHandle() if modal else focused or self.window.windowHandle(), key)

    def stop_twice(self):
        self.done.append("click(STOP)again")
        point = self.window.status.stop.mapToGlobal(self.window.status.stop.rect().center())
        is_quick = self.seen["second stops"] % 2 == 1
        self.seen["second stops"] += 1
        self.script.append(partial(self.click, self.window, point, quick=is_quick))
        if not is_quick:  # The hand has stopped by the time of the second click.
            self.settle()
            self.script.append(self.check)
        self.script.append(partial(self.click, None, point))

    def scroll(self):
        widget, place = self.target(among=(QComboBox, QAbstractSpinBox, QSlider))
        self.done.append(f"scroll({type(widget).__name__})")
        self.seen["scrolls"] += 1
        self.expect_the_same_settings()
        notches = self.random.choice((-3, -1, 1, 3))
        self.script += [partial(scroll, widget.window(), widget.mapToGlobal(place), notches)] * 2

    def minimise(self):
        def come_back():
            self.window.participant.hide()
            self.window.showNormal()
            self.window.activateWindow()

        self.done.append("minimise")
        self.seen["minimised"] += 1
        self.wait(uncover)
        self.script += [self.window.participant.show, self.window.showMinimized, self.stopped]
        for _ in range(2):  # The window sees it on one frame, and the engine answers on a later one.
            self.settle()
        self.script += [self.check, come_back]

    def expect_the_same_settings(self, applies=True):
        """After an action that asks for no change. In a dialog the same one may answer a question."""
        self.settings_to_keep = self.settings() if applies and not covering() else None

    def settings(self):
        """With what they are of, which a check or a connection that is under way may replace."""
        decoder, device = self.app.decoder, self.app.snapshot.device
        subject = (id(decoder and decoder.classifier), device is None, self.app.snapshot.opening)
        return subject, (decoder and decoder.spec, device and device.info.channels)

    def stopped(self):
        self.seen["stops"] += self.may_be_armed
        self.may_be_armed = False

    def open_a_side_screen(self):
        """Those that blind clicks would seldom reach. The clicks and keys that follow land on it."""
        app, menus, profile = self.app, self.window.file_menu, self.folder / "profile"

        def return_visit():
            self.window.go_to(StartStep.title)
            self.window.step(StartStep).open_session(profile)

        def versions():
            if app.decoder and app.snapshot.device:
                app.fitting.profile = profile
                app.save_profile(profile)
                menus.list_versions.setEnabled(True)
                menus.list_versions.trigger()

        def check():
            self.window.go_to(CheckStep.title)
            self.window.step(CheckStep).start.click()

        def motions():
            self.window.go_to(ChangeMotionsStep.title)

        def practice():
            self.window.go_to(ControlStep.title)
            self.control.tabs.setCurrentWidget(self.control.online)
            self.control.online.practise_motions.click()

        def online_test():
            self.window.go_to(ControlStep.title)
            panel = self.control.online
            self.control.tabs.setCurrentWidget(panel)
            panel.kind.setCurrentIndex(self.random.randrange(panel.kind.count()))
            panel.show_form()
            panel.start.click()

        def teaching():
            self.window.go_to(ControlStep.title)
            if app.snapshot.control:
                self.control.teaching.teach("grasp")

        def direct_control():
            if app.session_path:
                app.adopt_decoder(self.direct_decoder)
                self.window.go_to(ControlStep.title)

        start = self.window.step(StartStep)

        def editor():
            self.window.go_to(StartStep.title)
            start.set_up(start.study, "P04")
            start.study.protocols.edit.click()

        def fitting_set_up():
            self.window.go_to(StartStep.title)
            start.set_up(start.fitting, "P05")

        def first_fitting():
            start.start_session("P05", start.fitting.protocol or load_protocol("direct"))

        def a_persons_record():
            self.window.go_to(StartStep.title)
            start.people.table.selectRow(self.random.randrange(3))

        def way_on():
            self.window.status.go_on.click()

        def details():
            self.window.status.details.click()

        of_a_visit = (return_visit, versions, check, motions)
        of_control = (practice, online_test, teaching, direct_control)
        of_the_start = (editor, fitting_set_up, first_fitting, a_persons_record)
        # Each in turn, so that even a short walk meets many.
        self.screens = self.screens or self.random.sample(range(14), 14)
        screen = (*of_a_visit, *of_control, *of_the_start, way_on, details)[self.screens.pop()]
        self.done.append(screen.__name__)
        self.seen["side screens"] += 1
        self.wait(uncover)
        self.script.append(screen)

    def look_at_anothers_session(self):
        """And try one of its settings. The clicks and keys that follow land on it."""

        def try_a_setting():
            if self.app.session_path == self.anothers and not covering():
                self.window.go_to(ControlStep.title)
                self.control.tuner.set_motion(None, "grasp", gain=self.random.uniform(0.5, 3))
                self.window.go_to(self.random.choice(("Review", "Train")))

        self.done.append("review")
        self.wait(uncover)
        self.script.append(partial(self.window.step(StartStep).open_session, self.anothers))
        self.settle()
        self.script.append(try_a_setting)

    def get_ready_and_arm(self):
        """So that the walk often has a moving hand. Only the arming itself is by a click."""
        self.done.append("arm")
        app, session, devices = self.app, self.window.step(StartStep), self.window.step(ConnectStep).devices

        def prepare():
            app.call(SessionCommands.pause)
            if app.snapshot.session is None or len(self.done) % REVIEW_EVERY == 1:
                session.start_session("P01", load_protocol(self.folder / "p.toml"))
            if not app.snapshot.connected:
                devices.connect_to("stamped", DEVICE)

        def turn_to_control():
            if app.session_path and (app.decoder is None or app.snapshot.control is None):
                app.adopt_decoder(self.random.choice((self.direct_decoder, self.decoder)))
            self.window.go_to(ControlStep.title)
            self.window.activateWindow()

        def arm():
            button = self.control.arm
            self.control.person.hold_buttons[self.random.choice(("grasp", "open"))].pressed.emit()
            self.click(self.window, button.mapToGlobal(button.rect().center()))

        self.wait(uncover)
        for act in (prepare, turn_to_control):
            self.settle()
            self.script.append(act)
            self.settle()
            self.wait(lambda: not app.snapshot.opening)
        self.settle()
        self.wait(lambda: self.control.arm.isEnabled() or not app.snapshot.control or covering())
        self.script.append(arm)

    # The rules

    def follow(self, snapshot):
        self.frames, before, hand = self.frames + 1, self.last_hand, snapshot.hand
        self.last_hand = hand
        if before and hand and not np.array_equal(before.told, hand.told):
            self.seen["moves"] += 1
            is_new_hand = np.array_equal(hand.told, poses()["rest"].angles)
            assert before.armed or hand.armed or hand.stops > before.stops or is_new_hand, (
                "a disarmed hand moved"
            )

    def check(self):
        snapshot = self.app.snapshot
        assert self.app.client.alive
        assert not (user_folder() / "errors.log").exists(), (user_folder() / "errors.log").read_text("utf-8")
        if covering():
            self.seen["dialogs"] += 1
            assert not snapshot.armed, "armed behind a dialog or a list"
        assert self.may_be_armed or not snapshot.armed, "armed, though the last word was no arming"
        assert not (snapshot.armed and snapshot.display.scene), "armed during a test"
        assert not (snapshot.armed and self.control.teaching.is_busy), "armed during a lesson"
        assert not (snapshot.armed and self.control.detour()), "armed before the check"
        assert not snapshot.armed or self.window.status.stop.isVisible(), "armed with no STOP"
        assert not snapshot.armed or self.control.armed_sign.is_armed, "armed with no sign of it"
        assert not (snapshot.armed and self.window.isMinimized()), "armed with STOP out of sight"
        self.check_that_looking_changes_nothing()
        self.may_be_armed = snapshot.armed
        self.seen["tests"] += snapshot.display.scene is not None
        self.seen["armed"] += snapshot.armed
        self.seen["direct control"] += (
            isinstance(self.control.tuner.panels, DirectPanels) and self.control.isVisible()
        )
        self.watch.check(self.may_grow)
        is_open_to_samples = snapshot.session and not snapshot.session.for_review
        self.may_grow &= {snapshot.session.path} if is_open_to_samples else set()

    def check_that_looking_changes_nothing(self):
        before, self.settings_to_keep, now = self.settings_to_keep, None, self.settings()
        if before and before[0] == now[0]:
            assert before[1] == now[1], "a setting changed unasked"
        if isinstance(covering(), DescribeDialog):  # The Study step's saves them itself.
            self.anothers_bytes = None
        if self.anothers_bytes:
            self.seen["reviews"] += self.app.session_path == self.anothers
            assert contents_of(self.anothers) == self.anothers_bytes, "a reviewed session changed unasked"
