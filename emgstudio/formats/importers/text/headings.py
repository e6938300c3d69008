"""What stands above a table from no known program: its headings, and any rate or unit."""

import itertools
import re

from emgstudio.core.units import is_unit, standard_unit
from emgstudio.formats.importers.columns.kinds import MARKER, counts_up, has_word
from emgstudio.formats.importers.text.cells import COMMENT, cells_of, is_number, to_number
from emgstudio.formats.importers.text.head import Head
from emgstudio.storage.files import from_spreadsheet_text

QUANTITY = re.compile(r"[-+±]?[\d.,]+(e[-+]?\d+)? ?[^\W\d]{0,4}|\*", re.IGNORECASE)
RATE_VALUE = r"[\W_]*?(k?hz)?[^\w-]*?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*(k?hz)?(?!\w|\.\d)"
RATE_KEY = r"(?<![a-z])(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|srate)"
SAMPLING_RATE = re.compile(RATE_KEY + RATE_VALUE, re.IGNORECASE)
# In a sentence, only a number of hertz will do.
RATE_IN_PROSE = re.compile(
    rf"(?:{RATE_KEY}|sampled)(?: (?:is|was|were|set|of|at|to|equal))+ ()(\d+(?:\.\d+)?) ?(k?hz)",
    re.IGNORECASE,
)
# With any word before it, this is the rate of something else: baud, notch, heart.
BARE_RATE = re.compile(rf"^\W*(?:frequency|rate){RATE_VALUE}", re.IGNORECASE)
STATED_UNIT = re.compile(r"\W*units?\W+?([mµμu]?V|\w*volts?)\W*", re.IGNORECASE)
STATED_LABELS = re.compile(r"#\s*labels\s*:=\s*(.+)", re.IGNORECASE)
CHANNEL_LINE = re.compile(r"\W*(?:channel|column) ?\d+ ?[:=]\W*([^\t,;|'\"]+)(.*)", re.IGNORECASE)
"""As in Biometrics' "Channel 1: 'Soleus', 3000 values, engineering units: mV"."""
UNIT_IN_LINE = re.compile(r"units?[:=][\s\",;|]*([^\s\",;|]*[^\s\",;|.])", re.IGNORECASE)


def headings_of(head: Head) -> list[str]:
    """One for each column, empty where there is none. A row of units is joined to them."""
    return [from_spreadsheet_text(heading) for heading in [*_headings(head), ""][: head.width]]


def surplus_warnings(head: Head) -> list[str]:
    """The first may be only the row's title. A column of comments may well be missing from most rows."""
    headings = _headings(head)
    if not any(headings) and (listed := _listed_headings(head)):
        return [
            f"{head.path} lists {len(listed)} channel(s) above {head.filled_width} columns, "
            "so their names are not used."
        ]
    if not any(headings[head.width :]) or has_word(MARKER, headings[head.width]):
        return []
    return [
        f"{head.path} has one more heading than columns, so '{headings[head.width]}' is not used. "
        f"If '{headings[0]}' heads no column, delete it, or each has its neighbour's name."
    ]


def _listed_headings(head: Head) -> list[str]:
    """From a line for each channel."""
    headings = []
    for line in filter(None, (CHANNEL_LINE.match(line.replace("\xa0", " ")) for line in head.above)):
        unit = UNIT_IN_LINE.search(line[2])
        headings.append(_with_unit(line[1].strip(), unit[1] if unit else ""))
    return headings


def _headings(head: Head) -> list[str]:
    listed = _listed_headings(head)
    ends_with_list = bool(
        listed and CHANNEL_LINE.match(head.above[-1].replace("\xa0", " "))
    ) and not _is_row_of_channels(head)
    in_a_row = [""] * head.width if ends_with_list else _row_of_headings(head)
    return head.padded(listed) if len(listed) == head.filled_width and not any(in_a_row) else in_a_row


def _is_row_of_channels(head: Head) -> bool:
    """As in "Channel 1: Biceps, Channel 2: Triceps", which heads the columns."""
    return sum(bool(CHANNEL_LINE.match(cell)) for cell in head.cells_above()[-1]) > 1


