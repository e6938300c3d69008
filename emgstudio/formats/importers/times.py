"""The rate that a column of times gives, and the places where it or a counter jumps."""

import re

import numpy as np

from emgstudio.dsp import Array
from emgstudio.recording import Gap

CLOCK = re.compile(
    r"(?:\d[\d./-]{5,9}[ T_]+)?(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,:]\d+)?)\s*(?:Z|[+-]\d\d:?\d\d)?"
)
DAY_S = 86_400.0
# With no unit, a step this small can only be seconds: in milliseconds it would be over 50 kHz.
ONLY_SECONDS_BELOW = 0.02
MOST_JUMPS, MOST_JUMPING_SHARE = 10_000, 0.01


def clock_seconds(cell: str) -> float:
    """The time of day; NaN if it is none."""
    parts = CLOCK.fullmatch(cell.strip())
    if parts is None:
        return np.nan
    return 3600 * int(parts[1] or 0) + 60 * int(parts[2]) + float(re.sub("[,:]", ".", parts[3]))


class TimeColumn:
    """Takes the column a block at a time. The first block sets what an ordinary step is."""

    def __init__(self, heading: str, unit_s: float | None, is_clock: bool = False) -> None:
        self._name = f"the column '{heading}'" if heading else "the first column"
        self._unit_s, self._is_clock = 1.0 if is_clock else unit_s, is_clock
        self._rows = 0
        self._last: tuple[Array, Array] = (np.empty(0), np.empty(0))
        self._period: float | None = None
        self._slack = self._wobble = self._even_time = self._even_rows = 0.0
        self._jumps: list[tuple[int, float]] = []

    def push(self, times: Array) -> None:
        known = np.flatnonzero(np.isfinite(times))
        rows, values = np.r_[self._last[0], known + self._rows], np.r_[self._last[1], times[known]]
        self._rows, self._last = self._rows + len(times), (rows[-1:], values[-1:])
        steps, spans = np.diff(values), np.diff(rows)
        if not len(steps):
            return
        if self._is_clock:
            steps[steps < -DAY_S / 2] += DAY_S
        if self._period is None:
            self._period, self._slack = _ordinary(steps / spans)
        strays = steps - spans * self._period
        # Rounded times repeat, which is no jump.
        jumping = (np.abs(strays) > self._slack) & (steps != 0)
        if len(self._jumps) <= MOST_JUMPS:
            self._jumps += zip(rows[1:][jumping].astype(int).tolist(), strays[jumping].tolist(), strict=True)
        self._even_time += float(steps[~jumping].sum())
        self._even_rows += float(spans[~jumping].sum())
        self._wobble = max(self._wobble, float(np.abs(strays[~jumping]).max(initial=0)))

    def rate(self) -> tuple[float | None, str]:
        """The rate, or why there is none."""
        if self._even_time <= 0:
            return None, f"{self._name} is not a rising count of time"
        period = self._even_time / self._even_rows
        if self._unit_s is None and period > ONLY_SECONDS_BELOW:
            return None, f"{self._name} does not state its unit" + (", and it jumps" if self._jumps else "")
        if len(self._jumps) > min(MOST_JUMPS, max(1, MOST_JUMPING_SHARE * self._rows)):
            first_row = self._jumps[0][0]
            return None, f"{self._name} is uneven: it first jumps after row {first_row} of the samples"
        rate_hz = 1 / (period * (self._unit_s or 1.0))
        # No more digits than the times can vouch for.
        doubt = rate_hz * min(max(2 * self._wobble / self._even_time, 1e-9), 0.002)
        rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 12))
        return next((each for each in rounded if abs(each - rate_hz) <= doubt), rate_hz), ""

    def gaps(self) -> tuple[Gap, ...]:
        """No rows are made up for them."""
        if len(self._jumps) > MOST_JUMPS:
            return ()
        unit = "s" if self._unit_s or self.rate()[0] else "of its units"
        return tuple(
            Gap(start=row, stop=row, reason=f"the file's time jumps by {by * (self._unit_s or 1):.6g} {unit}")
            for row, by in self._jumps
        )


class PacketCounter:
    """Its range is not known, so a loss just as it wraps round can go unseen."""

    def __init__(self) -> None:
        self._rows, self._last, self._step = 0, np.empty(0), 0.0
        self._jumps: list[int] = []

    def push(self, counts: Array) -> None:
        values = np.r_[self._last, counts]
        steps = np.diff(values)
        if len(steps) and len(self._jumps) <= MOST_JUMPS:
            self._step = self._step or float(np.median(np.nan_to_num(steps)))
            jumping = (steps > self._step) | ((steps < 0) & (values[1:] > self._step))
            self._jumps += (np.flatnonzero(jumping) + 1 + self._rows - len(self._last)).tolist()
        self._rows, self._last = self._rows + len(counts), values[-1:]

    def gaps(self) -> tuple[Gap, ...]:
        """None if it jumps so often that it must count something else."""
        if len(self._jumps) > min(MOST_JUMPS, self._rows / 10):
            return ()
        return tuple(
            Gap(start=row, stop=row, reason="the file's packet counter jumps") for row in self._jumps
        )


def _ordinary(steps: Array) -> tuple[float, float]:
    """The period, and how far a step may be from it. Times may be rounded, or stamped in bursts."""
    run = max(1, min(50, len(steps) // 8))
    period = float(np.median(steps[: len(steps) // run * run].reshape(-1, run).mean(axis=1)))
    usual = float(np.median(steps))
    if usual > 0 and np.mean(np.abs(steps - usual) < usual / 2) > 0.9:
        return usual if abs(period / usual - 1) > 0.01 and run > 1 else period, 0.75 * usual
    return period, max(0.75 * period, 1.5 * float(np.quantile(np.abs(steps - period), 0.99, method="lower")))
