"""For a file that keeps each channel apart, with its own name and rate: those channels as tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.recording import Samples
from emgstudio.formats.importers.columns.kinds import ChannelHeader, classify_channels
from emgstudio.formats.importers.events import FileEvent, with_events
from emgstudio.formats.importers.table import EmptyFileError, Table, check_loadable, spooled
from emgstudio.storage.blocks import BLOCK_VALUES


class Values(Protocol):
    """An array, or something that reads each stretch from its file when it is asked for."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> NDArray[Any]: ...


class Signal(NamedTuple):
    stated: ChannelHeader
    values: Values
    rate_hz: float | None
    stream: str = ""
    """Signals of different streams do not share a clock, even at one rate."""


def tables_of(signals: Sequence[Signal], path: Path, events: Sequence[FileEvent] = ()) -> list[Table]:
    """For all the signals of a file, in its order."""
    channels, doubts = classify_channels({number: signal.stated for number, signal in enumerate(signals, 1)})
    groups: dict[tuple[str, float | None], dict[int, Values]] = {}
    for number, signal in enumerate(signals, 1):
        if len(signal.values):
            rate_hz = signal.rate_hz if signal.rate_hz and 0 < signal.rate_hz < np.inf else None
            groups.setdefault((signal.stream, rate_hz), {})[number] = signal.values
    if not groups:
        raise EmptyFileError(path)
    tables = []
    for (stream, rate_hz), group in groups.items():
        lengths = [len(values) for values in group.values()]
        if min(lengths) < max(lengths):  # Filling up the short ones could make far more than the file holds.
            check_loadable(path, max(lengths) * len(group))
        table = Table(
            spooled(_side_by_side(list(group.values())), len(group)),
            tuple(channels[number] for number in group),
            rate_hz and float(f"{rate_hz:.12g}"),
            part=stream or f"{rate_hz or 0:g} Hz",
            numbers=tuple(group),
            doubts=tuple(doubt for doubt in doubts if doubt.number in group),
        )
        tables.append(with_events(table, events, path))
    return tables


def _side_by_side(signals: list[Values]) -> Iterator[Samples]:
    """In blocks. Those that end early are filled up with NaN."""
    length, rows = max(map(len, signals)), max(1, BLOCK_VALUES // len(signals))
    for start in range(0, length, rows):
        block = np.full((min(rows, length - start), len(signals)), np.nan)
        for index, values in enumerate(signals):
            stretch = values[start : start + rows]
            with np.errstate(invalid="ignore"):  # A file's own kind of NaN.
                block[: len(stretch), index] = stretch
        yield block
