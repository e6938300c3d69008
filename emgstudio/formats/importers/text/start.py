"""Two things that a table of text does not state: its delimiter, and the row at which its samples start."""

import re

import numpy as np

from emgstudio.formats.importers.columns.kinds import MUSCLE, role_of, says_emg
from emgstudio.formats.importers.text.cells import is_missing, is_number, to_number
from emgstudio.formats.importers.timing.clock import CLOCK

NEARLY_A_NUMBER = re.compile(r"\W*\d[\d.,]*(e[-+]?\d+)?\s?\S{0,3}")
STRAY = re.compile(r"\S{0,12}?[ :=~]+(-\d|\d\d\d|\d+[.,]\d)[\d.,]*")
"""A number with a word before it, but not a heading such as "EMG 12"."""
NUMBERED_NAME = re.compile(r"(\D*?)[ :=~]*(\d+)")
NAMES_A_CHANNEL = re.compile(
    r"\W*(ch\w*|kanal|canal|col\w*|sensor|signal|muscle|a|ai|adc|analog)\W*", re.IGNORECASE
)
RATE_OR_PERIOD = re.compile(r"[\d.,]+(e-\d+)? (Hz|s)", re.IGNORECASE)


def find_delimiter(lines: list[str]) -> str | None:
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


def first_samples(rows: list[list[str]], numeric: list[list[str]], width: int) -> int:
    """The first row that is as wide as most, and has no more words."""
    usual = float(np.median([_words_in(row) for row in numeric[-200:]]))

    def is_samples(row: list[str]) -> bool:
        filled = len(row) >= width or (len(row) == width - 1 and not numeric[-1][-1])
        return filled and any(map(is_number, row)) and _words_in(row[:width]) <= usual

    first = next((index for index, row in enumerate(rows) if is_samples(row)), rows.index(numeric[0]))
    # A row of samples with a damaged or missing cell must be read or refused, not taken for a title.
    figures = [i for i, cell in enumerate(rows[first][:width]) if not _words_in([cell])]
    figures = [i for i in figures if any(i < len(row) and row[i] for row in rows[first : first + 50])]
    while first and _is_damaged_samples(rows[first - 1], width, figures, rows[: first - 1]):
        first -= 1
    row, following = rows[first][:width], rows[first + 1 : first + 2]
    is_headed_by_biopac = first > 0 and any(re.fullmatch(r"CH\d+", cell) for cell in rows[first - 1])
    is_different = len(row) >= 3 and bool(following) and following[0][: len(row)] != row
    is_header = _is_numbering(row) or (is_headed_by_biopac and not row[0])
    return first + 1 if is_different and is_header else first


def looks_like_samples(row: list[str], width: int) -> bool:
    """Of the row above the first samples, which may be one of them with a stray cell."""
    if len(row) < width:
        return False
    figures = [cell for cell in row if is_number(cell)]
    if len(figures) > 1 and np.all(np.diff([*map(to_number, figures)]) == 1):
        return False
    share = (len(figures) + sum(bool(STRAY.fullmatch(cell)) for cell in row)) / max(1, sum(map(bool, row)))
    return share > 0.5 or (share == 0.5 and not all(map(str.isdecimal, figures)))


def may_be_a_lone_sample(cell: str, below: list[list[str]]) -> bool:
    """Above a lone column: a word that names no channel, and a number like those below it."""
    named = NUMBERED_NAME.fullmatch(cell)
    if named is None or NAMES_A_CHANNEL.fullmatch(named[1]) or says_emg(cell) or MUSCLE.search(cell):
        return False
    values = [to_number(each) for row in below for each in row if is_number(each)]
    return min(values, default=np.inf) <= float(named[2]) <= max(values, default=0)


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
    is_mostly_figures = not words or (any(map(is_number, cells)) and few_words)
    return is_mostly_figures and any(cell.strip("-") for cell in cells)


def _is_numbering(row: list[str]) -> bool:
    """Columns numbered in order, as pandas heads them."""
    numbers = [*map(str, range(len(row) + 1))]
    return row in (numbers[:-1], ["", *numbers[:-2]]) or (len(row) > 3 and row == numbers[1:])
