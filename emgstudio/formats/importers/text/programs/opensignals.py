"""OpenSignals: each device has a counter and digital columns, and then its sensors."""

import json
import re

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns import kind_of, named_channel
from emgstudio.formats.importers.text.base import TextFormat
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.recording import ChannelKind

INPUT = re.compile(r"I\d|DI")
"""A digital one."""


class OpenSignals(TextFormat):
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
                layout.doubt_inputs(head, {i: name for i, name in columns if INPUT.fullmatch(name)}, "marker")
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
