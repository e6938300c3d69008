"""The text of gait laboratories' systems: Vicon, Motion Analysis, BTS, Qualisys and Noraxon."""

import itertools
import re

from emgstudio.core.progress import Progress
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns.choice import Choose
from emgstudio.formats.importers.columns.kinds import ChannelHeader, kind_of, named_channel, unique_names
from emgstudio.formats.importers.events import FileEvent, with_events
from emgstudio.formats.importers.table import NoSamplesError, Table
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat, line_of
from emgstudio.formats.importers.text.cells import NUMBER, cells_of, is_number, to_number
from emgstudio.formats.importers.text.head import Head, filled_forward
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.formats.importers.text.plain import plain_layout

VICON_SECTIONS = (
    "Devices|Trajectories|Model Outputs|Joints|Segments|Objects|Events|Gait Cycle Parameters|Analysis"
)
VICON_SECTION = re.compile(rf'\n(?=[ "]*(?:{VICON_SECTIONS})[\t ",;|]*\n)', re.IGNORECASE)
VICON_FRAME = line_of(rf"Frame{SEPARATOR}+Sub ?Frame")
VICON_UNITS = re.compile(r"[\t ,;|\"]+[^\d\t ,;|\"]")
VICON_FIRST_CHANNEL = 2

ANY_NUMBER = rf"({NUMBER.pattern})"

NORAXON_EVENT_COLUMNS = ("activity", "activities", "activitynames", "marker", "markers", "markernames")


class Vicon(TextFormat):
    """Vicon Nexus: sections, each with its name, its rate and three rows of headings."""

    title = "Vicon Nexus"
    mark = line_of(rf"(?:{VICON_SECTIONS}){SEPARATOR}*\n{SEPARATOR}*\d[\d.]*{SEPARATOR}*\n")

    def __init__(self) -> None:
        self._first_frame = 1.0

    def read_text(self, text: Text, choose: Choose, progress: Progress) -> list[Table]:
        tables: list[Table] = []
        events, frame_hz = list[FileEvent](), 0.0
        for section in text.sections(VICON_SECTION):
            if line_of("Devices").match(section.beginning):
                tables += super().read_text(section, choose, progress)
            elif line_of("Events").match(section.beginning):
                events, frame_hz = _vicon_events(section.beginning)
        if not tables:
            raise NoSamplesError(
                f"{text.path} is from Vicon Nexus, but has no Devices section. Export it with the devices."
            )
        # Events are timed from the first frame that was captured, which need not be the first exported.
        start_s = (self._first_frame - 1) / frame_hz if frame_hz > 0 else 0.0
        events = [FileEvent(event.text, event.onset_s - start_s) for event in events]
        return [with_events(table, events, text.path) for table in tables]

    def header_length(self, lines: list[str]) -> int | None:
        frame = next((number for number, line in enumerate(lines) if VICON_FRAME.match(line)), None)
        if frame is None:
            return None
        units = next((n for n in range(frame + 1, len(lines)) if re.search(r"\w", lines[n])), frame)
        return 1 + (units if VICON_UNITS.match(lines[units]) else frame)

    def layout(self, head: Head) -> Layout:
        rows = head.cells_above()
        frame = next((number for number, line in enumerate(head.above) if VICON_FRAME.match(line)), 0)
        if frame < 2 or not is_number(rows[1][0]) or head.delimiter is None:
            raise head.damaged(self.title, "its rate or its row of headings (Frame, Sub Frame)")
        names = head.headings(rows[frame], VICON_FIRST_CHANNEL, self.title)
        devices = filled_forward(head.padded(rows[frame - 1] if frame > 2 else []))
        units = head.padded(rows[frame + 1] if frame + 1 < len(rows) else [])
        stated = {
            index: ChannelHeader(name, units[index], _about(devices[index]))
            for index, name in enumerate(names)
            if index >= VICON_FIRST_CHANNEL and name
        }
        self._first_frame = to_number(head.rows[0][0])
        layout = Layout.of(stated, to_number(rows[1][0]))
        layout.headings, layout.counter = unique_names(names, devices[: len(names)]), 1
        for index, channel in layout.channels.items():
            layout.channels[index] = channel.model_copy(update={"name": layout.headings[index]})
        return layout


def _about(device: str) -> str:
    """As in "Delsys EMG - Accelerometer", where what it puts out says more than its name."""
    output = device.rpartition(" - ")[2]
    return output if kind_of(output) != "emg" else device


def _vicon_events(section: str) -> tuple[list[FileEvent], float]:
    """And the rate of the frames. The columns are subject, context, name, time and description."""
    lines = [line for line in section.split("\n") if re.search(r"\w", line)]
    delimiter = next((mark for mark in "\t;|" if mark in "".join(lines[:3])), ",")
    rows = [cells_of(line, delimiter) for line in lines]
    events = [
        FileEvent(f"{row[1]} {row[2]}".removeprefix("General").strip(), to_number(row[3]))
        for row in rows[2:]
        if len(row) > 3 and is_number(row[3])
    ]
    return events, to_number(rows[1][0]) if events else 0.0


