"""Quantities as people say them."""

SMALLER = {"V": "mV", "mV": "µV"}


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
