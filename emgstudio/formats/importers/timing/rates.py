"""The rate of a recording, and sensors that were sampled apart from its EMG.

EMG is never resampled: each rate that it has is a recording, and other sensors are kept beside one as they
are. Force is also interpolated to the EMG's samples, as a second device's is: the measures look for it there.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgstudio.core.options import option
from emgstudio.core.recording import (
    MAX_CHANNELS,
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    Channel,
    OtherRate,
    Samples,
    SideStream,
)
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.table import Table, check_width, spooled
from emgstudio.storage.blocks import blocks_of

PATTERN_ROWS, FEWEST_SPARSE = 2000, 10

MOST_NAMED = 4
# Sensors that were recorded together may still end a packet apart.
SLACK_ROWS, SLACK_SHARE = 2, 0.02


def settled_rate(
    table: Table, given_hz: float | None, fallback_hz: float | None, path: Path, warnings: list[str]
) -> float:
    """The user's word, or else the file's, or else what the user gave for files that state none."""
    rates = (given_hz, table.rate_hz, fallback_hz)
    rate_hz = next((each for each in rates if each is not None), None)
    if rate_hz is None:
        cause = f": {table.time_problem}" if table.time_problem else ""
        raise EmgStudioError(
            f"{path} does not state its sampling rate{cause}. Give the rate in Hz ({option(rate=...)})."
        )
    if table.time_problem:
        warnings.append(f"In {path}, {table.time_problem}. Its rows are taken as {rate_hz:g} Hz throughout.")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise EmgStudioError(
            f"{path}: the rate must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz, not {rate_hz:g}. "
            f"Give the right one ({option(rate=...)})."
        )
    if table.rate_hz and not math.isclose(rate_hz, table.rate_hz, rel_tol=0.005):
        warnings.append(f"{path} states {table.rate_hz:g} Hz; it is read at {rate_hz:g} Hz, as asked.")
    return rate_hz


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


def with_other_rates(table: Table, rate_hz: float, path: Path) -> tuple[Table, tuple[OtherRate, ...]]:
    """The table with the force as further channels and with what to tell the user, and all that is kept."""
    kept, left_out, warnings = list[OtherRate](), list[Channel](), list(table.warnings)
    for other in table.other_rates:
        own_hz = rate_hz / other.every if _shares_rows(table, other) else other.rate_hz
        if own_hz is None or not 0 < own_hz <= MAX_RATE_HZ or not _overlap(table, other):
            left_out += other.channels
            continue
        stream = SideStream(source=path.name, rate_hz=own_hz, channels=other.channels)
        kept.append(OtherRate(stream, _from_the_start(table, other, own_hz)))
        # Our own exports have it among the channels already.
        present = {(channel.name, channel.kind) for channel in table.channels}
        force = [i for i in other.columns("force") if (other.channels[i].name, "force") not in present]
        if force:
            table, outcome = _with_force(table, other, force, rate_hz, own_hz)
            warnings.append(f"The force in {path} ({_names([other.channels[i] for i in force])}) {outcome}.")
    if channels := [channel for each in kept for channel in each.stream.channels]:
        warnings.append(
            f"{len(channels)} channel(s) of {path} are sampled apart from the EMG: {_names(channels)}. "
            "They are kept beside the recording at their own rates, and are in its exports."
        )
    if left_out:
        warnings.append(
            f"Left out {len(left_out)} channel(s) of {path} that are not EMG, and have no steady rate or "
            f"were recorded at another time: {_names(left_out)}."
        )
    return replace(table, warnings=warnings), tuple(kept)


def _shares_rows(table: Table, other: Table) -> bool:
    """Whether it fills every nth of the table's own rows."""
    return (
        other.every > 0 and not table.every and abs(len(table.samples) / other.every - len(other.samples)) < 1
    )


def _overlap(table: Table, other: Table) -> bool:
    if table.times_s is None or other.times_s is None:
        return True
    return bool(other.times_s[0] <= table.times_s[-1] and table.times_s[0] <= other.times_s[-1])


def _from_the_start(table: Table, other: Table, own_hz: float) -> Samples:
    """Cut or padded, so that it begins when the EMG does."""
    if table.times_s is None or other.times_s is None:
        return other.samples
    late = round((other.times_s[0] - table.times_s[0]) * own_hz)
    padding = np.full((max(late, 0), len(other.channels)), np.nan)
    return np.concatenate([padding, other.samples[max(-late, 0) :]])


def _with_force(
    table: Table, other: Table, force: list[int], rate_hz: float, own_hz: float
) -> tuple[Table, str]:
    """And what became of it, to end a sentence."""
    channels = (*table.channels, *(other.channels[index] for index in force))
    if len(channels) > MAX_CHANNELS:
        return table, f"is not measured, as a recording has at most {MAX_CHANNELS} channels"
    places = _places(table, other, table.rate_hz or rate_hz, own_hz)
    if places is None:
        return table, "is not measured, as it does not last as long as the EMG"
    rows = np.arange(len(other.samples))
    columns = np.column_stack([np.interp(places, rows, other.samples[:, index]) for index in force])
    blocks = (np.c_[block, columns[start : start + len(block)]] for start, block in blocks_of(table.samples))
    widened = replace(table, samples=spooled(blocks, len(channels)), channels=channels)
    return widened, "is interpolated to the EMG's rate, to be measured with it"


def _places(table: Table, other: Table, rate_hz: float, own_hz: float) -> Array | None:
    """Where each of the EMG's rows falls among the other's, or None if that cannot be told.

    The other's last sample holds for one step. Outside its samples the place is NaN.
    """
    if table.times_s is not None and other.times_s is not None:
        places: Array = np.interp(table.times_s, other.times_s, np.arange(len(other.samples)), left=np.nan)
        places[table.times_s >= other.times_s[-1] + 1 / own_hz] = np.nan
        for gap in other.gaps:
            places[(gap.start - 1 < places) & (places < gap.start)] = np.nan
        return places
    if _shares_rows(table, other):
        return np.arange(len(table.samples)) / other.every
    ours, theirs = _unbroken(table), _unbroken(other)
    if len(ours) != len(theirs):
        return None
    ratio, parts = own_hz / rate_hz, []
    for own_rows, its_rows in zip(ours, theirs, strict=True):
        if abs(len(own_rows) * ratio - len(its_rows)) > SLACK_ROWS + SLACK_SHARE * len(its_rows):
            return None
        part = its_rows.start + np.arange(len(own_rows)) * ratio
        parts.append(np.where(part < its_rows.stop, np.minimum(part, its_rows.stop - 1), np.nan))
    return np.concatenate(parts)


def _unbroken(table: Table) -> list[range]:
    """The rows between the places where its time jumps, as from one block to the next."""
    jumps = {gap.start for gap in table.gaps if gap.start == gap.stop}
    return [range(*span) for span in itertools.pairwise(sorted({0, *jumps, len(table.samples)}))]


def _names(channels: Sequence[Channel]) -> str:
    names = list(dict.fromkeys(channel.name for channel in channels))
    return ", ".join(names[:MOST_NAMED]) + (" and more" if len(names) > MOST_NAMED else "")
