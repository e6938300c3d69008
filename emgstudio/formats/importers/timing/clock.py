"""The rate that a column of times gives, and the places where it or a counter jumps."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.options import option
from emgstudio.core.recording import MAX_RATE_HZ, MIN_RATE_HZ, Gap, Samples
from emgstudio.dsp import Array
from emgstudio.formats.importers.table import Skips, Table

CLOCK = re.compile(
    r"(?:\d[\d./-]{5,9}[ T_]+)?(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,:]\d+)?)\s*(?:Z|[+-]\d\d:?\d\d)?"
)
DAY_S = 86_400.0
# With no unit, a step this small can only be seconds: in milliseconds it would be over 50 kHz.
ONLY_SECONDS_BELOW = 0.02
MOST_JUMPING_SHARE = 0.01
MOST_JITTER_SHARE = 0.15
LONGEST_SKIP = 4
SHORTEST = 1e-30
# The seconds from 1970 to the years 2000 and 2050.
EPOCH_S = (9.4e8, 2.6e9)
FASTEST_STAMPED_HZ = 20_000
"""A computer's stamps that come faster were likely made as it wrote out rows that it already had."""
WINDOWS_TICK_S = (0.0149, 0.0161)

MOST_JUMPS = 10_000
HELD_ROWS, FEWEST_CHANGES = 5000, 10
PRINTED_DIGITS = 6


def clock_seconds(cell: str) -> float:
    """The time of day; NaN if it is none."""
    parts = CLOCK.fullmatch(cell.strip())
    if parts is None:
        return np.nan
    return 3600 * int(parts[1] or 0) + 60 * int(parts[2]) + float(re.sub("[,:]", ".", parts[3]))


