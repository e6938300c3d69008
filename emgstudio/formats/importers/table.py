"""What a reader makes of one stream in a file, and the limits that all readers keep to."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from emgstudio.core.recording import MAX_CHANNELS, Channel, ChannelKind, Gap, Marker, Samples, Trial
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.storage.blocks import Spool

Role = Literal[
    "emg",
    "force",
    "other",
    "time",
    "seconds",
    "milliseconds",
    "microseconds",
    "motion",
    "repetition",
    "position",
    "marker",
    "skip",
]
"""What a column can be read as."""

MOST_TRIALS = 50_000
MOST_STREAMED_BYTES = 50 * 10**9
MOST_LOADED_BYTES = 4 * 10**9


class EmptyFileError(EmgStudioError):
    def __init__(self, path: object) -> None:
        super().__init__(f"{path} holds no samples.")


class NoSamplesError(EmgStudioError):
    """It is sound, but holds something other than sampled signals."""


class Doubt(NamedTuple):
    """A column that may have been read as the wrong thing."""

    number: int
    """Of the column, from 1."""
    heading: str
    finding: str
    """As in "is flat"."""
    reading: str
    """As in "read as EMG"."""
    likelier: Role


class Skips(NamedTuple):
    """Short jumps in time, which are lost rows or a logger's jitter. Only the true rate tells which."""

    gaps: tuple[Gap, ...] = ()
    step: float = 1.0
    """Of the clock, in any power of ten of a second."""
    mean_step: float = 1.0

    def lost_at(self, rate_hz: float) -> tuple[Gap, ...]:
        decades = np.log10(rate_hz * np.array([self.step, self.mean_step]))
        off_the_clock, off_the_rows = np.abs(decades - np.round(decades))
        return self.gaps if off_the_clock <= off_the_rows else ()


@dataclass(frozen=True)
class Table:
    samples: Samples
    """A row for each sample, and a column for each channel."""
    channels: tuple[Channel, ...]
    rate_hz: float | None = None
    """None if the file does not state it."""
    time_problem: str = ""
    """Why its time column gives no rate."""
    trials: tuple[Trial, ...] = ()
    gaps: tuple[Gap, ...] = ()
    """Those that the file states. Runs of NaN are found without them."""
    warnings: list[str] = field(default_factory=list)
    part: str = ""
    """Its name, in a file that holds several."""
    rest: str | None = None
    poses: dict[str, str] = field(default_factory=dict)
    ring: int = 0
    mains_hz: float | None = None
    simulated: bool = False
    markers: tuple[Marker, ...] = ()
    skips: Skips = field(default_factory=Skips)
    numbers: tuple[int, ...] = ()
    """Each channel's place in the file, from 1, where that is not its place here."""
    doubts: tuple[Doubt, ...] = ()
    unconfirmed: tuple[tuple[int, str], ...] = ()
    """The number and heading of each column that is EMG only because nothing says otherwise."""
    other_rates: "tuple[Table, ...]" = ()
    """Sensors that were sampled apart from it, from the same moment on unless ``times_s`` says otherwise."""
    every: int = 0
    """Of one of those: it fills every nth row of the file, and so has that share of whatever its rate is."""
    times_s: Array | None = None
    """Of each row, where a file's streams are stamped by a common clock."""
    rate_is_doubtful: bool = False
    """A warning says why, and the user is asked for the true one."""
    unread_shape: tuple[int, ...] = ()
    """Of an array that its file also holds, and that is read instead if the user names its axes."""
    event_warnings: tuple[str, ...] = ()
    """Given only if it becomes a recording, as a sensor at another rate has no use for events."""
    positions: tuple[Marker, ...] = ()
    """Where the arm takes each position, if a column says so. Trials from any source get them."""

    def columns(self, kind: ChannelKind) -> list[int]:
        return [index for index, channel in enumerate(self.channels) if channel.kind == kind]


def spooled(blocks: Iterable[Samples], width: int) -> Samples:
    """The blocks as one array, which is a temporary file if it is large."""
    with contextlib.closing(Spool(width)) as spool:
        for block in blocks:
            spool.add(np.where(np.isinf(block), np.nan, block))
        return spool.samples()


def check_size(path: Path, size: int, most: int) -> None:
    if size > most:
        raise EmgStudioError(
            f"{path} holds {size / 1e9:.1f} GB; the limit for its kind is {most / 1e9:g} GB. Split it."
        )


def check_loadable(path: Path, values: int = 0) -> None:
    """Before any is read: the file, and the values that its header promises, at 8 bytes each."""
    check_size(path, path.stat().st_size, MOST_LOADED_BYTES)
    if 8 * values > MOST_LOADED_BYTES:
        raise EmgStudioError(
            f"{path} holds {values / 1e6:.0f} million values; the limit for its kind is "
            f"{MOST_LOADED_BYTES / 8e6:.0f} million. Split it."
        )


def check_width(path: Path, channels: int) -> None:
    if channels > MAX_CHANNELS:
        raise EmgStudioError(
            f"{path} has {channels} channels; at most {MAX_CHANNELS} fit. Each row must be one sample."
        )
