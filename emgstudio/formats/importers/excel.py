"""Excel workbooks. Each sheet is read as the text that it would be saved as."""

import contextlib
import itertools
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.table import (
    MOST_LOADED_BYTES,
    EmptyFileError,
    NoSamplesError,
    Table,
    check_size,
)
from emgstudio.formats.importers.text import read_pieces
from emgstudio.formats.importers.text.head import MOST_COLUMNS
from emgstudio.formats.importers.text.pieces import Pieces
from emgstudio.progress import Progress

ROWS_A_PIECE = 3000
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    KeyError,
    ValueError,
    SyntaxError,
    TypeError,
    EOFError,
    RuntimeError,
)


class Excel(FileFormat):
    title = "Excel workbook"
    suffixes = (".xlsx", ".xlsm")

    def read(self, path: Path, progress: Progress) -> list[Table]:
        import openpyxl

        tables = []
        try:
            with zipfile.ZipFile(path) as archive:
                check_size(path, sum(member.file_size for member in archive.infolist()), MOST_LOADED_BYTES)
            with (
                path.open("rb") as file,
                warnings.catch_warnings(action="ignore", category=UserWarning),  # Of styles that it lacks.
                contextlib.closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
            ):
                for sheet in book.worksheets:
                    with contextlib.suppress(EmptyFileError, NoSamplesError):  # A sheet of notes.
                        found = read_pieces(partial(_pieces, sheet), path, progress)
                        tables += [
                            replace(table, part=f"{sheet.title} {table.part}".strip()) for table in found
                        ]
        except DAMAGE as error:
            raise EmgStudioError(f"{path} is not a whole .xlsx workbook ({error}).") from None
        # A few numbers on a sheet of details are no recording.
        longest = max((len(table.samples) for table in tables), default=0)
        kept = [table for table in tables if len(table.samples) >= min(longest, 50)]
        if not kept:
            raise EmgStudioError(f"No sheet of {path} has rows of numbers.")
        if len(kept) < len(tables):
            kept[0].warnings.append(
                f"Left out {len(tables) - len(kept)} sheet(s) of {path} with under 50 rows."
            )
        return kept


def _pieces(sheet: Any) -> Pieces:
    stated_rows, stated_width, done = sheet.max_row or 0, min(sheet.max_column or 0, MOST_COLUMNS), 0
    sheet.reset_dimensions()  # Some programs state a size that is too small.
    rows, width = sheet.iter_rows(values_only=True), stated_width
    while piece := list(itertools.islice(rows, ROWS_A_PIECE)):
        width = width if done else max(width, *map(len, piece))
        done += len(piece)
        text = "".join(_line([*row, *[None] * (width - len(row))]) for row in piece)
        yield text, done / max(stated_rows, done)


def _line(values: Iterable[object]) -> str:
    return "\t".join(map(_cell, values)) + "\t\n"


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, str):
        return '"{}"'.format(" ".join(value.split()).replace('"', '""'))
    return "" if value is None else str(value)
