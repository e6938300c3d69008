import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMessageBox

from emgstudio.gui.main_window import MainWindow
from emgstudio.gui.preferences import Preferences
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.widgets.buttons import SingleClickButton
from emgstudio.gui.widgets.details import switch_details
from tests.forked_engine import fork_engines
from tests.helpers import protocol_of


class Operator:
    """Works the real window, with its real engine process, by mouse and keyboard."""

    def __init__(self, qtbot, window, folder):
        self.qtbot, self.window, self.folder = qtbot, window, folder

    @property
    def state(self):
        return self.window.app.snapshot

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def click(self, button):
        self.wait(lambda: button.isEnabled() and button.isVisible())
        SingleClickButton.last_press = None  # A deliberate click, however soon it comes.
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def key(self, key):
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
        focused = self.window.focusWidget()
        self.qtbot.keyClick(self.window if focused is None else focused, key)

    def click_on_screen(self, widget, count=1):
        """As a screen's clicks arrive: two make a double-click, and a dialog or a list can take them."""
        top = widget.window()
        place = widget.mapTo(top, widget.rect().center())
        for left in reversed(range(count)):
            QTest.mouseClick(
                top.windowHandle(), Qt.MouseButton.LeftButton, pos=place, delay=10 if left else -1
            )

    def settle(self):
        """Until the engine has had every command, and has said how it stands since."""
        for _ in range(3):
            last = self.state
            self.wait(lambda last=last: self.state is not last)

    def visit(self, kind):
        step = self.window.step(kind)
        self.click(self.window.rail.buttons[kind.title])
        assert self.window.current is step
        return step

    def go_on(self, words):
        """By the way on, once it says that."""
        self.wait(lambda: self.window.status.go_on.text() == words)
        self.click(self.window.status.go_on)
        return self.window.current

    def save_profile(self):
        self.window.file_menu.save_visit("Save")
        self.click(self.window.file_menu.dialog.save)

    def start_session(self, *steps):
        before = self.window.app.session_path
        self.window.step(StartStep).start_session("<b>P/01", protocol_of(*steps))
        self.wait(lambda: self.window.app.session_path != before and self.window.current.title == "Connect")

    def connect(self, name="sim", **settings):
        panel = self.visit(ConnectStep).devices
        panel.emg.select(name, {"channels": 4, "rate": 1000, "speed": 6} | settings)
        self.click(panel.connect_button)
        self.wait(lambda: self.state.connected)


@pytest.fixture
def operator(qtbot, tmp_path, monkeypatch):
    """With Details on, so that every control is in sight."""
    fork_engines(monkeypatch)
    Preferences(details=True).save()
    window = MainWindow(sound=False)
    window.resize(1340, 700)  # The platform of the tests has a tiny screen.
    # With its engine closed it asks no question, which after a failure nobody would answer.
    qtbot.addWidget(window, before_close_func=lambda closing: closing.app.close())
    window.show()
    yield Operator(qtbot, window, tmp_path)
    window.app.close()
    window.close()


@pytest.fixture(autouse=True)
def details_off(qapp):
    """The switch belongs to the application, which outlives a test."""
    switch_details(False)


@pytest.fixture
def answer(monkeypatch):
    """Sets the text of the button that the next questions are answered with, and returns the questions."""

    def answer(text):
        asked = []

        def reply(box):
            asked.append(box.text())
            next(button for button in box.buttons() if button.text().replace("&", "") == text).click()

        monkeypatch.setattr(QMessageBox, "exec", reply)
        return asked

    return answer
