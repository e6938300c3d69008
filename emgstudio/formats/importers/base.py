"""The interface of a kind of file that can be imported, and a guard for readers that use a library."""

import contextlib
import logging
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from emgstudio.core.progress import Progress
from emgstudio.errors import CancelledError, EmgStudioError
from emgstudio.formats.importers.columns.choice import Choose
from emgstudio.formats.importers.columns.chosen import as_chosen
from emgstudio.formats.importers.table import Table

HEAD_BYTES = 65_536


class FileFormat(ABC):
    """It is made with no arguments, once for each file."""

    title: ClassVar[str]
    suffixes: ClassVar[tuple[str, ...]]
    """With the dot, as in ".csv". The file chooser and the import of a folder offer these files."""
    axes = ""
    """What the user has said of the order of an array of three dimensions."""

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        """Whether the file is of this kind. ``head`` is its first ``HEAD_BYTES``."""
        return cls.has_its_suffix(path)

    @classmethod
    def has_its_suffix(cls, path: Path) -> bool:
        return path.name.lower().endswith(suffixes_of(cls))

    @classmethod
    def companions(cls, path: Path) -> list[Path]:
        """The files beside this one that are read with it, and so are no recordings of their own."""
        return []

    @abstractmethod
    def read(self, path: Path, progress: Progress) -> list[Table]:
        """A table for each recording in the file. A bad file raises EmgStudioError with the cause."""

    def read_as_chosen(self, path: Path, choose: Choose, progress: Progress) -> list[Table]:
        """With the roles that the user gives to its columns. Only a reader of text needs its own."""
        return as_chosen(self.read(path, progress), choose, path)


def suffixes_of(file_format: type[FileFormat]) -> tuple[str, ...]:
    """A plug-in's slip here, such as a tuple that lacks its comma, must not reach other formats' files."""
    given: object = file_format.suffixes
    listed = given if isinstance(given, tuple | list) else [given]
    return tuple(suffix.lower() for suffix in listed if isinstance(suffix, str) and suffix)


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
