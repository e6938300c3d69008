"""Finding runs of lost samples in a stream."""

import numpy as np

from emgstudio.dsp.runs import true_runs
from emgstudio.recording import Gap, Samples


class GapFinder:
    """Reports each run of rows that hold a NaN once it has ended, however it is cut into blocks."""

    def __init__(self) -> None:
        self._position = 0
        self._open: Gap | None = None

    def push(self, block: Samples, reason: str = "samples missing") -> list[Gap]:
        if not len(block):
            return []
        first, self._position = self._position, self._position + len(block)
        if self._open is None and np.isfinite(np.vdot(block, block)):
            return []
        missing = ~np.isfinite(block)
        gaps = [self._open] if self._open else []
        for start, stop in true_runs(missing.sum(axis=1) > 0):
            channels = set(np.flatnonzero(missing[start:stop].any(axis=0)).tolist())
            begins, cause = first + start, reason
            if gaps and gaps[-1].stop == begins:
                earlier = gaps.pop()
                begins, cause = earlier.start, earlier.reason
                channels |= set(earlier.channels or range(block.shape[1]))
            listed = () if len(channels) == block.shape[1] else tuple(sorted(channels))
            gaps.append(Gap(start=begins, stop=first + stop, reason=cause, channels=listed))
        self._open = gaps.pop() if gaps and gaps[-1].stop == self._position else None
        return gaps

    def finish(self) -> list[Gap]:
        """The gap that the stream ends in, if it does."""
        last, self._open = self._open, None
        return [last] if last else []
