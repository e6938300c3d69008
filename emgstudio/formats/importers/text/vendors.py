"""The layouts that acquisition programs write. Each function returns nothing for another program's file."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns import kind_of, name_and_unit, named_channel, role_of, words_of
from emgstudio.formats.importers.text.cells import is_number, to_number
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.recording import Channel, ChannelKind

NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
EMGWORKS_LABEL = re.compile(
    rf"Label:\s*(.+?)\s+Sampling frequency:\s*{NUMBER}.*?(?<!Domain )Unit:\s*([^\s,;\"]*)", re.IGNORECASE
)
HERTZ = re.compile(rf"{NUMBER}\s*Hz", re.IGNORECASE)


def _find(pattern: str, head: Head) -> re.Match[str] | None:
    return re.search(pattern, "\n".join(head.above), re.IGNORECASE)


def opensignals(head: Head) -> list[Layout]:
    """Each device has a counter and digital columns, and then its sensors."""
    if not _find("OpenSignals", head):
        return []
    layout, first = Layout(counter=0), 0
    try:
        text = next(line for line in head.above if "{" in line)
        if text.lstrip().startswith('"'):  # Saved again by a spreadsheet.
            text = text.replace('""', '"')
        devices = json.JSONDecoder().raw_decode(text[text.index("{") :])[0].values()
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            first += len(device["column"])
            sensors = zip(device["label"], device["sensor"], strict=True)
            for index, (name, sensor) in enumerate(sensors, first - len(device["label"])):
                is_emg = "EMG" in sensor.upper() or sensor.upper().startswith(("RAW", "CUSTOM"))
                other: ChannelKind = "force" if kind_of(sensor) == "force" else "other"
                layout.channels[index] = named_channel(
                    name, "" if device.get("convertedValues") else "counts", "emg" if is_emg else other
                )
            layout.rate_hz = float(device["sampling rate"])
    except (StopIteration, ValueError, KeyError, TypeError, AttributeError):
        raise EmgStudioError(
            f"{head.path} is from OpenSignals, but the line that describes its columns is missing or damaged."
        ) from None
    return [layout]


def openbci(head: Head) -> list[Layout]:
    """A counter, the channels in microvolts, and then accelerometers, pins and time stamps."""
    if not _find(r"%\s*OpenBCI", head):
        return []
    stated, rate = _find(r"Number of channels\s*=\s*(\d+)", head), _find(rf"Sample Rate\s*=\s*{NUMBER}", head)
    count = int(stated[1]) if stated else next((n for n in (16, 8) if head.width > n + 1), 4)
    headed = [
        index
        for row in head.cells_above()[-2:]
        for index, cell in enumerate(row)
        if re.match("(?i)EXG Ch", cell)
    ]
    channels = {
        index: named_channel(f"EMG {n}", "µV")
        for n, index in enumerate(headed or range(1, min(count, head.width) + 1), 1)
    }
    return [
        Layout(channels, counter=None if 0 in channels else 0, rate_hz=to_number(rate[1]) if rate else None)
    ]


def labview(head: Head) -> list[Layout]:
    """There is one time column, one a channel, or an empty one. A long file may repeat its header."""
    if not _find("LabVIEW Measurement", head):
        return []
    rows = {row[0].casefold(): row for row in head.cells_above() if row}
    if "x_value" not in rows:
        raise EmgStudioError(f"{head.path} is from LabVIEW, but its row of headings (X_Value) is missing.")
    names = [name for name in rows["x_value"] if name]
    units, steps = (rows.get(key, []) + [""] * len(names) for key in ("y_unit_label", "delta_x"))
    layout = Layout(ragged=True)
    timed_apart = sum(name.casefold() == "x_value" for name in names) > 1
    for index, name in enumerate(names[: head.width]):
        if name.casefold() not in ("x_value", "comment"):
            # With a time column for each channel, its details stand above that column.
            unit = units[index] or (units[index - 1] if index > 1 else "")
            layout.channels[index] = named_channel(name, unit)
    if timed_apart:
        return _by_rate(head, names, [(index, channel, None) for index, channel in layout.channels.items()])
    step = next((to_number(cell) for cell in steps[1:] if is_number(cell)), 0.0)
    # Delta_X has six decimals, so the times give the rate more exactly. It is 1 where LabVIEW knew none.
    if is_number(head.rows[0][0]):
        layout.time, layout.time_heading, layout.time_unit_s = 0, "X_Value", 1.0
    elif 0 < step < 1:
        layout.rate_hz = float(f"{1 / step:.8g}")
    return [layout]


def emgworks(head: Head) -> list[Layout]:
    """Delsys EMGworks: a 'Label:' line for each channel, or none, and a time column before each."""
    rows = [
        row for row in head.cells_above() if any(re.fullmatch(r"x ?\[s\]", c, re.IGNORECASE) for c in row)
    ]
    if not rows:
        return []
    labels = {found[1].casefold(): found for found in map(EMGWORKS_LABEL.search, head.above) if found}
    signals = []
    for index, heading in enumerate(rows[-1]):
        if heading and role_of(heading) != "time":
            name, unit = name_and_unit(heading) if heading.endswith("]") else (heading, "")
            label = labels.get(name.casefold()) or labels.get(heading.casefold())
            rate_hz = to_number(label[2]) if label else None
            signals.append((index, _delsys_channel(name, label[3] if label else unit), rate_hz))
    return _by_rate(head, rows[-1], signals)


def trigno_discover(head: Head) -> list[Layout]:
    """Rows of sensors, modes, headings and rates. Each channel may have a time column."""
    rows = head.cells_above()
    rates = next((number for number, row in enumerate(rows) if any(map(HERTZ.fullmatch, row))), 0)
    if not (_find("Trigno Discover", head) and rates >= 3):
        return []
    sensors, _, headings, hertz = ([*row, *[""] * head.width] for row in rows[rates - 3 : rates + 1])
    signals = []
    for index, heading in enumerate(headings[: len(rows[rates])]):
        if rate := HERTZ.fullmatch(hertz[index]):
            sensor = next((name for name in reversed(sensors[: index + 1]) if name), "")
            name, unit = name_and_unit(heading)
            signals.append((index, _delsys_channel(f"{sensor}: {name}", unit), to_number(rate[1])))
    return _by_rate(head, headings, signals)


def _delsys_channel(name: str, unit: str) -> Channel:
    """The part before the colon is the sensor's name, which the user chose."""
    signal = name.rpartition(":")[2]
    is_emg = "emg" in words_of(signal) and unit != "%"
    return named_channel(name, unit, "emg" if is_emg else "force" if kind_of(signal) == "force" else "other")


