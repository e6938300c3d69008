"""Trials to labelled, measured windows."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from emgstudio.control.spec import DecoderInput
from emgstudio.decoding.dataset import Dataset, Excerpt
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.decoding.memory import Memory
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import FeatureSet
from emgstudio.dsp.frontend import Frames, FrontEnd
from emgstudio.errors import EmgStudioError
from emgstudio.progress import Progress
from emgstudio.recording import label_order

# Closer windows are near copies, so this is the step in training whatever it is in live control.
STEP_S = 0.05
# Lets the slowest filter, a 1 Hz envelope, settle as it has in live control.
LEAD_IN_S = 1.5


@dataclass(frozen=True)
class Examples:
    """One row a window."""

    motions: tuple[str, ...]
    rest: str | None
    excerpts: list[Excerpt]
    measures: Array
    levels: Array
    repeats: Array
    labels: NDArray[np.intp]
    """Indices into ``motions``."""
    repetitions: NDArray[np.intp]
    trials: NDArray[np.intp]
    """Indices into ``excerpts``."""

    @property
    def rest_index(self) -> int:
        return -1 if self.rest is None else self.motions.index(self.rest)

    @property
    def at_rest(self) -> NDArray[np.bool_]:
        return np.asarray(self.labels == self.rest_index)

    @property
    def windows(self) -> Memory:
        return Memory(self.measures, self.labels, self.repetitions, self.trials)

    def where(self, rows: NDArray[np.bool_]) -> "Examples":
        return replace(
            self,
            measures=self.measures[rows],
            levels=self.levels[rows],
            repeats=self.repeats[rows],
            labels=self.labels[rows],
            repetitions=self.repetitions[rows],
            trials=self.trials[rows],
        )


def frames_of(excerpt: Excerpt, source: DecoderInput, features: FeatureSet) -> Frames | None:
    """The windows that lie inside the analysed part of a trial; None if it is too short for one."""
    info = excerpt.recording.info
    start, stop = excerpt.trial.analysed
    step = max(1, info.to_samples(STEP_S))
    lead_in = min(start, info.to_samples(LEAD_IN_S)) // step * step
    front_end = FrontEnd(features, step)
    columns = source.columns_in(info, excerpt.recording.name)
    frames = front_end.push(excerpt.recording.samples[start - lead_in : stop, columns])
    if frames is None or len(frames.ends) <= lead_in // step:
        return None
    ends = start - lead_in + frames.ends
    for gap in excerpt.recording.gaps:  # Not every loss shows as NaN: a Trigno fills in zeros.
        if gap.start < stop and gap.stop > start and set(gap.channels or columns) & set(columns):
            frames.intact[(ends > gap.start) & (ends - front_end.level_window < gap.stop)] = False
    return Frames(*(getattr(frames, field.name)[lead_in // step :] for field in fields(frames)))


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
    for number, excerpt in enumerate(excerpts):
        progress(number / len(excerpts), "Measuring the trials")
        frames = frames_of(excerpt, source, features)
        if frames is None:
            warnings.append(f"The trial {excerpt} is empty or shorter than one window, and was left out.")
        elif not frames.intact.any():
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
        repeats=joined.repeats,
        labels=np.array([motions.index(excerpt.trial.motion) for excerpt in kept])[trials],
        repetitions=np.array([excerpt.trial.repetition for excerpt in kept])[trials],
        trials=trials,
    ).where(joined.intact)


def collect_known(
    dataset: Dataset, spec: DecoderSpec, features: FeatureSet, warnings: list[str], progress: Progress
) -> Examples:
    """Other trials of the motions that a decoder knows, labelled as it labels them."""
    excerpts = dataset.labelled()
    unknown = sorted({excerpt.trial.motion for excerpt in excerpts} - set(spec.motions))
    if unknown:
        warnings.append(f"Motions that were never trained are left out: {', '.join(unknown)}.")
    known = [excerpt for excerpt in excerpts if excerpt.trial.motion in spec.motions]
    examples = collect(known, spec.rest, spec.input, features, warnings, progress)
    if examples is None:
        raise EmgStudioError(f"There is no usable trial of a trained motion ({', '.join(spec.motions)}).")
    labels = np.array([spec.motions.index(motion) for motion in examples.motions])[examples.labels]
    return replace(examples, motions=spec.motions, rest=spec.rest, labels=labels)
