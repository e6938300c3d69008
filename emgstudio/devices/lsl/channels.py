"""What a stream's channels are. Their labels, types and units are optional, and often missing."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from emgstudio.core.recording import Channel, ChannelKind
from emgstudio.core.units import standard_unit

# An amplifier's own program often calls every electrode EEG.
ELECTRODES = ("", "eeg", "exg", "signal", "data")
NO_ELECTRODE = re.compile(r"trig|marker|event|count|status|sync|batter|nseq|time|accel|gyro|\bacc|aux", re.I)


class _Stated(NamedTuple):
    label: str
    kind: str
    unit: str


def _stated(description: Any) -> list[_Stated]:
    """If no channel has a type, each has the stream's. Otherwise one with none is no electrode."""
    stated, node = [], description.desc().child("channels").child("channel")
    for _ in range(description.channel_count()):
        label, kind, unit = (node.child_value(name).strip() for name in ("label", "type", "unit"))
        stated.append(_Stated(label, kind.lower(), standard_unit(unit)))
        node = node.next_sibling("channel")
    otherwise = "unknown" if any(each.kind for each in stated) else description.type().lower()
    return [
        each._replace(kind=each.kind or ("other" if NO_ELECTRODE.search(each.label) else otherwise))
        for each in stated
    ]


def _role(stated: _Stated, some_are_emg: bool) -> ChannelKind:
    is_electrode = stated.kind in ELECTRODES and not NO_ELECTRODE.search(stated.label)
    if "emg" in stated.kind or (is_electrode and not some_are_emg):
        return "emg"
    if stated.kind == "force":
        return "force"
    return "emg" if "emg" in stated.label.lower() and not some_are_emg else "other"


def read_channels(
    description: Any, columns: Sequence[int], unit: str | None, envelope: bool
) -> tuple[list[Channel], list[str]]:
    """With what the operator should check. ``unit`` and ``envelope`` are settings for the EMG."""
    stated, channels, warnings = _stated(description), [], []
    some_are_emg = any("emg" in stated[column].kind for column in columns)
    for column in columns:
        own, role = stated[column], _role(stated[column], some_are_emg)
        is_emg = role == "emg"
        channel = Channel(
            name=own.label or f"{'EMG' if is_emg else 'Channel'} {column + 1}",
            kind=role,
            unit=standard_unit(unit) if unit and is_emg else own.unit,
            envelope=envelope and is_emg,
            sensor=f"{description.name()}, {column + 1}, {role}" + (", envelope" if envelope else ""),
        )
        if own.unit and channel.unit != own.unit:
            warnings.append(f"The stream states {own.unit}, but is recorded as {channel.unit}, as you set.")
        channels.append(channel)
    if not some_are_emg:
        count = sum(channel.kind == "emg" for channel in channels)
        warnings.append(f"The stream calls no channel EMG, and {count} are taken for it. Check their roles.")
    return channels, list(dict.fromkeys(warnings))
