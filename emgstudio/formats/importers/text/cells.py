"""Lines to cells, and cells to numbers."""

import contextlib
import csv
import re
from collections.abc import Iterator, Sequence

import numpy as np

from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError

MISSING = re.compile(r"|n/?a|[-+]?(nan|inf|infinity)|null|none|[-–?]|#n/a|#[a-z/0]+[!?]", re.IGNORECASE)
COMMENT = re.compile(r"""[\s"]*(#(?!N/A|[A-Z/0]+[!?])|%|//)""")
COMMENT_MARK = re.compile(r"#(?:\*|\d+)(?=\s|$)")
"""What LabChart puts before a comment at the end of a row."""
GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
WITH_UNIT = re.compile(rf"{NUMBER.pattern} ?(?P<unit>[muµμ]?(s|sec|V)|N|Nm)")
# How a missing sample is written where there is one column.
EMPTY_CELL = '""'
BLANK = ' \t,;|"\xa0\ufeff'


def cells_of(line: str, delimiter: str | None) -> list[str]:
    """None is any run of spaces."""
    cells = line.split(delimiter)
    if '"' in line:
        with contextlib.suppress(csv.Error):
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter or " ", skipinitialspace=True))
    return [cell.strip().strip("\u200b\ufeff").replace("\xa0", " ") for cell in cells]


def filled_lines(lines: list[str], first: int) -> Iterator[tuple[int, str]]:
    """Numbered, and without the blank ones. A line that breaks inside quotes is joined to its end."""
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        if line.count('"') % 2:
            closing = (n for n, later in enumerate(lines[index + 1 : index + 4], 2) if later.count('"') % 2)
            used = next(closing, 1)
            line = " ".join(lines[index : index + used])
        if line.strip(BLANK) or line == EMPTY_CELL:
            yield first + index, line
        index += used


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bool(MISSING.fullmatch(cell))


def without_unit(cell: str, unit: str) -> str:
    """A cell in another unit stays as it is, and so is no number."""
    bare = cell.removesuffix(unit).rstrip()
    return bare if unit and is_number(bare) else cell


def to_number(cell: str) -> float:
    """NaN if it is none."""
    return float(cell.replace(",", ".").replace("−", "-")) if is_number(cell) else np.nan


def to_numbers(cells: Sequence[str]) -> Array:
    """NaN for each that is none."""
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = np.array([to_number(cell) for cell in cells])
    return np.where(np.isinf(values), np.nan, values)


def numbers_of(cells: Sequence[str], lines: Sequence[int], place: str, check_grouping: bool = True) -> Array:
    """A missing cell is NaN, and any other that is no number is refused. ``place`` has a {} for the line."""
    if check_grouping:  # Another sensor may well rest at 232 and then move to 148.936.
        _check_not_grouped(cells, lines, place)
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        pointed = any("." in cell for cell in cells)
    for cell, line in zip(cells, lines, strict=True):
        if not (is_missing(cell) or (is_number(cell) and not (pointed and "," in cell))):
            raise EmgStudioError(
                f"{place.replace('{}', str(line))}: '{cell[:40]}' is not a number like the others. "
                "Correct it, or leave the cell empty to mark a gap."
            )
    return np.array([to_number(cell) for cell in cells])


def has_whole_numbers(cells: Sequence[str]) -> bool:
    """Whether a tenth of the first are, zeros aside."""
    first = cells[:200]
    return sum(cell.lstrip("-").isdecimal() and cell.strip("-0") != "" for cell in first) >= len(first) / 10


def _check_not_grouped(cells: Sequence[str], lines: Sequence[int], place: str) -> None:
    """Among whole numbers below a thousand, 1,173 is more likely a count than a fraction."""
    if not has_whole_numbers(cells):
        return
    marked = [row for row, cell in enumerate(cells) if "." in cell or "," in cell]
    if marked and all(GROUPED.fullmatch(cells[row]) for row in marked):
        raise EmgStudioError(
            f"{place.replace('{}', str(lines[marked[0]]))}: "
            f"'{cells[marked[0]]}' may have a thousands separator. Save the file without them."
        )
