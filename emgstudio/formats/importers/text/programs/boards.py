"""The text of small boards and wearables: Arduino, OpenBCI and BrainFlow, OpenSignals and Shimmer."""

import json
import re
from dataclasses import replace

import numpy as np

from emgstudio.core.progress import Progress
from emgstudio.core.recording import ChannelKind
from emgstudio.core.units import is_unit
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns.choice import Choose
from emgstudio.formats.importers.columns.kinds import kind_of, named_channel, says_emg
from emgstudio.formats.importers.table import Table
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat
from emgstudio.formats.importers.text.cells import cells_of, to_number
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.formats.importers.text.plain import plain_layout
from emgstudio.formats.importers.timing.clock import EPOCH_S

ARDUINO_STAMP = r'^"?\d\d:\d\d:\d\d[.,]\d+ -> '
STAMPED_VALUE = re.compile(r"[\d:.,]{9,}[\t;, ]+[-+]?\.?\d")
PLOTTER_NAME = re.compile(r"(?<![\w.])([^\W\d][\w.]*) ?[:=] ?(?=[-\d.])")
"""Before each value, as the serial plotter wants it."""

OPENBCI_CHANNELS = {13: 4, 22: 8, 30: 16}
"""By the place of the time stamps: Ganglion, Cyton, and Cyton with Daisy."""
OPENBCI_RATES_HZ = (125, 200, 250, 500, 1000, 1600, 2000)

OPENSIGNALS_INPUT = re.compile(r"I\d|DI")
"""A digital one."""

SHIMMER_STAGES = {"RAW", "CAL", "UNCAL"}
SHIMMER_EXG = re.compile(r"(EMG|EXG\d?)[_ ]CH\d", re.IGNORECASE)


