"""How fast the hand moves: in proportion to effort, and ramped so that a stray decision barely moves it."""

from collections.abc import Sequence

RAMP_S = 0.25
# The effort shown in training gives this share of top speed, which leaves room to go faster.
SPEED_AT_USUAL_EFFORT = 0.7
SLOWEST = 0.1


class SpeedControl:
    """The velocity ramp of BioPatRec: the chosen motion's counter gains one, and each other loses two."""

    def __init__(self, usual_power: Sequence[float], step_s: float) -> None:
        self._usual_power = usual_power
        self._length = max(1, round(RAMP_S / step_s))
        self._counters = [0] * len(usual_power)

    def update(self, motion: int | None, power: float) -> float:
        """The speed, from 0 to 1, for this decision. ``motion`` is None unless it passed the gates."""
        self._counters = [
            min(count + 1, self._length) if index == motion else max(count - 2, 0)
            for index, count in enumerate(self._counters)
        ]
        if motion is None:
            return 0.0
        wanted = SPEED_AT_USUAL_EFFORT * power / max(self._usual_power[motion], 1e-6)
        return min(max(wanted, SLOWEST), 1.0) * self._counters[motion] / self._length
