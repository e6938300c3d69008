"""Quantities as people say them."""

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


def standard_unit(unit: str) -> str:
    """``Millivolts`` and ``m V.`` are mV. A unit that is not known stays as it is."""
    word = "".join(unicodedata.normalize("NFKC", unit).split()).rstrip(".").casefold()
    return next((standard for standard, words in SPELLINGS.items() if word in words), unit.strip())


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
