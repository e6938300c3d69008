"""A device's sample clock, seen from the computer's.

Samples can arrive late but never early, so the least lag in each second is the best reading of it.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

import numpy as np

BUCKET_S = 1.0
FIT_OVER = 60
FIT_FROM = 5
JUMP_S = 0.03
# A shorter loss cannot be told from the unevenness with which a computer takes samples in.
LOSS_S = 0.025
CATCH_UP_S = 0.5
DRIFT_OVER, LEAST_READINGS, SURE_READINGS = 21, 3, 8
# A board's clock can be 2 % out, which adds this much lag while a pause is being made sure of.
MOST_DRIFT = 0.02
MOST_DRIFTED_S = MOST_DRIFT * CATCH_UP_S


class ClockLine:
    """Arrival time as a straight line in the sample index, which takes up the drift between the clocks."""

    def __init__(self, rate_hz: float) -> None:
        self.period = self._nominal = 1 / rate_hz
        self.offset = np.inf
        self.residual_s = 0.0
        """The scatter of the readings about the line."""
        self._points: deque[tuple[int, float]] = deque(maxlen=FIT_OVER)
        self._best: tuple[float, int, float] | None = None
        self._bucket_ends = 0.0
        self._strays = 0

    @property
    def fitted(self) -> bool:
        return len(self._points) >= FIT_FROM

    @property
    def drift_ppm(self) -> float:
        return 1e6 * (self._nominal / self.period - 1)

    def note(self, count: int, now: float) -> None:
        """``count`` samples had arrived by ``now``."""
        lag = now - count * self.period
        if self._best is None:
            self._bucket_ends = now + BUCKET_S
        self._best = min(self._best or (lag, count, now), (lag, count, now))
        if not self.fitted:
            self.offset = min(self.offset, lag)
        if now >= self._bucket_ends:
            self._add(*self._best)
            self._best = None

    def _add(self, lag: float, count: int, arrival: float) -> None:
        self._strays = self._strays + 1 if abs(lag - self.offset) > JUMP_S else 0
        if self._strays == 1:
            return
        if self._strays:  # Twice running is no delay: samples were lost, and the line has moved.
            self._points.clear()
            self.offset, self._strays = lag, 0
        self._points.append((count, arrival))
        if self.fitted:
            counts, arrivals = np.transpose(self._points)
            self.period = float(np.polyfit(counts - counts[0], arrivals - arrivals[0], 1)[0])
            lags = arrivals - counts * self.period
            self.offset, self.residual_s = float(lags.mean()), float(lags.std())


@dataclass(frozen=True)
class _Pause:
    sample: int
    ended: float
    lag_before: float
    least_loss_s: float


class LossWatch:
    """Finds loss that a device does not report: a pause after which the samples never catch up."""

    def __init__(self, rate_hz: float) -> None:
        self._period = 1 / rate_hz
        self._least_loss_s = max(LOSS_S, 2 * self._period)
        self._recent: deque[tuple[float, float]] = deque()
        """The time and lag of each arrival."""
        self._count = 0
        self._pause: _Pause | None = None
        self._next_reading = 0.0
        self._readings: deque[tuple[float, float]] = deque(maxlen=DRIFT_OVER)

    @property
    def waiting(self) -> bool:
        """To see whether the samples catch up after a long pause."""
        return self._pause is not None and self._recent[-1][1] - self._pause.lag_before > 5 * LOSS_S

    def note(self, count: int, now: float) -> tuple[int, float] | None:
        """The sample at which seconds were lost, and how many, once that is sure."""
        recent, lag = self._recent, now - count * self._period
        if self._pause is None and recent and lag - recent[-1][1] > self._least_loss_s:
            self._pause = self._pause_at(self._count, now)
        self._count = count
        recent.append((now, lag))
        while recent[0][0] < now - CATCH_UP_S:
            recent.popleft()
        if now >= self._next_reading:
            self._readings.append(min(recent, key=lambda arrival: arrival[1]))
            self._next_reading = now + CATCH_UP_S
        if (pause := self._pause) is None:
            return None
        if lag - pause.lag_before <= self._least_loss_s:
            self._pause = None  # It has caught up.
        elif now > pause.ended + CATCH_UP_S:
            lost_s = self._least_lag(pause.ended) - pause.lag_before
            # More may have been lost while this one was being made sure of.
            self._pause = self._pause_at(count, now)
            if lost_s > pause.least_loss_s:
                return pause.sample, lost_s
        return None

    def _pause_at(self, sample: int, now: float) -> _Pause:
        """Uneven arrivals, together with a drift that is not yet known, can pass for a short loss."""
        lags = [lag for _, lag in self._recent]
        is_unsure = len(self._readings) < SURE_READINGS and median_low(lags) - min(lags) > MOST_DRIFTED_S
        least_loss_s = self._least_loss_s + (MOST_DRIFTED_S if is_unsure else 0.0)
        return _Pause(sample, now, self._least_lag(now), least_loss_s)

    def _least_lag(self, at: float) -> float:
        """Of the recent arrivals, as it would have been at that time, given the drift between the clocks."""
        spans = [
            (later - time, next_lag - lag) for (time, lag), (later, next_lag) in pairwise(self._readings)
        ]
        slopes = [rise / seconds for seconds, rise in spans if seconds > CATCH_UP_S / 4]
        # A few uneven readings can make the device's clock seem faster than any is, and the rest seem loss.
        drift = max(median_low(slopes), -MOST_DRIFT) if len(slopes) >= LEAST_READINGS else 0.0
        return min(lag + drift * (at - time) for time, lag in self._recent)
