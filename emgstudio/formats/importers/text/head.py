"""The beginning of a text file: its delimiter, and where its samples start."""

import itertools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from emgstudio.core.recording import MAX_CHANNELS
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.table import EmptyFileError, NoSamplesError
from emgstudio.formats.importers.text.cells import (
    BLANK,
    COMMENT,
    COMMENT_MARK,
    EMPTY_CELL,
    WITH_UNIT,
    cells_of,
    filled_lines,
    is_missing,
    is_number,
    to_numbers,
    without_unit,
)
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.formats.importers.text.start import (
    find_delimiter,
    first_samples,
    looks_like_samples,
    may_be_a_lone_sample,
)
from emgstudio.formats.importers.timing.clock import CLOCK

ONLY_DASHES = re.compile(r'[\s",;|]*-[-\s",;|]*')
"""A rule under the headings, or a row of units that has none."""
HEAD_LINES = 2500
HEAD_CELLS = 60_000
MOST_LABELS = 50
# A Delsys export has a time column for each channel, and seven channels a sensor.
MOST_COLUMNS = 4 * MAX_CHANNELS


@dataclass(frozen=True)
class Head:
    path: Path
    delimiter: str | None
    """None is any run of spaces."""
    header: list[str]
    """Every line before the samples."""
    above: list[str]
    """Those that are not blank: comments, titles and headings."""
    first_line: int
    """Of the samples, counted from 1."""
    rows: list[list[str]]
    """The first samples."""
    width: int
    warnings: list[str]
    _columns: dict[int, list[str]] = field(default_factory=dict)
    _values: dict[int, Array] = field(default_factory=dict)

    @cached_property
    def filled_width(self) -> int:
        """Without the columns at the end that are empty, or that hold only comments."""
        for width in range(self.width, 0, -1):
            if any(cell and not COMMENT_MARK.match(cell) for cell in self.column(width - 1)):
                return width
        return self.width

    def cells_above(self, delimiter: str | None = None) -> list[list[str]]:
        """A ``delimiter`` that is given serves for the lines that have it."""
        return [
            cells_of(line, delimiter if delimiter and delimiter in line else self.delimiter)
            for line in self.above
        ]

    def find(self, pattern: str) -> re.Match[str] | None:
        return re.search(pattern, "\n".join(self.above).replace("\xa0", " "), re.IGNORECASE | re.MULTILINE)

    def column(self, index: int) -> list[str]:
        if index not in self._columns:
            self._columns[index] = [row[index] for row in self.rows if index < len(row)]
        return self._columns[index]

    def values(self, index: int) -> Array:
        if index not in self._values:
            unit = self.unit_in_cells(index)
            self._values[index] = to_numbers([without_unit(cell, unit) for cell in self.column(index)])
        return self._values[index]

    def unit_in_cells(self, index: int) -> str:
        """The one that follows each number, as in "0.001 s". A few such wordings are labels."""
        filled = (cell for cell in self.column(index) if not is_missing(cell))
        if not (first := WITH_UNIT.fullmatch(next(filled, ""))):
            return ""
        cells = set(self.column(index))
        fitting = sum(cell.endswith(first["unit"]) for cell in cells)
        is_varied = fitting > min(MOST_LABELS, len(self.rows) / 2)
        return first["unit"] if is_varied and fitting > len(cells) / 2 else ""

    def is_clock(self, index: int) -> bool:
        """Whether the column holds times of day."""
        if ":" not in "".join(self.column(index)):
            return False
        filled = [cell for cell in self.column(index) if not is_missing(cell)]
        return sum(bool(CLOCK.fullmatch(cell)) for cell in filled) > len(filled) / 2

    def padded(self, row: list[str]) -> list[str]:
        return row + [""] * (self.width - len(row))

    def headings(self, row: list[str], first_channel: int, program: str) -> list[str]:
        """A program's row of headings, which must name every filled column and none that is not there."""
        count = max((number for number, cell in enumerate(row, 1) if cell), default=0)
        if not max(first_channel + 1, self.filled_width) <= count <= self.width:
            raise self.damaged(program, "a heading for each column")
        return row[:count]

    def damaged(self, program: str, lacking: str) -> EmgStudioError:
        return EmgStudioError(
            f"{self.path} begins like {program}, but its header lacks {lacking}. Export it again."
        )


def filled_forward(row: list[str]) -> list[str]:
    """For a row that names each group of columns only above its first."""
    filled: list[str] = []
    for cell in row:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def find_head(
    text: Text, header_length: Callable[[list[str]], int | None], most_lines: int = HEAD_LINES
) -> Head:
    """``header_length`` is given the first lines, and says how many are no samples if it can."""
    path, beginning = text.path, text.beginning.split("\n", 4 * most_lines)[: 4 * most_lines]
    raw = ["" if ONLY_DASHES.fullmatch(line) else line for line in beginning]
    lines = list(itertools.islice(filled_lines(raw, text.first_line), most_lines))
    data = [(number, line) for number, line in lines if not COMMENT.match(line)]
    delimiter = find_delimiter([line for _, line in data])
    length = header_length(raw)
    if length is not None:
        data = [(number, line) for number, line in data if number >= text.first_line + length]
    rows = _first_rows([line for _, line in data], delimiter)
    numeric = [row for row in rows if any(map(is_number, row))]
    if not numeric:
        if len(data) > 1:
            raise NoSamplesError(f"{path} has no rows of numbers, so it is not a table of samples.")
        raise EmptyFileError(path)
    width = Counter(map(len, numeric[:-1] or numeric)).most_common(1)[0][0]
    if width > MOST_COLUMNS:
        raise EmgStudioError(
            f"{path} has {width} columns; at most {MAX_CHANNELS} channels fit. Each row must be one sample."
        )
    first = first_samples(rows, numeric, width) if length is None else 0
    first_line = data[first][0]
    header, warnings = raw[: first_line - text.first_line], []
    above = rows[first - 1] if first else []
    is_lone_sample = len(above) == width == 1 and may_be_a_lone_sample(above[0], rows[first:])
    if is_lone_sample or looks_like_samples(above, width):
        warnings.append(
            f"Line {data[first - 1][0]} of {path} is taken as part of its header, though it looks like "
            "samples. If it is, correct it."
        )
    elif width == 1 and header and not header[-1].strip(BLANK):
        warnings.append(
            f"Skipped a blank line before the samples of {path}. "
            "If it stands for a lost sample, write NaN in it."
        )
    return Head(
        path,
        delimiter,
        header=header,
        above=[line for number, line in lines if number < first_line and line != EMPTY_CELL],
        first_line=first_line,
        rows=rows[first:],
        width=width,
        warnings=warnings,
    )


def _first_rows(lines: list[str], delimiter: str | None) -> list[list[str]]:
    rows, cells = [], 0
    for line in lines:
        rows.append(cells_of(line, delimiter))
        if rows[-1] and is_number(rows[-1][0]):
            cells += len(rows[-1])
        if cells > HEAD_CELLS:
            break
    return rows
