"""Vicon Nexus: sections, each with its name, its rate and three rows of headings."""

import re

from emgstudio.formats.importers.columns import kind_of
from emgstudio.formats.importers.events import FileEvent, with_events
from emgstudio.formats.importers.kinds import ChannelHeader, unique_names
from emgstudio.formats.importers.roles import Choose
from emgstudio.formats.importers.table import NoSamplesError, Table
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat, line_of
from emgstudio.formats.importers.text.cells import cells_of, is_number, to_number
from emgstudio.formats.importers.text.head import Head, filled_forward
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.progress import Progress

SECTIONS = "Devices|Trajectories|Model Outputs|Joints|Segments|Objects|Events|Gait Cycle Parameters|Analysis"
SECTION = re.compile(rf'\n(?=[ "]*(?:{SECTIONS})[\t ",;|]*\n)', re.IGNORECASE)
FRAME = line_of(rf"Frame{SEPARATOR}+Sub ?Frame")
UNITS = re.compile(r"[\t ,;|\"]+[^\d\t ,;|\"]")
FIRST_CHANNEL = 2


class Vicon(TextFormat):
    title = "Vicon Nexus"
    mark = line_of(rf"(?:{SECTIONS}){SEPARATOR}*\n{SEPARATOR}*\d[\d.]*{SEPARATOR}*\n")

    def __init__(self) -> None:
        self._first_frame = 1.0

    def read_text(self, text: Text, choose: Choose, progress: Progress) -> list[Table]:
        tables: list[Table] = []
        events, frame_hz = list[FileEvent](), 0.0
        for section in text.sections(SECTION):
            if line_of("Devices").match(section.beginning):
                tables += super().read_text(section, choose, progress)
            elif line_of("Events").match(section.beginning):
                events, frame_hz = _events(section.beginning)
        if not tables:
            raise NoSamplesError(
                f"{text.path} is from Vicon Nexus, but has no Devices section. Export it with the devices."
            )
        # Events are timed from the first frame that was captured, which need not be the first exported.
        start_s = (self._first_frame - 1) / frame_hz if frame_hz > 0 else 0.0
        events = [FileEvent(event.text, event.onset_s - start_s) for event in events]
        return [with_events(table, events, text.path) for table in tables]

    def header_length(self, lines: list[str]) -> int | None:
        frame = next((number for number, line in enumerate(lines) if FRAME.match(line)), None)
        if frame is None:
            return None
        units = next((n for n in range(frame + 1, len(lines)) if re.search(r"\w", lines[n])), frame)
        return 1 + (units if UNITS.match(lines[units]) else frame)

    def layout(self, head: Head) -> Layout:
        rows = head.cells_above()
        frame = next((number for number, line in enumerate(head.above) if FRAME.match(line)), 0)
        if frame < 2 or not is_number(rows[1][0]) or head.delimiter is None:
            raise head.damaged(self.title, "its rate or its row of headings (Frame, Sub Frame)")
        names = head.headings(rows[frame], FIRST_CHANNEL, self.title)
        devices = filled_forward(head.padded(rows[frame - 1] if frame > 2 else []))
        units = head.padded(rows[frame + 1] if frame + 1 < len(rows) else [])
        stated = {
            index: ChannelHeader(name, units[index], _about(devices[index]))
            for index, name in enumerate(names)
            if index >= FIRST_CHANNEL and name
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


def _events(section: str) -> tuple[list[FileEvent], float]:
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
