"""Trials to labelled, measured windows."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emgstudio.control.spec import ControlSpec, DecoderInput
from emgstudio.core.progress import Progress
from emgstudio.core.recording import StreamInfo, label_order
from emgstudio.core.wording import motion_name
from emgstudio.decoding.data.contractions import with_contractions
from emgstudio.decoding.data.dataset import Dataset, Excerpt
from emgstudio.decoding.data.training_windows import TrainingWindows
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import WINDOW_S, FeatureSet
from emgstudio.dsp.frontend import Frames, FrontEnd
from emgstudio.errors import EmgStudioError

# Closer windows are near copies, so this is the step in training whatever it is in live control.
STEP_S = 0.05
# Lets the slowest filter, a 1 Hz envelope, settle as it has in live control.
LEAD_IN_S = 1.5


@dataclass(frozen=True, kw_only=True)
class Examples:
    """One row a window."""

    motions: tuple[str, ...]
    rest: str | None
    excerpts: list[Excerpt]
    measures: Array
    levels: Array
    repeats: Array
    """The share of each channel's raw samples that equal the one before."""
    labels: NDArray[np.intp]
    """Indices into ``motions``."""
    repetitions: NDArray[np.intp]
    trials: NDArray[np.intp]
    """Indices into ``excerpts``."""
    times_s: Array
    """When each ends, from the start of its excerpt's span."""

    @property
    def rest_index(self) -> int:
        return -1 if self.rest is None else self.motions.index(self.rest)

    @property
    def at_rest(self) -> NDArray[np.bool_]:
        return np.asarray(self.labels == self.rest_index)

    @property
    def windows(self) -> TrainingWindows:
        return TrainingWindows(
            measures=self.measures,
            labels=self.labels,
            repetitions=self.repetitions,
            trials=self.trials,
            transitional=~self.steady,
            visits=np.zeros_like(self.labels),
        )

    @cached_property
    def steady(self) -> NDArray[np.bool_]:
        """Wholly inside a contraction or a rest. The others hold an edge, and are learned but not scored."""
        begins_at_edge = np.array([excerpt.after_edge_s is not None for excerpt in self.excerpts])
        return _is_steady(self.times_s, begins_at_edge[self.trials])

    @property
    def held(self) -> NDArray[np.bool_]:
        """Steady, and of a motion."""
        return self.steady & ~self.at_rest

    @property
    def later_halves(self) -> NDArray[np.bool_]:
        """Of each trial's windows; at least one of them."""
        later = np.zeros(len(self.trials), bool)
        for trial in np.unique(self.trials):
            rows = np.flatnonzero(self.trials == trial)
            later[rows[len(rows) // 2 :]] = True
        return later

    @property
    def positions(self) -> list[str]:
        """Of the arm, in the order in which the trials name them."""
        named = (self.excerpts[trial].trial.position for trial in np.unique(self.trials))
        return list(dict.fromkeys(filter(None, named)))

    def in_position(self, position: str) -> NDArray[np.bool_]:
        return np.array([excerpt.trial.position == position for excerpt in self.excerpts])[self.trials]

    def where(self, rows: NDArray[np.bool_]) -> "Examples":
        return replace(
            self,
            measures=self.measures[rows],
            levels=self.levels[rows],
            repeats=self.repeats[rows],
            labels=self.labels[rows],
            repetitions=self.repetitions[rows],
            trials=self.trials[rows],
            times_s=self.times_s[rows],
        )


def training_step(stream: StreamInfo) -> int:
    """``STEP_S``, in samples."""
    return max(1, stream.to_samples(STEP_S))


def _is_steady(times_s: Array, begins_at_edge: bool | NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.asarray(np.logical_not(begins_at_edge) | (times_s > WINDOW_S - STEP_S / 2))


def frames_of(excerpt: Excerpt, source: DecoderInput, features: FeatureSet) -> Frames | None:
    """The windows of its span, whose ends count from the start of that; None if it is too short for one."""
    info = excerpt.recording.info
    start, stop = excerpt.span
    step = training_step(info)
    if excerpt.after_edge_s is not None:
        before_edge = info.to_samples(WINDOW_S) - max(1, info.to_samples(excerpt.after_edge_s))
        start -= min(start, before_edge) // step * step
    lead_in = min(start, info.to_samples(LEAD_IN_S)) // step * step
    front_end = FrontEnd(features, step)
    samples = source.read(excerpt.recording.samples[start - lead_in : stop], info, excerpt.recording.name)
    frames = front_end.push(samples)
    if frames is None or len(frames.ends) <= lead_in // step:
        return None
    columns = source.columns_in(info)
    ends = start - lead_in + frames.ends
    for gap in excerpt.recording.gaps:  # Not every loss shows as NaN: a Trigno fills in zeros.
        if gap.start < stop and gap.stop > start and gap.concerns(columns):
            frames.intact[(ends > gap.start) & (ends - front_end.level_window < gap.stop)] = False
    frames = replace(frames, ends=ends - excerpt.span[0])
    return Frames(*(getattr(frames, field.name)[lead_in // step :] for field in fields(frames)))


def _repeats(excerpt: Excerpt, frames: Frames, source: DecoderInput) -> Array:
    info, ends = excerpt.recording.info, excerpt.span[0] + frames.ends
    window = max(2, info.to_samples(WINDOW_S))
    first = max(0, ends[0] - window)
    raw = excerpt.recording.samples[first : ends[-1], source.columns_in(info)]
    so_far = np.cumsum(np.vstack([np.zeros((1, raw.shape[1]), bool), raw[1:] == raw[:-1]]), axis=0)
    return np.asarray(
        (so_far[ends - first - 1] - so_far[np.maximum(ends - first - window, 0)]) / (window - 1)
    )


def collect(
    excerpts: list[Excerpt],
    rest: str | None,
    source: DecoderInput,
    features: FeatureSet,
    warnings: list[str],
    progress: Progress,
) -> Examples | None:
    """None if no trial has a whole window."""
    found: list[tuple[Excerpt, Frames]] = []
    for number, excerpt in enumerate(with_contractions(excerpts, rest, source)):
        progress(number / len(excerpts), "Measuring the trials")
        frames = frames_of(excerpt, source, features)
        if frames is None:
            warnings.append(f"The trial {excerpt} is empty or shorter than one window, and was left out.")
        elif not frames.intact[
            _is_steady(frames.ends / source.stream.rate_hz, excerpt.after_edge_s is not None)
        ].any():
            warnings.append(f"The trial {excerpt} has missing samples (NaN) throughout, and was left out.")
        else:
            found.append((excerpt, frames))
    if not found:
        return None
    joined = Frames.join([frames for _, frames in found])
    if not joined.intact.all():
        warnings.append(f"{np.sum(~joined.intact)} windows with missing samples (NaN) were left out.")
    kept = [excerpt for excerpt, _ in found]
    motions = tuple(sorted({excerpt.trial.motion for excerpt in kept}, key=label_order))
    trials = np.repeat(np.arange(len(found)), [len(frames.ends) for _, frames in found])
    return Examples(
        motions=motions,
        rest=rest if rest in motions else None,
        excerpts=kept,
        measures=joined.measures,
        levels=joined.levels,
        repeats=np.vstack([_repeats(excerpt, frames, source) for excerpt, frames in found]),
        labels=np.array([motions.index(excerpt.trial.motion) for excerpt in kept])[trials],
        repetitions=np.array([excerpt.trial.repetition for excerpt in kept])[trials],
        trials=trials,
        times_s=joined.ends / source.stream.rate_hz,
    ).where(joined.intact)


def collect_known(
    dataset: Dataset, spec: ControlSpec, features: FeatureSet, warnings: list[str], progress: Progress
) -> Examples:
    """Other trials of the motions that a decoder knows, labelled as it labels them."""
    excerpts = dataset.labelled()
    unknown = sorted({excerpt.trial.motion for excerpt in excerpts} - set(spec.motions))
    if unknown:
        names = ", ".join(map(motion_name, unknown))
        warnings.append(f"Motions that were never trained are left out: {names}.")
    known = [excerpt for excerpt in excerpts if excerpt.trial.motion in spec.motions]
    examples = collect(known, spec.rest, spec.input, features, warnings, progress)
    if examples is None:
        names = ", ".join(map(motion_name, spec.motions))
        raise EmgStudioError(f"There is no usable trial of a trained motion ({names}).")
    labels = np.array([spec.motions.index(motion) for motion in examples.motions])[examples.labels]
    return replace(examples, motions=spec.motions, rest=spec.rest, labels=labels)


def calibration_levels(
    dataset: Dataset, kind: str, source: DecoderInput, features: FeatureSet
) -> list[Array]:
    """The levels of each calibration trial of this kind that fits the decoder."""
    levels = []
    for excerpt in dataset.calibration():
        if excerpt.trial.kind == kind:
            try:
                frames = frames_of(excerpt, source, features)
            except EmgStudioError:
                continue  # Made with another device, earlier in the session.
            if frames is not None and frames.intact.any():
                levels.append(frames.levels[frames.intact])
    return levels