def _row_of_headings(head: Head) -> list[str]:
    width = head.width
    filled = sum(any(head.column(index)) for index in range(width))
    named = [
        row
        for row in _rows_above(head)
        if len(row) >= width - 1
        and not any(row[width + 1 :])
        and sum(map(bool, row)) >= max(filled - 2, min(filled, 2))
    ]
    units: list[str] = []
    while len(named) > 1 and (_are_units(named[-1]) or _are_details(named[-1])):
        row = named.pop()
        units = row if _are_units(row) else units
    if not named or _rate_in([" ".join(named[-1])]) or (width > 1 and _is_setting(named[-1])):
        return [""] * width
    headings = named[-1]
    if all(is_number(heading) for heading in headings if heading):
        return ["index" if headings[:2] == ["", "0"] else "", *[""] * (width - 1)]
    headings = [
        _with_unit(*pair) for pair in itertools.zip_longest(headings, units[: len(headings)], fillvalue="")
    ]
    if len(headings) == width - 1 and filled == width:  # R heads every column but its row numbers.
        headings = ["index", *headings] if counts_up(head.values(0)) else headings
    return headings


def _rows_above(head: Head) -> list[list[str]]:
    rows = [cells_of(line, head.delimiter) for line in head.above if not COMMENT.match(line)]
    if not rows and head.above:  # numpy and others write the headings as a comment.
        labelled = next(filter(None, map(STATED_LABELS.match, head.above)), None)
        rows = [
            labelled[1].split() if labelled else cells_of(COMMENT.sub("", head.above[-1], 1), head.delimiter)
        ]
        if len(rows[0]) != head.width or not (labelled or (head.delimiter and head.width > 1)):
            rows = []
    if head.delimiter is None and rows and len(rows[-1]) > head.width:  # Headings of several words.
        rows[-1] = re.split(r"\s{2,}|\t|(?<=[)\]])\s", head.above[-1].strip())
    return rows


def _are_units(row: list[str]) -> bool:
    return all(map(is_unit, row[1:] if row[0].casefold().startswith("unit") else row))


def _are_details(row: list[str]) -> bool:
    """Such as each channel's gain or range. Columns that are numbered in order are headings."""
    figures = [cell for cell in row[1:] if cell]
    if not all(map(QUANTITY.fullmatch, figures)) or not (figures or is_number(row[0])):
        return False
    counts_on = len(figures) > 1 and all(
        to_number(b) - to_number(a) == 1 for a, b in itertools.pairwise(figures)
    )
    return is_number(row[0]) or not counts_on


def _is_setting(row: list[str]) -> bool:
    return row[0].endswith(("=", ":")) and not row[-1].endswith(("=", ":"))


def _with_unit(name: str, unit: str) -> str:
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit).strip("-*")
    is_unit = unit and not unit.casefold().startswith(("unit", "no"))
    return f"{name} ({unit})" if is_unit and not name.endswith((")", "]")) else name


def rate_and_unit(head: Head) -> tuple[float | None, str]:
    """From lines such as 'Sampling rate: 1000 Hz', or from a row of keys above their values."""
    rows = head.cells_above()
    pairs = [
        f"{key}: {value}"
        for keys, values in itertools.pairwise(rows)
        if len(keys) == len(values) > 2
        for key, value in zip(keys, values, strict=True)
    ]
    lines = [*map(" ".join, rows), *pairs]
    unit = next(filter(None, map(STATED_UNIT.fullmatch, lines)), None)
    return _rate_in(lines), standard_unit(unit[1]) if unit else ""


def _rate_in(lines: list[str]) -> float | None:
    found = (key.search(line) for key in (SAMPLING_RATE, BARE_RATE, RATE_IN_PROSE) for line in lines)
    if stated := next(filter(None, found), None):
        return to_number(stated[2]) * (1000 if "k" in f"{stated[1]}{stated[3]}".lower() else 1)
    return None
