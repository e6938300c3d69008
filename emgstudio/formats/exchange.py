"""What our exporters and importers agree on, so that an export reads back whole."""

import itertools
from collections.abc import Callable
from pathlib import Path

from pydantic import Field

from emgstudio.core.recording import Gap, Marker, Record, SideStream, StreamInfo, Trial

TRIAL_HEADINGS = ("trial_kind", "trial_target", "trial_number")
"""The last columns of our CSV, but for those of markers and then of positions, where there are any."""
POSITION = "position"
MAT_DESCRIPTION = "emgstudio"
"""The variable of a .mat file that holds a ``DescribedRecording`` as JSON."""
LOST, GAP, PADDING = "BAD_lost", "BAD_gap", "BAD_padding"
"""Types of BIDS events. MNE and others skip the stretches whose names begin with BAD."""
NOTE, MARKER = "note", "marker"
"""Types of BIDS events whose text is their remark. The second also heads a CSV export's column of them."""


class DescribedRecording(Record):
    stream: StreamInfo
    samples: int
    trials: tuple[Trial, ...] = ()
    gaps: tuple[Gap, ...] = ()
    markers: tuple[Marker, ...] = ()
    rest: str | None = None
    poses: dict[str, str] = Field(default_factory=dict)
    other_rates: tuple[SideStream, ...] = ()


def other_rate_name(number: int) -> str:
    """In the names of the files and variables that hold a recording's sensors at other rates, from 1."""
    return f"other{number}"


def other_rate_csv(recording: Path, number: int) -> Path:
    return recording.with_name(f"{recording.stem}.{other_rate_name(number)}.csv")


def other_rate_physio(recording: Path, number: int) -> Path:
    """Beside a BIDS recording. Its description has .json in place of .tsv.gz."""
    run = recording.stem.removesuffix("_emg")
    return recording.with_name(f"{run}_recording-{other_rate_name(number)}_physio.tsv.gz")


def other_rate_files(recording: Path, file_of: Callable[[Path, int], Path]) -> list[Path]:
    """Those that are there. ``file_of`` is one of the two above."""
    return list(itertools.takewhile(Path.is_file, (file_of(recording, n) for n in itertools.count(1))))
