"""A table as the user has chosen to read it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.recording import Channel, ForceScale, Samples
from emgstudio.core.units import VOLTS, standard_unit
from emgstudio.formats.importers.columns.choice import (
    PREVIEW_ROWS,
    TIME_UNITS_S,
    Choice,
    Choose,
    Column,
    ColumnsError,
)
from emgstudio.formats.importers.columns.doubts import with_doubts
from emgstudio.formats.importers.columns.kinds import name_and_unit, named_channel, seconds_in
from emgstudio.formats.importers.events import LabelRuns, markers_in, rows_at, with_markers_at
from emgstudio.formats.importers.table import Role, Table, spooled
from emgstudio.formats.importers.timing.clock import TimeColumn
from emgstudio.formats.importers.timing.rates import emg_tables
from emgstudio.storage.blocks import blocks_of

NUMBERED = re.compile(r"EMG \d+|Counter")
"""The names that we give to channels that have none."""
SHOWN_CELLS = 6
RoleColumns = dict[Role, tuple[str, NDArray[Any]]]
"""The name and values of each column that is no channel."""


def chosen_channels(
    channels: Mapping[int, Channel], columns: list[Column], roles: Mapping[int, Role]
) -> dict[int, Channel]:
    """By column number. EMG with no heading is numbered afresh."""
    chosen: dict[int, Channel] = {}
    for column in columns:
        role, channel = roles.get(column.number, column.role), channels.get(column.number)
        if role not in ("emg", "force", "other"):
            continue
        channel = channel or named_channel(*name_and_unit(column.heading))
        if role != channel.kind:
            force = ForceScale(unit=channel.unit if role == "force" else "")
            channel = channel.model_copy(update={"kind": role, "force": force})
        if roles and not column.heading:
            count = 1 + sum(each.kind == role for each in chosen.values())
            names = {"emg": f"EMG {count}", "force": f"Force {count}", "other": f"Column {column.number}"}
            channel = channel.model_copy(update={"name": names[role]})
        chosen[column.number] = channel
    return chosen


def as_chosen(tables: list[Table], choose: Choose, path: Path) -> list[Table]:
    """For a file that was read whole. Its columns are its tables' channels."""
    tables = _numbered(tables)
    columns: dict[int, Column] = {}
    for table in reversed(tables):
        columns |= {column.number: column for column in _columns_of(table)}
    roles = choose([columns[number] for number in sorted(columns)])
    besides = [_beside(table, roles) for table in tables]
    recast = []
    for table, beside in zip(tables, besides, strict=True):
        own = [columns[number] for number in table.numbers]
        if roles:
            # Times and labels may be a variable of their own, and then serve each table of their length.
            for other, others in zip(tables, besides, strict=True):
                if others and len(others) == len(other.channels) and len(other.samples) == len(table.samples):
                    beside = others | beside
            channels = chosen_channels(dict(zip(table.numbers, table.channels, strict=True)), own, roles)
            table = _with_chosen_markers(table, tables, roles, path)
            table = with_columns(_with_channels(table, channels), beside, path)
        if table.channels:
            recast.append(with_doubts(table, own, roles))
    if not recast:
        raise ColumnsError(f"With those columns, {path} has no channel left.")
    return emg_tables(recast, path)


def with_columns(table: Table, beside: RoleColumns, path: Path) -> Table:
    """With the rate and gaps that a column of times gives, and the trials of the labels."""
    for role in beside.keys() & TIME_UNITS_S:
        name, values = beside[role]
        times = TimeColumn(name, TIME_UNITS_S[role] or seconds_in(name))
        times.push(values.astype(float), table.samples[:, table.columns("emg")])
        table = times.timed(table, path)
    labels, runs = {role: values for role, (_, values) in beside.items()}, LabelRuns(path, exact=False)
    runs.push(labels.get("motion"), labels.get("repetition"), positions=labels.get("position"))
    return replace(
        table,
        trials=runs.trials() if "motion" in labels else table.trials,
        positions=runs.positions() or table.positions,
        warnings=table.warnings + runs.warnings(),
    )


