"""The scale of the live traces: held, following the signal, or fixed."""

from PyQt6.QtWidgets import QComboBox

from emgstudio.units import quantity

UNITS_IN_A_MILLIVOLT = {"V": 1e-3, "mV": 1.0, "µV": 1e3}
FIXED_MILLIVOLTS = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 100, 1000, 10_000)
FIXED_UNITS = (0.1, 1, 10, 20, 50, 100, 200, 500, 1000, 5000, 20_000, 100_000)
# A held scale starts from this, so that rest is a thin line even before the first contraction.
LEAST_HELD_MILLIVOLTS = 0.5
HELD, FOLLOWING = "held", "following"


class ScaleChoice(QComboBox):
    """Its data is ``HELD``, ``FOLLOWING``, or the height of an EMG lane."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Scale")
        self.setToolTip("A held scale grows with the signal, and never shrinks. Choose it again to reset it")
        self._unit: str | None = None
        self.offer("")

    def offer(self, unit: str) -> None:
        if unit == self._unit:
            return
        self._unit, factor = unit, UNITS_IN_A_MILLIVOLT.get(unit)
        self.clear()
        self.addItem("Hold the scale", HELD)
        self.addItem("Follow the signal", FOLLOWING)
        for height in [factor * each for each in FIXED_MILLIVOLTS] if factor else FIXED_UNITS:
            self.addItem(f"Fixed: {quantity(height, unit)}", float(height))


def least_held(unit: str) -> float:
    return LEAST_HELD_MILLIVOLTS * UNITS_IN_A_MILLIVOLT.get(unit, 0.0)
