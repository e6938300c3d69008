"""Excel workbooks. Each sheet is read as the text that it would be saved as."""

import contextlib
import itertools
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from emgstudio.core.progress import Progress
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import HEAD_BYTES, FileFormat, reading
from emgstudio.formats.importers.columns.choice import Choose, ColumnsError
from emgstudio.formats.importers.registry import BUILT_IN, FORMATS
from emgstudio.formats.importers.table import (
    MOST_LOADED_BYTES,
    EmptyFileError,
    NoSamplesError,
    Table,
    check_size,
)
from emgstudio.formats.importers.text.base import TextFormat
from emgstudio.formats.importers.text.pieces import Pieces, Text
from emgstudio.formats.importers.timing.rates import emg_tables

ROWS_A_PIECE = 3000
FEWEST_ROWS = 50


class Excel(FileFormat):
    title = "Excel workbook"
    suffixes = (".xlsx", ".xlsm")

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(b"PK\x03\x04") and b"xl/" in head

    def read(self, path: Path, progress: Progress) -> list[Table]:
        return self.read_as_chosen(path, lambda columns: {}, progress)

    def read_as_chosen(self, path: Path, choose: Choose, progress: Progress) -> list[Table]:
        import openpyxl

        with reading(path, ".xlsx", "openpyxl"), path.open("rb") as file:
            with zipfile.ZipFile(file) as archive:
                check_size(path, sum(member.file_size for member in archive.infolist()), MOST_LOADED_BYTES)
            with contextlib.closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                tables = _read_sheets(book.worksheets, path, choose, progress)
        # A few numbers on a sheet of details are no recording.
        longest = max((len(table.samples) for table in tables), default=0)
        kept = [table for table in tables if len(table.samples) >= min(longest, FEWEST_ROWS)]
        if not kept:
            raise EmgStudioError(f"No sheet of {path} has rows of numbers.")
        if short := len(tables) - len(kept):
            kept[0].warnings.append(f"Left out {short} sheet(s) of {path} with under {FEWEST_ROWS} rows.")
        return kept


def _read_sheets(sheets: list[Any], path: Path, choose: Choose, progress: Progress) -> list[Table]:
    formats = [each for each in map(FORMATS.__getitem__, BUILT_IN) if issubclass(each, TextFormat)]
    tables, misfits = list[Table](), list[str]()
    # Short sheets last, as the columns of the first are the ones that the user is shown and speaks of.
    for sheet in sorted(sheets, key=lambda sheet: (sheet.max_row or FEWEST_ROWS) < FEWEST_ROWS):
        with contextlib.closing(_pieces(sheet, path, misfits)) as pieces:
            text = Text(pieces, path)
            reader = next(each for each in formats if each.recognises_text(text.beginning[:HEAD_BYTES]))()
            try:
                found = emg_tables(reader.read_text(text, choose, progress), path)
            except (EmptyFileError, NoSamplesError):  # A sheet of notes.
                continue
            except ColumnsError as misfit:
                if not tables:
                    raise
                misfits.append(f"Left out the sheet '{sheet.title}': {misfit}")
                continue
        tables += [replace(each, part=f"{sheet.title} {each.part}".strip()) for each in found]
    if tables:
        tables[0].warnings.extend(misfits)
    return tables


def _pieces(sheet: Any, path: Path, warnings: list[str]) -> Pieces:
    """As wide as its first rows are filled. Its stated size also counts cells that are only formatted."""
    stated_rows, width, done, stray = sheet.max_row or 0, 0, 0, 0
    sheet.reset_dimensions()  # Some programs state a size that is too small.
    rows = sheet.iter_rows(values_only=True)
    while piece := list(itertools.islice(rows, ROWS_A_PIECE)):
        filled = [max((n for n, cell in enumerate(row, 1) if cell is not None), default=0) for row in piece]
        width = width or max(filled)
        stray += sum(each > width for each in filled)
        done += len(piece)
        text = "".join(_line([*row, *[None] * width][:width]) for row in piece)
        yield text, done / max(stated_rows, done)
    if stray:
        warnings.append(
            f"In the sheet '{sheet.title}' of {path}, {stray} row(s) have cells past column {width}, which "
            "are left out. To read such a column, give it a heading."
        )


def _line(values: Iterable[object]) -> str:
    return "\t".join(map(_cell, values)) + "\t\n"


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, str):
        return '"{}"'.format(" ".join(value.split()).replace('"', '""'))
    return "" if value is None else str(value)
