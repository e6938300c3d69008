"""Keeping another party's reader from printing, or from failing with anything but a message."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

from emgstudio.errors import CancelledError, EmgStudioError


def cause_of(error: Exception) -> str:
    """In a few words, for a message about a damaged file."""
    if isinstance(error, KeyError):
        return f"{error} is missing"
    return str(error).strip().split("\n")[0][:200] or type(error).__name__


@contextlib.contextmanager
def reading(path: Path, title: str, library: str) -> Iterator[list[str]]:
    """Collects the errors that the library logs. Its loggers must exist, so import it first."""
    complaints: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            complaints.append(record.getMessage())
        return False

    names = [name for name in logging.root.manager.loggerDict if name.partition(".")[0] == library]
    for name in names:
        logging.getLogger(name).addFilter(collect)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield complaints
    except (EmgStudioError, CancelledError, MemoryError, PermissionError):
        raise
    except Exception as error:  # These libraries let through whatever a damaged file makes them raise.
        raise EmgStudioError(f"{path} is not a whole {title} file ({cause_of(error)}).") from None
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(collect)
