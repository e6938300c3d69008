"""Delimited text: one row a sample. It is read a piece at a time, so its size does not matter."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.table import MOST_STREAMED_BYTES, Table, check_size
from emgstudio.formats.importers.text.body import read_body
from emgstudio.formats.importers.text.head import find_head
from emgstudio.formats.importers.text.pieces import Pieces, file_pieces
from emgstudio.formats.importers.text.plain import plain_layout
from emgstudio.formats.importers.text.vendors import VENDORS
from emgstudio.progress import Progress, part_of

HEAD_CHARACTERS = 400_000


class DelimitedText(FileFormat):
    title = "Delimited text"
    suffixes = (".csv", ".tsv", ".txt", ".dat", ".log", ".lvm")

    def read(self, path: Path, progress: Progress) -> list[Table]:
        check_size(path, path.stat().st_size, MOST_STREAMED_BYTES)
        simulated = path.stem.endswith("_simulated")
        tables = read_pieces(lambda: file_pieces(path), path, progress)
        return [replace(table, simulated=simulated) for table in tables]


def read_pieces(start: Callable[[], Pieces], path: Path, progress: Progress) -> list[Table]:
    """Each call of ``start`` goes through the text from its beginning."""
    with contextlib.closing(start()) as pieces:
        head = find_head("".join(_first(pieces)), path)
    layouts = next(filter(None, (vendor(head) for vendor in VENDORS)), None) or [plain_layout(head)]
    tables = []
    for number, layout in enumerate(layouts):
        with contextlib.closing(start()) as pieces:
            share = part_of(progress, number / len(layouts), (number + 1) / len(layouts))
            tables.append(read_body(pieces, head, layout, share))
    return tables


def _first(pieces: Pieces) -> Iterator[str]:
    length = 0
    for text, _ in pieces:
        yield text
        length += len(text)
        if length > HEAD_CHARACTERS:
            return
