"""The errors and notices that reach users as a message, never as a traceback."""

import contextlib
import difflib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

Level = Literal["info", "warning", "error"]


class EmgStudioError(Exception):
    """Something the user can mend. The message names the cause and, where there is one, the fix."""


class EmgStudioWarning(UserWarning):
    """What a command would print as a warning, when the same is done from Python."""


class DeviceError(EmgStudioError):
    """Why a device or hand will not connect or, later, that its link is lost."""


class NewerFormatError(EmgStudioError):
    """A file from a later release, which this one must not guess at."""

    def __init__(self, path: object, found: int, known: int) -> None:
        super().__init__(
            f"{path} was saved by a newer EMG Studio (format {found}; this one reads up to {known}). "
            "Update EMG Studio to open it. The file has not been changed."
        )


class CancelledError(Exception):
    """Raised by a progress callback to abandon long work."""


@contextlib.contextmanager
def on_failure(undo: Callable[[], object]) -> Iterator[None]:
    """So that what is half open is not left so."""
    try:
        yield
    except BaseException:
        undo()
        raise


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The fix for a name that is not known: the nearest one, or else all of them."""
    names = list(choices)
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(names) or 'none'}."


def describe(error: EmgStudioError | OSError) -> str:
    """One line for the user."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return str(error)


@dataclass(frozen=True)
class Notice:
    text: str
    level: Level = "warning"
    is_channel_status: bool = False
    """It names a channel's fault."""
