"""How fast the hand moves: in proportion to effort, and ramped so that a stray decision barely moves it."""

from collections.abc import Sequence
from typing import NamedTuple

RAMP_S = 0.25
# The effort shown in training gives this share of top speed, which leaves room to go faster.
SPEED_AT_USUAL_EFFORT = 0.7
SLOWEST = 0.1


class Pace(NamedTuple):
    power: float
    """The effort that speed is to follow."""
    ramp_s: float | None = None
    """The time to full speed, if not the fixed one."""


class SpeedControl:
    """The velocity ramp of BioPatRec: the chosen motion's counter gains one, and each other loses two."""

    def __init__(self, usual_power: Sequence[float], step_s: float) -> None:
        self._usual_power, self._step_s = usual_power, step_s
        self._length = max(1, round(RAMP_S / step_s))
        self._counters = [0.0] * len(usual_power)

    def update(self, motion: int | None, power: float, ramp_s: float | None = None) -> float:
        """The speed, from 0 to 1, for this decision. ``motion`` is None unless it passed the gates.

        With ``ramp_s`` the counter gains what would fill it in that time, instead of one.
        """
        gain = 1.0 if ramp_s is None else self._length * self._step_s / ramp_s
        counters = [count - 2 if count > 2 else 0.0 for count in self._counters]
        if motion is not None:
            counters[motion] = min(self._counters[motion] + gain, self._length)
        self._counters = counters
        if motion is None:
            return 0.0
        wanted = SPEED_AT_USUAL_EFFORT * power / max(self._usual_power[motion], 1e-6)
        return min(max(wanted, SLOWEST), 1.0) * counters[motion] / self._length
