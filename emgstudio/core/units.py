"""Quantities as people say them, and every spelling of a unit that we know."""

import re
import unicodedata

SMALLER = {"V": "mV", "mV": "µV"}
SPELLINGS = {
    "V": ("v", "volt", "volts"),
    "mV": ("mv", "mvolt", "mvolts", "millivolt", "millivolts"),
    "µV": ("uv", "μv", "microv", "uvolt", "uvolts", "μvolt", "μvolts", "microvolt", "microvolts"),
    "nV": ("nv", "nanovolt", "nanovolts"),
}
POWERS_OF_TEN = {"V": 0, "mV": -3, "µV": -6, "nV": -9}
VOLTS = frozenset(POWERS_OF_TEN)
SECONDS_IN = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
    | dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec", "milliseconds"), 1e-3)
    | dict.fromkeys(("us", "μs", "usec", "μsec", "micros", "microseconds"), 1e-6)
    | {"ns": 1e-9}
)
"""By casefolded spelling. Minutes are not here, as "min" is as often a minimum."""
FORCE_UNITS = {"n", "mn", "kn", "nm", "kg", "kgf", "lbf"}
OTHER_SENSOR_UNITS = {
    *("g", "m/s2", "m/s²", "m/s^2", "m/(s^2)", "mm/s²", "mm/s^2", "m/s", "mm", "cm"),
    *("°", "deg", "degrees", "°/s", "deg/s", "dps", "rad", "rad/s"),
    *("nmm", "n.mm", "n·mm", "n.m", "n·m", "ut", "°c", "mmhg", "bpm"),
    *("mv-sec", "mv.s", "v.s"),  # EMG that was integrated over time.
}
INCONCLUSIVE_UNITS = re.compile(r"[kuμ]?m|[muμ]g|kv|hz|min|m/\(?s\S*|no[_ ]units?")
"""They do not tell what a signal is: Gastrocnemius (M) is the medial head."""
ARBITRARY_UNITS = re.compile(r"\W*|counts?|bits?|ad[cu]|[an]\.? ?u\.?|n/a|none|raw|units?|%.*")
"""Like the three above, casefolded."""


def standard_unit(unit: str) -> str:
    """``Millivolts`` and ``m V.`` are mV. A unit that is not known stays as it is."""
    word = "".join(unicodedata.normalize("NFKC", unit).split()).rstrip(".").casefold()
    return next((standard for standard, words in SPELLINGS.items() if word in words), unit.strip())


def is_unit(text: str) -> bool:
    """Also in brackets. An empty text, a dash or a star stands for no unit, and counts."""
    word = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text).casefold()
    is_listed = word in SECONDS_IN or word in FORCE_UNITS or word in OTHER_SENSOR_UNITS
    return is_listed or may_be_of_emg(word) or bool(INCONCLUSIVE_UNITS.fullmatch(word))


def may_be_of_emg(unit: str) -> bool:
    """Whether it is a voltage, or measures nothing in particular."""
    return standard_unit(unit) in VOLTS or bool(ARBITRARY_UNITS.fullmatch(unit.casefold()))


def unit_factor(source: str, target: str) -> float | None:
    """What turns a value in one unit into the other; None if that is not known."""
    source, target = standard_unit(source), standard_unit(target)
    if source in POWERS_OF_TEN and target in POWERS_OF_TEN:
        return 10.0 ** (POWERS_OF_TEN[source] - POWERS_OF_TEN[target])
    return 1.0 if source.casefold() == target.casefold() else None


def handy_unit(value: float, unit: str) -> tuple[float, str]:
    """The factor and the unit that turn 7e-05 V into 70 µV."""
    factor = 1.0
    while 0 < abs(value) * factor < 1 and unit in SMALLER:
        factor, unit = 1000 * factor, SMALLER[unit]
    return factor, unit


def quantity(value: float, unit: str, digits: int = 4) -> str:
    factor, unit = handy_unit(value, unit)
    return f"{float(f'{value * factor:.{digits}g}'):g} {unit}".strip()


def duration_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
