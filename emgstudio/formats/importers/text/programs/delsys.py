"""The three kinds of CSV that Delsys' programs write. In each, a slower channel simply ends sooner."""

import re

from emgstudio.core.progress import Progress
from emgstudio.core.recording import Channel
from emgstudio.formats.importers.columns.choice import Choose
from emgstudio.formats.importers.columns.kinds import (
    kind_of,
    name_and_unit,
    named_channel,
    role_of,
    unique_names,
    words_of,
)
from emgstudio.formats.importers.events import FileEvent, with_events
from emgstudio.formats.importers.table import Doubt, Table
from emgstudio.formats.importers.text.base import TextFormat
from emgstudio.formats.importers.text.cells import is_number, to_number
from emgstudio.formats.importers.text.head import Head, filled_forward
from emgstudio.formats.importers.text.layout import Clock, Layout, time_before
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.formats.importers.text.plain import plain_layout

NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
EMGWORKS_LABEL = re.compile(
    rf"Label:\s*(.+?)\s+Sampling frequency:\s*{NUMBER}.*?(?<!Domain )Unit:\s*([^\s,;\"]*)", re.IGNORECASE
)
SERIAL_NUMBER = re.compile(r"[(\uff08]\d+[)\uff09]")
HERTZ = re.compile(rf"{NUMBER}\s*Hz", re.IGNORECASE)
RATE_IN_HEADING = re.compile(rf"(.+?)\s*\(\s*{NUMBER}\s*(?:Hz)?\)", re.IGNORECASE)


class EmgWorks(TextFormat):
    """A 'Label:' line for each channel, or none, and a time column before each."""

    title = "Delsys EMGworks CSV"
    header_line = re.compile(r".*(?<![^\s\",;|])x ?\[s\]", re.IGNORECASE)
    mark = re.compile(r"Label:.*Sampling frequency:|(?<![^\s\",;|])x ?\[s\]", re.IGNORECASE)

    def layout(self, head: Head) -> Layout:
        rows = [row for row in head.cells_above() if any(re.fullmatch(r"(?i)x ?\[s\]", c) for c in row)]
        if not rows:
            return plain_layout(head)
        labels = {found[1].casefold(): found for found in map(EMGWORKS_LABEL.search, head.above) if found}
        layout = Layout(headings=rows[-1], time_heading="X[s]")
        for index, heading in enumerate(layout.headings):
            if heading and role_of(heading) != "time":
                name, unit = name_and_unit(heading) if heading.endswith("]") else (heading, "")
                label = labels.get(name.casefold()) or labels.get(heading.casefold())
                layout.channels[index] = delsys_channel(name, label[3] if label else unit)
                rate_hz = to_number(label[2]) if label else None
                layout.clocks[index] = Clock(rate_hz, time_before(index, layout.headings))
        return layout


class DelsysApiExport(TextFormat):
    """Each heading has its rate in brackets. The first versions of Trigno Discover wrote the same."""

    title = "Delsys API CSV"
    mark = re.compile(r"EMG \d+ ?\( ?\d{2,}(?:[.,]\d+ ?(?:Hz)?| ?Hz)\)", re.IGNORECASE)

    def layout(self, head: Head) -> Layout:
        rows = head.cells_above()
        headed = next((n for n in reversed(range(len(rows))) if any(map(self.mark.search, rows[n]))), None)
        if headed is None:
            raise head.damaged(self.title, "its row of headings")
        layout = Layout(headings=rows[headed])
        sensors = [row for row in rows[:headed] if any(SERIAL_NUMBER.search(cell) for cell in row)]
        found = {
            i: both for i, cell in enumerate(layout.headings) if (both := RATE_IN_HEADING.fullmatch(cell))
        }
        owners = filled_forward(head.padded(sensors[-1] if sensors else []) + [""] * len(layout.headings))
        names = unique_names([both[1] for both in found.values()], [owners[index] for index in found])
        for (index, both), name in zip(found.items(), names, strict=True):
            if role_of(both[1]) != "time":
                layout.channels[index] = delsys_channel(*name_and_unit(name))
                layout.clocks[index] = Clock(to_number(both[2]))
        for index, heading in enumerate(layout.headings):
            if index not in found and role_of(heading) != "time" and any(head.column(index)):
                layout.doubts.append(Doubt(index + 1, heading, "states no rate", "left out", likelier="emg"))
        return layout


class TrignoDiscover(TextFormat):
    """Rows of sensors, modes, headings and rates. Each channel may have a time column."""

    title = "Delsys Trigno Discover CSV"
    mark = re.compile("Trigno Discover", re.IGNORECASE)
    header_line = re.compile(r"[\s\",;|]*\d[\d.,e-]* (Hz|s)\b", re.IGNORECASE)

    def __init__(self) -> None:
        self._events: list[FileEvent] = []

    def read_text(self, text: Text, choose: Choose, progress: Progress) -> list[Table]:
        tables = super().read_text(text, choose, progress)
        return [with_events(table, self._events, text.path) for table in tables]

    def layout(self, head: Head) -> Layout:
        rows = head.cells_above()
        rates = next((number for number, row in enumerate(rows) if any(map(HERTZ.fullmatch, row))), 0)
        if rates < 3:
            return (
                DelsysApiExport().layout(head)
                if head.find(DelsysApiExport.mark.pattern)
                else EmgWorks().layout(head)
            )
        sensors, _, headings, hertz = (head.padded(row) for row in rows[rates - 3 : rates + 1])
        layout = Layout(headings=headings[: len(rows[rates])])
        sensors = filled_forward(sensors + [""] * len(hertz))
        for index, heading in enumerate(layout.headings):
            if rate := HERTZ.fullmatch(hertz[index]):
                name, unit = name_and_unit(heading)
                layout.channels[index] = delsys_channel(f"{sensors[index]}: {name}", unit)
                layout.clocks[index] = Clock(to_number(rate[1]))
        self._events = _listed_events(head, rows[-1], layout.warnings)
        return layout


def _listed_events(head: Head, keys: list[str], warnings: list[str]) -> list[FileEvent]:
    """They stand to the right of the first samples, under ``keys`` such as Type, Name, Label and Time (s)."""
    if "Type" not in keys:
        return []
    cells = (dict(zip(keys, row, strict=False)) for row in head.rows)
    listed = [each for each in cells if each.get("Type")]
    events = [
        FileEvent(each.get("Name") or each["Type"], to_number(each["Time (s)"]))
        for each in listed
        if is_number(each.get("Time (s)", ""))
    ]
    if len(events) < len(listed) or len(listed) == len(head.rows):
        warnings.append(f"Only {len(events)} of the events beside the samples of {head.path} could be read.")
    return events


def delsys_channel(name: str, unit: str) -> Channel:
    """The part before the colon is the sensor's name, which the user chose."""
    signal = name.rpartition(":")[2]
    if "emg" in words_of(signal) and unit != "%":
        return named_channel(name, unit, "emg")
    return named_channel(name, unit, "force" if kind_of(signal) == "force" else "other")