def _by_rate(
    head: Head, headings: list[str], signals: Sequence[tuple[int, Channel, float | None]]
) -> list[Layout]:
    """A layout for each rate that EMG has. With no stated rate, a channel's time column tells it apart."""
    groups: dict[object, Layout] = {}
    for index, channel, rate_hz in signals:
        time = next((at for at in range(index - 1, -1, -1) if role_of(headings[at]) == "time"), None)
        key = rate_hz or (time is not None and tuple(head.column(time)[:3]))
        fresh = Layout(time=None if rate_hz else time, time_heading="X[s]", time_unit_s=1.0, rate_hz=rate_hz)
        groups.setdefault(key, fresh).channels[index] = channel
    layouts = [each for each in groups.values() if any(c.kind == "emg" for c in each.channels.values())]
    if layouts and (others := len(signals) - sum(len(each.channels) for each in layouts)):
        layouts[0].warnings.append(
            f"Left out {others} channel(s) of {head.path} that are not EMG and have another rate."
        )
    return [
        replace(each, ragged=True, part=f"rate {number}" if len(layouts) > 1 else "")
        for number, each in enumerate(layouts, 1)
    ]


VENDORS: tuple[Callable[[Head], list[Layout]], ...] = (
    opensignals,
    openbci,
    labview,
    trigno_discover,
    emgworks,
)
