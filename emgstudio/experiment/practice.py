"""Unscored practice: a bar for each muscle or each motion, to learn to raise one without the others."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from emgstudio.core.recording import Samples, StreamInfo
from emgstudio.experiment.force import LevelMeter, emg_levels

Practice = Literal["muscles", "motions"]

# The filters ring as they start, which is neither rest nor effort.
SETTLE_S = 0.7
# Of the strongest muscle in the strongest ordinary contraction, which leaves room for a harder one.
USUAL_HEIGHT = 0.7
# A bar ends at no less than this many times its rest, so that noise does not fill it.
LEAST_RANGE = 8.0
# A knock on an electrode must not shrink a bar for good.
FORGET_S = 60.0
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
    """Each runs up from the channel's rest.

    ``usual``: by column, the highest level of any trained motion. Else the highest of late stands for it.
    """

    def __init__(self, info: StreamInfo, usual: Mapping[int, float] | None = None) -> None:
        self.info = info
        self._usual = np.array([usual.get(column, 0.0) for column in info.included("emg")]) if usual else None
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
        top = self._top if self._usual is None else self._usual
        ranges = np.maximum((top - self._rest) / USUAL_HEIGHT, (LEAST_RANGE - 1) * self._rest)
        # Half way to the widest, so that a weak muscle shows, but crosstalk does not look like one.
        ranges = (ranges + ranges.max(initial=0)) / 2
        self._heights = np.minimum((now - self._rest) / ranges, 1.0)

    def bars(self, titles: Mapping[str, str] | None = None) -> list[PracticeBar]:
        """``titles``: by channel's name, those to show, if not all."""
        shown = list(zip(self._names, self._heights.tolist(), strict=True))
        if titles:  # The channels may have been renamed since, and then all are shown.
            shown = [(titles[name], height) for name, height in shown if name in titles] or shown
        second_highest = sorted([0.0, 0.0, *(high for _, high in shown)])[-2]
        lit_from = max(LIT_FROM, second_highest / APART)
        return [PracticeBar(name, high, high >= lit_from) for name, high in shown]
