"""A table from no known program, read by its headings and its first values."""

import re

import numpy as np

from emgstudio.core.units import is_unit
from emgstudio.formats.importers.columns.doubts import AS_EMG
from emgstudio.formats.importers.columns.kinds import (
    MARKER,
    MOTION_IF_WORDS,
    are_event_codes,
    channel_of,
    counts_up,
    has_word,
    name_and_unit,
    names_a_position,
    role_of,
    seconds_in,
    with_axes_as_other,
)
from emgstudio.formats.importers.table import Doubt, Role
from emgstudio.formats.importers.text.base import TextFormat
from emgstudio.formats.importers.text.cells import is_missing
from emgstudio.formats.importers.text.head import MOST_LABELS, Head
from emgstudio.formats.importers.text.headings import headings_of, rate_and_unit, surplus_warnings
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.timing.clock import ONLY_SECONDS_BELOW

DECORATION = re.compile(r"\W+|.*[:=]")
"""What a logger prints between its values, such as an arrow or "EMG:"."""


class DelimitedText(TextFormat):
    title = "Delimited text"
    suffixes = (".csv", ".tsv", ".txt", ".dat", ".log")
    mark = re.compile("")

    def layout(self, head: Head) -> Layout:
        return plain_layout(head)


def plain_layout(head: Head) -> Layout:
    rate_hz, unit = rate_and_unit(head)
    layout = Layout(headings=headings_of(head), rate_hz=rate_hz, warnings=surplus_warnings(head))
    for index, heading in enumerate(layout.headings):
        if in_cells := head.unit_in_cells(index):
            layout.units_in_cells[index] = in_cells
            heading = f"{name_and_unit(heading)[0] or f'Column {index + 1}'} ({in_cells})"
        _place(layout, head, index, heading)
    if layout.motion is None:  # Only now, so that a column that is plainly headed as labels comes first.
        likely = (each for each in layout.doubts if each.likelier == "motion")
        if doubt := next((each for each in likely if has_word(MOTION_IF_WORDS, each.heading)), None):
            layout.motion = doubt.number - 1
            layout.doubts.remove(doubt)
    for index, channel in with_axes_as_other(layout.channels).items():
        has_no_unit = channel.kind == "emg" and not channel.unit
        layout.channels[index] = channel.model_copy(update={"unit": unit}) if has_no_unit else channel
    return layout


def _place(layout: Layout, head: Head, index: int, heading: str) -> None:
    cells, values = head.column(index), head.values(index)
    role = role_of(heading, values)
    numbers, is_clock = np.isfinite(values).sum(), head.is_clock(index)
    words = set() if numbers or is_clock else {cell for cell in cells if not is_missing(cell)}

    def doubt(finding: str, reading: str, likelier: Role) -> None:
        layout.doubts.append(Doubt(index + 1, heading, finding, reading, likelier))

    # Soleus (S) is no clock, and "Biceps activity" no label.
    swings = numbers > 20 and np.mean(np.diff(values) < 0) > 0.2
    if swings and (role == "time" or len(set(cells)) > MOST_LABELS):
        role = "channel"
    is_unnamed_count = index == 0 and not heading and counts_up(values)
    if is_unnamed_count and 0 < np.nanmedian(np.diff(values)) <= ONLY_SECONDS_BELOW:
        role = "time"
        doubt("rises evenly", "taken as seconds", "skip")
    if is_clock or (role == "time" and numbers):
        _place_time(layout, head, index, heading)
    elif words and not heading and all(DECORATION.fullmatch(word) or _is_unit(word) for word in words):
        return
    elif layout.motion is None and (role == "motion" or (words and not heading)):
        layout.motion = index
        if not heading:
            doubt("holds words", "read as labels", "skip")
    elif role == "repetition" and layout.repetition is None:
        layout.repetition = index
    elif role == "position" and layout.position is None:
        layout.position = index
    elif has_word(MARKER, heading) and (not numbers or are_event_codes(heading, values)):
        layout.markers.append(index)
    elif words and names_a_position(heading) and not has_word(MOTION_IF_WORDS, heading):
        doubt("holds text", "left out", "position")
    elif words:
        doubt("holds text", "left out", "motion" if len(words) <= MOST_LABELS else "marker")
    elif role != "channel":
        doubt("is headed like no signal", "left out", "other")
    elif heading or any(cells):
        emg = sum(channel.kind == "emg" for channel in layout.channels.values())
        layout.channels[index] = channel_of(heading, emg + 1, values)
        if not heading and any(layout.headings[1:]) and layout.channels[index].kind == "emg":
            doubt("has no heading, as others have", AS_EMG, "skip")
    elif 0 < index < head.filled_width - 1:
        doubt("begins empty", "left out", "emg")


def _is_unit(cell: str) -> bool:
    """One letter could as well be a label."""
    return (len(cell) > 1 or cell == "V") and is_unit(cell)


def _place_time(layout: Layout, head: Head, index: int, heading: str) -> None:
    """Of several, the first holds, unless a later one is a plain number with a unit and it is not."""
    unit_s = None if head.is_clock(index) else seconds_in(heading)
    if layout.time is None or (unit_s and not layout.time_unit_s):
        layout.time, layout.time_heading, layout.time_unit_s = index, heading, unit_s
