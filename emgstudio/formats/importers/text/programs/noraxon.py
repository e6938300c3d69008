"""Noraxon myoRESEARCH: a row of keys above a row of their values, and then a plain table."""

import itertools

from emgstudio.formats.importers.columns import named_channel
from emgstudio.formats.importers.table import NoSamplesError
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat, line_of
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.plain import plain_layout

EVENT_COLUMNS = ("activity", "activities", "activitynames", "marker", "markers", "markernames")


class Noraxon(TextFormat):
    title = "Noraxon"
    mark = line_of(rf"type{SEPARATOR}.*begin[_ ]time|(?=.*\btime, ?s\b).*(?:activit|marker)")
    header_line = line_of(rf"time{SEPARATOR}|.*\btime, ?s\b")

    def layout(self, head: Head) -> Layout:
        layout, details = plain_layout(head), _details(head)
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


def _details(head: Head) -> dict[str, str]:
    for cells, values in itertools.pairwise(head.cells_above()):
        keys = [cell.casefold().replace(" ", "_") for cell in cells]
        if "begin_time" in keys:
            return dict(zip(keys, values, strict=False))
    return {}
