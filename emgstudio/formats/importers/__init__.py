"""Other programs' files as recordings.

``opening`` finds a file's format in the ``registry``. Its reader, under ``text``, ``binary`` or ``matlab``,
makes a ``Table`` with the help of ``columns``, ``timing`` and ``events``. ``to_recording`` here finishes it,
and ``collection`` makes a session of many.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emgstudio.core.options import option
from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.recording import MAX_RATE_HZ as MAX_RATE_HZ
from emgstudio.core.recording import MIN_RATE_HZ as MIN_RATE_HZ
from emgstudio.core.recording import Channel, Gap, OtherRate, Recording, StreamInfo, Trial
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns.choice import Choice, Chooser
from emgstudio.formats.importers.columns.doubts import (
    doubt_warnings,
    doubts_at_rate,
    envelope_warnings,
    row_warnings,
)
from emgstudio.formats.importers.events import in_positions, trials_from_markers
from emgstudio.formats.importers.opening import files_in, read_tables
from emgstudio.formats.importers.table import Table
from emgstudio.formats.importers.timing.rates import settled_rate, with_other_rates
from emgstudio.storage.blocks import GapFinder, blocks_of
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
    choice: Choice | None = None
    """What the user says of the columns. None takes what was last said of the same headings."""
    marker_trials: bool = False
    """Each marker begins a trial, which lasts until the next."""
    axes: str = ""
    """The order of an array of three dimensions, as in "trials,samples,channels"."""
    cut_at_markers: bool = False
    """The markers are being put to use, so nothing need be said of what they can do."""


def read_recordings(
    path: Path, options: ReadOptions, warnings: list[str], progress: Progress = no_progress
) -> list[Recording]:
    """Those of a session, a file, or a folder of files."""
    if is_session(path):
        session = open_session(path)
        warnings += session.problems
        if options.choice and options.choice.changes:
            warnings.append(
                f"{path} is a session, so {option(**options.choice.changes)} does not apply to it."
            )
        return session.recordings
    files = files_in(path, warnings) if path.is_dir() else [path]
    if not files:
        raise EmgStudioError(
            " ".join([f"{path} is not a session, and has no file that can be imported.", *warnings])
        )
    found: list[str] = []
    recordings = [
        to_recording(table, file, options, found)
        for file in files
        for table in read_tables(file, progress, Chooser(file, options.choice), options.axes)
    ]
    warnings += dict.fromkeys(found)
    return recordings


def to_recording(table: Table, path: Path, options: ReadOptions, warnings: list[str]) -> Recording:
    of_the_rate: list[str] = []
    rate_hz = settled_rate(table, options.rate_hz, options.fallback_rate_hz, path, of_the_rate)
    slow = [] if options.envelope else doubts_at_rate(table, rate_hz)
    if not (slow or options.envelope):
        of_the_rate += envelope_warnings(table, rate_hz, path) or row_warnings(table, path)
    table, other_rates = with_other_rates(table, rate_hz, path)
    warnings += [*table.warnings, *table.event_warnings]
    warnings += doubt_warnings([*table.doubts, *slow], path) + of_the_rate
    channels = tuple(_declared(channel, options) for channel in table.channels)
    emg = sum(channel.kind == "emg" for channel in channels)
    if options.ring and (options.ring < 3 or emg % options.ring):
        raise EmgStudioError(
            f"{path} has {emg} EMG channels, which do not make rings of {options.ring} (3 or more each)."
        )
    if not emg:
        how = option("as in", columns="2-3=emg")
        warnings.append(f"No channel of {path} looks like EMG. Say which are, {how}.")
    gaps, exact = _scan(table, table.gaps + table.skips.lost_at(rate_hz), path)
    side = _force_of(other_rates)
    info = StreamInfo.model_validate(
        {
            "rate_hz": rate_hz,
            "channels": channels,
            "source": path.name,
            "origin": "simulated" if table.simulated else "imported",
            "dtype": "float32" if exact and side is None else "float64",
            "ring": options.ring or (table.ring if table.ring >= 3 and emg % table.ring == 0 else 0),
            "mains_hz": table.mains_hz,
            "side": side and side.stream,
        }
    )
    samples = table.samples
    if not isinstance(samples, np.memmap):
        with np.errstate(invalid="ignore"):
            samples = samples.astype(info.dtype)
        samples[np.isinf(samples)] = np.nan
    warnings += _garbled(table, path)
    name = f"{path.name}: {table.part}" if table.part else path.name
    return Recording(
        info,
        samples,
        name=name,
        trials=in_positions(_trials(table, options, path, warnings), table.positions),
        gaps=gaps,
        side_samples=side.samples if side else None,
        markers=table.markers,
        other_rates=other_rates,
    )


def _force_of(other_rates: tuple[OtherRate, ...]) -> OtherRate | None:
    """The first force's own samples, which are also kept where a second device's are."""
    for other in other_rates:
        if force := [index for index, channel in enumerate(other.stream.channels) if channel.kind == "force"]:
            channels = tuple(other.stream.channels[index] for index in force)
            return OtherRate(other.stream.model_copy(update={"channels": channels}), other.samples[:, force])
    return None


def _trials(table: Table, options: ReadOptions, path: Path, warnings: list[str]) -> tuple[Trial, ...]:
    if options.marker_trials and table.markers:
        return trials_from_markers(table)
    if options.marker_trials:
        warnings.append(f"{path} has no markers to make trials of.")
    elif table.markers and not (table.trials or options.cut_at_markers):
        texts = ", ".join(list(dict.fromkeys(marker.text for marker in table.markers))[:3])
        warnings.append(
            f"The {len(table.markers)} marker(s) of {path} ({texts[:80]}) are kept, but make no trial. "
            f"Measure by them with {option(cycles=...)} or {option(around=...)}. "
            f"To import each as a trial that lasts until the next, {option('add', marker_trials=True)}."
        )
    return table.trials


def _garbled(table: Table, path: Path) -> list[str]:
    """A warning, if a name, unit or label has the mark of a byte that could not be decoded."""
    texts = [f"{channel.name} {channel.unit}".strip() for channel in table.channels]
    texts += [trial.motion for trial in table.trials] + [marker.text for marker in table.markers]
    garbled = [text for text in texts if "\ufffd" in text]
    return [f"In {path}, letters of '{text}' cannot be read. Save it as UTF-8." for text in garbled[:1]]


def _declared(channel: Channel, options: ReadOptions) -> Channel:
    if options.envelope and channel.kind == "emg":
        return channel.model_copy(update={"envelope": True})
    return channel


def _scan(table: Table, known: tuple[Gap, ...], path: Path) -> tuple[tuple[Gap, ...], bool]:
    """The gaps, and whether 32 bits hold every sample exactly."""
    finder, found, exact = GapFinder(), [], True
    for _, block in blocks_of(table.samples):
        found += finder.push(block, "missing in the file")
        if len(found) > MOST_GAPS:
            raise EmgStudioError(
                f"{path} has missing cells in over {MOST_GAPS} places. "
                f"If a column is mostly empty, leave it out {option('with', columns=...)}."
            )
        with np.errstate(over="ignore", invalid="ignore"):
            exact = exact and np.array_equal(block.astype(np.float32), block, equal_nan=True)
    stated = {(gap.start, gap.stop) for gap in known}
    gaps = [*known, *(gap for gap in found + finder.finish() if (gap.start, gap.stop) not in stated)]
    return tuple(sorted(gaps, key=lambda gap: gap.start)), exact
