"""The text of three general-purpose recorders: LabChart, BIOPAC and LabVIEW."""

import contextlib
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from emgstudio.core.progress import Progress
from emgstudio.core.units import SECONDS_IN
from emgstudio.formats.importers.columns.choice import Choose
from emgstudio.formats.importers.columns.kinds import ChannelHeader, counts_up, named_channel, seconds_in
from emgstudio.formats.importers.table import EmptyFileError, Table
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat, line_of
from emgstudio.formats.importers.text.body import read_body
from emgstudio.formats.importers.text.cells import BLANK, cells_of, is_number, to_number
from emgstudio.formats.importers.text.head import HEAD_LINES, Head, find_head
from emgstudio.formats.importers.text.layout import Clock, Layout, time_before
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.formats.importers.text.plain import plain_layout
from emgstudio.formats.importers.timing.blocks import joined

LABCHART_BLOCK = re.compile(r'\n(?=[ "]*Interval ?=)', re.IGNORECASE)
LABCHART_INTERVAL = re.compile(
    r"Interval ?=\W*?(\d[\d.,]*(?:e[-+]?\d+)?)\W*?(ms|[uµμ]s|min|s|)(?!\w)", re.IGNORECASE
)
# Only the first block is shown to the user, and a file of sweeps has hundreds.
LATER_HEAD_LINES = 60

BIOPAC_STEP = line_of(r"(\d[\d.,]*(?:e[-+]?\d+)?) ?([muµμ]?sec)/sample")
BIOPAC_COUNT = line_of(r"(\d{1,4}) channels?")
BIOPAC_HEADINGS = line_of(rf"(?:[a-z]+{SEPARATOR}+)?CH\d+(?:{SEPARATOR}+CH\d+)*{SEPARATOR}*$")
FEWEST_SAMPLES = 10


class LabChart(TextFormat):
    """LabChart's text: a header of settings above each block, and comments at the ends of rows."""

    title = "LabChart text"
    mark = line_of(r"(?:ChannelTitle|ExcelDateTime|TimeFormat) ?=")
    header_line = line_of(r"[a-z]+ ?=")

    def read_text(self, text: Text, choose: Choose, progress: Progress) -> list[Table]:
        if tables := joined(self._blocks(text, choose, progress), text.path):
            return tables
        raise EmptyFileError(text.path)

    def _blocks(self, text: Text, choose: Choose, progress: Progress) -> Iterator[Table]:
        head_lines = HEAD_LINES
        for block in text.sections(LABCHART_BLOCK):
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
            first + place: ChannelHeader(title, _labchart_unit(ranges[place], units[place]))
            for place, title in enumerate(titles[:count])
            # One that is turned off in this block has neither a range nor values.
            if re.search(r"\d", ranges[place]) or np.isfinite(head.values(first + place)).any()
        }
        if not stated:
            raise EmptyFileError(head.path)
        layout = Layout.of(stated, _labchart_rate(head), seconds=first - 1 if first else None)
        layout.commented = True
        if has_events:
            layout.doubt_inputs(head, {head.filled_width - 1: "event markers"}, "marker")
        return layout


def _labchart_unit(full_range: str, unit_name: str) -> str:
    """A star stands for no conversion, and then the range has the unit, as in "10.000 mV"."""
    return re.sub(r"^[-+±]?[\d.,]+(e[-+]?\d+)?|\*", "", full_range).strip() if unit_name == "*" else unit_name


def _labchart_rate(head: Head) -> float | None:
    interval = next(filter(None, map(LABCHART_INTERVAL.search, head.above)), None)
    step_s = to_number(interval[1]) * (seconds_in(interval[2]) or 1.0) if interval else 0.0
    return float(f"{1 / step_s:.7g}") if step_s > 0 else None


