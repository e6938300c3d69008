"""OpenBCI's boards, as its own program and as BrainFlow write them."""

import re

import numpy as np

from emgstudio.dsp import Array
from emgstudio.formats.importers.columns import named_channel
from emgstudio.formats.importers.text.base import TextFormat
from emgstudio.formats.importers.text.cells import cells_of, to_number
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.plain import plain_layout
from emgstudio.formats.importers.times import EPOCH_S

BOARD_CHANNELS = {13: 4, 22: 8, 30: 16}
"""By the place of the time stamps: Ganglion, Cyton, and Cyton with Daisy."""
BOARD_RATES_HZ = (125, 200, 250, 500, 1000, 1600, 2000)


class OpenBci(TextFormat):
    """A counter, the channels in microvolts, and then accelerometers, pins and time stamps."""

    title = "OpenBCI"
    mark = re.compile(r"%\s*OpenBCI", re.IGNORECASE)

    def layout(self, head: Head) -> Layout:
        stated = head.find(r"Number of channels\s*=\s*(\d+)")
        rate = head.find(r"Sample Rate\s*=\s*(\d+(\.\d+)?)")
        count = int(stated[1]) if stated else next((n for n in (16, 8) if head.width > n + 1), 4)
        last_rows = head.cells_above()[-2:]
        headed = [i for row in last_rows for i, cell in enumerate(row) if cell.upper().startswith("EXG CH")]
        indices = headed or range(1, min(count, head.width) + 1)
        channels = {index: named_channel(f"EMG {n}", "µV") for n, index in enumerate(indices, 1)}
        layout = Layout(channels, rate_hz=to_number(rate[1]) if rate else None)
        layout.counter = None if 0 in channels else 0
        layout.headings = head.cells_above()[-1] if headed else []
        layout.markers = [index for index, name in enumerate(layout.headings) if name == "Marker Channel"]
        pins = dict(enumerate(layout.headings))
        layout.doubt_inputs(head, {i: pin for i, pin in pins.items() if pin.startswith("Analog")}, "other")
        layout.doubt_inputs(head, {i: pin for i, pin in pins.items() if pin.startswith("Digital")}, "marker")
        return layout


class BrainFlow(TextFormat):
    """No headings: a counter, the channels, other sensors, the seconds since 1970, and a marker."""

    title = "BrainFlow"

    @classmethod
    def recognises_text(cls, beginning: str) -> bool:
        for line in beginning.split("\n", 10)[:10]:
            delimiter = next((mark for mark in "\t;|," if mark in line), None)
            values = [to_number(cell) for cell in cells_of(line.rstrip("\t;|, "), delimiter)]
            if _place_of_stamps(values) and 0 <= values[0] < 256:
                return True
        return False

    def layout(self, head: Head) -> Layout:
        width, plain = head.filled_width, plain_layout(head)
        stamps = _place_of_stamps([head.values(index)[0] for index in range(width)])
        if stamps is None or any(plain.headings):
            return plain
        channels = {n: named_channel(f"EMG {n}") for n in range(1, BOARD_CHANNELS[stamps] + 1)}
        markers = list(range(stamps + 1, width))
        return Layout(channels, counter=0, markers=markers, rate_hz=_board_rate(head.values(stamps)))


def _place_of_stamps(row: list[float]) -> int | None:
    """Early versions end the row with them, and later ones add a marker."""
    places = (place for place in (len(row) - 2, len(row) - 1) if place in BOARD_CHANNELS)
    return next((place for place in places if EPOCH_S[0] < row[place] < EPOCH_S[1]), None)


def _board_rate(stamps: Array) -> float | None:
    """The stamps are the computer's, and only good enough to tell which of its rates a board was set to."""
    half = len(stamps) // 2
    span_s = float(np.median(stamps[half : 2 * half] - stamps[:half])) if half >= 20 else 0.0
    return next((float(hz) for hz in BOARD_RATES_HZ if abs(hz * span_s - half) < 0.05 * half), None)
