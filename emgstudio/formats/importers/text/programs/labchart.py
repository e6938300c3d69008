"""LabChart's text: a header of settings above each block, and comments at the ends of rows."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from emgstudio.formats.importers.blocks import joined
from emgstudio.formats.importers.columns import counts_up, seconds_in
from emgstudio.formats.importers.kinds import ChannelHeader
from emgstudio.formats.importers.roles import Choose
from emgstudio.formats.importers.table import EmptyFileError, Table
from emgstudio.formats.importers.text.base import TextFormat, line_of
from emgstudio.formats.importers.text.body import read_body
from emgstudio.formats.importers.text.cells import to_number
from emgstudio.formats.importers.text.head import HEAD_LINES, Head, find_head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.progress import Progress

BLOCK = re.compile(r'\n(?=[ "]*Interval ?=)', re.IGNORECASE)
INTERVAL = re.compile(r"Interval ?=\W*?(\d[\d.,]*(?:e[-+]?\d+)?)\W*?(ms|[uµμ]s|min|s|)(?!\w)", re.IGNORECASE)
# Only the first block is shown to the user, and a file of sweeps has hundreds.
LATER_HEAD_LINES = 60


class LabChart(TextFormat):
    title = "LabChart text"
    mark = line_of(r"(?:ChannelTitle|ExcelDateTime|TimeFormat) ?=")
    header_line = line_of(r"[a-z]+ ?=")

    def read_text(self, text: Text, choose: Choose, progress: Progress) -> list[Table]:
        if tables := joined(self._blocks(text, choose, progress), text.path):
            return tables
        raise EmptyFileError(text.path)

    def _blocks(self, text: Text, choose: Choose, progress: Progress) -> Iterator[Table]:
        head_lines = HEAD_LINES
        for block in text.sections(BLOCK):
            if self.recognises_text(block.beginning):
                with contextlib.suppress(EmptyFileError):
                    head = find_head(block, self.header_length, head_lines)
                    yield from read_body(block, head, self.layout(head), choose, progress)
                    head_lines = LATER_HEAD_LINES

    def layout(self, head: Head) -> Layout:
        rows = {row[0].rstrip("= ").casefold(): row[1:] for row in head.cells_above("\t") if row}
        titles = rows.get("channeltitle", [])
        count = max((number for number, title in enumerate(titles, 1) if title), default=0)
        # A date and a time may stand before the channels.
        first = head.filled_width - count
        if first <= 0 < head.width - count and counts_up(head.values(0)):  # The last channels are empty.
            first = 1
        has_events = first == 2 and np.isfinite(head.values(0)).any()  # No date, so they are the last column.
        if has_events:
            first = 1
        if not count or not 0 <= first <= 2:
            raise head.damaged(self.title, "a title (ChannelTitle=) for each column")
        ranges, units = head.padded(rows.get("range", [])), head.padded(rows.get("unitname", ["*"] * count))
        stated = {
            first + place: ChannelHeader(title, _unit(ranges[place], units[place]))
            for place, title in enumerate(titles[:count])
            # One that is turned off in this block has neither a range nor values.
            if re.search(r"\d", ranges[place]) or np.isfinite(head.values(first + place)).any()
        }
        if not stated:
            raise EmptyFileError(head.path)
        layout = Layout.of(stated, _rate(head), seconds=first - 1 if first else None)
        layout.commented = True
        if has_events:
            layout.doubt_inputs(head, {head.filled_width - 1: "event markers"}, "marker")
        return layout


def _unit(full_range: str, unit_name: str) -> str:
    """A star stands for no conversion, and then the range has the unit, as in "10.000 mV"."""
    return re.sub(r"^[-+±]?[\d.,]+(e[-+]?\d+)?|\*", "", full_range).strip() if unit_name == "*" else unit_name


def _rate(head: Head) -> float | None:
    interval = next(filter(None, map(INTERVAL.search, head.above)), None)
    step_s = to_number(interval[1]) * (seconds_in(interval[2]) or 1.0) if interval else 0.0
    return float(f"{1 / step_s:.7g}") if step_s > 0 else None