class Biopac(TextFormat):
    """BIOPAC's text: the step, each channel's name and unit on lines of their own, headings, and lengths."""

    title = "BIOPAC text"
    mark = BIOPAC_STEP

    def header_length(self, lines: list[str]) -> int | None:
        counted = next((number for number, line in enumerate(lines, 1) if BIOPAC_COUNT.match(line)), None)
        headed = [number for number, line in enumerate(lines, 1) if BIOPAC_HEADINGS.match(line)]
        if not headed:
            return counted and counted + 2 * _channel_count(lines)
        following = next((n for n in range(headed[-1], len(lines)) if lines[n].strip(BLANK)), 0)
        return following + 1 if _are_lengths(lines[following]) else headed[-1]

    def layout(self, head: Head) -> Layout:
        step, count = next(filter(None, map(BIOPAC_STEP.match, head.above)), None), _channel_count(head.above)
        first = head.filled_width - count
        if not (step and to_number(step[1]) > 0):
            raise head.damaged(self.title, "its step")
        rate_hz = float(f"{1 / (to_number(step[1]) * SECONDS_IN[step[2].casefold()]):.7g}")
        described = _described(head, count) if count and first in (0, 1) else []
        if not described:
            layout = replace(plain_layout(head), rate_hz=rate_hz)
            layout.warnings.append(
                f"The names and units above {head.path} do not fit its columns, and are not used."
            )
            return layout
        layout = Layout.of(
            {
                first + place: ChannelHeader(described[2 * place], described[2 * place + 1])
                for place in range(count)
            },
            rate_hz,
        )
        if first:
            headed = next(filter(BIOPAC_HEADINGS.match, head.above), "")
            heading = cells_of(headed, head.delimiter)[0] if headed else ""
            layout.time, layout.time_heading = 0, heading
            layout.time_unit_s = seconds_in(heading) or _unit_of_times(head, rate_hz)
        return layout


def _are_lengths(line: str) -> bool:
    """Of the channels, in samples, however a spreadsheet has written them."""
    cells = re.split(f"{SEPARATOR}+", re.sub("(?i)samples", "", line))
    lengths = [length for length in map(to_number, cells) if not math.isnan(length)]
    return bool(lengths) and all(length >= FEWEST_SAMPLES and length.is_integer() for length in lengths)


def _channel_count(lines: list[str]) -> int:
    return next((int(found[1]) for found in map(BIOPAC_COUNT.match, lines) if found), 0)


def _described(head: Head, count: int) -> list[str]:
    """Each channel's name and then its unit, which may be a blank line. Empty if they do not add up."""
    start = next(number for number, line in enumerate(head.header, 1) if BIOPAC_COUNT.match(line))
    stop = max(
        (n for n, line in enumerate(head.header) if BIOPAC_HEADINGS.match(line)), default=len(head.header)
    )
    lines = [line.strip(BLANK) for line in head.header[start:stop]]
    candidates = (lines, [line for line in lines if line], lines[1::2])
    return next((each for each in candidates if len(each) == 2 * count), [])


def _unit_of_times(head: Head, rate_hz: float) -> float | None:
    """Where no heading gives it, it is the one in which a step is a sample."""
    times = head.values(0)
    step = (times[-1] - times[0]) / max(1, len(times) - 1)
    units_s = (1e-3, 1.0, 60.0, 3600.0)
    return next((unit for unit in units_s if np.isclose(step * unit * rate_hz, 1, rtol=0.1)), None)


class LabView(TextFormat):
    """LabVIEW's .lvm: one time column, one a channel, or an empty one. A long file may repeat its header."""

    title = "LabVIEW .lvm"
    suffixes = (".lvm",)
    mark = re.compile("LabVIEW Measurement", re.IGNORECASE)

    def layout(self, head: Head) -> Layout:
        rows = {row[0].casefold(): row for row in head.cells_above() if row}
        if "x_value" not in rows:
            raise head.damaged(self.title, "its row of headings (X_Value)")
        names = [name for name in rows["x_value"] if name]
        units, steps = (rows.get(key, []) + [""] * len(names) for key in ("y_unit_label", "delta_x"))
        layout = Layout(headings=names, ragged=True)
        layout.markers = [index for index, name in enumerate(names) if name.casefold() == "comment"]
        timed_apart = sum(name.casefold() == "x_value" for name in names) > 1
        for index, name in enumerate(names[: head.width]):
            if name.casefold() not in ("x_value", "comment"):
                # With a time column for each channel, its details stand above that column.
                unit = units[index] or (units[index - 1] if index > 1 else "")
                layout.channels[index] = named_channel(name, unit)
        if timed_apart:
            layout.clocks = {index: Clock(None, time_before(index, names)) for index in layout.channels}
            layout.time_heading = "X_Value"
            return layout
        step = next((to_number(cell) for cell in steps[1:] if is_number(cell)), 0.0)
        # Delta_X has six decimals, so the times give the rate more exactly. It is 1 where LabVIEW knew none.
        if is_number(head.rows[0][0]):
            layout.time, layout.time_heading, layout.time_unit_s = 0, "X_Value", 1.0
        elif 0 < step < 1:
            layout.rate_hz = float(f"{1 / step:.8g}")
        return layout
