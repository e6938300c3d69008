"""How the channels looked while a decoder was trained: what a later signal is held against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emgstudio.dsp import Array

# A rise of less than this share of the resting level is within the wander of rest.
LEAST_RISE = 0.25


@dataclass(frozen=True)
class UsualSignal:
    """A level is the mean absolute value of the filtered signal. Each array has one a channel."""

    rest: Array
    """Zero where no rest was recorded."""
    top: Array
    repeats: Array
    """The highest share of a window's samples that repeat the one before: coarse counts often do."""
    hum: Array
    """Its RMS in the motion that had most: an electrode can lift with one motion, and be trained so."""
    by_motion: Array
    """Motions x channels."""

    @cached_property
    def quiet(self) -> Array:
        """The level at rest or, where none was recorded, in the motion that uses the channel least."""
        known = np.where(self.rest > 0, self.rest, self.by_motion.min(axis=0))
        return np.asarray(np.maximum(known, 1e-3 * self.top))

    @cached_property
    def most_isolation(self) -> Array:
        """The most that any trained motion singles out each channel."""
        return np.asarray(np.max([self.isolation(levels) for levels in self.by_motion], axis=0, initial=1.0))

    @cached_property
    def twins(self) -> set[tuple[int, int]]:
        """The pairs that were duplicates already, so that the decoder expects them to be."""
        alike = np.isclose(self.by_motion[:, :, None], self.by_motion[:, None, :], rtol=0.01, atol=0)
        return {(first, second) for first, second in np.argwhere(alike.all(axis=0)).tolist()}

    def isolation(self, levels: Array) -> Array:
        """Each channel's rise above rest, over that of the others. A muscle reaches several electrodes.

        The highest quarter of the channels are not counted among the others, as they may all be faulty.
        """
        rise = levels / self.quiet - 1
        others = np.sort(rise)[: -max(1, len(rise) // 4)]
        return np.asarray(rise / max(others[-1], LEAST_RISE)) if len(others) else np.zeros(1)
