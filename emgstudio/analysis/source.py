"""What is measured: a session or a file, with the rest level and the MVCs that its trials are set against."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgstudio.analysis.processing import Processing
from emgstudio.analysis.signals import Signals
from emgstudio.core.recording import REST, Recording, Trial, trial_numbers
from emgstudio.core.units import unit_factor
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError, did_you_mean
from emgstudio.storage.history import History
from emgstudio.storage.session import Session

MOST_REST_TRIALS, MOST_REST_S = 5, 10.0

ChannelKey = tuple[str, str]
"""A channel's name and unit. That is V for any voltage, so that an MVC in mV serves a trial in µV."""


class Level(NamedTuple):
    rms: float
    seconds: float
    """Over which it was taken."""


@dataclass(frozen=True)
class Source:
    name: str
    recordings: Sequence[Recording]
    participant: str = ""
    rest: str | None = REST
    """The label that means no motion."""
    history: History = field(default_factory=History)
    mvc_recordings: Sequence[Recording] = ()
    """From other files. They are not themselves measured."""

    @classmethod
    def of(cls, session: Session, name: str = "") -> "Source":
        description = session.description
        return cls(
            name or session.name,
            session.recordings,
            participant=description.participant,
            rest=description.rest,
            history=session.history,
        )

    def with_mvcs(self, labels: Sequence[str]) -> "Source":
        """Its trials with these labels count as MVCs."""

        def marked(trial: Trial) -> Trial:
            return trial.model_copy(update={"kind": "mvc"}) if trial.motion in labels else trial

        recordings = [replace(each, trials=tuple(map(marked, each.trials))) for each in self.recordings]
        return replace(self, recordings=recordings)

    def is_rest(self, trial: Trial) -> bool:
        return trial.kind in ("rest", "pause") or (trial.kind == "motion" and trial.motion == self.rest)


def check_mvc_labels(labels: Sequence[str], known: Collection[str]) -> None:
    for label in labels:
        if label not in known:
            raise EmgStudioError(
                f"No trial is labelled '{label}', to be an MVC. {did_you_mean(label, sorted(known))}"
            )


def numbered_trials(recordings: Sequence[Recording]) -> Iterator[tuple[int, int, Trial]]:
    """Each trial that counts: its number, its recording's index, and itself."""
    numbers = trial_numbers(recordings)
    for index, recording in enumerate(recordings):
        for trial in recording.kept("motion", "force", "mvc", "rest"):
            yield numbers[index, trial.start], index, trial


def key_and_factor(name: str, unit: str) -> tuple[ChannelKey, float]:
    """Of a channel. The factor turns its values into the key's unit."""
    factor = unit_factor(unit, "V")
    return (name, "V" if factor else unit), factor or 1.0


def channel_key(recording: Recording, column: int) -> tuple[ChannelKey, float]:
    channel = recording.info.channels[column]
    return key_and_factor(channel.name, channel.unit)


class References:
    """Each channel's RMS at rest and in its own strongest MVC, whichever motion that was."""

    def __init__(self, source: Source, processing: Processing) -> None:
        processing.check_envelope(source.recordings)
        self.source, self.processing = source, processing
        self._signals: dict[int, Signals] = {}

    def signals(self, recording: Recording) -> Signals:
        if id(recording) not in self._signals:
            self._signals[id(recording)] = Signals(recording, self.processing)
        return self._signals[id(recording)]

    def mvc(self, recording: Recording, column: int) -> float | None:
        level = self._of_channel(self._mvcs, recording, column)
        return level.rms if level else None

    def mvc_window_s(self, recording: Recording, column: int) -> float | None:
        """As it was used: in whole samples, and no longer than the MVC."""
        level = self._of_channel(self._mvcs, recording, column)
        return level.seconds if level else None

    def rest(self, recording: Recording, column: int) -> float | None:
        level = self._of_channel(self._rests, recording, column)
        return level.rms if level else None

    @cached_property
    def mvc_trials(self) -> list[tuple[Recording, Trial]]:
        everything = (*self.source.recordings, *self.source.mvc_recordings)
        return [(each, trial) for each in everything for trial in each.kept("mvc")]

    @cached_property
    def rest_trials(self) -> list[tuple[Recording, Trial]]:
        """The one that was marked last, or the calibration's latest; failing those, some labelled as rest."""
        recordings, marked = self.source.recordings, self.source.history.marked_rest
        levels = {(i, t.start): (each, t) for i, each in enumerate(recordings) for t in each.kept("rest")}
        calibration = [levels[marked]] if marked in levels else list(levels.values())
        labelled = [(r, t) for r in recordings for t in r.kept("motion", "pause") if self.source.is_rest(t)]
        return calibration[-1:] or labelled[:: 1 + len(labelled) // (MOST_REST_TRIALS + 1)]

    @cached_property
    def _mvcs(self) -> dict[ChannelKey, Level]:
        highest: dict[ChannelKey, Level] = {}
        for recording, trial in self.mvc_trials:
            info = recording.info
            for key, power, _ in self._powers(recording, trial.start, trial.stop):
                window = max(1, round(min(self.processing.mvc_window_s * info.rate_hz, len(power))))
                sums = np.concatenate([[0], np.cumsum(power)])
                rms = float(np.sqrt(np.max(sums[window:] - sums[:-window]) / window))
                level = Level(rms, window / info.rate_hz)
                highest[key] = max(level, highest.get(key, level))
        return highest

    @cached_property
    def _rests(self) -> dict[ChannelKey, Level]:
        levels: dict[ChannelKey, list[Level]] = {}
        for recording, trial in self.rest_trials:
            info, (start, stop) = recording.info, trial.analysed
            start = max(start, stop - info.to_samples(MOST_REST_S))
            for key, power, flat in self._powers(recording, start, stop):
                live = power[~flat]
                levels.setdefault(key, []).append(Level(np.sqrt(live.mean()), len(live) / info.rate_hz))
        return {key: Level(*np.median(each, axis=0).tolist()) for key, each in levels.items()}

    def _powers(
        self, recording: Recording, start: int, stop: int
    ) -> Iterator[tuple[ChannelKey, Array, NDArray[np.bool_]]]:
        """The squared signal of each channel that has one there, with no gap; and where it is flat."""
        signals, columns = self.signals(recording), recording.info.columns("emg")
        if stop <= start or not columns:
            return
        for column, signal, stored in zip(columns, *signals.filtered(start, stop, columns), strict=True):
            flat = signals.flat(stored, column)
            if not (flat.all() or signals.has_gap(stored, start, stop, column)):
                key, factor = channel_key(recording, column)
                yield key, (factor * signal) ** 2, flat

    def _of_channel(self, levels: dict[ChannelKey, Level], recording: Recording, column: int) -> Level | None:
        """In its own unit. By its name; or by its place, if it has been renamed since the calibration."""
        (name, unit), factor = channel_key(recording, column)
        if (name, unit) not in levels:
            for other in self.source.recordings:
                if other.info.origin != "imported" and other.info.same_layout(recording.info):
                    earlier = other.info.channels[column].name
                    name = earlier if (earlier, unit) in levels else name
        level = levels.get((name, unit))
        return level._replace(rms=level.rms / factor) if level and level.rms else None
