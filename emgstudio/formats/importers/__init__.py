"""Other programs' files as recordings."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.opening import files_in, read_tables
from emgstudio.formats.importers.table import Table
from emgstudio.progress import Progress, no_progress
from emgstudio.recording import MAX_RATE_HZ, MIN_RATE_HZ, Channel, Gap, Recording, StreamInfo
from emgstudio.recording import label_order as label_order
from emgstudio.storage.blocks import IN_MEMORY_BYTES as IN_MEMORY_BYTES
from emgstudio.storage.blocks import blocks_of
from emgstudio.storage.gaps import GapFinder
from emgstudio.storage.session import is_session, open_session

MOST_GAPS = 100_000


@dataclass(frozen=True)
class ReadOptions:
    rate_hz: float | None = None
    """The user's word, which overrules the file's with a warning."""
    fallback_rate_hz: float | None = None
    """For a file that states no rate."""
    ring: int = 0
    envelope: bool = False


def read_recordings(
    path: Path, options: ReadOptions, warnings: list[str], progress: Progress = no_progress
) -> list[Recording]:
    """Those of a session, a file, or a folder of files."""
    if is_session(path):
        session = open_session(path)
        warnings += session.problems
        return session.recordings
    files = files_in(path) if path.is_dir() else [path]
    if not files:
        raise EmgStudioError(f"{path} is not a session, and has no file that can be imported.")
    return [
        to_recording(table, file, options, warnings)
        for file in files
        for table in read_tables(file, progress)
    ]


def to_recording(table: Table, path: Path, options: ReadOptions, warnings: list[str]) -> Recording:
    warnings += table.warnings
    rate_hz = _rate(table, options, path, warnings)
    channels = tuple(_declared(channel, options) for channel in table.channels)
    emg = sum(channel.kind == "emg" for channel in channels)
    if options.ring and (options.ring < 3 or emg % options.ring):
        raise EmgStudioError(
            f"{path} has {emg} EMG channels, which do not make rings of {options.ring} (3 or more each)."
        )
    if not emg:
        warnings.append(f"No channel of {path} looks like EMG. Put 'EMG' in the names of those that are.")
    gaps, exact = _scan(table, path)
    info = StreamInfo.model_validate(
        {
            "rate_hz": rate_hz,
            "channels": channels,
            "source": path.name,
            "origin": "simulated" if table.simulated else "imported",
            "dtype": "float32" if exact else "float64",
            "ring": options.ring or (table.ring if table.ring >= 3 and emg % table.ring == 0 else 0),
            "mains_hz": table.mains_hz,
        }
    )
    samples = table.samples
    if not isinstance(samples, np.memmap):
        samples = samples.astype(info.dtype)
        samples[np.isinf(samples)] = np.nan
    name = f"{path.name}: {table.part}" if table.part else path.name
    return Recording(info, samples, name=name, trials=table.trials, gaps=gaps)


def _declared(channel: Channel, options: ReadOptions) -> Channel:
    if options.envelope and channel.kind == "emg":
        return channel.model_copy(update={"envelope": True})
    return channel


def _scan(table: Table, path: Path) -> tuple[tuple[Gap, ...], bool]:
    """The gaps, and whether 32 bits hold every sample exactly."""
    finder, found, exact = GapFinder(), [], True
    for _, block in blocks_of(table.samples):
        found += finder.push(block, "missing in the file")
        if len(found) > MOST_GAPS:
            raise EmgStudioError(
                f"{path} has missing cells in over {MOST_GAPS} places. "
                "If a column has a lower rate, remove it."
            )
        with np.errstate(over="ignore"):
            exact = exact and np.array_equal(block.astype(np.float32), block, equal_nan=True)
    stated = {(gap.start, gap.stop) for gap in table.gaps}
    gaps = [*table.gaps, *(gap for gap in found + finder.finish() if (gap.start, gap.stop) not in stated)]
    return tuple(sorted(gaps, key=lambda gap: gap.start)), exact


def _rate(table: Table, options: ReadOptions, path: Path, warnings: list[str]) -> float:
    rate_hz = next(
        (r for r in (options.rate_hz, table.rate_hz, options.fallback_rate_hz) if r is not None), None
    )
    if rate_hz is None:
        cause = f": {table.time_problem}" if table.time_problem else ""
        raise EmgStudioError(f"{path} does not state its sampling rate{cause}. Give the rate in Hz (--rate).")
    if table.time_problem:
        warnings.append(f"In {path}, {table.time_problem}. Its rows are taken as {rate_hz:g} Hz throughout.")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise EmgStudioError(
            f"{path}: the rate must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz, not {rate_hz:g}. "
            "Give the right one (--rate)."
        )
    if table.rate_hz and not math.isclose(rate_hz, table.rate_hz, rel_tol=0.005):
        warnings.append(f"{path} states {table.rate_hz:g} Hz; it is read at {rate_hz:g} Hz, as asked.")
    return rate_hz
