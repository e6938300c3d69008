"""The layout of a table from no known program, by its headings and its first values."""

import itertools
import re

import numpy as np

from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns import (
    channel_of,
    counts_up,
    from_heading,
    named_channel,
    role_of,
    seconds_in,
    standard_unit,
)
from emgstudio.formats.importers.text.cells import COMMENT, cells_of, is_missing, is_number, to_number
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.times import CLOCK, ONLY_SECONDS_BELOW
from emgstudio.storage.files import from_spreadsheet_text

UNIT = re.compile(r"[(\[]?([mkuµμ]?[VsNg]|sec|volts?|Nm|deg|deg/s|°|counts|%|-|)[)\]]?", re.IGNORECASE)
RATE_VALUE = r"[\W_]*?(k?hz)?[^\w-]*?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*(k?hz)?(?![\w.])"
SAMPLING_RATE = re.compile(
    rf"(?<![a-z])(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|srate){RATE_VALUE}", re.I
)
# With any word before it, this is the rate of something else: baud, notch, heart.
BARE_RATE = re.compile(rf"^\W*(?:frequency|rate){RATE_VALUE}", re.I)
STATED_UNIT = re.compile(r"\W*units?\W+?([mµμu]?V|\w*volts?)\W*", re.IGNORECASE)
STATED_LABELS = re.compile(r"#\s*labels\s*:=\s*(.+)", re.IGNORECASE)


def plain_layout(head: Head) -> Layout:
    headings = headings_of(head)
    if len(headings) > 3 and [headings[0], *headings[-2:]] == ["time_s", "motion", "repetition"]:
        return _our_export(head, headings)
    rate_hz, unit = _stated(head)
    layout = Layout(rate_hz=rate_hz)
    for index, heading in enumerate(headings):
        _place(layout, head, index, heading)
    if not layout.channels:
        raise EmgStudioError(f"{head.path} has no column of samples.")
    for index, channel in layout.channels.items():
        if channel.kind == "emg" and not channel.unit:
            layout.channels[index] = channel.model_copy(update={"unit": unit})
    return layout


def headings_of(head: Head) -> list[str]:
    """One for each column, empty where there is none. A row of units is joined to them."""
    width = head.width
    rows = [cells_of(line, head.delimiter) for line in head.above if not COMMENT.match(line)]
    if not rows and head.above:  # numpy and others write the headings as a comment.
        last = head.above[-1]
        labelled = next(filter(None, map(STATED_LABELS.match, head.above)), None)
        rows = [labelled[1].split() if labelled else cells_of(COMMENT.sub("", last, 1), head.delimiter)]
        if len(rows[0]) != width or not (labelled or (head.delimiter and width > 1)):
            rows = []
    if head.delimiter is None and rows and len(rows[-1]) > width:  # Headings of several words.
        rows[-1] = re.split(r"\s{2,}|\t|(?<=[)\]])\s", head.above[-1].strip())
    filled = sum(any(head.column(index)) for index in range(width))
    named = [
        row
        for row in rows
        if len(row) >= width - 1
        and not any(row[width + 1 :])
        and sum(map(bool, row)) >= max(filled - 2, min(filled, 2))
    ]
    if len(named) > 1 and all(is_number(cell) for cell in named[-1] if cell):
        named.pop()
    if len(named) > 1 and all(map(UNIT.fullmatch, named[-1])):
        units = [unit.strip("()[]-") for unit in named.pop()] + [""] * width
        named[-1] = [
            f"{name} ({unit})" if unit and not name.endswith((")", "]")) else name
            for name, unit in zip(named[-1], units, strict=False)
        ]
    if not named or _rate_in([" ".join(named[-1])]):
        return [""] * width
    headings = named[-1]
    if all(is_number(heading) for heading in headings if heading):
        return ["index" if headings[:2] == ["", "0"] else "", *[""] * (width - 1)]
    if len(headings) == width - 1 and filled == width:  # R heads every column but its row numbers.
        headings = ["index", *headings] if counts_up(_values(head, 0)) else headings
    return [from_spreadsheet_text(heading) for heading in [*headings, ""][:width]]


def _values(head: Head, index: int) -> Array:
    return np.array([to_number(cell) for cell in head.column(index)])


def _stated(head: Head) -> tuple[float | None, str]:
    """The rate and the unit, from lines such as 'Sampling rate: 1000 Hz' or a row of keys above values."""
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
    stated = next(
        filter(None, (key.search(line) for key in (SAMPLING_RATE, BARE_RATE) for line in lines)), None
    )
    return (
        to_number(stated[2]) * (1000 if "k" in f"{stated[1]}{stated[3]}".lower() else 1) if stated else None
    )


def _place(layout: Layout, head: Head, index: int, heading: str) -> None:
    cells, role, values = head.column(index), role_of(heading), _values(head, index)
    filled = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(is_number, filled))
    is_clock = bool(filled) and sum(bool(CLOCK.fullmatch(cell)) for cell in filled) > len(filled) / 2
    if role == "time" and numbers > 20 and np.mean(np.diff(values) < 0) > 0.2:  # Soleus (S) is no clock.
        role = "channel"
    is_words = not is_clock and bool(filled) and not numbers
    if (
        index == 0
        and not heading
        and counts_up(values)
        and 0 < np.nanmedian(np.diff(values)) <= ONLY_SECONDS_BELOW
    ):
        role = "time"
        layout.warnings.append(f"The first column of {head.path} rises evenly, and is taken as seconds.")
    if is_clock or (role == "time" and numbers):
        unit_s = seconds_in(heading)
        if layout.time is None or (
            unit_s and not is_clock and (layout.time_is_clock or not layout.time_unit_s)
        ):
            layout.time, layout.time_heading = index, heading
            layout.time_unit_s, layout.time_is_clock = unit_s, is_clock
    elif layout.motion is None and (role == "motion" or (is_words and not heading)):
        layout.motion = index
    elif role == "repetition" and layout.repetition is None:
        layout.repetition = index
    elif role != "channel" or is_words:
        layout.warnings.append(f"Column {index + 1} of {head.path} is not a signal, and was left out.")
    elif heading or any(cells):
        emg = sum(channel.kind == "emg" for channel in layout.channels.values())
        layout.channels[index] = channel_of(heading, emg + 1, values)
    elif 0 < index < head.width - 1:
        layout.warnings.append(f"Column {index + 1} of {head.path} is empty, and was left out.")


def _our_export(head: Head, headings: list[str]) -> Layout:
    """A channel may have any name there, even 'time'."""
    in_name = re.search(r"_\d+_([mu]?V)(_simulated|_replayed)?$", head.path.stem)
    channels = {}
    for index, heading in enumerate(headings[1:-2], 1):
        name, kind = from_heading(heading)
        channels[index] = named_channel(name, in_name[1] if in_name and kind == "emg" else "", kind)
    layout = Layout(channels, time=0, time_heading="time_s", time_unit_s=1.0, exact_labels=True)
    layout.motion, layout.repetition = head.width - 2, head.width - 1
    return layout
