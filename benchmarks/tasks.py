"""The public benchmark tasks, as data sets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from emgstudio.core.recording import Trial
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.formats.importers import ReadOptions, read_recordings

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Task:
    name: str
    rate_hz: float
    rest: str | None
    ring: int = 0

    def subjects(self, data: Path = DATA) -> Iterator[tuple[Dataset, Dataset]]:
        """Each subject's training and test trials."""
        for subject in sorted((data / "tasks" / self.name).iterdir()):
            yield self.read(subject / "train"), self.read(subject / "test")

    def read(self, folder: Path) -> Dataset:
        recordings = []
        for file in sorted(folder.glob("R_*_C_*.npy")):
            _, repetition, _, motion = file.stem.split("_")
            (recording,) = read_recordings(file, ReadOptions(self.rate_hz, ring=self.ring), [])
            trial = Trial(motion=motion, repetition=int(repetition), start=0, stop=len(recording.samples))
            recordings.append(replace(recording, trials=(trial,)))
        return Dataset(recordings, self.rest)


TASKS = {
    task.name: task
    for task in (
        Task("gestures", 1000, "0", ring=10),
        Task("effort", 1000, "1"),
        Task("shift", 200, "2", ring=8),
        Task("fingers", 4000, None),
        Task("db5", 200, None, ring=8),
    )
}
