"""``emgstudio desktop-entry``. It follows freedesktop.org's Desktop Entry Specification."""

import argparse
import re
import sys
from pathlib import Path

from platformdirs import user_data_path

from emgstudio.core.folders import RESOURCES
from emgstudio.errors import EmgStudioError
from emgstudio.storage.files import replace_file

FROM_PYTHON = "import sys; sys.path.insert(0, sys.argv.pop()); import emgstudio.cli.no_console as m; m.main()"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="take it out of the menu again")


def run(args: argparse.Namespace) -> None:
    if sys.platform != "linux":
        raise EmgStudioError(
            "Desktop entries are Linux's. Here, make a shortcut to the program emgstudio-gui."
        )
    path = user_data_path() / "applications" / "emgstudio.desktop"
    if args.remove:
        path.unlink(missing_ok=True)
        print("EMG Studio is no longer in the applications menu.")
        return
    fields = {
        "Type": "Application",
        "Name": "EMG Studio",
        "Comment": "Record surface EMG and control a hand with it",
        "Exec": " ".join(map(_quoted, _command())),
        "Icon": str(RESOURCES / "icons" / "app.svg"),
        "Terminal": "false",
        "Categories": "Science;MedicalSoftware;",
        "StartupWMClass": "EMG Studio",
    }
    lines = ["[Desktop Entry]", *(f"{key}={value}".replace("\\", "\\\\") for key, value in fields.items())]
    replace_file(path, "\n".join([*lines, ""]).encode())
    print(f"EMG Studio is in the applications menu, by {path}.")


def _command() -> list[str]:
    if getattr(sys, "frozen", False):
        return [str(Path(sys.executable).with_name("emgstudio-gui"))]
    # A checkout is not installed, so Python must be told where it is.
    return [sys.executable, "-c", FROM_PYTHON, str(Path(__file__).resolve().parents[2])]


def _quoted(word: str) -> str:
    return '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("%", "%%") + '"'
