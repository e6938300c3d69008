"""Telling whether the mains is at 50 or 60 Hz, from hum that may be far too faint to be a fault."""

from collections import deque

from emgstudio.dsp import Array, quality

PROMINENCE = 2.5
LOOKS_THAT_AGREE = 4


class MainsFinder:
    def __init__(self) -> None:
        self.mains_hz: int | None = None
        self._votes: deque[int | None] = deque(maxlen=LOOKS_THAT_AGREE)

    def look_at(self, emg: Array, rate_hz: float) -> None:
        """A second or two of the raw EMG channels, with no notch."""
        strengths = {mains: each.mean() for mains, each in quality.hum_prominence(emg, rate_hz).items()}
        best = max(strengths, key=strengths.__getitem__, default=None)
        self._votes.append(best if best and strengths[best] > PROMINENCE else None)
        if best and self._votes.count(best) == LOOKS_THAT_AGREE:
            self.mains_hz = best
