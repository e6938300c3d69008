"""What the readers of text have in common. Each says only where its samples begin, and what they are."""

import contextlib
import re
from abc import abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from emgstudio.core.progress import Progress
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.columns.choice import Choose
from emgstudio.formats.importers.table import MOST_STREAMED_BYTES, Table, check_size
from emgstudio.formats.importers.text.body import read_body
from emgstudio.formats.importers.text.head import Head, find_head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Text, file_pieces, text_of
from emgstudio.formats.importers.timing.rates import emg_tables

SEPARATOR = r"""[\s",;|]"""
"""What may stand between two cells, however the file was saved again."""


def line_of(pattern: str) -> re.Pattern[str]:
    """Matches a line that begins so, in any case and even in quotes."""
    return re.compile(rf'^[ "]*(?:{pattern})', re.IGNORECASE | re.MULTILINE)


class TextFormat(FileFormat):
    suffixes: ClassVar[tuple[str, ...]] = (".csv", ".txt")
    mark: ClassVar[re.Pattern[str]]
    """What only this program's files have near their beginning."""
    header_line: ClassVar[re.Pattern[str] | None] = None
    """The samples follow the last line that it matches. With none, they are found as in any table."""

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        text = text_of(head)
        return text is not None and cls.recognises_text(text)

    @classmethod
    def recognises_text(cls, beginning: str) -> bool:
        return bool(cls.mark.search(beginning))

    def read(self, path: Path, progress: Progress) -> list[Table]:
        return self.read_as_chosen(path, lambda columns: {}, progress)

    def read_as_chosen(self, path: Path, choose: Choose, progress: Progress) -> list[Table]:
        check_size(path, path.stat().st_size, MOST_STREAMED_BYTES)
        with contextlib.closing(file_pieces(path)) as pieces:
            tables = emg_tables(self.read_text(Text(pieces, path), choose, progress), path)
        return [replace(table, simulated=path.stem.endswith("_simulated")) for table in tables]

    def read_text(self, text: Text, choose: Choose, progress: Progress) -> list[Table]:
        """A table for each rate. A program that writes several sections reads them one by one with this."""
        head = find_head(text, self.header_length)
        return read_body(text, head, self.layout(head), choose, progress)

    def header_length(self, lines: list[str]) -> int | None:
        """How many of these first lines come before the samples, if the program's layout tells."""
        matching = [n for n, line in enumerate(lines, 1) if self.header_line and self.header_line.match(line)]
        return matching[-1] if matching else None

    @abstractmethod
    def layout(self, head: Head) -> Layout:
        """What its columns are."""
