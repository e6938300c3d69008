"""How long the program takes to start, each time in a fresh interpreter."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from emgstudio.errors import EmgStudioError

TRIES = 3
SHOW_WINDOW = """
from emgstudio.gui.app import application
from emgstudio.gui.main_window import MainWindow
app = application()
window = MainWindow(sound=False)
window.show()
app.processEvents()
print(flush=True)
window.close()
"""


def start_up_times() -> dict[str, float]:
    """The best of a few tries, as the first also pays for reading the libraries from the disk."""
    commands = {
        "import_s": ["-c", "import emgstudio; print()"],
        "help_s": ["-m", "emgstudio", "--help"],
        "window_s": ["-c", SHOW_WINDOW],
    }
    return {name: min(_to_first_line(command) for _ in range(TRIES)) for name, command in commands.items()}


def _to_first_line(arguments: list[str]) -> float:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        environment = os.environ | {"EMGSTUDIO_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
        began, beside = time.perf_counter(), Path(__file__).parents[2]
        with subprocess.Popen(
            [sys.executable, *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            cwd=beside,
        ) as child:
            assert child.stdout is not None
            line = child.stdout.readline()
            seconds = time.perf_counter() - began
            child.stdout.read()
    if not line:
        raise EmgStudioError("A second EMG Studio would not start, so start-up cannot be timed.")
    return seconds
