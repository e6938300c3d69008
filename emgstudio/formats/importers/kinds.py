"""Which of a general-purpose recorder's channels are EMG, by all that its file says of them."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from emgstudio.formats.importers.columns import (
    AXES,
    FORCE,
    NOT_EMG,
    PART_OF_A_DEVICE,
    has_word,
    kind_of,
    named_channel,
    says_emg,
    words_of,
)
from emgstudio.formats.importers.table import Doubt
from emgstudio.recording import Channel, ChannelKind
from emgstudio.units import may_be_of_emg, standard_unit

MUSCLE = re.compile(
    r"[bt]r?iceps|flex|extens|delt|trap|pect|lat(iss|er)|tibial|gastr|soleus|vast|rect|glut|perone|semi[tm]"
    r"|brach|pronat|supinat|[ad][bd]duct|erect|obliq|masset|tempor|corrug|zygo|orbic|quad|hamstr|diaphr|muscle|myo"
    r"|(?<![a-z])[lr]?(fdi|apb|adm|[fe]c[ru]|fds|edc?|ta|sol|v[lm]|rf|bf|g[lm]|[lm]g|bb|tb)(?![a-z])",
    re.IGNORECASE,
)
NO_MUSCLE = re.compile(r"e[ckeo]g|axis|(acc|mag|[agm])[xyz]")
NOT_AS_EMG = "not read as EMG"


class ChannelHeader(NamedTuple):
    """What a file says of a channel."""

    name: str
    unit: str = ""
    about: str = ""
    """Such as its device or description."""
    kind: ChannelKind | None = None
    """Where the format itself settles it."""


def classify_channels(stated: Mapping[int, ChannelHeader]) -> tuple[dict[int, Channel], list[Doubt]]:
    """By column number. Where some are called EMG, the others must at least be named like a muscle."""
    channels = with_axes_as_other({number: _channel(number, each) for number, each in stated.items()})
    unnamed = [number for number, each in stated.items() if not (each.name.strip() or _is_called_emg(each))]
    channels, doubts = with_spare_inputs_as_other(channels, unnamed)
    emg = [number for number, channel in channels.items() if channel.kind == "emg"]
    unsaid = [number for number in emg if not _is_called_emg(stated[number])]
    if unsaid == emg:
        return channels, doubts
    finding = "is not called EMG, as others are"
    for number in unsaid:
        if not MUSCLE.search(stated[number].name):
            channels[number] = channels[number].model_copy(update={"kind": "other"})
            doubts.append(Doubt(number, channels[number].name, finding, NOT_AS_EMG, likelier="emg"))
    return channels, doubts


def with_spare_inputs_as_other(
    channels: Mapping[int, Channel], unnamed: list[int]
) -> tuple[dict[int, Channel], list[Doubt]]:
    """An input that has no name, beside EMG that has, likely had nothing plugged in."""
    emg = [number for number, channel in channels.items() if channel.kind == "emg"]
    spare = [number for number in emg if number in unnamed] if set(emg) - set(unnamed) else []
    others = {number: named_channel(f"Column {number}", channels[number].unit, "other") for number in spare}
    doubts = [Doubt(number, "", "has no name, as others have", NOT_AS_EMG, "emg") for number in spare]
    return {**channels, **others}, doubts


def may_be_a_muscle(channel: Channel) -> bool:
    """Of one that is not read as EMG: whether only a word of its name speaks against that."""
    name, words = channel.name, words_of(channel.name)
    if not may_be_of_emg(channel.unit) or AXES & set(words) or PART_OF_A_DEVICE.search(" ".join(words)):
        return False
    if MUSCLE.search(name):
        return has_word(NOT_EMG, name) or has_word(FORCE, name)
    return has_word(NOT_EMG, name) and not has_word(NO_MUSCLE, name)


def with_axes_as_other(channels: Mapping[int, Channel]) -> dict[int, Channel]:
    """Three whose names differ only in an X, Y and Z are a sensor's axes, unless there is no other EMG."""
    emg = {number: channel.name.casefold() for number, channel in channels.items() if channel.kind == "emg"}
    names = set(emg.values())
    axes = {
        number
        for number, name in emg.items()
        for letter in re.finditer("[xyz]", name)
        if not says_emg(name)
        and {name[: letter.start()] + axis + name[letter.end() :] for axis in "xyz"} <= names
    }
    if axes == set(emg):
        return dict(channels)
    return {**channels, **{number: channels[number].model_copy(update={"kind": "other"}) for number in axes}}


def unique_names(names: list[str], owners: list[str]) -> list[str]:
    """A name that is there twice gets that of its device or sensor before it."""
    counts = Counter(names)
    return [
        f"{owner}: {name}" if counts[name] > 1 and owner else name
        for name, owner in zip(names, owners, strict=True)
    ]


def _is_called_emg(stated: ChannelHeader) -> bool:
    return stated.kind == "emg" or says_emg(stated.name) or says_emg(stated.about)


def _channel(number: int, stated: ChannelHeader) -> Channel:
    name, unit = stated.name.strip(), standard_unit(stated.unit)
    kind = kind_of(name, unit)
    if kind == "emg" and not says_emg(name):
        kind = kind_of(stated.about) if may_be_of_emg(unit) else "other"
    return named_channel(name or f"EMG {number}", unit, stated.kind or kind)