class MotionAnalysis(TextFormat):
    """Its values stay in counts, as the file does not know the amplifier's gain."""

    title = "Motion Analysis .anc"
    suffixes = (".anc",)
    mark = line_of(rf"File_Type:{SEPARATOR}+Analog R/C ASCII")
    header_line = line_of(rf"(?:Name|Rate|Range){SEPARATOR}")

    def layout(self, head: Head) -> Layout:
        names = next((row for row in head.cells_above("\t") if row[0].casefold() == "name"), [])
        names = head.headings(names, 1, self.title)
        # The row of rates is rounded to whole numbers.
        rate = head.find(rf"PreciseRate:{SEPARATOR}+{ANY_NUMBER}") or head.find(rf"^\W*Rate{SEPARATOR}+(\d+)")
        stated = {index: ChannelHeader(name) for index, name in enumerate(names) if index and name}
        return Layout.of(stated, to_number(rate[1].partition(head.delimiter or " ")[0]) if rate else None, 0)


class Bts(TextFormat):
    title = "BTS .emt"
    suffixes = (".emt",)
    mark = line_of("BTS ASCII format")
    header_line = line_of(rf"(?:Frame|Item|Sample){SEPARATOR}")

    def layout(self, head: Head) -> Layout:
        kind, unit = (head.find(rf"{key}:{SEPARATOR}*?([^\t\n\",;|]*\w)") for key in ("Type", "Measure unit"))
        rate = head.find(rf"Frequency:{SEPARATOR}+{ANY_NUMBER} ?Hz")
        names = head.cells_above("\t")[-1]
        if [name.casefold() for name in names[:2]] != ["frame", "time"]:
            raise NoSamplesError(f"{head.path} is from BTS, but holds no tracks over time (Frame, Time).")
        names = head.headings(names, 2, self.title)
        about = kind[1] if kind else ""
        stated = {
            i: ChannelHeader(name, unit[1] if unit else "", about)
            for i, name in enumerate(names)
            if i > 1 and name
        }
        layout = Layout.of(stated, to_number(rate[1]) if rate else None, seconds=1)
        layout.headings = names
        return layout


class Qualisys(TextFormat):
    """Each line of its header begins with its key. A sample's number and time may stand before its values."""

    title = "Qualisys analog .tsv"
    suffixes = (".tsv",)
    mark = line_of(rf"TOT_NO_OF_CHAN{SEPARATOR}")
    header_line = line_of(r"(?!nan|null)[a-z]")

    def layout(self, head: Head) -> Layout:
        rows = {row[0].upper(): row[1:] for row in head.cells_above("\t") if row}
        names, units = [name for name in rows.get("CHANNEL_NAMES", []) if name], rows.get("CHANNEL_UNITS", [])
        first = head.filled_width - len(names)
        if not names or not 0 <= first <= 2:
            raise head.damaged(self.title, "a name (CHANNEL_NAMES) for each column")
        rates = {to_number(hz) for hz in rows.get("CHANNEL_FREQUENCIES", rows.get("FREQUENCY", [])) if hz}
        if len(rates) > 1:
            raise EmgStudioError(f"The channels of {head.path} differ in rate. Export it from QTM as C3D.")
        units = head.padded(units)
        stated = {first + place: ChannelHeader(name, units[place]) for place, name in enumerate(names)}
        return Layout.of(stated, next((hz for hz in rates if hz > 0), None), 1 if first == 2 else None)


class Noraxon(TextFormat):
    """Noraxon myoRESEARCH: a row of keys above a row of their values, and then a plain table."""

    title = "Noraxon"
    mark = line_of(rf"type{SEPARATOR}.*begin[_ ]time|(?=.*\btime, ?s\b).*(?:activit|marker)")
    header_line = line_of(rf"time{SEPARATOR}|.*\btime, ?s\b")

    def layout(self, head: Head) -> Layout:
        layout, details = plain_layout(head), _noraxon_details(head)
        if details and layout.time is None:
            raise NoSamplesError(f"{head.path} is from Noraxon, but holds results and no signal.")
        layout.time_unit_s = layout.time_unit_s or 1.0
        for index, heading in enumerate(layout.headings):
            # An activity is named where it begins, unless the export has filled in every row.
            labels_every_row = layout.motion == index and all(head.column(index))
            if heading.casefold() == "value" and details:  # A file of one signal names it above.
                name = details.get("name") or heading
                layout.channels[index] = named_channel(name, details.get("units", ""))
            elif heading.casefold() in NORAXON_EVENT_COLUMNS and not labels_every_row:
                layout.motion = None if layout.motion == index else layout.motion
                layout.channels.pop(index, None)
                layout.markers = sorted({*layout.markers, index})
                layout.doubts = [doubt for doubt in layout.doubts if doubt.number != index + 1]
        return layout


def _noraxon_details(head: Head) -> dict[str, str]:
    for cells, values in itertools.pairwise(head.cells_above()):
        keys = [cell.casefold().replace(" ", "_") for cell in cells]
        if "begin_time" in keys:
            return dict(zip(keys, values, strict=False))
    return {}
