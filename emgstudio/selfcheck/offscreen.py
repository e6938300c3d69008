"""The real window with no screen and no user, for the tour and the benchmark."""

import contextlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from unittest.mock import patch

from PyQt6.QtCore import QEventLoop, QTimer, qInstallMessageHandler

from emgstudio.errors import EmgStudioError
from emgstudio.gui.app import application
from emgstudio.gui.main_window import MainWindow

PATIENCE_S = 120.0


@contextlib.contextmanager
def private_window() -> Iterator[MainWindow]:
    """In a home of its own, so that it leaves no session or preference behind."""
    qt = application()
    qInstallMessageHandler(_drop_offscreen_noise)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home,
        patch.dict(os.environ, EMGSTUDIO_HOME=home),
    ):
        window = MainWindow(sound=False)
        try:
            yield window
        finally:
            window.app.close()
            window.close()
            qt.processEvents()


def wait(window: MainWindow, until: Callable[[], object]) -> None:
    """An error in the window ends the wait."""
    deadline = time.perf_counter() + PATIENCE_S
    while not until():
        errors = [notice.text for notice in window.banner.notices if notice.level == "error"]
        if errors or time.perf_counter() > deadline:
            raise EmgStudioError(f"The window stopped in the {window.current.title} step. {' '.join(errors)}")
        loop = QEventLoop()
        QTimer.singleShot(5, loop.quit)
        loop.exec()


def _drop_offscreen_noise(kind: object, context: object, message: str | None) -> None:
    if not (message or "").startswith("This plugin does not support"):
        print(message, file=sys.stderr)
