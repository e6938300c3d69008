"""Which of a general-purpose recorder's channels are EMG, by all that its file says of them."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from emgstudio.formats.importers.columns import kind_of, named_channel, says_emg
from emgstudio.formats.importers.table import Doubt
from emgstudio.recording import Channel, ChannelKind
from emgstudio.units import VOLTS, standard_unit

NO_QUANTITY = re.compile(r"\W*|counts?|bits?|ad[cu]|[an]\.? ?u\.?|n/a|none|raw|units?|%.*|n?v", re.IGNORECASE)
MUSCLE = re.compile(
    r"[bt]r?iceps|flex|extens|delt|trap|pect|lat(iss|er)|tibial|gastr|soleus|vast|rect|glut|perone|semi[tm]"
    r"|brach|pronat|supinat|[ad][bd]duct|erect|obliq|masset|tempor|corrug|zygo|orbic|quad|hamstr|diaphr|muscle"
    r"|(?<![a-z])[lr]?(fdi|apb|adm|[fe]c[ru]|fds|edc?|ta|sol|v[lm]|rf|bf|g[lm]|[lm]g|bb|tb)(?![a-z])",
    re.IGNORECASE,
)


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
    emg = [number for number, channel in channels.items() if channel.kind == "emg"]
    unsaid = [number for number in emg if not _is_called_emg(stated[number])]
    if unsaid == emg:
        return channels, []
    doubts, finding = [], "is not called EMG, as others are"
    for number in unsaid:
        if not MUSCLE.search(stated[number].name):
            channels[number] = channels[number].model_copy(update={"kind": "other"})
            doubts.append(Doubt(number, channels[number].name, finding, "not read as EMG", likelier="emg"))
    return channels, doubts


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
        is_quantity = unit not in VOLTS and not NO_QUANTITY.fullmatch(unit)
        kind = "other" if is_quantity else kind_of(stated.about)
    return named_channel(name or f"EMG {number}", unit, stated.kind or kind)
