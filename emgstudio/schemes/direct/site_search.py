"""Which two channels tell two motions apart best, and where their thresholds should lie."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from emgstudio.control.gates import PowerScale
from emgstudio.dsp import Array
from emgstudio.schemes.direct.sites import MOST_EFFORT

# Pairs are sought among this many channels for each motion, which keeps a grid of electrodes quick.
SHORTLIST = 8
# A site's motion must lift it to this multiple of rest.
LEAST_RISE = 1.15
# A threshold lies this share of the way from the top of rest to the bottom of a held contraction.
TOP_OF_REST, BOTTOM_OF_HOLD, THRESHOLD_AT = 0.9, 0.05, 0.4
LOWEST_THRESHOLD, HIGHEST_THRESHOLD = 0.1, 0.6
# The efforts of a later contraction differ from those of training by about this much.
DRIFT = 0.15
# A co-contraction's marks lie this far above the top of the crosstalk, or half way to a recorded one.
TOP_OF_CROSSTALK, ABOVE_CROSSTALK, LOWEST_MARK = 0.95, 1.25, 0.5


@dataclass(frozen=True)
class SiteLevels:
    """Windows x channels, of each thing that the person did."""

    resting: Array
    held: tuple[Array, Array]
    co_contracted: Array
    """It may have no rows."""

    @cached_property
    def least(self) -> Array:
        """The level that each channel must pass to be a site.

        An envelope may rest on an offset, so a rise that stands clear of the wander of rest also counts.
        """
        middle, top = np.quantile(self.resting, (0.5, TOP_OF_REST), axis=0)
        return np.asarray(np.minimum(LEAST_RISE * middle, middle + 5 * (top - middle)))


@dataclass(frozen=True, kw_only=True)
class SiteFit:
    channels: tuple[int, int]
    scale: PowerScale
    thresholds: tuple[float, float]
    marks: tuple[float, float]
    crosstalk: tuple[float, float]
    merit: float
    """About the share of windows that would be told right, were the efforts to drift."""


def best_sites(levels: SiteLevels) -> SiteFit | None:
    """None if the two motions do not each lift a channel of their own."""
    rest = np.median(levels.resting, axis=0)
    usual = [np.median(held, axis=0) for held in levels.held]
    least, shortlists = levels.least, []
    for own, other in (usual, usual[::-1]):
        contrast = (own - np.maximum(other, rest)) / np.maximum(own, np.finfo(float).tiny)
        ranked = np.argsort(-contrast, kind="stable").tolist()
        shortlists.append([channel for channel in ranked if own[channel] > least[channel]])
    candidates = product(*(channels[:SHORTLIST] for channels in shortlists))
    fits = [fit_sites(levels, (first, second)) for first, second in candidates if first != second]
    return max(filter(None, fits), key=lambda fit: fit.merit, default=None)


def fit_sites(levels: SiteLevels, channels: tuple[int, int]) -> SiteFit | None:
    """None if a motion does not lift its channel."""
    columns = list(channels)
    top = [float(np.median(held[:, channel])) for held, channel in zip(levels.held, channels, strict=True)]
    if any(level <= levels.least[channel] for level, channel in zip(top, channels, strict=True)):
        return None
    scale = PowerScale(rest=tuple(np.median(levels.resting[:, columns], axis=0)), top=tuple(top))
    resting, both = scale.shares(levels.resting[:, columns]), scale.shares(levels.co_contracted[:, columns])
    first, second = (scale.shares(held[:, columns]) for held in levels.held)
    own, crossed = (first[:, 0], second[:, 1]), (second[:, 0], first[:, 1])
    thresholds = _threshold(resting[:, 0], own[0]), _threshold(resting[:, 1], own[1])
    marks = _mark(crossed[0], both[:, 0]), _mark(crossed[1], both[:, 1])
    return SiteFit(
        channels=channels,
        scale=scale,
        thresholds=thresholds,
        marks=marks,
        crosstalk=(max(0.0, float(np.median(crossed[0]))), max(0.0, float(np.median(crossed[1])))),
        merit=_merit(resting, first, second, thresholds),
    )


def _threshold(resting: Array, held: Array) -> float:
    low, high = np.quantile(resting, TOP_OF_REST), np.quantile(held, BOTTOM_OF_HOLD)
    return round(float(np.clip(low + THRESHOLD_AT * (high - low), LOWEST_THRESHOLD, HIGHEST_THRESHOLD)), 2)


def _mark(crossed: Array, co_contracted: Array) -> float:
    crosstalk = max(0.0, float(np.quantile(crossed, TOP_OF_CROSSTALK)))
    mark = max(LOWEST_MARK, ABOVE_CROSSTALK * crosstalk)
    if len(co_contracted):
        mark = max(crosstalk, (crosstalk + float(np.median(co_contracted))) / 2)
    return round(float(np.clip(mark, LOWEST_THRESHOLD, MOST_EFFORT)), 2)


def _merit(resting: Array, first: Array, second: Array, thresholds: tuple[float, float]) -> float:
    """Each window counts by how far it is from being told wrong, or taken for a co-contraction."""
    margins = [-(resting - thresholds).max(axis=1)]
    for site, efforts in enumerate((first, second)):
        above = efforts - thresholds
        margins.append(above[:, site] - np.maximum(above[:, 1 - site], 0))
        margins.append(LOWEST_MARK - efforts[:, 1 - site])
    return float(np.mean([np.mean(1 + np.tanh(margin / (2 * DRIFT))) / 2 for margin in margins]))
