"""What our exporters and importers agree on, so that an export reads back whole."""

from pydantic import Field

from emgstudio.recording import Gap, Marker, Record, StreamInfo, Trial

TRIAL_HEADINGS = ("trial_kind", "trial_target", "trial_number")
"""The last columns of our CSV."""
MAT_DESCRIPTION = "emgstudio"
"""The variable of a .mat file that holds a ``Described`` as JSON."""
LOST, GAP, PADDING = "BAD_lost", "BAD_gap", "BAD_padding"
"""Types of BIDS events. MNE and others skip the stretches whose names begin with BAD."""
NOTE, MARKER = "note", "marker"
"""Types of BIDS events whose text is their remark. The second also heads a CSV export's column of them."""


class Described(Record):
    stream: StreamInfo
    samples: int
    trials: tuple[Trial, ...] = ()
    gaps: tuple[Gap, ...] = ()
    markers: tuple[Marker, ...] = ()
    rest: str | None = None
    poses: dict[str, str] = Field(default_factory=dict)
