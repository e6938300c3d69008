"""LSL has no counter, but the times of a sender that counts its samples serve as one."""

import numpy as np

from emgstudio.dsp import Array
from emgstudio.recording import Gap, Samples

# Many senders stamp samples as they hand them over, so that a pause is no loss. Times are believed only once
# they have been this even, as a share of the period, for this long.
EVEN_WITHIN, EVEN_FOR_S = 0.01, 1.0
LONGEST_LOSS_S = 10.0
LEAST_JUMP_S = 0.1


class LossByTimes:
    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last: float | None = None
        self._even = 0
        """How many steps running have been of one period."""
        self._position = 0

    def push(self, samples: Samples, times: Array) -> tuple[Samples, Array, tuple[Gap, ...]]:
        """A step of whole periods is filled with NaN. Any other may be the sender setting its clock."""
        rate_hz, added, gaps = self._rate_hz, 0, []
        for index, extra in self._odd_steps(times).items():
            place, count = index + added, round(extra)
            if abs(extra - count) <= EVEN_WITHIN and 0 < count <= LONGEST_LOSS_S * rate_hz:
                samples = np.insert(samples, [place] * count, np.nan, axis=0)
                times = np.insert(times, place, times[place] - np.arange(count, 0, -1) / rate_hz)
                added += count
            elif abs(extra) > LEAST_JUMP_S * rate_hz:
                reason = f"the stream's times jump by {extra / rate_hz:.2f} s"
                gaps.append(Gap.at(self._position + place, reason))
        self._position += len(samples)
        return samples, times, tuple(gaps)

    def _odd_steps(self, times: Array) -> dict[int, float]:
        """Among times that had been even: by how many periods each is too long, by the index after it."""
        first = times[0] - 1 / self._rate_hz if self._last is None else self._last
        extras = np.nan_to_num(np.diff(times, prepend=first) * self._rate_hz - 1, posinf=0, neginf=0)
        self._last, odd, counted = float(times[-1]), {}, 0
        for index in np.flatnonzero(abs(extras) > EVEN_WITHIN).tolist():
            self._even, counted = self._even + index - counted, index + 1
            extra = float(extras[index])
            if self._even >= EVEN_FOR_S * self._rate_hz:
                odd[index] = extra
            if index not in odd or abs(extra - round(extra)) > EVEN_WITHIN:
                self._even = 0
        self._even += len(extras) - counted
        return odd
