"""The default decoder on pairs of motions: trained on the pairs, and on sums of single motions."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.tasks import Task
from emgstudio.core.poses import PLUS
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.training import TrainingOptions, train

TASK = Task("combined", 200, "rest", ring=8)


def with_summed_pairs(dataset: Dataset) -> Dataset:
    """Each pair's trial is replaced by the sum of its two motions' trials of that repetition."""
    samples = {(r.trials[0].motion, r.trials[0].repetition): r.samples for r in dataset.recordings}
    recordings = []
    for recording in dataset.recordings:
        (trial,) = recording.trials
        parts = [samples[motion, trial.repetition] for motion in trial.motion.split(PLUS)]
        length = min(map(len, parts))
        summed = np.sum([part[:length] for part in parts], axis=0)
        recordings.append(
            replace(recording, samples=summed, trials=(trial.model_copy(update={"stop": length}),))
        )
    return Dataset(recordings, dataset.rest)


def figures(decoder: Decoder, test: Dataset) -> dict[str, float]:
    """In per cent, of every decision on the trials of motions. Each trial starts a fresh stream."""
    right, intended, is_pair, wrong, travel = [], [], [], 0.0, 0.0
    for recording in test.recordings:
        motion, decisions = recording.trials[0].motion, decoder.predict(recording.samples)
        wrong += sum(d.speed for d in decisions if d.motion != motion)
        travel += sum(d.speed for d in decisions)
        if motion != test.rest:
            right.append(np.mean([d.best == motion for d in decisions]))
            intended.append(np.mean([d.motion == motion for d in decisions]))
            is_pair.append(PLUS in motion)
    shares = {
        "right": np.mean(right),
        "intended": np.mean(intended),
        "pairs right": np.mean(right, where=is_pair),
        "pairs intended": np.mean(intended, where=is_pair),
        "unintended": wrong / travel,
    }
    return {name: 100 * float(share) for name, share in shares.items()}


def person(folder: Path) -> dict[str, dict[str, float]]:
    training, test = TASK.read(folder / "train"), TASK.read(folder / "test")
    cases = {"Recorded pairs": training, "Sums of single motions": with_summed_pairs(training)}
    return {name: figures(train(each, TrainingOptions()).decoder, test) for name, each in cases.items()}
