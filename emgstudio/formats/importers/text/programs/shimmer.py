"""Shimmer's Consensys and Capture: long names, perhaps a row of RAW or CAL, and a row of units."""

import re

from emgstudio.formats.importers.columns import named_channel, says_emg
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.plain import plain_layout
from emgstudio.units import is_unit

STAGES = {"RAW", "CAL", "UNCAL"}
EXG = re.compile(r"(EMG|EXG\d?)[_ ]CH\d", re.IGNORECASE)


class Shimmer(TextFormat):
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
            if set(row) <= STAGES:
                names = [f"{name}_{stage}" for name, stage in zip(names, row, strict=True)]
            elif any(cell and is_unit(cell) for cell in row):
                units = ["" if cell.casefold().startswith("no") else cell.rstrip("*") for cell in row]
        return _layout(head, names, units)


def _layout(head: Head, names: list[str], units: list[str]) -> Layout:
    """Of a signal that is there both raw and calibrated, the calibrated one is taken."""
    layout = Layout(headings=names)
    for index, (name, unit) in enumerate(zip(names, units, strict=True)):
        is_spare = re.sub("_(RAW|UNCAL)$", "_CAL", name) in names[:index] + names[index + 1 :]
        if "timestamp" in name.casefold():
            if layout.time is None and name.upper().endswith("_CAL"):
                layout.time, layout.time_heading, layout.time_unit_s = index, name, 1e-3
        elif name and not head.is_clock(index):
            is_emg = (EXG.search(name) or (says_emg(name) and "V" in unit)) and not is_spare
            layout.channels[index] = named_channel(name, unit, "emg" if is_emg else "other")
    return layout
