"""Starts the window."""

import contextlib
import sys
from types import TracebackType

from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication

from emgstudio.core.folders import RESOURCES, report_bug
from emgstudio.core.options import options_spelt
from emgstudio.core.wording import all_for_window
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.errors import EmgStudioError, describe
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.gui.main_window import MainWindow
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.tasks import as_controls
from emgstudio.system.termination import ends_on_request


def application() -> QApplication:
    existing = QApplication.instance()
    qt = existing if isinstance(existing, QApplication) else QApplication(["emgstudio"])
    qt.setApplicationName("EMG Studio")
    qt.setWindowIcon(QIcon(str(RESOURCES / "icons" / "app.svg")))
    return qt


def start_demo(window: MainWindow, device: dict[str, object]) -> None:
    window.step(StartStep).start_session("demo", load_protocol("quick"))
    window.step(ConnectStep).devices.connect_to("sim", device)


@all_for_window()
@options_spelt(as_controls)
def run_app(demo: dict[str, object] | None = None) -> int:
    qt = application()
    window = MainWindow()

    def show_error(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        """Without this, PyQt aborts on any exception in a slot."""
        window.app.call(ControlCommands.stop, "of an error")
        window.app.complain(
            describe(error) if isinstance(error, EmgStudioError | OSError) else report_bug(error)
        )

    sys.excepthook = show_error
    with ends_on_request(act=qt.exit), contextlib.closing(window.app):
        window.show()
        if demo is not None:
            start_demo(window, demo)
        return qt.exec()
