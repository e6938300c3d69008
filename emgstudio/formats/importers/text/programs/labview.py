"""LabVIEW's .lvm: one time column, one a channel, or an empty one. A long file may repeat its header."""

import re

from emgstudio.formats.importers.columns import named_channel
from emgstudio.formats.importers.text.base import TextFormat
from emgstudio.formats.importers.text.cells import is_number, to_number
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Clock, Layout, time_before


class LabView(TextFormat):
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
