"""BIOPAC's text: the step, each channel's name and unit on lines of their own, headings, and lengths."""

import math
import re
from dataclasses import replace

import numpy as np

from emgstudio.formats.importers.columns import seconds_in
from emgstudio.formats.importers.kinds import ChannelHeader
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat, line_of
from emgstudio.formats.importers.text.cells import BLANK, cells_of, to_number
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.plain import plain_layout
from emgstudio.units import SECONDS_IN

STEP = line_of(r"(\d[\d.,]*(?:e[-+]?\d+)?) ?([muµμ]?sec)/sample")
COUNT = line_of(r"(\d{1,4}) channels?")
HEADINGS = line_of(rf"(?:[a-z]+{SEPARATOR}+)?CH\d+(?:{SEPARATOR}+CH\d+)*{SEPARATOR}*$")
FEWEST_SAMPLES = 10


class Biopac(TextFormat):
    title = "BIOPAC text"
    mark = STEP

    def header_length(self, lines: list[str]) -> int | None:
        counted = next((number for number, line in enumerate(lines, 1) if COUNT.match(line)), None)
        headed = [number for number, line in enumerate(lines, 1) if HEADINGS.match(line)]
        if not headed:
            return counted and counted + 2 * _count(lines)
        following = next((n for n in range(headed[-1], len(lines)) if lines[n].strip(BLANK)), 0)
        return following + 1 if _are_lengths(lines[following]) else headed[-1]

    def layout(self, head: Head) -> Layout:
        step, count = next(filter(None, map(STEP.match, head.above)), None), _count(head.above)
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
            headed = next(filter(HEADINGS.match, head.above), "")
            heading = cells_of(headed, head.delimiter)[0] if headed else ""
            layout.time, layout.time_heading = 0, heading
            layout.time_unit_s = seconds_in(heading) or _unit_of_times(head, rate_hz)
        return layout


def _are_lengths(line: str) -> bool:
    """Of the channels, in samples, however a spreadsheet has written them."""
    cells = re.split(f"{SEPARATOR}+", re.sub("(?i)samples", "", line))
    lengths = [length for length in map(to_number, cells) if not math.isnan(length)]
    return bool(lengths) and all(length >= FEWEST_SAMPLES and length.is_integer() for length in lengths)


def _count(lines: list[str]) -> int:
    return next((int(found[1]) for found in map(COUNT.match, lines) if found), 0)


def _described(head: Head, count: int) -> list[str]:
    """Each channel's name and then its unit, which may be a blank line. Empty if they do not add up."""
    start = next(number for number, line in enumerate(head.header, 1) if COUNT.match(line))
    stop = max((n for n, line in enumerate(head.header) if HEADINGS.match(line)), default=len(head.header))
    lines = [line.strip(BLANK) for line in head.header[start:stop]]
    candidates = (lines, [line for line in lines if line], lines[1::2])
    return next((each for each in candidates if len(each) == 2 * count), [])


def _unit_of_times(head: Head, rate_hz: float) -> float | None:
    """Where no heading gives it, it is the one in which a step is a sample."""
    times = head.values(0)
    step = (times[-1] - times[0]) / max(1, len(times) - 1)
    units_s = (1e-3, 1.0, 60.0, 3600.0)
    return next((unit for unit in units_s if np.isclose(step * unit * rate_hz, 1, rtol=0.1)), None)
