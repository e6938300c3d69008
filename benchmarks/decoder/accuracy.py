"""Accuracy, rejection and recovery on the public tasks. Figures are per cent, averaged over subjects."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.tasks import TASKS
from emgstudio.control.law import Decision
from emgstudio.decoding.dataset import Dataset
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.top_up import top_up
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.recording import Recording, Trial


@cache
def trained(task: str, shift: bool = False) -> list[tuple[Decoder, Dataset, Dataset]]:
    options = TrainingOptions(step_ms=50, shift_tolerant=shift)
    return [(train(old, options).decoder, old, new) for old, new in TASKS[task].subjects()]


def decisions(decoder: Decoder, test: Dataset) -> list[tuple[str, Decision]]:
    """As ``predict`` makes them: each file a fresh stream."""
    return [
        (r.trials[0].motion, decision) for r in test.recordings for decision in decoder.predict(r.samples)
    ]


def accuracy(decoder: Decoder, test: Dataset) -> float:
    return 100 * float(np.mean([cued == decision.best for cued, decision in decisions(decoder, test)]))


def only(dataset: Dataset, keep: Callable[[Trial], bool]) -> Dataset:
    return Dataset([recording for recording in dataset.recordings if keep(recording.trials[0])], dataset.rest)


def task_accuracy(task: str, shift: bool = False) -> float:
    return float(np.mean([accuracy(decoder, test) for decoder, _, test in trained(task, shift)]))


def out_of_the_box() -> list[tuple[str, float, str]]:
    rows = []
    for decoder, _, test in trained("gestures"):
        made = decisions(decoder, test)
        moving = [(cued, d) for cued, d in made if cued != test.rest]
        rows.append(
            [
                np.mean([d.state == "active" for _, d in moving]),
                np.mean([d.motion != cued for cued, d in moving if d.state == "active"]),
                np.mean([d.speed > 0 for cued, d in made if cued == test.rest]),
                np.mean([d.confidence - (d.best == cued) for cued, d in made]),
            ]
        )
    active, wrong, restless, excess = (100 * np.mean(rows, axis=0)).tolist()
    return [
        ("Motion windows that are `active`", active, "at least 80"),
        ("Of those, wrong", wrong, "at most 4"),
        ("Rest windows that move the hand", restless, "at most 1"),
        ("Mean confidence minus accuracy", excess, ""),
    ]


def untrained_rejected() -> float:
    """Each of five motions left out in turn, with the threshold set to pass 90 % of trained-motion
    windows.
    """
    rejected = []
    for _, old, new in trained("gestures"):
        for unknown in "13579":
            decoder = train(
                only(old, lambda t, unknown=unknown: t.motion != unknown), TrainingOptions(step_ms=50)
            ).decoder
            made = decisions(decoder, new)
            threshold = np.quantile([d.novelty for cued, d in made if cued != unknown], 0.9)
            rejected.append(np.mean([d.novelty > threshold for cued, d in made if cued == unknown]))
    return 100 * float(np.mean(rejected))


def topped_up() -> tuple[float, float, float]:
    """Before and after a top-up with the first shifted repetition, on the others; and the longest it took."""
    rows = []
    for decoder, _, test in trained("shift"):
        first = min(recording.trials[0].repetition for recording in test.recordings)
        later = only(test, lambda trial, first=first: trial.repetition != first)
        started = time.perf_counter()
        updated = top_up(decoder, only(test, lambda trial, first=first: trial.repetition == first))
        rows.append((time.perf_counter() - started, accuracy(decoder, later), accuracy(updated, later)))
    seconds, before, after = np.transpose(rows)
    return float(before.mean()), float(after.mean()), float(seconds.max())


def dead_channel() -> tuple[float, float]:
    """Each of the ten dead in turn: going on without it, and retrained without it."""

    def kill(dataset: Dataset, channel: int) -> Dataset:
        def killed(recording: Recording) -> Recording:
            return replace(recording, samples=recording.samples * (np.arange(10) != channel))

        return Dataset([killed(recording) for recording in dataset.recordings], dataset.rest)

    rows = []
    for decoder, old, new in trained("gestures"):
        for channel in range(10):
            retrained = train(kill(old, channel), TrainingOptions(step_ms=50)).decoder
            rows.append([accuracy(each, kill(new, channel)) for each in (decoder, retrained)])
    live, again = np.mean(rows, axis=0).tolist()
    return live, again
