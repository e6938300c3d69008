"""What a column is, by its name, its unit and all else that its file says of it."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.recording import Channel, ChannelKind, ForceScale
from emgstudio.core.units import (
    FORCE_UNITS,
    OTHER_SENSOR_UNITS,
    SECONDS_IN,
    VOLTS,
    may_be_of_emg,
    standard_unit,
)
from emgstudio.dsp import Array
from emgstudio.formats.importers.table import Doubt

HeadingRole = Literal["time", "motion", "repetition", "position", "channel"]
UNIT_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[\uff08]\s*([^()\[\]]{1,12}?(?:/\(\S+\))?)\s*[)\]\uff09]")
# As in Biceps (left).
NOT_A_UNIT = re.compile(
    r"[\d.,]+|[LR]|raw|(?!.*(volt|count|sec|milli|micro|degree|newton))[^\W\d_]{4,}", re.IGNORECASE
)
VOLTS_AT_END = re.compile(r"(.+?)(?:[,;] ?|[_\s])([mµμu] ?V)", re.IGNORECASE)
VOLTS_WITHIN = re.compile(r"[(\[]([mµμu]V)[)\]]")
UNIT_AFTER_COMMA = re.compile(r"(.+?), ?(V|m?s|deg|mG|N|Nm|%)")
TIME = re.compile(r"times?|timestamps?|date|datetime|clock|millis|micros|seconds|zeit|temps|tiempo|tempo")
MOTION = re.compile(r"motion|labels?|class|gesture|movement|(re)?stimulus|state|activity|grasp|pose")
MOTION_IF_WORDS = re.compile(r"output|target|y|category|action|task|condition|exercise|posture|phase|cue")
MARKER = re.compile(r"markers?|events?|comments?|annotations?|notes?")
TRIGGER = re.compile(r"markers?|events?|trig(gers?)?|sync|ttl")
REPETITION = re.compile(r"(re)?repetitions?|rep|trial")
# The whole heading: "Knee position" and "Position (deg)" are sensors.
POSITION = re.compile(
    r"(arm|limb|trial)? ?positions?( (label|name|id|index|number|no))?|(arm|limb) (pos|posture)"
)
MOST_POSITIONS = 20
FORCE = re.compile(r"force|torque|load|loadcell|dynamometer")
NOT_EMG = re.compile(
    r"samples?|frame|counter|count|idx|n?seq|packet|markers?|trig(ger)?|sync|events?|subject|session|unnamed"
    r"|acc[xyz]?|accel\w*|gyr\w*|mag[xyz]?|magneto\w*|[agm][xyz]|imu|quat\w*|orientation|roll|pitch|yaw"
    r"|labels?|targets?|class"
    r"|angle|gonio\w*|glove|digital|battery|status|temp|temperature|ecg|ekg|eeg|eog|eda|ppg|resp"
    r"|axis|gsr|respiration|pressure|footswitch|cop|pot|potentiometer|rssi|crc|checksum"
)
# These say what a column is even after the word EMG, which is then only its device's name.
PART_OF_A_DEVICE = re.compile(
    r"\b(status|battery|counter|marker|sampl\w* rate|accel\w*|acc ?[xyz]|gyro?\w*|mag ?[xyz]|quat\w*)\b"
)
# Add Mag is the adductor magnus and Temp L a temporalis, though Mag and Temp alone are sensors.
MAG_OR_TEMP = re.compile(r"mag|temp")
ABOUT_A_MUSCLE = re.compile(r"[lr]?(ad|add\w*)|a|[lr]t?|left|right|ant(erior)?|post(erior)?|m|muscle")
FORCE_PLATE = re.compile(r"[FM]\d*[XYZ]\d*", re.IGNORECASE)
SENSOR_AXES = {"x", "y", "z"}

MUSCLE = re.compile(
    r"[bt]r?iceps|flex|extens|delt|trap|pect|lat(iss|er)|tibial|gastr|soleus|vast|rect|glut|perone|semi[tm]"
    r"|brach|pronat|supinat|[ad][bd]duct|erect|obliq|masset|tempor|corrug|zygo|orbic|quad|hamstr|diaphr|muscle|myo"
    r"|(?<![a-z])[lr]?(fdi|apb|adm|[fe]c[ru]|fds|edc?|ta|sol|v[lm]|rf|bf|g[lm]|[lm]g|bb|tb)(?![a-z])",
    re.IGNORECASE,
)
NO_MUSCLE = re.compile(r"e[ckeo]g|axis|(acc|mag|[agm])[xyz]")
NOT_AS_EMG = "not read as EMG"


def words_of(heading: str) -> list[str]:
    """Also those of EMGValue and TrueFlexState."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", heading)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def has_word(pattern: re.Pattern[str], heading: str) -> bool:
    return any(map(pattern.fullmatch, words_of(heading)))


def says_emg(name: str) -> bool:
    _, emg, after = " ".join(words_of(name)).rpartition("emg")
    return bool(emg) and not PART_OF_A_DEVICE.search(after)


def name_and_unit(heading: str) -> tuple[str, str]:
    forms = (UNIT_IN_BRACKETS, VOLTS_AT_END, UNIT_AFTER_COMMA)
    named = next(filter(None, (form.fullmatch(heading) for form in forms)), None)
    if named is None or (NOT_A_UNIT.fullmatch(named[2]) and named[2].casefold() not in OTHER_SENSOR_UNITS):
        within = VOLTS_WITHIN.search(heading)
        return heading, standard_unit(within[1]) if within else ""
    return named[1] or heading, standard_unit(named[2])


