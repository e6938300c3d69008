"""One go at one planned trial: its samples while it runs, and what every kind of trial measures of them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emgstudio.core.recording import REST, Samples, StreamInfo, Trial, TrialKind
from emgstudio.dsp import Array
from emgstudio.dsp.quality import clipping
from emgstudio.experiment.force import emg_levels
from emgstudio.experiment.plan import Plan

LEVEL_RATE_HZ = 100.0
BASELINE_S = 1.0
# A contraction lifts some channel this far above rest. An envelope board has an offset, so less is asked.
RAW_RISE, ENVELOPE_RISE = 1.6, 1.05

NO_CONTRACTION, GAP, CLIPPING, INTERRUPTED = "no contraction", "gap", "clipping", "interrupted"


@dataclass(frozen=True)
class Levels:
    """A ``LevelMeter``'s output, about a hundred times a second."""

    indices: Array
    """The sample of each row, from the cue on."""
    values: Array
    before_cue: Array | None
    """Their median over the end of the lead-in."""
    rate_hz: float


@dataclass
class Attempt:
    plan: Plan
    kind: TrialKind | None
    """None for a message or an online test."""
    info: StreamInfo
    repetition: int
    starts: dict[str, int] = field(default_factory=dict)
    """The first sample of each phase so far."""
    has_gap: bool = False
    moves_arm: bool = False
    """Its lead-in took the arm to its position."""
    _raw: list[Samples] = field(default_factory=list)
    _indices: list[Array] = field(default_factory=list)
    _levels: list[Array] = field(default_factory=list)

    @property
    def onset(self) -> int | None:
        """Where the cue was given; None during the lead-in, and for what is no trial."""
        cued = (start for name, start in self.starts.items() if name != "lead-in")
        return next(cued, None) if self.kind else None

    @property
    def _stride(self) -> int:
        return max(1, round(self.info.rate_hz / LEVEL_RATE_HZ))

    def add(self, first: int, samples: Samples, levels: Array) -> None:
        rows = np.arange(-first % self._stride, len(samples), self._stride)
        self._indices.append((first + rows).astype(float))
        self._levels.append(levels[rows])
        if self.onset is not None:
            self._raw.append(samples)
            return
        oldest = self._indices[0].max(initial=-1)
        if len(self._indices) > 1 and first - oldest > self.info.to_samples(BASELINE_S):
            del self._indices[0], self._levels[0]

    def levels(self) -> Levels:
        indices, values = np.concatenate(self._indices), np.vstack(self._levels)
        cued = indices >= (self.onset or 0)
        before_cue = None if cued.all() else np.median(values[~cued], axis=0)
        return Levels(indices[cued], values[cued], before_cue, self.info.rate_hz / self._stride)

    def trial(self, stop: int, **details: Any) -> Trial:
        fields = {
            "kind": self.kind,
            "motion": self.plan.cue.label,
            "repetition": self.repetition,
            "start": self.onset,
            "stop": stop,
            "key": self.plan.key,
            "target": self.plan.target,
            "position": self.plan.position,
            "untrained": self.plan.cue.untrained,
        }
        return Trial.model_validate(fields | details)

    def signal_flags(self) -> tuple[str, ...]:
        columns = self.info.included("emg") + self.info.included("force")
        raw = np.vstack(self._raw)[:, columns].astype(float)
        found = {
            GAP: self.has_gap or np.isnan(raw).any(),
            CLIPPING: clipping(raw, [self.info.channels[column].limits for column in columns]).any(),
        }
        return tuple(flag for flag, is_found in found.items() if is_found)

    def contraction(self, levels: Levels, rest: Array | None) -> tuple[int, tuple[str, ...]]:
        """Where the cued contraction began, and the trial's flags. The lead-in can stand in for rest."""
        baseline = levels.before_cue if rest is None else rest
        flags = self.signal_flags()
        if self.plan.cue.label != REST and not self._contracted(levels.values, baseline):
            flags = (NO_CONTRACTION, *flags)
        return self._detect_onset(levels, baseline), flags

    def _contracted(self, levels: Array, baseline: Array | None) -> bool:
        columns = self.info.included("emg")
        if baseline is None or not columns:
            return True
        rise = [ENVELOPE_RISE if self.info.channels[column].envelope else RAW_RISE for column in columns]
        held = np.median(emg_levels(levels[len(levels) // 2 :], self.info), axis=0)
        return bool(np.any(held > np.abs(emg_levels(baseline, self.info)) * rise))

    def _detect_onset(self, levels: Levels, baseline: Array | None) -> int:
        """Where the activity first gets half way from rest to its plateau, within the first half."""
        above_rest = levels.values if baseline is None else levels.values - baseline
        activity = emg_levels(above_rest, self.info).sum(axis=1)
        middle = len(activity) // 2
        reached = np.flatnonzero(activity[:middle] >= np.median(activity[middle:]) / 2)
        return int(levels.indices[reached[0] if len(reached) else middle])
