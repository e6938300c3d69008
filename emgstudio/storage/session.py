"""Reading a session folder, as far as it is sound."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from emgstudio.core.recording import OtherRate, Recording, Samples
from emgstudio.storage.description import Description, RecordingEntry
from emgstudio.storage.events import JsonEvent
from emgstudio.storage.history import History, RecordingHistory
from emgstudio.storage.journal import is_session as is_session
from emgstudio.storage.journal import other_rate_path, read_journal, samples_path

if TYPE_CHECKING:
    from emgstudio.decoding.data.dataset import Dataset
    from emgstudio.decoding.decoder import Decoder

PROTOCOL_FILE = "protocol.toml"
# Each mapped file holds a descriptor, and an import may have thousands of small ones.
MAP_ABOVE_BYTES = 4_000_000


@dataclass(frozen=True)
class Session:
    path: Path
    description: Description
    recordings: list[Recording]
    events: list[JsonEvent] = field(repr=False)
    history: History = field(repr=False)
    problems: list[str]
    """What is damaged or missing."""

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def dataset(self) -> "Dataset":
        from emgstudio.decoding.data.dataset import Dataset

        return Dataset(self.recordings, self.description.rest, self.description.poses)

    def with_its_poses(self, decoder: "Decoder") -> "Decoder":
        """For a decoder that has been trained on it."""
        poses = self.description.poses | decoder.spec.poses
        return decoder.with_spec(poses=poses, cue_poses=self.history.cue_poses)


def file_dtype(name: str) -> np.dtype[Any]:
    return np.dtype(name).newbyteorder("<")


def open_session(path: str | PathLike[str], decisions: bool = False) -> Session:
    path = Path(path)
    journal = read_journal(path, decisions)
    description, history = journal.description, journal.history
    problems: list[str] = []
    recordings = [
        _read_recording(path, index, entry, history.recordings[index], problems)
        for index, entry in enumerate(description.recordings)
    ]
    problems += journal.problems
    if description.protocol and not (path / PROTOCOL_FILE).is_file():
        problems.append(f"{PROTOCOL_FILE} is missing, so the protocol cannot be resumed.")
    return Session(path, description, recordings, events=journal.events, history=history, problems=problems)


def _read_samples(path: Path, dtype: str, channels: int, problems: list[str]) -> Samples:
    kind = file_dtype(dtype)
    if not path.is_file():
        problems.append(f"The sample file {path.name} is missing.")
        return np.empty((0, channels), kind)
    size = path.stat().st_size
    rows = size // (kind.itemsize * channels)
    if size % (kind.itemsize * channels):
        problems.append(f"The sample file {path.name} is cut off in the middle of a row.")
    if size > MAP_ABOVE_BYTES:
        return np.memmap(path, kind, "r", shape=(rows, channels))
    return np.fromfile(path, kind, rows * channels).reshape(rows, channels)


def _read_recording(
    folder: Path, index: int, entry: RecordingEntry, own: RecordingHistory, problems: list[str]
) -> Recording:
    info = entry.stream
    samples = _read_samples(samples_path(folder, index), info.dtype, len(info.channels), problems)
    side = None
    if info.side:
        side = _read_samples(samples_path(folder, index, True), info.dtype, len(info.side.channels), problems)
    other_rates = []
    for number, stream in enumerate(entry.other_rates, 1):
        path = other_rate_path(folder, index, number)
        other_rates.append(OtherRate(stream, _read_samples(path, "float64", len(stream.channels), problems)))
    trials = tuple(record.trial for record in own.trials if not (record.lost or record.removed))
    gaps = tuple(
        gap.model_copy(update={"stop": min(gap.stop, len(samples))})
        for gap in own.gaps
        if gap.start <= len(samples)
    )
    markers = tuple(marker for marker in own.markers if marker.sample <= len(samples))
    return Recording(
        info,
        samples,
        entry.name,
        trials,
        gaps,
        side_samples=side,
        markers=markers,
        other_rates=tuple(other_rates),
    )
