"""Signals that were sampled at different rates. None is resampled: each rate that EMG has is a recording."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from emgstudio.formats.importers.events import FileEvent, with_events
from emgstudio.formats.importers.kinds import ChannelHeader, classify_channels
from emgstudio.formats.importers.table import EmptyFileError, Table, check_loadable, check_width, spooled
from emgstudio.recording import MAX_CHANNELS, MIN_RATE_HZ, Samples
from emgstudio.storage.blocks import BLOCK_VALUES, blocks_of

PATTERN_ROWS, FEWEST_SPARSE = 2000, 10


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


def emg_tables(tables: list[Table], path: Path) -> list[Table]:
    """Those with EMG or, if none has any, the fastest. Each other goes beside its stream's, or the first."""
    is_kept = [bool(each.columns("emg")) and (each.rate_hz or MIN_RATE_HZ) >= MIN_RATE_HZ for each in tables]
    if not any(is_kept):
        speeds = [(table.rate_hz or 0, -table.every) for table in tables]
        is_kept = [speed == max(speeds) for speed in speeds]
    kept = [_narrowed(table, path) for table, is_so in zip(tables, is_kept, strict=True) if is_so]
    for other in (table for table, is_so in zip(tables, is_kept, strict=True) if not is_so):
        place = next((index for index, table in enumerate(kept) if table.part == other.part), 0)
        kept[place] = replace(
            kept[place],
            other_rates=(*kept[place].other_rates, other),
            warnings=[*kept[place].warnings, *other.warnings],
            doubts=(*kept[place].doubts, *other.doubts),
        )
    return kept


def split_sparse(table: Table) -> list[Table]:
    """A column that is filled only in every nth row is a slower signal, and gets a table of its own."""
    groups: dict[tuple[int, int], list[int]] = {}
    for index, values in enumerate(table.samples[:PATTERN_ROWS].T):
        rows = np.flatnonzero(np.isfinite(values))
        every = int(rows[1] - rows[0]) if len(rows) >= FEWEST_SPARSE else 1
        is_sparse = every > 1 and np.array_equal(rows, np.arange(rows[0] % every, len(values), every))
        groups.setdefault((int(rows[0]), every) if is_sparse else (0, 1), []).append(index)
    if list(groups) == [(0, 1)] or (0, 1) not in groups:
        return [table]
    tables = [_selected(table, groups.pop((0, 1)))]
    for (first, every), indices in groups.items():
        slow = _selected(Table(table.samples[first::every], table.channels, numbers=table.numbers), indices)
        rate_hz = table.rate_hz and table.rate_hz / every
        # With no rate of its own, a rate that is given for the rows would be wrong for it.
        if rate_hz is None and slow.columns("emg"):
            return [table]
        tables.append(replace(slow, rate_hz=rate_hz, every=every, part=f"1 row in {every}"))
    return tables


def _narrowed(table: Table, path: Path) -> Table:
    """Other sensors give way where there are more channels than a recording can have."""
    wanted = sorted(table.columns("emg") + table.columns("force"))
    if len(table.channels) <= MAX_CHANNELS:
        return table
    check_width(path, len(wanted) or len(table.channels))
    warning = f"Left out {len(table.columns('other'))} channel(s) of {path} that are not EMG, to make room."
    return replace(_selected(table, wanted), warnings=[*table.warnings, warning])


def _selected(table: Table, indices: list[int]) -> Table:
    return replace(
        table,
        samples=spooled((block[:, indices] for _, block in blocks_of(table.samples)), len(indices)),
        channels=tuple(table.channels[index] for index in indices),
        numbers=tuple(table.numbers[index] for index in indices),
    )