def _with_chosen_markers(table: Table, tables: list[Table], roles: Mapping[int, Role], path: Path) -> Table:
    """From its own columns, and from those of the file's other rates and streams."""
    for source in tables:
        is_one_of_many = sum(each.numbers == source.numbers for each in tables) > 1
        for index, number in enumerate(source.numbers):
            if roles.get(number) != "marker" or (source is not table and is_one_of_many):
                continue
            markers = markers_in(source.samples[:, index], path)
            rows = _rows_in(table, source, [marker.sample for marker in markers])
            texts = [marker.text for marker in markers]
            table = with_markers_at(table, list(zip(texts, rows, strict=True)), path)
    return table


def _rows_in(table: Table, source: Table, rows: list[int]) -> list[float]:
    """Those of ``table`` at the same moments. NaN if nothing relates the two."""
    if table.times_s is not None and source.times_s is not None:
        return rows_at([source.times_s[row] for row in rows], table.times_s)
    if table.rate_hz and source.rate_hz:
        return [row * table.rate_hz / source.rate_hz for row in rows]
    return [row if len(table.samples) == len(source.samples) else np.nan for row in rows]


def scaled(table: Table, choice: Choice, path: Path) -> Table:
    """With the EMG in the chosen unit."""
    unit, emg = standard_unit(choice.unit), table.columns("emg")
    if not unit:
        return table
    channels, factors, warnings = list(table.channels), np.ones(len(table.channels)), list(table.warnings)
    if stated := sorted({channels[index].unit for index in emg} & VOLTS - {unit}):
        warnings.append(
            f"{path} states {stated[0]}; it is multiplied by {choice.scale:g} and read as {unit}."
        )
    for index in emg:
        limits = channels[index].limits
        limits = limits and (limits[0] * choice.scale, limits[1] * choice.scale)
        channels[index] = channels[index].model_copy(update={"unit": unit, "limits": limits})
    factors[emg] = choice.scale
    samples = table.samples
    if choice.scale != 1:
        with np.errstate(over="ignore", invalid="ignore"):
            samples = spooled((block * factors for _, block in blocks_of(samples)), len(channels))
    return replace(table, samples=samples, channels=tuple(channels), warnings=warnings)


def _numbered(tables: list[Table]) -> list[Table]:
    """Tables with the same channels share their numbers. Another's follow on."""
    numbers: dict[tuple[Channel, ...], tuple[int, ...]] = {}
    for table in tables:
        first = 1 + sum(map(len, numbers.values()))
        numbers.setdefault(table.channels, tuple(range(first, first + len(table.channels))))
    return [replace(table, numbers=table.numbers or numbers[table.channels]) for table in tables]


def _columns_of(table: Table) -> list[Column]:
    with np.errstate(invalid="ignore"):  # A file's own kind of NaN.
        first_rows = table.samples[:PREVIEW_ROWS].astype(float)
    return [
        Column(
            number,
            heading="" if NUMBERED.fullmatch(channel.name) else channel.name,
            name=channel.name,
            role=channel.kind,
            cells=[f"{value:.6g}" for value in values[:SHOWN_CELLS]],
            values=values,
        )
        for number, channel, values in zip(table.numbers, table.channels, first_rows.T, strict=True)
    ]


def _beside(table: Table, roles: Mapping[int, Role]) -> RoleColumns:
    return {
        roles[number]: (table.channels[index].name, table.samples[:, index])
        for index, number in enumerate(table.numbers)
        if roles.get(number, "skip") not in ("emg", "force", "other", "marker", "skip")
    }


def _columns(samples: Samples, kept: list[int]) -> Samples:
    if not (kept and isinstance(samples, np.memmap)):
        return samples[:, kept]
    return spooled((block[:, kept] for _, block in blocks_of(samples)), len(kept))


def _with_channels(table: Table, channels: dict[int, Channel]) -> Table:
    kept = [table.numbers.index(number) for number in channels]
    gaps = [
        gap.model_copy(update={"channels": tuple(kept.index(each) for each in gap.channels if each in kept)})
        for gap in table.gaps
        if not gap.channels or set(gap.channels) & set(kept)
    ]
    return replace(
        table,
        samples=_columns(table.samples, kept),
        channels=tuple(channels.values()),
        numbers=tuple(channels),
        gaps=tuple(gaps),
    )
