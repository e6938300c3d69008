"""Unscored practice: a bar for each muscle or each motion, to learn to raise one without the others."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from emgstudio.control.law import Decision
from emgstudio.control.spec import LawSpec
from emgstudio.control.two_sites import Sites
from emgstudio.experiment.force import LevelMeter, emg_levels
from emgstudio.poses import title_of
from emgstudio.recording import Samples, StreamInfo

Practice = Literal["muscles", "motions"]

# The filters ring as they start, which is neither rest nor effort.
SETTLE_S = 0.7
# Until a muscle has been worked its bar ends at this many times its rest, so that noise does not fill it.
LEAST_RANGE = 8.0
# Nor may crosstalk fill the bar of a muscle that has yet to be worked.
LEAST_SHARE_OF_WIDEST = 0.5
# A knock on an electrode must not shrink a bar for good.
FORGET_S = 60.0
USUAL_EFFORT_HEIGHT = 0.7
LIT_FROM = 0.2
# A muscle is apart from the others while none of them reaches this share of it.
APART = 0.7


@dataclass(frozen=True)
class PracticeBar:
    name: str
    height: float
    """From 0 to 1."""
    lit: bool
    """It is a muscle that works alone, or the motion that the hand would make."""


class MuscleBars:
    """Each runs from the channel's rest to the most that it has lately given, so they need no calibration."""

    def __init__(self, info: StreamInfo) -> None:
        self.info = info
        self._meter = LevelMeter(info)
        self._names = [info.channels[column].name for column in info.included("emg")]
        self._settling = info.to_samples(SETTLE_S)
        self._rest, self._top = np.full(len(self._names), np.inf), np.zeros(len(self._names))
        self._heights = np.zeros(len(self._names))

    def push(self, samples: Samples) -> None:
        levels = emg_levels(self._meter(samples), self.info)[self._settling :]
        self._settling = max(0, self._settling - len(samples))
        if not len(levels):
            return
        kept = np.exp(-len(levels) / self.info.rate_hz / FORGET_S)
        now = np.maximum(levels[-1], np.finfo(np.float32).tiny)
        self._rest, self._top = np.minimum(self._rest / kept, now), np.maximum(self._top * kept, now)
        ranges = np.maximum(self._top, LEAST_RANGE * self._rest) - self._rest
        self._heights = (now - self._rest) / np.maximum(ranges, LEAST_SHARE_OF_WIDEST * ranges.max(initial=0))

    def bars(self, spec: LawSpec | None = None) -> list[PracticeBar]:
        """With direct control, only those of its two sites, which also bear their motions' names."""
        shown = list(zip(self._names, self._heights.tolist(), strict=True))
        if spec and spec.sites:
            channels = (spec.input.channel(place) for place in spec.sites.channels)
            motions = dict(zip((channel.name for channel in channels), spec.sites.motions, strict=True))
            sites = [(f"{name}\n{title_of(motions[name])}", high) for name, high in shown if name in motions]
            shown = sites or shown  # They may have been renamed since.
        second_highest = sorted([0.0, 0.0, *(high for _, high in shown)])[-2]
        lit_from = max(LIT_FROM, second_highest / APART)
        return [PracticeBar(name, high, high >= lit_from) for name, high in shown]


def _site_bars(decision: Decision | None, sites: Sites) -> list[PracticeBar]:
    """Each of direct control's muscles by itself, so that crosstalk shows."""
    if decision is None or decision.selection is None or len(decision.levels) <= max(sites.channels):
        return [PracticeBar(motion, 0.0, False) for motion in sites.motions]
    heights = np.clip(USUAL_EFFORT_HEIGHT * sites.efforts(decision.levels), 0, 1).tolist()
    return [
        PracticeBar(motion, height, motion == decision.motion)
        for motion, height in zip(decision.selection.pair, heights, strict=True)
    ]


def motion_bars(decision: Decision | None, spec: LawSpec) -> list[PracticeBar]:
    """The effort, against what is usual for each motion, shared out by how probable each is."""
    if decision is not None and len(decision.posteriors) != len(spec.motions):
        decision = None  # It is of the decoder before this one.
    if spec.sites:
        return _site_bars(decision, spec.sites)
    bars = []
    for label, motion in enumerate(spec.motions):
        if motion == spec.rest:
            continue
        if decision is None:
            bars.append(PracticeBar(motion, 0.0, False))
            continue
        effort = USUAL_EFFORT_HEIGHT * decision.power / max(spec.usual_power[label], 1e-9)
        height = float(np.clip(effort, 0, 1) * decision.posteriors[label])
        bars.append(PracticeBar(motion, height, motion in decision.command.velocities))
    return bars
