"""What a column or a signal is, from its name and its values."""

import re
from typing import Literal, get_args

import numpy as np

from emgstudio.dsp import Array
from emgstudio.recording import Channel, ChannelKind, ForceScale
from emgstudio.units import FORCE_UNITS, OTHER_SENSOR_UNITS, SECONDS_IN, VOLTS, standard_unit

HeadingRole = Literal["time", "motion", "repetition", "channel"]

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
AXES = {"x", "y", "z"}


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


def role_of(heading: str) -> HeadingRole:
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
    if has_word(MOTION, heading) or heading.casefold().endswith(("state", "label")):
        return "motion"
    return "repetition" if has_word(REPETITION, heading) else "channel"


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
    words = words_of(name)
    is_muscle = (unit in ("mV", "µV") or has_word(ABOUT_A_MUSCLE, name)) and not AXES & set(words)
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
    is_named_otherwise = AXES & set(words_of(heading)) or says_emg(heading)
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
