"""Which columns of a text file to read, and as what. Columns are counted from 0 here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from emgstudio.core.recording import Channel
from emgstudio.dsp import Array
from emgstudio.formats.importers.columns.choice import TIME_UNITS_S, Column
from emgstudio.formats.importers.columns.chosen import NUMBERED, SHOWN_CELLS, chosen_channels
from emgstudio.formats.importers.columns.kinds import ChannelHeader, classify_channels, role_of, seconds_in
from emgstudio.formats.importers.table import Doubt, Role
from emgstudio.formats.importers.text.cells import is_missing
from emgstudio.formats.importers.text.head import Head


class Clock(NamedTuple):
    """Of a channel that has its own: its rate, or else its column of seconds."""

    rate_hz: float | None
    time: int | None = None


def _plotted(head: Head, index: int) -> Array:
    """Text is drawn as a level for each wording."""
    cells, values = head.column(index), head.values(index)
    if np.isfinite(values).any() or all(map(is_missing, cells)):
        return values
    levels = {cell: level for level, cell in enumerate(dict.fromkeys(cells))}
    return np.array([levels[cell] for cell in cells], float)


def _step(times: Array) -> str:
    steps = np.diff(times[:10])
    return f"{np.median(steps[steps > 0]):.3g}" if np.any(steps > 0) else ""


def time_before(index: int, headings: list[str]) -> int | None:
    """The nearest column of times to the left."""
    return next((each for each in range(index - 1, -1, -1) if role_of(headings[each]) == "time"), None)


@dataclass
class Layout:
    channels: dict[int, Channel] = field(default_factory=dict)
    headings: list[str] = field(default_factory=list)
    """Where they are not just the channels' names."""
    time: int | None = None
    time_heading: str = ""
    time_unit_s: float | None = None
    counter: int | None = None
    """Of packets, which may wrap round."""
    motion: int | None = None
    repetition: int | None = None
    position: int | None = None
    details: list[int] = field(default_factory=list)
    """In our own export: those of each trial's kind, target and number."""
    markers: list[int] = field(default_factory=list)
    exact_labels: bool = False
    """No person has typed them, so two that differ only in case are two motions."""
    rate_hz: float | None = None
    """As the head of the file states it."""
    clocks: dict[int, Clock] = field(default_factory=dict)
    ragged: bool = False
    """Its program leaves rows short or long, puts more headings among them, and ends slow channels early."""
    commented: bool = False
    """Its last columns may be comments, each of which begins with a #."""
    units_in_cells: dict[int, str] = field(default_factory=dict)
    """Of the columns in which it follows each number."""
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @classmethod
    def of(
        cls, stated: Mapping[int, ChannelHeader], rate_hz: float | None, seconds: int | None = None
    ) -> Self:
        """From what a program's header says of each column. ``seconds`` is its column of times."""
        channels, doubts = classify_channels({index + 1: each for index, each in stated.items()})
        by_index = {number - 1: channel for number, channel in channels.items()}
        return cls(by_index, rate_hz=rate_hz, time=seconds, time_unit_s=1.0, doubts=doubts)

    def doubt_inputs(self, head: Head, inputs: Mapping[int, str], likelier: Role) -> None:
        """A board's spare inputs, by their names. They are not read, so any that is in use is named."""
        for index, name in inputs.items():
            if len(set(head.column(index))) > 1:
                self.doubts.append(Doubt(index + 1, name, "is an input that changes", "left out", likelier))

    def columns(self, head: Head) -> list[Column]:
        """As the user is shown them. Empty ones at the end are only a delimiter after each row."""
        roles: dict[int | None, Role] = {index: channel.kind for index, channel in self.channels.items()}
        roles |= dict.fromkeys(self.markers, "marker")
        roles |= {self.time: "time", self.motion: "motion", self.repetition: "repetition"}
        roles[self.position] = "position"
        width = max([head.filled_width, *(index + 1 for index in roles if index is not None)])
        columns = []
        for index in range(width):
            name = self.channels[index].name if index in self.channels else ""
            heading = "" if NUMBERED.fullmatch(name) else name
            columns.append(
                Column(
                    index + 1,
                    heading=self.headings[index] if index < len(self.headings) else heading,
                    name=name,
                    role=roles.get(index, "skip"),
                    cells=head.column(index)[:SHOWN_CELLS],
                    values=_plotted(head, index),
                )
            )
        return columns

    def as_chosen(self, columns: list[Column], roles: Mapping[int, Role]) -> Self:
        """A role that the user gives to one column is taken from the column that had it."""
        channels = chosen_channels({index + 1: each for index, each in self.channels.items()}, columns, roles)
        layout = replace(
            self,
            channels={number - 1: channel for number, channel in channels.items()},
            details=[] if any(index + 1 in roles for index in self.details) else self.details,
            markers=[index for index in self.markers if index + 1 not in roles],
        )
        retaken = {number - 1 for number, role in roles.items() if role not in TIME_UNITS_S}
        layout.clocks = {i: Clock(c.rate_hz) if c.time in retaken else c for i, c in self.clocks.items()}

        def unless_chosen(index: int | None) -> int | None:
            return None if index is None or index + 1 in roles else index

        layout.time, layout.counter = unless_chosen(self.time), unless_chosen(self.counter)
        layout.motion, layout.repetition = unless_chosen(self.motion), unless_chosen(self.repetition)
        layout.position = unless_chosen(self.position)
        for number, role in roles.items():
            if role in TIME_UNITS_S:
                layout.time, layout.time_heading = number - 1, columns[number - 1].heading
                known_s = self.time_unit_s if self.time == layout.time else seconds_in(layout.time_heading)
                layout.time_unit_s = TIME_UNITS_S[role] or known_s
            elif role == "marker":
                layout.markers.append(number - 1)
            elif role == "motion":
                layout.motion = number - 1
            elif role == "repetition":
                layout.repetition = number - 1
            elif role == "position":
                layout.position = number - 1
        return layout

    def by_rate(self, head: Head) -> list[Self]:
        """One for each clock. Two columns of times with the same step are one clock."""
        if not self.clocks:
            return [self]
        layouts: dict[object, Self] = {}
        for index, channel in self.channels.items():
            rate_hz, time = self.clocks.get(index, Clock(None))
            key = rate_hz or (time is not None and _step(head.values(time)))
            if key not in layouts:
                own = replace(self, channels={}, ragged=True, warnings=[])
                layouts[key] = replace(own, rate_hz=rate_hz, time=None if rate_hz else time, time_unit_s=1.0)
            layouts[key].channels[index] = channel
        return list(layouts.values())
