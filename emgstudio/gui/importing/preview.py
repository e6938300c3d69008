"""The first of the files to import, read as the user has chosen so far."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from emgstudio.core.progress import Progress
from emgstudio.core.recording import MAX_RATE_HZ, MIN_RATE_HZ, Recording
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers import ReadOptions, to_recording
from emgstudio.formats.importers.binary.arrays import AxesError
from emgstudio.formats.importers.collection import Collection, ImportOptions
from emgstudio.formats.importers.columns.choice import Choice, Chooser
from emgstudio.formats.importers.columns.doubts import (
    doubts_at_rate,
    doubts_text,
    envelope_warnings,
    row_warnings,
)
from emgstudio.formats.importers.opening import read_tables
from emgstudio.formats.importers.table import Doubt, EmptyFileError, NoSamplesError, Table

# Only to draw a file that states no rate, on an axis of thousands of samples.
PREVIEW_RATE_HZ = 1000.0
MOST_REMARKS = 3


@dataclass(frozen=True)
class Preview:
    files: list[Path]
    file: Path
    chooser: Chooser
    """It has the columns even of a file that then fails, so that another choice can mend it."""
    tables: list[Table] = field(default_factory=list)
    recording: Recording | None = None
    problem: str = ""
    slow: tuple[Doubt, ...] = ()
    """The doubts that only a known rate raises."""
    shape: tuple[int, ...] = ()
    """Of an array that is read once the user names its axes."""

    @property
    def rate_hz(self) -> float | None:
        """None if the user must give it."""
        stated = self.tables[0].rate_hz if self.tables else None
        return stated if stated and MIN_RATE_HZ <= stated <= MAX_RATE_HZ else None

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        return (*self.tables[0].doubts, *self.slow) if self.tables else ()

    @property
    def may_be_envelope(self) -> bool:
        return bool(
            self.slow or (self.rate_hz and envelope_warnings(self.tables[0], self.rate_hz, self.file))
        )

    @property
    def asks_rate(self) -> bool:
        return self.rate_hz is None or self.tables[0].rate_is_doubtful

    def summary(self) -> str:
        among = f"{len(self.files)} files. The first, " if len(self.files) > 1 else ""
        if self.recording is None:
            return f"{among}{self.file.name}"
        rate = f" at {self.rate_hz:.7g} Hz" if self.rate_hz else ""
        markers = f", {len(self.recording.markers)} marker(s)" if self.recording.markers else ""
        parts = f", in the first of {len(self.tables)} recordings" if len(self.tables) > 1 else ""
        others = sum(len(other.stream.channels) for other in self.recording.other_rates)
        beside = f", with {others} channel(s) at other rates" if others else ""
        return f"{among}{self.file.name}: {len(self.recording.samples)} samples{rate}{markers}{beside}{parts}"

    def remarks(self) -> str:
        remarks = []
        for reading in dict.fromkeys(doubt.reading for doubt in self.doubts):
            text = doubts_text([doubt for doubt in self.doubts if doubt.reading == reading])
            remarks.append(text[0].upper() + text[1:])
        for table in self.tables[:1]:
            remarks += row_warnings(table, self.file) if not self.may_be_envelope else []
            remarks += [warning for warning in table.warnings if warning != self.chooser.notice]
            remarks += table.event_warnings
            if table.time_problem and not table.rate_hz:
                remarks.append(f"It gives no rate: {table.time_problem}.")
        return self.shortened(" ".join(remarks[:MOST_REMARKS]))

    def shortened(self, message: str) -> str:
        return message.replace(str(self.file), self.file.name)


def read_preview(paths: list[Path], choice: Choice | None, axes: str, progress: Progress) -> Preview:
    """Of the first file that has samples."""
    files = list(Collection(paths, ImportOptions()).files)
    for file in files:
        preview = Preview(files, file, Chooser(file, choice))
        try:
            preview = replace(preview, tables=read_tables(file, progress, preview.chooser, axes))
            preview = replace(preview, shape=preview.tables[0].unread_shape)
            if preview.rate_hz:
                preview = replace(preview, slow=tuple(doubts_at_rate(preview.tables[0], preview.rate_hz)))
            options = ReadOptions(rate_hz=preview.rate_hz or PREVIEW_RATE_HZ)
            return replace(preview, recording=to_recording(preview.tables[0], file, options, []))
        except EmgStudioError as error:
            preview = replace(preview, tables=[], problem=str(error))
            if isinstance(error, AxesError):
                return replace(preview, shape=error.shape)
            if not isinstance(error, EmptyFileError | NoSamplesError):
                break
    return preview
