"""How the electrodes sit today, against how they sat before, from each motion's level on each channel."""

from dataclasses import dataclass

import numpy as np

from emgstudio.dsp import Array
from emgstudio.dsp.features.base import PowerFeatures

TURN_STEP = 0.25
LEAST_RING = 3
# Any turn fits a little better than none. A real one leaves less than this share of the misfit.
REAL_TURN = 0.7
# With fewer motions or channels, almost anyone's patterns can be made to match.
LEAST_TO_COMPARE = 3


@dataclass(frozen=True)
class Turn:
    electrodes: float = 0.0
    """Towards higher channel numbers, after any mirroring."""
    mirrored: bool = False
    """The channels run the other way round: the armband is upside down, or on the other arm."""

    def __bool__(self) -> bool:
        return self.mirrored or self.electrodes != 0

    def of_levels(self, levels: Array, ring: int) -> Array:
        """As they would be after this turn. The last axis is the channels."""
        if not self:
            return levels
        rings = (levels[..., ::-1] if self.mirrored else levels).reshape(*levels.shape[:-1], -1, ring)
        whole, share = divmod(self.electrodes, 1)
        near, far = (np.roll(rings, int(whole) + step, axis=-1) for step in (0, 1))
        return np.asarray((1 - share) * near + share * far).reshape(levels.shape)

    def of_measures(self, measures: Array, features: PowerFeatures) -> Array:
        if not self:
            return measures
        return features.rotated(features.mirrored(measures) if self.mirrored else measures, self.electrodes)


def find_turn(then: Array, now: Array, ring: int) -> Turn:
    """The turn that best explains today's levels, if one clearly does. Both are motions x channels."""
    if ring < LEAST_RING:
        return Turn()
    before, today = _patterns(then), _patterns(now)

    def misfit(turn: Turn) -> float:
        return 1 - _correlation(turn.of_levels(before, ring), today)

    steps = np.arange(-ring / 2, ring / 2, TURN_STEP).tolist()
    best = Turn()
    for mirrored in (False, True):  # Each must clearly beat the plainer explanation before it.
        candidate = min((Turn(electrodes, mirrored) for electrodes in steps), key=misfit)
        if misfit(candidate) < REAL_TURN * misfit(best):
            best = candidate
    return best


def likeness(then: Array, now: Array, turn: Turn, ring: int) -> float | None:
    """The correlation, up to 1, of what sets the motions apart. None if there are too few to tell."""
    if min(then.shape) < LEAST_TO_COMPARE:
        return None
    before, today = turn.of_levels(_patterns(then), ring), _patterns(now)
    # What a channel has in all motions alike is its contact with the skin, which changes at every visit.
    return _correlation(before - before.mean(axis=0), today - today.mean(axis=0))


def _patterns(levels: Array) -> Array:
    """Log levels, less each motion's effort."""
    logarithms = np.log(np.maximum(levels, 1e-3 * levels.max() + np.finfo(float).tiny))
    return np.asarray(logarithms - logarithms.mean(axis=1, keepdims=True))


def _correlation(first: Array, second: Array) -> float:
    lengths = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.vdot(first, second) / lengths) if lengths else 0.0
