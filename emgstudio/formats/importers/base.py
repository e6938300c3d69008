"""The interface of a kind of file that can be imported."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar

from emgstudio.formats.importers.applied_choice import as_chosen
from emgstudio.formats.importers.roles import Choose
from emgstudio.formats.importers.table import Table
from emgstudio.progress import Progress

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
