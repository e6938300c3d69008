"""A piece of text to columns: quickly where it is regular, and else cell by cell, to say what is wrong."""

import contextlib
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.text.cells import (
    BLANK,
    COMMENT,
    EMPTY_CELL,
    cells_of,
    filled_lines,
    has_whole_numbers,
    is_missing,
    is_number,
    numbers_of,
    without_unit,
)
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout

Columns = dict[int, NDArray[Any]]
EMPTY_NUMBERS = ["", " ", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None", "-"]
BLANK_LINE = re.compile(r"\n[\t ,;|]*(?=\n)")
HEADER_KEY = re.compile(r"[^\d]+|X0")
SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|end\b.*)\W*", re.IGNORECASE)


class RowReader:
    def __init__(self, head: Head, layouts: list[Layout]) -> None:
        """``layouts``: one for each rate. They differ only in their channels and times."""
        layout = layouts[0]
        self._head, self._layout = head, layout
        channels = {index: channel for each in layouts for index, channel in each.channels.items()}
        self._numbers = list(channels)
        labels = (layout.motion, layout.repetition, layout.position, *layout.details, *layout.markers)
        self._texts = [index for index in labels if index is not None]
        self._others = {index for index, channel in channels.items() if channel.kind == "other"}
        self._warnings: list[str] = []
        self._rows = self._blank_lines = 0
        if layout.counter is not None:
            self._numbers.append(layout.counter)
        for time in {each.time for each in layouts if each.time is not None}:
            (self._texts if head.is_clock(time) else self._numbers).append(time)
        # In a ragged file, only the rows that have a comment reach its column.
        self._seldom = [index for index in self._texts if layout.ragged and index >= head.width]
        self._needed = 1 + max({*self._numbers, *self._texts} - set(self._seldom))
        if self._needed > head.width and not layout.ragged:
            raise EmgStudioError(
                f"{head.path} describes {self._needed} columns, but its rows have {head.width}."
            )
        self._width = max(head.width, self._needed)
        # Empty columns at the end come from a delimiter after each row, which some rows may lack.
        self._least = max(self._needed, head.filled_width)
        # A fraction among whole numbers may be a thousands separator, which only the careful way can tell.
        self._whole = [i for i in channels if i not in self._others and has_whole_numbers(head.column(i))]
        if head.width == 1 and all(re.fullmatch(r"\d+,\d+", cell) for cell in head.column(0)):
            self._warnings.append(
                f"In {head.path}, the commas are read as decimal marks. "
                "If they part columns or thousands, add a row of headings or save it without them."
            )

    def read(self, text: str, first_line: int, is_last: bool) -> Columns:
        """Of the last piece, a final line that is cut off or is no row of samples is left out."""
        if is_last:
            text = self._without_ending(text, first_line)
        if self._head.filled_width == 1:
            blank = len(BLANK_LINE.findall(f"\n{text}"))
            self._blank_lines += blank
            self._rows += text.count("\n") - blank
        columns = self._quickly(text)
        if columns is None or any(_has_fraction(columns[index]) for index in self._whole):
            careful = self._carefully(text.split("\n"), first_line)
            self._whole = [index for index in self._whole if not _has_fraction(careful[index])]
            return careful
        return columns

    def warnings(self) -> list[str]:
        """In a lone column, a blank line may be a sample that was lost, unless one follows every row."""
        if self._blank_lines in (0, self._rows):
            return self._warnings
        skipped = (
            f"Skipped {self._blank_lines} blank line(s) among the samples of {self._head.path}. "
            "If they stand for lost samples, write NaN in them."
        )
        return [*self._warnings, skipped]

    def _without_ending(self, text: str, first_line: int) -> str:
        lines, is_ended = text.split("\n"), False
        while lines and (not lines[-1].strip(BLANK) or COMMENT.match(lines[-1])):
            lines.pop()
            is_ended = True
        if not lines or first_line + len(lines) - 1 <= self._head.first_line:
            return text
        row = cells_of(lines[-1], self._head.delimiter)
        short = len(row) < self._least and not (self._layout.ragged and is_ended)
        cells = [self._bare(row, index) for index in self._numbers if index < len(row)]
        torn = not is_ended and not all(
            is_number(cell) or (is_missing(cell) and cell != "-") for cell in cells[-1:]
        )
        is_footer = not any(map(is_number, row)) and any(re.search(r"[^\W\d]{4}|```", cell) for cell in row)
        if (is_footer and self._least > 1) or (SUMMARY.fullmatch(row[0]) and self._layout.motion != 0):
            lines.pop()
            self._warnings.append(f"The last line of {self._head.path} is no sample, and was left out.")
        elif short or torn or (not is_ended and self._lacks_decimals(row)):
            lines.pop()
            self._warnings.append(f"The last line of {self._head.path} is cut off, and was left out.")
        return "\n".join(lines)

    def _bare(self, row: list[str], index: int) -> str:
        unit = self._layout.units_in_cells.get(index)
        return without_unit(row[index], unit) if unit else row[index]

    def _lacks_decimals(self, row: list[str]) -> bool:
        """Where a column always has the same number of them, fewer show a cut in the middle of a cell."""
        earlier = self._head.column(len(row) - 1)[:-1]
        *usual, last = (len(re.split("[.,]", f"{cell}.")[1]) for cell in (*earlier, row[-1]))
        return len(usual) >= 10 and last < min(usual) == max(usual)

    def _quickly(self, text: str) -> Columns | None:
        import pyarrow
        from pyarrow import csv

        delimiter = self._head.delimiter or " "
        text = text if self._head.delimiter else _single_spaced(text)
        blank = f"\n{delimiter * (self._width - 1) or EMPTY_CELL}\n"
        if blank in f"\n{text}\n":
            return None
        kinds = dict.fromkeys(self._numbers, pyarrow.float64()) | dict.fromkeys(self._texts, pyarrow.string())
        kinds = {index: kind for index, kind in kinds.items() if index not in self._seldom}
        for mark in ".," if delimiter != "," else ".":
            with contextlib.suppress(pyarrow.ArrowInvalid):
                table = csv.read_csv(
                    pyarrow.py_buffer(text.encode()),
                    csv.ReadOptions(use_threads=False, column_names=[*map(str, range(self._width))]),
                    csv.ParseOptions(delimiter=delimiter),
                    csv.ConvertOptions(
                        column_types={str(index): kind for index, kind in kinds.items()},
                        include_columns=[*map(str, kinds)],
                        null_values=EMPTY_NUMBERS,
                        decimal_point=mark,
                    ),
                )
                empty = dict.fromkeys(self._seldom, np.full(len(table), ""))
                return empty | {index: table[str(index)].to_numpy() for index in kinds}
        return None

    def _carefully(self, lines: list[str], first_line: int) -> Columns:
        head, rows, numbers = self._head, [], []
        for number, line in filled_lines(lines, first_line):
            if COMMENT.match(line) or line in head.above[-2:] or (line == EMPTY_CELL and head.width > 1):
                continue
            row = cells_of(line, head.delimiter)
            if self._layout.ragged:
                row += [""] * (1 + max([self._width, *self._seldom]))
                if HEADER_KEY.fullmatch(row[0]) and not is_missing(row[0]):
                    continue
            elif len(row) < self._least or any(row[self._width :]):
                raise EmgStudioError(
                    f"{head.path}, line {number}: {len(row)} columns, "
                    f"where the other lines have {head.width}."
                )
            rows.append(row)
            numbers.append(number)
        columns: Columns = {index: np.array([row[index] for row in rows], object) for index in self._texts}
        for index in self._numbers:
            place = f"{head.path}, line {{}}, column {index + 1}"
            cells = [self._bare(row, index) for row in rows]
            columns[index] = numbers_of(cells, numbers, place, check_grouping=index not in self._others)
        return columns


def _has_fraction(values: NDArray[Any]) -> bool:
    return bool(np.any(values > np.floor(values)))


def _single_spaced(text: str) -> str:
    text = text.replace("\t", " ")
    while "  " in text:
        text = text.replace("    ", " ").replace("  ", " ")
    return text.replace("\n ", "\n").replace(" \n", "\n").strip(" ")
