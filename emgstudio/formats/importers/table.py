"""What a reader makes of one stream in a file, and the limits that all readers keep to."""

from dataclasses import dataclass, field
from pathlib import Path

from emgstudio.errors import EmgStudioError
from emgstudio.recording import MAX_CHANNELS, Channel, Gap, Samples, Trial

MOST_TRIALS = 50_000
MOST_STREAMED_BYTES = 50 * 10**9
MOST_LOADED_BYTES = 4 * 10**9


class EmptyFileError(EmgStudioError):
    def __init__(self, path: object) -> None:
        super().__init__(f"{path} holds no samples.")


class NoSamplesError(EmgStudioError):
    """It is text, but not a table of numbers."""


@dataclass(frozen=True)
class Table:
    samples: Samples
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


def check_size(path: Path, size: int, most: int) -> None:
    if size > most:
        raise EmgStudioError(
            f"{path} holds {size / 1e9:.1f} GB; the limit for its kind is {most / 1e9:g} GB. Split it."
        )


def check_width(path: Path, channels: int) -> None:
    if channels > MAX_CHANNELS:
        raise EmgStudioError(
            f"{path} has {channels} channels; at most {MAX_CHANNELS} fit. Each row must be one sample."
        )
