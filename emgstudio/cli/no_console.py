"""``emgstudio-gui``: the program for a shortcut or a menu, where there is no console to complain to."""

import contextlib
import ctypes
import io
import shutil
import subprocess
import sys
from collections.abc import Sequence

from emgstudio import cli

TITLE = "EMG Studio"
MB_ICONERROR = 0x10


def main(arguments: Sequence[str] | None = None) -> int:
    said = io.StringIO()
    with contextlib.redirect_stdout(sys.stdout or io.StringIO()), contextlib.redirect_stderr(said):
        status = cli.main(arguments)
    _, failed, message = said.getvalue().rpartition("emgstudio: ")
    if status and failed:
        show_failure(message.strip())
    return status


def show_failure(message: str) -> None:
    """Without Qt, which may be what failed."""
    if sys.stderr:
        print(message, file=sys.stderr)
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, TITLE, MB_ICONERROR)
        return
    for command in (
        [
            "osascript",
            "-e",
            "on run texts",
            "-e",
            "display alert (item 1 of texts)",
            "-e",
            "end run",
            message,
        ],
        ["zenity", "--error", "--no-markup", f"--title={TITLE}", f"--text={message}"],
        ["kdialog", "--title", TITLE, "--error", message],
        ["notify-send", TITLE, message],
    ):
        if shutil.which(command[0]):
            subprocess.call(command)
            return