class TimeColumn:
    """Takes the column a block at a time. The first block sets what an ordinary step is."""

    def __init__(self, heading: str, unit_s: float | None, is_clock: bool = False) -> None:
        self._name = f"the column '{heading}'" if heading else "the column of times"
        self._unit_s = 1.0 if is_clock else unit_s
        self._is_clock, self._rows = is_clock, 0
        self._last: tuple[Array, Array] = (np.empty(0), np.empty(0))
        self._period: float | None = None
        self._slack = self._wobble = self._even_time = self._even_rows = 0.0
        self._jumps: list[tuple[int, float]] = []
        self._held = 1.0
        """For how many rows the signal usually stays the same."""
        self._jitter = 0
        """The steps that the clock skipped while the signal stayed the same."""
        self._first_burst = (0.0, 0.0)
        """Its time and rows, if the times begin with repeats."""
        self._last_repeats = 0
        self._has_lost_bursts = self._wanders = self._is_stamped = False

    def push(self, times: Array, signal: Samples) -> None:
        known = np.flatnonzero(np.isfinite(times))
        rows, values = np.r_[self._last[0], known + self._rows], np.r_[self._last[1], times[known]]
        self._rows, self._last = self._rows + len(times), (rows[-1:], values[-1:])
        steps, spans = np.diff(values.clip(-1e100, 1e100)), np.diff(rows)
        if not len(steps):
            return
        if self._is_clock:
            steps[steps < -DAY_S / 2] += DAY_S
        if self._period is None:
            self._begin(float(values[0]), steps, spans, signal)
        assert self._period is not None
        strays = steps - spans * self._period
        # Rounded times repeat, which is no jump.
        uneven = (np.abs(strays) > self._slack) & (steps != 0)
        if uneven.any():
            uneven &= ~printed_coarsely(values)
        jumping = uneven & ~self._count_jitter(strays, uneven)
        if len(self._jumps) <= MOST_JUMPS:
            self._jumps += zip(rows[1:][jumping].astype(int).tolist(), strays[jumping].tolist(), strict=True)
        self._even_time += float(steps[~uneven].sum())
        self._even_rows += float(spans[~uneven].sum())
        self._wobble = max(self._wobble, float(np.abs(strays[~uneven]).max(initial=0)))
        moves = np.flatnonzero(steps)
        if len(moves):
            self._last_repeats = len(steps) - 1 - int(moves[-1])
        else:
            self._last_repeats += len(steps)

    def _begin(self, first: float, steps: Array, spans: Array, signal: Samples) -> None:
        self._period, self._slack = ordinary_step(steps / spans)
        self._held, self._has_lost_bursts = held_rows(signal), has_lost_bursts(steps)
        self._wanders = wanders(steps / spans, self._period, self._slack)
        moves = np.flatnonzero(steps)
        if len(moves) > 2 and moves[0] and abs(steps[moves[0]] - self._period) <= self._slack:
            self._first_burst = (float(steps[moves[0]]), float(spans[: moves[0] + 1].sum()))
        for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
            is_date = EPOCH_S[0] < first * unit_s < EPOCH_S[1]
            self._is_stamped |= is_date
            if (
                is_date
                and self._unit_s is None
                and 1 / MAX_RATE_HZ <= self._period * unit_s <= 1 / MIN_RATE_HZ
            ):
                self._unit_s = unit_s

    def _count_jitter(self, strays: Array, uneven: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """A skip that is shorter than the signal stays the same has lost none of its values."""
        if self._held < 2 or not self._period or self._period < 0:
            return np.zeros(len(strays), bool)
        skipped = np.round(strays / self._period)
        jitter: NDArray[np.bool_] = uneven & (skipped >= 1) & (skipped <= max(1, self._held - 1))
        self._jitter += int(skipped[jitter].sum())
        return jitter

    def timed(self, table: Table, path: Path) -> Table:
        """With the gaps, and with the rate unless the table states one."""
        rate_hz, problem = self._rate()
        gaps, skips = self._gaps(is_in_seconds=rate_hz is not None, is_sure=not problem)
        warnings = list(table.warnings)
        if table.rate_hz and rate_hz and abs(rate_hz / table.rate_hz - 1) > 0.01:
            warnings.append(
                f"{path} states {table.rate_hz:g} Hz, which is used, but its times give {rate_hz:g} Hz."
            )
        if gaps and not problem:
            lost = f": {self._lost_share():.0%} of its rows were lost" if self._jumps_often() else ""
            warnings.append(f"The time in {path} jumps in {len(gaps)} place(s), marked as gaps{lost}.")
        is_average = bool(self._wanders and rate_hz and not table.rate_hz)
        is_of_writing = self._is_stamped and not table.rate_hz and (rate_hz or 0) > FASTEST_STAMPED_HZ
        if is_average:
            warnings.append(
                f"The times in {path} are uneven, so {rate_hz:.4g} Hz is only their average. "
                f"If rows were lost, give the true rate ({option(rate=...)})."
            )
        if is_of_writing:
            warnings.append(
                f"The times in {path} give {rate_hz:g} Hz, so they may only tell when its rows were written. "
                f"If so, give the true rate ({option(rate=...)})."
            )
        if self._jitter:
            warnings.append(
                f"The time in {path} skips {self._jitter} step(s), but its values change only about every "
                f"{self._held:g} rows. That is taken as a logger's jitter, and not as a loss."
            )
        return replace(
            table,
            rate_hz=table.rate_hz or rate_hz,
            time_problem=problem,
            rate_is_doubtful=is_average or is_of_writing,
            gaps=gaps or table.gaps,
            skips=skips,
            warnings=warnings,
        )

    def _rate(self) -> tuple[float | None, str]:
        """The rate, or why there is none."""
        if self._even_time < SHORTEST:
            return None, f"{self._name} is not a rising count of time"
        period = self._mean_period()
        if self._unit_s is None and period > ONLY_SECONDS_BELOW:
            return None, f"{self._name} does not state its unit" + (", and it jumps" if self._jumps else "")
        rate_hz = 1 / (period * (self._unit_s or 1.0))
        if rate_hz > MAX_RATE_HZ:
            return None, f"{self._name} would give {rate_hz:.0f} Hz, which is too fast to be true"
        if self._jumps_often() and not self._is_surely_loss():
            first_row, lost = self._jumps[0][0], self._lost_share()
            problem = f"{self._name} is uneven: it first jumps after row {first_row} of the samples"
            if len(self._jumps) <= MOST_JUMPS and self._skips_only():
                problem += f" ({rate_hz:.4g} Hz if rows were lost, {rate_hz * (1 - lost):.4g} Hz if none was)"
            return None, problem
        if self._has_lost_bursts or self._jitter > MOST_JITTER_SHARE * self._rows:
            return None, f"{self._name} skips too many steps to give the rate"
        # No more digits than the times can vouch for.
        doubt = rate_hz * min(max(2 * self._wobble / self._even_time, 1e-9), 0.002)
        rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 12))
        return next((each for each in rounded if abs(each - rate_hz) <= doubt), rate_hz), ""

    def _mean_period(self) -> float:
        """Rows that were stamped in bursts are timed from the second burst to the last."""
        time = self._even_time - self._first_burst[0]
        rows = self._even_rows - self._first_burst[1] - self._last_repeats
        return time / rows if time > 0 and rows > 0 else self._even_time / self._even_rows

    def _jumps_often(self) -> bool:
        return len(self._jumps) > min(MOST_JUMPS, max(1, MOST_JUMPING_SHARE * self._rows))

    def _skipped(self) -> Array:
        """How many ordinary steps each jump leaves out."""
        return np.array([by for _, by in self._jumps]) / self._mean_period()

    def _skips_only(self) -> bool:
        return bool(self._skipped().min() > 0 and np.median(self._skipped()) <= LONGEST_SKIP)

    def _lost_share(self) -> float:
        lost = float(self._skipped().clip(0).sum())
        return lost / (lost + self._rows)

    def _is_surely_loss(self) -> bool:
        """The times lie on a grid, which is neither that of their last digit nor that of Windows' timer."""
        period, skipped = self._mean_period(), self._skipped()
        is_tick = WINDOWS_TICK_S[0] < period * (self._unit_s or 1) < WINDOWS_TICK_S[1]
        is_coarse = is_power_of_ten(period) or is_tick
        on_grid = self._wobble < period / 4 and np.mean(np.abs(skipped - np.round(skipped)) < 0.25) > 0.95
        return bool(len(skipped) <= MOST_JUMPS and skipped.min() > 0 and on_grid and not is_coarse)

    def _gaps(self, is_in_seconds: bool, is_sure: bool) -> tuple[tuple[Gap, ...], Skips]:
        """No rows are made up for them."""
        if not 0 < len(self._jumps) <= MOST_JUMPS:
            return (), Skips()
        unit = "s" if self._unit_s or is_in_seconds else "of its units"
        gaps = [
            Gap.at(row, f"the file's time jumps by {by * (self._unit_s or 1):.6g} {unit}")
            for row, by in self._jumps
        ]
        if is_sure or self._even_time < SHORTEST or not self._jumps_often():
            return tuple(gaps), Skips()
        skipped, step = self._skipped(), self._mean_period() * (self._unit_s or 1)
        is_short = (skipped > 0) & (skipped < LONGEST_SKIP + 0.5)
        short = tuple(gap for gap, is_so in zip(gaps, is_short, strict=True) if is_so)
        long = tuple(gap for gap, is_so in zip(gaps, is_short, strict=True) if not is_so)
        return long, Skips(short, step, mean_step=step * (1 + skipped[is_short].sum() / self._rows))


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
