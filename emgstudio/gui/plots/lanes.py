"""What live and recorded traces share: a lane for each channel, sixteen at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PyQt6.QtWidgets import QComboBox

from emgstudio.core.recording import Channel
from emgstudio.core.units import handy_unit, quantity
from emgstudio.dsp import Array

MOST_LANES = 16
# Room for "extensor carpi radialis longus".
NAME_LENGTH = 34
# The highest peak may reach into the next lane, so that it does not flatten all the rest.
SPILL = 0.6


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten, so that a scale seldom changes."""
    if not 0 < value < np.inf:
        return 1.0
    power = 10 ** np.floor(np.log10(value))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9)))


def short_name(name: str) -> str:
    """Its end is kept, since that is where channels' names differ."""
    return name if len(name) <= NAME_LENGTH else f"{name[:20]}…{name[21 - NAME_LENGTH :]}"


def lane_name(channel: Channel) -> str:
    return short_name(channel.muscle or channel.name)


@dataclass(frozen=True)
class Lane:
    """The scale of one trace."""

    name: str
    unit: str
    middle: float
    height: float
    starts_at_zero: bool = False

    @classmethod
    def from_zero(cls, name: str, unit: str, highest: float) -> "Lane":
        height = round_up(highest / 0.9)
        return cls(name, unit, 0.45 * height, height, starts_at_zero=True)

    def scaled(self, values: Array) -> Array:
        """In lanes from its middle."""
        return (values - self.middle) / self.height

    def ticks(self, roomy: bool) -> list[float]:
        if roomy:
            first = 0 if self.starts_at_zero else self.middle - 0.4 * self.height
            return [first + step * self.height / 5 for step in range(5)]
        if self.starts_at_zero:
            return [0, self.height / 2]
        return [self.middle - self.height / 4, self.middle + self.height / 4]

    def text(self, value: float) -> str:
        factor, unit = handy_unit(self.height, self.unit)
        rounded = round(value / self.height, 6) * self.height + 0  # Adding 0 turns -0 into 0.
        return f"{rounded * factor:.6g} {unit}".strip()


def fitted_lanes(channels: Sequence[Channel], values: Array) -> list[Lane]:
    """For samples x channels. Raw EMG lanes share one height, and so do envelopes, so that they compare."""
    low, high = np.nan_to_num(np.fmin.reduce(values)), np.nan_to_num(np.fmax.reduce(values))
    raw = np.array([channel.kind == "emg" and not channel.envelope for channel in channels])
    envelope = np.array([channel.kind == "emg" and channel.envelope for channel in channels]) & (low >= 0)
    shared = (high - low)[raw].max(initial=0) * (SPILL if len(channels) > 2 else 1)
    lanes = []
    for place, channel in enumerate(channels):
        if envelope[place]:
            lanes.append(Lane.from_zero(lane_name(channel), channel.unit, high[envelope].max()))
            continue
        height = round_up(shared if raw[place] else high[place] - low[place])
        # On a round number, so that the ticks are round too.
        step = height / (4 if raw[place] else 20)
        middle = round((low[place] + high[place]) / 2 / step) * step
        if raw[place] and low[place] < 0 < high[place] and abs(middle) <= step:
            middle = 0
        lanes.append(Lane(lane_name(channel), channel.unit, middle, height))
    return lanes


def emg_unit(channels: list[Channel]) -> str:
    return next((channel.unit for channel in channels if channel.kind == "emg"), "") or "units"


def scale_text(channels: list[Channel], heights: Array) -> str:
    scales = {}
    for channel, height in zip(channels, heights, strict=True):
        name = "EMG" if channel.kind == "emg" else short_name(channel.name)
        scales[name] = quantity(height, channel.unit or "units")
    return "Scale: " + "\n".join(f"{name} {scale}" for name, scale in list(scales.items())[:2])


class LaneGroups(QComboBox):
    """Which channels are shown. It is hidden unless there is a choice."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Channels shown")
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._choices: list[tuple[str, slice]] = []
        self._groups = 0
        self.most = MOST_LANES
        """At a time. A low plot has room for fewer."""
        self.hide()

    def offer(self, count: int, singly: Sequence[str] = (), first: int = 0) -> None:
        """``singly``: the channels' names, if each can also be shown alone.

        If they do not all fit, the group that is shown at first begins with column ``first``.
        """
        first = first if count > self.most else 0
        starts = [*range(0, first, self.most), *range(first, count, self.most)]
        groups = [slice(*edges) for edges in pairwise([*starts, count])]
        choices = [(f"Channels {each.start + 1}-{each.stop}", each) for each in groups]
        choices += [(name, slice(column, column + 1)) for column, name in enumerate(singly)]
        if choices != self._choices:
            self._choices, self._groups = choices, len(groups)
            self.clear()
            self.addItems(text for text, _ in choices)
            self.setCurrentIndex(starts.index(first) if starts else -1)
            self.setVisible(len(choices) > 1 and count > 1)

    def offer_each(self, channels: Sequence[Channel]) -> None:
        """It opens at the EMG, which in a gait lab's file may follow dozens of force plates' channels."""
        first_emg = next((column for column, each in enumerate(channels) if each.kind == "emg"), 0)
        self.offer(len(channels), [lane_name(channel) for channel in channels], first_emg)

    @property
    def lanes(self) -> slice:
        return self._choices[self.currentIndex()][1] if self._choices else slice(0, 0)

    @property
    def columns(self) -> range:
        return range(self.lanes.start, self.lanes.stop)

    @property
    def column(self) -> int | None:
        """The channel that is shown alone, if one is."""
        return self.lanes.start if self.currentIndex() >= self._groups else None

    def choose_column(self, column: int) -> None:
        self.setCurrentIndex(self._groups + column)