def seconds_in(heading: str) -> float | None:
    """The unit of a time column, if its heading has one."""
    units = SECONDS_IN | dict.fromkeys(("min", "mins", "minutes"), 60.0)
    return next((units[word] for word in reversed(words_of(heading)) if word in units), None)


def role_of(heading: str, values: NDArray[Any] | None = None) -> HeadingRole:
    """Only its ``values`` tell the arm's position from a dynamometer's, which has the same heading."""
    words, unit = words_of(heading), name_and_unit(heading)[1]
    is_numbered = bool(re.search(r"\d", heading))
    is_time_unit = heading.casefold() in ("sec", "msec", "millisec", "min") or heading == "ms"
    if has_word(TIME, heading) or unit.casefold() in SECONDS_IN or is_time_unit:
        return "time"
    if is_numbered:
        return "channel"
    if words in (["t"], ["x", "value"]) or (words[:1] in (["t"], ["x"]) and words[-1] in SECONDS_IN):
        return "time"
    if "emg" in words or has_word(FORCE, heading) or unit in VOLTS:
        return "channel"
    if POSITION.fullmatch(" ".join(words)) and not unit:
        return "position" if values is None or _are_positions(values) else "channel"
    if has_word(MOTION, heading) or heading.casefold().endswith(("state", "label")):
        return "motion"
    return "repetition" if has_word(REPETITION, heading) else "channel"


def _are_positions(values: NDArray[Any]) -> bool:
    if values.dtype.kind not in "iuf":
        return True
    return are_event_codes("", values) and len(np.unique(values)) <= MOST_POSITIONS


def names_a_position(name: str) -> bool:
    """Of the arm or of a joint. "Position 2" and "Biceps position" may well be electrodes."""
    words = words_of(name)
    is_position = "position" in words or POSITION.fullmatch(" ".join(words))
    return bool(is_position and not MUSCLE.search(name) and not re.search(r"\d", name))


def kind_of(name: str, unit: str = "") -> ChannelKind:
    words = words_of(name)
    if unit.casefold() in FORCE_UNITS or (has_word(FORCE, name) and "emg" not in words):
        return "force"
    if unit.casefold() in OTHER_SENSOR_UNITS:
        return "other"
    if words in (["index"], ["n"], ["no"], ["id"]) and unit not in VOLTS:  # "No 3" is a channel.
        return "emg" if re.search(r"\d", name) and not unit else "other"
    if {"emg", "semg"} & set(words):
        return "emg" if says_emg(name) else "other"
    return "other" if _names_a_sensor(name, unit) or FORCE_PLATE.fullmatch(name) or unit == "mG" else "emg"


def _names_a_sensor(name: str, unit: str) -> bool:
    if names_a_position(name) and unit not in VOLTS:
        return True
    words = words_of(name)
    is_muscle = (unit in ("mV", "µV") or has_word(ABOUT_A_MUSCLE, name)) and not SENSOR_AXES & set(words)
    return any(NOT_EMG.fullmatch(word) and not (is_muscle and MAG_OR_TEMP.fullmatch(word)) for word in words)


def counts_up(values: Array) -> bool:
    """True of a clock or a counter, even one that wraps round, and of no EMG."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 20:
        return False
    usual = float(np.median(steps))
    even = usual > 0 and np.mean(np.abs(steps - usual) <= usual / 4) > 0.9
    return bool(even or (len(steps) >= 200 and steps.min() >= 0 and np.mean(steps > 0) > 0.05))


def are_event_codes(heading: str, values: Array) -> bool:
    """Whole numbers that seldom change, unlike the position of a motion-capture marker."""
    known = values[np.isfinite(values)]
    is_seldom = np.count_nonzero(np.diff(known)) <= len(values) / 5
    is_named_otherwise = SENSOR_AXES & set(words_of(heading)) or says_emg(heading)
    return bool(is_seldom and np.all(known % 1 == 0) and not is_named_otherwise)


def named_channel(name: str, unit: str = "", kind: ChannelKind | None = None) -> Channel:
    unit = standard_unit(unit)
    kind = kind or kind_of(name, unit)
    return Channel(name=name, kind=kind, unit=unit, force=ForceScale(unit=unit if kind == "force" else ""))


def channel_of(heading: str, number: int, values: Array) -> Channel:
    """``number`` names one that has no heading, and ``values`` are its first."""
    name, unit = name_and_unit(heading)
    if "emg" not in words_of(name) and kind_of(name, unit) == "emg" and counts_up(values):
        return named_channel(name or "Counter", unit, "other")
    return named_channel(name or f"EMG {number}", unit)


def to_heading(channel: Channel) -> str:
    """For our CSV export: its name, with its kind only where the name would suggest another."""
    fits = from_heading(channel.name) == (channel.name, channel.kind)
    return channel.name if fits else f"{channel.name} [{channel.kind}]"


def from_heading(heading: str) -> tuple[str, ChannelKind]:
    for kind in get_args(ChannelKind):
        if heading.endswith(f" [{kind}]"):
            return heading.removesuffix(f" [{kind}]"), kind
    return heading, kind_of(*name_and_unit(heading))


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
    if (
        not may_be_of_emg(channel.unit)
        or SENSOR_AXES & set(words)
        or PART_OF_A_DEVICE.search(" ".join(words))
    ):
        return False
    if MUSCLE.search(name):
        return has_word(NOT_EMG, name) or has_word(FORCE, name)
    return (has_word(NOT_EMG, name) or names_a_position(name)) and not has_word(NO_MUSCLE, name)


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
