"""A file or session as a device. Once cued, a labelled one answers with its own trials."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pydantic import Field

from emgstudio.core.poses import guess_pose
from emgstudio.core.recording import Recording, Samples, StreamInfo, Trial, label_order
from emgstudio.core.settings import ADVANCED, Settings
from emgstudio.core.wording import motion_name
from emgstudio.devices.base import Block, DeviceError, EndOfStream, Intent
from emgstudio.devices.stand_ins.pacing import PacedDevice, Pacer, Speed
from emgstudio.formats.importers import ReadOptions, read_recordings
from emgstudio.formats.importers.columns.choice import Choice
from emgstudio.storage.description import Description
from emgstudio.storage.journal import is_session, read_journal

QUIET_S = 0.5
COMFORTABLE_EFFORT = 0.5


class ReplaySettings(Settings):
    path: Path = Field(title="File or session", description="The file or session folder to play.")
    rate: float | None = Field(None, gt=0, title="Rate (Hz)", description="For a file that states none.")
    columns: str = Field(
        "",
        title="Columns",
        description="What a table's columns are, as in 1=time,2-9=emg,10=motion.",
        json_schema_extra=ADVANCED,
    )
    respond: bool = Field(
        True, title="Answer cues", description="Answer cues and held keys with trials of that motion."
    )
    speed: Speed = 1.0


class Replay(PacedDevice[ReplaySettings]):
    title = "Replay a recording"
    settings_type = ReplaySettings

    def open(self) -> StreamInfo:
        path = self.settings.path
        self._warnings: list[str] = []
        choice = Choice(columns=self.settings.columns) if self.settings.columns else None
        options = ReadOptions(fallback_rate_hz=self.settings.rate, choice=choice)
        recordings = read_recordings(path, options, self._warnings)
        recordings = [recording for recording in recordings if len(recording.samples)]
        if not recordings:
            raise DeviceError(f"{path} holds no samples to replay.")
        model = next((r for r in reversed(recordings) if r.trials), recordings[0]).info
        alike = [r for r in recordings if r.info.same_layout(model)]
        if len(alike) < len(recordings):
            self._warnings.append(
                f"{len(recordings) - len(alike)} recording(s) of another rate or channel count are left out."
            )
        recordings = alike
        description = read_journal(path).description if is_session(path) else Description()
        self._repertoire = _Repertoire(recordings, description, self._warnings)
        self._queue: Iterator[Samples] = (recording.samples for recording in recordings)
        self._playing = recordings[0].samples[:0]
        self._intent: Intent | None = None
        self._dtype = "float64" if any(r.info.dtype == "float64" for r in recordings) else "float32"
        self._pacer = Pacer(model.rate_hz, self.settings.speed)
        origin = "simulated" if model.origin == "simulated" else "replayed"
        return model.model_copy(
            update={"source": f"replay of {path.name}", "origin": origin, "dtype": self._dtype, "side": None}
        )

    def read(self, timeout_s: float) -> Block:
        parts = [self._playing[:0]]
        due = self._pacer.take(timeout_s)
        while due:
            if not len(self._playing):
                following = next(self._queue, None)
                if following is None and len(parts) == 1:
                    raise EndOfStream
                if following is None:
                    break
                self._playing = following
            parts.append(self._playing[:due])
            self._playing = self._playing[due:]
            due -= len(parts[-1])
        warnings = tuple(self._warnings)
        self._warnings.clear()
        return Block(
            np.concatenate(parts, dtype=self._dtype), "missing in the replayed file", warnings=warnings
        )

    def prompt(self, intent: Intent) -> None:
        if not (self.settings.respond and self._repertoire.motions):
            return
        if self._intent is None or self._intent.motion != intent.motion:
            self._queue, self._playing = self._repertoire.answer(intent), self._playing[:0]
        self._intent = intent


class _Repertoire:
    """The trials of a labelled session, dealt out in turn."""

    def __init__(self, recordings: list[Recording], description: Description, warnings: list[str]) -> None:
        self._warnings = warnings
        self._trials: dict[str, list[tuple[Trial, Samples]]] = defaultdict(list)
        for recording in recordings:
            for trial in recording.kept("motion", "force", "mvc", "rest", "pause"):
                if len(samples := recording.samples[slice(*trial.analysed)]):
                    self._trials[trial.motion].append((trial, samples))
        rest = [samples for _, samples in self._trials.pop(description.rest or "", [])]
        self.motions = sorted(self._trials, key=label_order)
        self._poses = {motion: description.poses.get(motion) or guess_pose(motion) for motion in self.motions}
        self._rest: Iterator[Samples] | None = itertools.cycle(rest) if rest else None
        self._quiet_length = recordings[0].info.to_samples(QUIET_S)
        self._stand_ins: dict[str, str] = {}
        self._turns: dict[tuple[str, str, float | None], int] = defaultdict(int)

    def answer(self, intent: Intent) -> Iterator[Samples]:
        """Endless. A contraction loops one trial, so that two repetitions share no samples."""
        if intent.motion is None:
            self._rest = self._rest or itertools.repeat(self._quietest())
            return self._rest
        motion = self._motion_for(intent.motion, intent.pose)
        there = [
            (trial, samples) for trial, samples in self._trials[motion] if trial.position == intent.position
        ]
        position, trials = (intent.position, there) if there else ("", self._trials[motion])
        efforts = [self._effort(trial) for trial, _ in trials]
        measured = [effort for effort in efforts if effort is not None]
        wanted = COMFORTABLE_EFFORT if intent.effort is None else intent.effort
        nearest = min(measured, key=lambda effort: abs(effort - wanted), default=None)
        if intent.effort is None and None in efforts:  # Trials that had no target answer a cue that has none.
            nearest = None
        choices = [samples for (_, samples), e in zip(trials, efforts, strict=True) if e == nearest]
        turn = self._turns[motion, position, nearest]
        self._turns[motion, position, nearest] += 1
        if turn == len(choices) and intent.effort is None:
            self._warnings.append(
                f"The replay has run out of trials of '{motion_name(motion)}' and is reusing them, "
                "which flatters held-out accuracy."
            )
        return itertools.repeat(choices[turn % len(choices)])

    @staticmethod
    def _effort(trial: Trial) -> float | None:
        if trial.kind == "mvc":
            return 1.0
        return None if trial.target is None else trial.target / 100

    def _motion_for(self, label: str, pose: str | None) -> str:
        if label in self._trials:
            return label
        if label not in self._stand_ins:
            alike = [motion for motion in self.motions if pose and self._poses[motion] == pose]
            spare = [motion for motion in self.motions if motion not in self._stand_ins.values()]
            spare.sort(key=lambda motion: self._poses[motion] is not None)
            self._stand_ins[label] = (alike or spare or self.motions)[0]
            if not alike:
                self._warnings.append(
                    f"The replay has no '{label}', so its motion '{self._stand_ins[label]}' stands in."
                )
        return self._stand_ins[label]

    def _quietest(self) -> Samples:
        self._warnings.append(
            "The replay has no rest trials, so its quietest half second stands in for rest."
        )
        stretches = [
            samples[start : start + self._quiet_length]
            for trials in self._trials.values()
            for _, samples in trials
            for start in range(0, max(1, len(samples) - self._quiet_length + 1), self._quiet_length)
        ]
        return min(stretches, key=lambda stretch: float(np.nan_to_num(stretch.std(axis=0).sum(), nan=np.inf)))