class SerialMonitor(TextFormat):
    """Arduino's serial monitor, which puts the time of day and an arrow before each printed line."""

    title = "Arduino serial monitor"
    suffixes = (".txt", ".log")
    mark = re.compile(ARDUINO_STAMP, re.MULTILINE)

    def __init__(self) -> None:
        self._names: list[str] = []

    def read_text(self, text: Text, choose: Choose, progress: Progress) -> list[Table]:
        printed = re.findall(f"{ARDUINO_STAMP}(.*\\d.*)", text.beginning[:50_000], re.MULTILINE) or [""]
        usual = printed[len(printed) // 2]
        self._names = PLOTTER_NAME.findall(usual)
        bare = PLOTTER_NAME.sub("", usual).strip()
        delimiter = next((mark for mark in "\t;, " if mark in bare), "\t")

        def as_table(piece: str) -> str:
            piece = piece.replace('"', "")
            return (PLOTTER_NAME.sub("", piece) if self._names else piece).replace(" -> ", delimiter)

        return super().read_text(text.rewritten(as_table), choose, progress)

    def header_length(self, lines: list[str]) -> int | None:
        """A board may greet before it begins."""
        return next((number for number, line in enumerate(lines) if STAMPED_VALUE.match(line)), None)

    def layout(self, head: Head) -> Layout:
        above = [
            re.sub(r"^[\d:.]{9,}", "time", line) for line in head.above if not re.match(r"[\d:.]+\s*$", line)
        ]
        if len(self._names) == head.filled_width - 1:
            above.append((head.delimiter or " ").join(["time", *self._names]))
        elif head.filled_width == 2:  # One word above one value is as likely a greeting as a heading.
            above = [f"# {line}" for line in above] + ["#"]
        layout = plain_layout(replace(head, above=above))
        if head.above and re.search(r"\d\s*$", head.above[-1]) and (self._names or not any(layout.headings)):
            layout.warnings.append(
                f"The line before the samples of {head.path} is not like them, and was left out."
            )
        return layout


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
        channels = {n: named_channel(f"EMG {n}") for n in range(1, OPENBCI_CHANNELS[stamps] + 1)}
        markers = list(range(stamps + 1, width))
        return Layout(channels, counter=0, markers=markers, rate_hz=_board_rate(head.values(stamps)))


def _place_of_stamps(row: list[float]) -> int | None:
    """Early versions end the row with them, and later ones add a marker."""
    places = (place for place in (len(row) - 2, len(row) - 1) if place in OPENBCI_CHANNELS)
    return next((place for place in places if EPOCH_S[0] < row[place] < EPOCH_S[1]), None)


def _board_rate(stamps: Array) -> float | None:
    """The stamps are the computer's, and only good enough to tell which of its rates a board was set to."""
    half = len(stamps) // 2
    span_s = float(np.median(stamps[half : 2 * half] - stamps[:half])) if half >= 20 else 0.0
    return next((float(hz) for hz in OPENBCI_RATES_HZ if abs(hz * span_s - half) < 0.05 * half), None)


class OpenSignals(TextFormat):
    """OpenSignals: each device has a counter and digital columns, and then its sensors."""

    title = "OpenSignals"
    mark = re.compile(r"^\W*OpenSignals", re.IGNORECASE | re.MULTILINE)

    def layout(self, head: Head) -> Layout:
        layout, first = Layout(counter=0), 0
        try:
            text = next(line for line in head.above if "{" in line)
            if text.lstrip().startswith('"'):  # Saved again by a spreadsheet.
                text = text.replace('""', '"')
            devices = json.JSONDecoder().raw_decode(text[text.index("{") :])[0].values()
            for device in sorted(devices, key=lambda device: device.get("position", 0)):
                columns = enumerate(device["column"], first)
                layout.doubt_inputs(
                    head, {i: name for i, name in columns if OPENSIGNALS_INPUT.fullmatch(name)}, "marker"
                )
                first += len(device["column"])
                sensors = zip(device["label"], device["sensor"], strict=True)
                for index, (name, sensor) in enumerate(sensors, first - len(device["label"])):
                    is_emg = "EMG" in sensor.upper() or sensor.upper().startswith(("RAW", "CUSTOM"))
                    other: ChannelKind = "force" if kind_of(sensor) == "force" else "other"
                    unit = "" if device.get("convertedValues") else "counts"
                    layout.channels[index] = named_channel(name, unit, "emg" if is_emg else other)
                layout.rate_hz = float(device["sampling rate"])
        except (StopIteration, ValueError, KeyError, TypeError, AttributeError):
            raise EmgStudioError(
                f"{head.path} is from OpenSignals, but the line that describes its columns is missing "
                "or damaged."
            ) from None
        return layout


class Shimmer(TextFormat):
    """Shimmer's Consensys and Capture: long names, perhaps a row of RAW or CAL, and a row of units."""

    title = "Shimmer"
    suffixes = (".csv", ".dat")
    mark = re.compile(
        rf"_Timestamp\w*_(?:UN)?CAL{SEPARATOR}|^\W*(?:(?:RAW|CAL){SEPARATOR}+){{3}}",
        re.IGNORECASE | re.MULTILINE,
    )

    def layout(self, head: Head) -> Layout:
        rows = [head.padded(row)[: head.filled_width] for row in head.cells_above()]
        named = next((n for n, row in enumerate(rows) if any("timestamp" in c.casefold() for c in row)), None)
        if named is None:
            return plain_layout(head)
        names, units = rows[named], [""] * head.filled_width
        for row in rows[named + 1 :]:
            if set(row) <= SHIMMER_STAGES:
                names = [f"{name}_{stage}" for name, stage in zip(names, row, strict=True)]
            elif any(cell and is_unit(cell) for cell in row):
                units = ["" if cell.casefold().startswith("no") else cell.rstrip("*") for cell in row]
        return _shimmer_layout(head, names, units)


def _shimmer_layout(head: Head, names: list[str], units: list[str]) -> Layout:
    """Of a signal that is there both raw and calibrated, the calibrated one is taken."""
    layout = Layout(headings=names)
    for index, (name, unit) in enumerate(zip(names, units, strict=True)):
        is_spare = re.sub("_(RAW|UNCAL)$", "_CAL", name) in names[:index] + names[index + 1 :]
        if "timestamp" in name.casefold():
            if layout.time is None and name.upper().endswith("_CAL"):
                layout.time, layout.time_heading, layout.time_unit_s = index, name, 1e-3
        elif name and not head.is_clock(index):
            is_emg = (SHIMMER_EXG.search(name) or (says_emg(name) and "V" in unit)) and not is_spare
            layout.channels[index] = named_channel(name, unit, "emg" if is_emg else "other")
    return layout
