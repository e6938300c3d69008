"""Where the program's own files and this user's are, and the error log that is kept there."""

import os
import traceback
from datetime import datetime
from pathlib import Path

from platformdirs import user_data_path

from emgstudio.version import __version__

# The resources, protocols and manual are in the package in a wheel, and beside it in a checkout.
_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent

RESOURCES = _ROOT / "resources"
PROTOCOLS = _ROOT / "protocols"
DOCS = _ROOT / "docs"


def user_folder() -> Path:
    """Holds the log and the remembered set-up. EMGSTUDIO_HOME moves it."""
    return Path(os.environ.get("EMGSTUDIO_HOME") or user_data_path("emgstudio", appauthor=False))


def report_bug(error: BaseException) -> str:
    """Log an error that nobody expected, and return what to tell the user."""
    message = f"An internal error occurred ({type(error).__name__}: {error})."
    path = user_folder() / "errors.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            print(f"{datetime.now():%Y-%m-%d %H:%M:%S} EMG Studio {__version__}", file=file)
            traceback.print_exception(error, file=file)
    except OSError:
        return message
    return f"{message} Please report it, with the details in {path}."
