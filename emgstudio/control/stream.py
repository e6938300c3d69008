"""A decoder at work on one stream: samples in, decisions out, without the channels that have gone bad."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emgstudio.control.decision import Decision
from emgstudio.control.spec import ControlSpec, Tuning
from emgstudio.core.recording import Samples
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.health.channel_health import ChannelHealth
from emgstudio.health.status import SUSPECT, ChannelStatus

MOST_NAMED = 3


class ControlStream(ABC):
    """For one stream. It gives the same decisions however the samples are cut into blocks."""

    tuning: Tuning
    """May be replaced between two blocks."""

    @abstractmethod
    def push(self, block: Samples) -> list[Decision]:
        """The decisions that these samples complete."""

    @property
    @abstractmethod
    def statuses(self) -> dict[int, ChannelStatus]:
        """On each column of the stream that it reads. One that has a fault cannot move the hand."""

    @property
    @abstractmethod
    def channel_notice(self) -> str:
        """Names the channels that it cannot use, and says whether control goes on. Empty if there is none."""


@dataclass(frozen=True)
class Wiring:
    """How one stream's columns reach control."""

    columns: list[int]
    """Where the decoder's channels are."""
    factors: Array
    """One for every column of the stream, which turns it into the unit of training."""
    excluded: Collection[int]
    """The columns to do without."""


class SoundChannels:
    """A channel is known here by its position among those that control reads."""

    def __init__(self, spec: ControlSpec, wiring: Wiring) -> None:
        trained, columns = spec.input.stream, wiring.columns
        self._columns, self._width = columns, len(wiring.factors)
        self._reads_all = columns == list(range(self._width))
        self._factors = None if (wiring.factors == 1).all() else wiring.factors
        self._excluded = [position for position, column in enumerate(columns) if column in wiring.excluded]
        channels = tuple(
            trained.channels[column].model_copy(update={"excluded": position in self._excluded})
            for position, column in enumerate(spec.input.used)
        )
        self._health = ChannelHealth(trained.model_copy(update={"channels": channels}), spec.usual_signal)
        self._changes: deque[tuple[int, tuple[ChannelStatus, ...]]] = deque()
        self._take_up(self._health.statuses)

    @property
    def statuses(self) -> dict[int, ChannelStatus]:
        """By column of the stream."""
        return dict(zip(self._columns, self._statuses, strict=True))

    def select(self, block: Samples) -> Samples:
        if block.ndim != 2 or block.shape[1] != self._width:
            raise EmgStudioError(f"The decoder takes samples x {self._width} channels, not {block.shape}.")
        if self._factors is not None:
            block = block * self._factors
        if self._reads_all and not self._excluded:
            return block
        selected = block[:, self._columns]
        selected[:, self._excluded] = 0  # Whatever it sends, lost samples too, must not matter.
        return selected

    def watch(self, raw: Samples, filtered: Array) -> None:
        self._changes.extend(self._health.push(raw, filtered))

    def judge(self, ends: NDArray[np.int64]) -> tuple[dict[tuple[int, ...], list[int]], set[int]]:
        """Of the next windows: the rows that lack each set of channels, and the rows with a suspect one."""
        lacking: dict[tuple[int, ...], list[int]] = {}
        suspect = set()
        for row, end in enumerate(ends.tolist()):
            while self._changes and self._changes[0][0] <= end:
                self._take_up(self._changes.popleft()[1])
            if self.lost:
                lacking.setdefault(self.lost, []).append(row)
            if self._has_suspect:
                suspect.add(row)
        return lacking, suspect

    def describe(self, goes_on: bool, lost: tuple[int, ...] = ()) -> str:
        """``lost``: those to name, if not all."""
        channels = self._health.info.channels
        faults = [f"'{channels[each].name}' {self._statuses[each].predicate}" for each in lost or self.lost]
        if len(faults) > MOST_NAMED:
            faults[MOST_NAMED:] = [f"and {len(faults) - MOST_NAMED} more"]
        them = "it" if len(faults) == 1 else "them"
        outcome = f"Control goes on without {them}" if goes_on else "Control has stopped"
        return f"Channel {', '.join(faults)}. {outcome}."

    def _take_up(self, statuses: tuple[ChannelStatus, ...]) -> None:
        self._statuses, self._has_suspect = statuses, SUSPECT in statuses
        self.lost = tuple(
            position for position, status in enumerate(statuses) if status.fault or position in self._excluded
        )
