"""The beginning of a text file: its delimiter, and where its samples start."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns import role_of
from emgstudio.formats.importers.table import EmptyFileError, NoSamplesError
from emgstudio.formats.importers.text.cells import (
    COMMENT,
    EMPTY_CELL,
    cells_of,
    filled_lines,
    is_missing,
    is_number,
)
from emgstudio.formats.importers.times import CLOCK
from emgstudio.recording import MAX_CHANNELS

NEARLY_A_NUMBER = re.compile(r"\W*\d[\d.,]*(e[-+]?\d+)?\s?\S{0,3}")
RATE_OR_PERIOD = re.compile(r"[\d.,]+(e-\d+)? (Hz|s)", re.IGNORECASE)
HEAD_LINES = 2500
HEAD_CELLS = 60_000
# A Delsys export has a time column for each channel, and seven channels a sensor.
MOST_COLUMNS = 4 * MAX_CHANNELS


@dataclass(frozen=True)
class Head:
    path: Path
    delimiter: str | None
    """None is any run of spaces."""
    above: list[str]
    """The lines before the samples: comments, titles and headings."""
    first_line: int
    """Of the samples, counted from 1."""
    rows: list[list[str]]
    """The first samples."""
    width: int

    def cells_above(self) -> list[list[str]]:
        return [cells_of(line, self.delimiter) for line in self.above]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if index < len(row)]


def find_head(text: str, path: Path) -> Head:
    lines = [*filled_lines(text.split("\n", 4 * HEAD_LINES)[: 4 * HEAD_LINES], 1)][:HEAD_LINES]
    data = [(number, line) for number, line in lines if not COMMENT.match(line)]
    delimiter = _find_delimiter([line for _, line in data])
    rows: list[list[str]] = []
    cells = 0
    for _, line in data:
        rows.append(cells_of(line, delimiter))
        if rows[-1] and is_number(rows[-1][0]):
            cells += len(rows[-1])
        if cells > HEAD_CELLS:
            break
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
    first = _first_samples(rows, numeric, width)
    above = [line for number, line in lines if number < data[first][0] and line != EMPTY_CELL]
    return Head(path, delimiter, above, first_line=data[first][0], rows=rows[first:], width=width)


def _find_delimiter(lines: list[str]) -> str | None:
    """A comma comes last, as it may be the decimal mark."""
    tail = lines[-200:]
    for delimiter in "\t;|":
        if sum(delimiter in line.strip(" ") for line in tail) > len(tail) / 2:
            return delimiter
    commas = [line for line in tail if "," in line]
    spaced = all(
        ", " not in line and len(line.split()) > 1 and all(map(is_number, line.split())) for line in commas
    )
    if len(commas) <= len(tail) / 2 or spaced:
        later = tail[len(tail) // 2 :]
        return None if sum(len(line.split()) > 1 for line in later) > len(later) / 2 else ";"
    # No pair of whole numbers begins with -0 or goes on with a needless 0.
    if all(is_number(line.strip()) for line in tail) and any(re.match(r"-0,|.*,0\d", line) for line in tail):
        return ";"
    # One heading above one comma a row: a single column with decimal commas.
    titles = [line for line in lines[:20] if not is_number(line.strip())]
    lone = titles and "," not in titles[-1] and all(is_number(line.strip()) for line in lines[len(titles) :])
    if lone and len(titles[-1].split()) > 2 and "(" not in titles[-1]:  # A title, not a heading.
        return ","
    return ";" if lone else ","


def _words_in(row: list[str]) -> int:
    return sum(not (is_number(cell) or is_missing(cell) or CLOCK.fullmatch(cell)) for cell in row)


def _first_samples(rows: list[list[str]], numeric: list[list[str]], width: int) -> int:
    """The first row that is as wide as most, and has no more words."""
    usual = float(np.median([_words_in(row) for row in numeric[-200:]]))

    def is_samples(row: list[str]) -> bool:
        filled = len(row) >= width or (len(row) == width - 1 and not numeric[-1][-1])
        return filled and any(map(is_number, row)) and _words_in(row[:width]) <= usual

    first = next((index for index, row in enumerate(rows) if is_samples(row)), rows.index(numeric[0]))
    # A row of samples with a damaged or missing cell must be read or refused, not taken for a title.
    figures = [i for i in range(min(width, len(rows[first]))) if not _words_in(rows[first][i : i + 1])]
    while first and _is_damaged_samples(rows[first - 1], width, figures, rows[: first - 1]):
        first -= 1
    return first + 1 if _is_no_sample(rows[first][:width], rows[first + 1 : first + 2]) else first


def _is_damaged_samples(row: list[str], width: int, figures: list[int], above: list[list[str]]) -> bool:
    """``figures`` are the columns that hold numbers or times below it."""
    if len(row) < width:
        return all(map(is_number, row))
    cells = [row[index] for index in figures]
    words = [cell for cell in cells if _words_in([cell]) and not NEARLY_A_NUMBER.fullmatch(cell)]
    if any(role_of(word) != "channel" for word in words) or any(row[width + 1 :]):
        return False
    if all(RATE_OR_PERIOD.fullmatch(cell) for cell in cells if cell):  # As Trigno Discover has above them.
        return False
    if any(map(CLOCK.fullmatch, cells)):
        return True
    is_headed = bool(above) and _words_in(above[-1]) >= width
    few_words = 2 * len(words) <= len(cells) if is_headed else 2 * len(words) < len(cells)
    return any(cell.strip("-") for cell in cells) and (
        not words or (any(map(is_number, cells)) and few_words)
    )


def _is_no_sample(row: list[str], following: list[list[str]]) -> bool:
    """Columns numbered in order, as pandas heads them; or each channel's length, as Biopac writes it."""
    numbers = [*map(str, range(len(row) + 1))]
    if len(row) < 3 or not following or following[0][: len(row)] == row:
        return False
    is_lengths = row[0] == "" != following[0][0] and len({*row[1:]} - {""}) == 1 and row[1] == row[2]
    return is_lengths or row in (numbers[:-1], ["", *numbers[:-2]]) or (len(row) > 3 and row == numbers[1:])
