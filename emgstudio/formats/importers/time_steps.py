"""What the steps of a clock or a counter show: its ordinary step, its rounding, and its jumps."""

import math

import numpy as np
from numpy.typing import NDArray

from emgstudio.dsp import Array
from emgstudio.recording import Gap, Samples

MOST_JUMPS = 10_000
HELD_ROWS, FEWEST_CHANGES = 5000, 10
PRINTED_DIGITS = 6


def ordinary_step(steps: Array) -> tuple[float, float]:
    """The period, and how far a step may be from it. Times may be rounded, or stamped in bursts."""
    run = max(1, min(50, len(steps) // 8))
    period = float(np.median(steps[: len(steps) // run * run].reshape(-1, run).mean(axis=1)))
    usual = float(np.median(steps))
    if grid := _grid(steps):
        return grid, 0.75 * grid
    if usual > 0 and np.mean(np.abs(steps - usual) < usual / 2) > 0.9:
        return usual if abs(period / usual - 1) > 0.01 and run > 1 else period, 0.75 * usual
    return period, max(0.75 * period, 1.5 * float(np.quantile(np.abs(steps - period), 0.99, method="lower")))


def _grid(steps: Array) -> float | None:
    """The shortest step, if many are small multiples of it, as when rows are missing."""
    shortest = float(np.quantile(steps, 0.05, method="lower"))
    if len(steps) < 20 or shortest <= 0:
        return None
    grid = float(np.median(steps[(steps >= shortest) & (steps < 1.5 * shortest)]))
    multiples = np.round(steps / grid)
    longer = multiples[multiples > 1]
    is_on_grid = np.mean((np.abs(steps / grid - multiples) < 0.2) & (multiples > 0)) > 0.95
    if not is_on_grid or len(longer) < 0.1 * len(steps) or np.median(longer) > 5:
        return None
    # An even clock that is rounded to its last digit has such steps too, but never strays far.
    is_rounded = is_power_of_ten(grid) and np.ptp(np.cumsum(steps - steps.mean())) <= 3 * grid
    return None if is_rounded else grid


def has_lost_bursts(steps: Array) -> bool:
    """Whether bursts of one size, such as an armband's pairs, are often a multiple of their step apart."""
    moves = np.flatnonzero(steps)
    sizes = np.diff(moves)
    if len(sizes) < 20 or np.median(sizes) < 2 or np.mean(sizes == np.median(sizes)) < 0.95:
        return False
    return _grid(steps[moves]) is not None


def wanders(steps: Array, period: float, slack: float) -> bool:
    """Whether uneven steps add up, as those of lost rows do. Late stamps make up for each other."""
    ordinary = steps[np.abs(steps - period) <= slack]
    if slack <= period or not len(ordinary):
        return False
    return bool(np.ptp(np.cumsum(ordinary - ordinary.mean())) > max(5 * period, 2 * slack))


def is_power_of_ten(step: float) -> bool:
    return abs(math.log10(step) - round(math.log10(step))) < 0.005


def printed_coarsely(times: Array) -> NDArray[np.bool_]:
    """For each step, whether it is just the last of six digits, which is all that many programs print."""
    digit = 10 ** (np.floor(np.log10(np.abs(times[1:]).clip(1e-30, 1e30))) + 1 - PRINTED_DIGITS)
    before, after = times[:-1].clip(-1e30, 1e30) / digit, times[1:].clip(-1e30, 1e30) / digit
    coarse: NDArray[np.bool_] = (np.abs(after - np.round(after)) < 1e-6) & (np.abs(after - before - 1) < 1e-6)
    return coarse


def run_lengths(samples: Samples, columns: list[int] | slice) -> NDArray[np.intp]:
    """For how many rows at a time all those columns stay the same. Empty if they hardly ever change."""
    rows = samples[:HELD_ROWS, columns]
    changes = np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1))
    return np.diff(changes if len(changes) >= FEWEST_CHANGES else changes[:0])


def held_rows(signal: Samples) -> float:
    """For how many rows all of its channels usually stay the same."""
    runs = run_lengths(signal, slice(None))
    return float(np.median(runs)) if len(runs) else 1.0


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
        return tuple(Gap.at(row, "the file's packet counter jumps") for row in self._jumps)
