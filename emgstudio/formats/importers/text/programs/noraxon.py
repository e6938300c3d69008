"""Noraxon myoRESEARCH: a row of keys above a row of their values, and then a plain table."""

from emgstudio.formats.importers.columns import named_channel
from emgstudio.formats.importers.table import NoSamplesError
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat, line_of
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.plain import plain_layout

EVENT_COLUMNS = ("activity", "activities", "activitynames", "marker", "markers", "markernames")


class Noraxon(TextFormat):
    title = "Noraxon"
    mark = line_of(rf"type{SEPARATOR}.*begin_time|time, ?s{SEPARATOR}.*(?:activit|marker)")
    header_line = line_of(rf"time{SEPARATOR}")

    def layout(self, head: Head) -> Layout:
        layout, rows = plain_layout(head), head.cells_above()
        keys = next((number for number, row in enumerate(rows[:-1]) if "begin_time" in row), None)
        details = {} if keys is None else dict(zip(rows[keys], rows[keys + 1], strict=False))
        if details and layout.time is None:
            raise NoSamplesError(f"{head.path} is from Noraxon, but holds results and no signal.")
        layout.time_unit_s = layout.time_unit_s or 1.0
        for index, heading in enumerate(layout.headings):
            # An activity is named where it begins, unless the export has filled in every row.
            labels_every_row = layout.motion == index and all(head.column(index))
            if heading.casefold() == "value" and details:  # A file of one signal names it above.
                name = details.get("name") or heading
                layout.channels[index] = named_channel(name, details.get("units", ""))
            elif heading.casefold() in EVENT_COLUMNS and not labels_every_row:
                layout.motion = None if layout.motion == index else layout.motion
                layout.channels.pop(index, None)
                layout.markers = sorted({*layout.markers, index})
                layout.doubts = [doubt for doubt in layout.doubts if doubt.number != index + 1]
        return layout
