"""Cutting a recording at its markers: into cycles, or into a window round each."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.core.recording import Recording
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError, did_you_mean

UNUSUAL_LENGTH = "unusual length"
MOST_TIMES_USUAL = 1.5
LONGEST_WINDOW_S = 600.0
# A window's average has a point each millisecond, or fewer if it is longer than a second.
FINEST_STEP_S, MOST_POINTS = 0.001, 1000


class Piece(NamedTuple):
    """One cycle or window."""

    recording: int
    marker: int
    start: int
    stop: int
    flag: str = ""


@dataclass(frozen=True)
class Cut(ABC):
    marker: str

    kind: ClassVar[str]
    """Of its rows."""
    axis: ClassVar[str]
    """The column of its curves that says where each point is."""
    axis_title: ClassVar[str]
    suited: ClassVar[Mapping[str, Any]]
    """The defaults of ``Processing`` that it changes."""

    @property
    @abstractmethod
    def text(self) -> str:
        """For a row's settings."""

    @property
    @abstractmethod
    def points(self) -> Array:
        """Along the ``axis``."""

    @abstractmethod
    def samples_at_points(self, piece: Piece, rate_hz: float) -> Array:
        """Where the ``points`` lie in the recording."""

    @abstractmethod
    def _pieces(self, index: int, recording: Recording, markers: list[int]) -> Iterator[Piece]: ...

    def pieces(self, source: Source, warnings: list[str]) -> list[Piece]:
        """Less those that reach beyond their recording, or whose marker is in a trial that was excluded."""
        names = marker_names(source.recordings)
        if self.marker not in names:
            hint = did_you_mean(self.marker, names) if names else "It has no markers at all."
            raise EmgStudioError(f"{source.name} has no marker '{self.marker}'. {hint}")
        pieces, left_out = [], 0
        for index, recording in enumerate(source.recordings):
            markers = sorted({each.sample for each in recording.markers if each.text == self.marker})
            excluded = [trial for trial in recording.trials if trial.excluded]
            for piece in self._pieces(index, recording, markers):
                fits = 0 <= piece.start < piece.stop <= len(recording.samples)
                if fits and not any(trial.start <= piece.marker < trial.stop for trial in excluded):
                    pieces.append(piece)
                else:
                    left_out += 1
        if not pieces:
            raise EmgStudioError(f"{source.name} has no whole {self.text} to measure.")
        if left_out:
            warnings.append(
                f"In {source.name}, {left_out} {self.kind}(s) reach beyond the recording or are in an "
                "excluded trial, and are left out."
            )
        if unusual := sum(bool(piece.flag) for piece in pieces):
            warnings.append(
                f"In {source.name}, {unusual} cycle(s) are flagged '{UNUSUAL_LENGTH}'. A marker may be "
                "missing or doubled. They count in every mean."
            )
        return pieces


@dataclass(frozen=True)
class Cycles(Cut):
    """From each marker with this text to the next, as strides are cut."""

    kind = "cycle"
    axis, axis_title = "percent", "Cycle (%)"
    suited: ClassVar = {"shortest_burst_s": 0.05, "shortest_pause_s": 0.05}

    @property
    def text(self) -> str:
        return f"cycle from one '{self.marker}' to the next"

    @property
    def points(self) -> Array:
        return np.arange(101.0)

    def samples_at_points(self, piece: Piece, rate_hz: float) -> Array:
        return np.linspace(piece.start, piece.stop, len(self.points))

    def _pieces(self, index: int, recording: Recording, markers: list[int]) -> Iterator[Piece]:
        usual = float(np.median(np.diff(markers))) if len(markers) > 1 else 0
        for start, stop in pairwise(markers):
            is_usual = usual / MOST_TIMES_USUAL <= stop - start <= usual * MOST_TIMES_USUAL
            yield Piece(index, start, start, stop, "" if is_usual else UNUSUAL_LENGTH)


@dataclass(frozen=True)
class Around(Cut):
    """A window at each marker with this text. Its edges are in seconds after the marker."""

    from_s: float
    to_s: float

    kind = "window"
    axis, axis_title = "time_s", "Time from the marker (s)"
    suited: ClassVar = {"envelope_s": 0.01, "shortest_burst_s": 0.02, "shortest_pause_s": 0.025}

    def __post_init__(self) -> None:
        if not 0 < self.to_s - self.from_s <= LONGEST_WINDOW_S:
            raise EmgStudioError(
                f"A window must end after it begins, and last at most {LONGEST_WINDOW_S:g} s. "
                f"One from {self.from_s:g} to {self.to_s:g} s does not."
            )
        if abs(self.from_s) > LONGEST_WINDOW_S:
            raise EmgStudioError(f"A window must begin within {LONGEST_WINDOW_S:g} s of its marker.")

    @property
    def text(self) -> str:
        return f"window from {self.from_s:g} to {self.to_s:g} s after '{self.marker}'"

    @property
    def points(self) -> Array:
        steps = round((self.to_s - self.from_s) / FINEST_STEP_S, 6)
        stride = max(1, math.ceil(steps / MOST_POINTS))
        return np.round(self.from_s + FINEST_STEP_S * np.arange(0, int(steps) + 1, stride), 9) + 0.0

    def samples_at_points(self, piece: Piece, rate_hz: float) -> Array:
        return piece.marker + self.points * rate_hz

    def _pieces(self, index: int, recording: Recording, markers: list[int]) -> Iterator[Piece]:
        before, after = (recording.info.to_samples(edge) for edge in (self.from_s, self.to_s))
        return (Piece(index, marker, marker + before, marker + after) for marker in markers)


def marker_names(recordings: Sequence[Recording]) -> list[str]:
    return list(dict.fromkeys(marker.text for each in recordings for marker in each.markers))


def processing_for(cut: Cut | None, **settings: Any) -> Processing:
    """With these fields of ``Processing``. Any that is left out or None has a default to suit the cut."""
    given = {name: value for name, value in settings.items() if value is not None}
    return Processing(**{**(cut.suited if cut else {}), **given})
