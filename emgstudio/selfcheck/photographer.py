"""The real window with no screen and no user, and working it to take pictures."""

import contextlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

from PyQt6.QtCore import QCoreApplication, QEvent, QEventLoop, QTimer, qInstallMessageHandler
from PyQt6.QtWidgets import QAbstractButton, QWidget

from emgstudio.core.wording import all_for_window
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.engine_process.client import STALLED
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.display import Display
from emgstudio.gui.app import application
from emgstudio.gui.hand import HandView
from emgstudio.gui.main_window import MainWindow
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.widgets.details import switch_details

PATIENCE_S = 480.0
"""The longest wait, for the comparison of decoders, is over two minutes on a busy computer."""
SPEED = 5
"""Of the simulated participant, where nothing needs real time."""

S = TypeVar("S", bound=StepPage)


@contextlib.contextmanager
def private_window() -> Iterator[MainWindow]:
    """In a home of its own, so that it leaves no session or preference behind."""
    qt = application()
    qInstallMessageHandler(_drop_offscreen_noise)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home,
        patch.dict(os.environ, EMGSTUDIO_HOME=home),
        all_for_window(),
    ):
        window = MainWindow(sound=False)
        try:
            yield window
        finally:
            window.app.close()
            window.close()
            qt.processEvents()


def wait(window: MainWindow, until: Callable[[], object]) -> None:
    """An error in the window ends the wait, unless it only says that the computer is slow."""
    deadline = time.perf_counter() + PATIENCE_S
    while not until():
        errors = [notice.text for notice in window.banner.notices if notice.level == "error"]
        if set(errors) - {STALLED} or time.perf_counter() > deadline:
            raise EmgStudioError(f"The window stopped in the {window.current.title} step. {' '.join(errors)}")
        loop = QEventLoop()
        QTimer.singleShot(5, loop.quit)
        loop.exec()


def _drop_offscreen_noise(kind: object, context: object, message: str | None) -> None:
    if not (message or "").startswith("This plugin does not support"):
        print(message, file=sys.stderr)


class Photographer:
    def __init__(self, window: MainWindow, folder: Path, device: dict[str, object]) -> None:
        """``device`` holds settings of the simulator."""
        self.window, self.folder, self.device = window, folder, device
        self.saved: list[Path] = []

    @property
    def state(self) -> Snapshot:
        return self.window.app.snapshot

    def wait(self, until: Callable[[], object]) -> None:
        wait(self.window, until)

    def await_snapshot(self) -> None:
        last = self.state
        self.wait(lambda: self.state is not last)

    def let_run(self, seconds: float) -> None:
        """Of signal."""
        # A screenshot takes long enough to make the last snapshot, and the one on its way, stale.
        self.await_snapshot()
        self.await_snapshot()
        session = self.state.session
        assert session is not None
        self.wait(lambda: self.state.session and self.state.session.seconds >= session.seconds + seconds)

    def click(self, button: QAbstractButton) -> None:
        self.wait(button.isEnabled)
        button.click()

    def shoot(self, name: str, widget: QWidget | None = None) -> None:
        self.await_snapshot()  # Each page shows itself afresh on a frame.
        was_armed = self.state.armed
        for hand in self.window.findChildren(HandView):
            hand.finish_animation()
        for _ in range(3):  # Nested layouts settle one level at a time.
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest.value)
        path = self.folder / f"{name}.png"
        if not (widget or self.window).grab().save(str(path)):
            raise EmgStudioError(f"Could not write {path}.")
        self.saved.append(path)
        if was_armed:  # On a busy computer a picture takes long enough to count as a frozen window.
            self.window.app.call(ControlCommands.arm)

    def arm_again(self) -> None:
        """After something that holds the window up, and so may have stopped the hand."""
        self.let_run(0.1)
        self.window.app.call(ControlCommands.arm)

    def connect(self, **settings: object) -> None:
        self.window.app.call(DeviceCommands.disconnect)
        self.wait(lambda: self.state.device is None)
        self.window.step(ConnectStep).devices.connect_to("sim", self.device | settings)
        self.wait(lambda: self.state.connected)

    def start_cues(self, button: QAbstractButton) -> None:
        """Until they run or, as a busy computer can miss all of that between two frames, have run."""

        def progress() -> object:
            return self.state.rows, self.state.session and self.state.session.results

        before = progress()
        self.click(button)
        self.wait(lambda: self.state.display.status == "running" or progress() != before)

    def cue(self, name: str, when: Callable[[Display], object]) -> None:
        """On a busy computer the moment can pass between two frames; then the stage's end is pictured."""
        self.wait(lambda: when(self.state.display) or self.state.display.status != "running")
        self.shoot(name)
        self.shoot(f"participant-{name.split('-', 1)[1]}", self.window.participant)

    def turn_to(self, kind: type[S]) -> S:
        """By its button on the rail."""
        step = self.window.step(kind)
        self.click(self.window.rail.buttons[kind.title])
        return step

    def go_on(self, kind: type[S]) -> S:
        """By the way on, which must lead there."""
        self.await_snapshot()
        self.click(self.window.status.go_on)
        self.wait(lambda: self.window.current.title == kind.title)
        return self.window.step(kind)

    @contextlib.contextmanager
    def details(self) -> Iterator[None]:
        switch_details(True)
        self.await_snapshot()
        yield
        switch_details(False)

    def make(self, motion: str | None, seconds: float = 0.0) -> None:
        """The simulated participant does, from now on. None is rest."""
        self.window.app.call(DeviceCommands.simulate, motion)
        if seconds:
            self.let_run(seconds)
