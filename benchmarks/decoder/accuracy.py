"""Accuracy, rejection and recovery on the public tasks. Figures are per cent, averaged over subjects."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.tasks import TASKS
from emgstudio.control.decision import Decision
from emgstudio.core.recording import Recording, Trial
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.metrics import Evaluation
from emgstudio.decoding.recalibration import recalibrate
from emgstudio.decoding.training import TrainingOptions, evaluate_on, train
from emgstudio.schemes.pattern.thresholds import PROPOSED_REJECTION, REJECTIONS

SCORED_EVERY_S = 0.05


@cache
def trained(task: str, shift: bool = False) -> list[tuple[Decoder, Dataset, Dataset]]:
    options = TrainingOptions(shift_tolerant=shift)
    return [(train(old, options).decoder, old, new) for old, new in TASKS[task].subjects()]


def decisions(decoder: Decoder, test: Dataset) -> list[tuple[str, Decision]]:
    """As ``predict`` makes them: each file a fresh stream. One is scored every 50 ms."""
    every = round(SCORED_EVERY_S * decoder.rate_hz / decoder.spec.step)
    return [(r.trials[0].motion, d) for r in test.recordings for d in decoder.predict(r.samples)[::every]]


def accuracy(decoder: Decoder, test: Dataset) -> float:
    return 100 * float(np.mean([cued == decision.best for cued, decision in decisions(decoder, test)]))


def only(dataset: Dataset, keep: Callable[[Trial], bool]) -> Dataset:
    return Dataset([recording for recording in dataset.recordings if keep(recording.trials[0])], dataset.rest)


def task_accuracy(task: str, shift: bool = False) -> float:
    return float(np.mean([accuracy(decoder, test) for decoder, _, test in trained(task, shift)]))


def behind_the_gates(task: str) -> list[float | str]:
    """Of the motions' windows, the intended; of the active ones, the unintended; and of rest's, the moving."""
    rows = []
    for decoder, _, test in trained(task, task == "shift"):
        made = decisions(decoder, test)
        moving = [(cued, d) for cued, d in made if cued != test.rest]
        rows.append(
            [
                np.mean([d.motion == cued for cued, d in moving]),
                np.mean([d.motion != cued for cued, d in moving if d.motion]),
                np.mean([d.speed > 0 for cued, d in made if cued == test.rest] or [np.nan]),
                np.mean([d.confidence - (d.best == cued) for cued, d in made]),
            ]
        )
    return ["" if np.isnan(share) else 100 * float(share) for share in np.mean(rows, axis=0)]


def shown_and_found(task: str) -> Iterator[list[str]]:
    """For each subject, what training showed, and what the test repetitions then gave."""
    for decoder, _, test in trained(task):
        shown, found = Evaluation.stored_in(decoder.spec), evaluate_on(decoder, test, [])
        ungated = decoder.spec.thresholds.model_copy(update={"novelty": None, "entropy": None})
        eager = evaluate_on(decoder.with_spec(thresholds=ungated), test, [])
        place = decoder.spec.reject_levels[REJECTIONS.index(PROPOSED_REJECTION)]
        cells = (
            (shown.rejection_rate, shown.worst_rejection_rate, found.rejection_rate),
            (shown.intended, found.intended),
            (place.blocked, 1 - found.intended / eager.intended),
        )
        yield [" / ".join(f"{100 * share:.0f}" for share in cell) for cell in cells]


def recalibrated() -> tuple[float, float, float]:
    """Before and after recalibrating on the first shifted repetition, on the others; and the longest time."""
    rows = []
    for decoder, _, test in trained("shift"):
        first = min(recording.trials[0].repetition for recording in test.recordings)
        later = only(test, lambda trial, first=first: trial.repetition != first)
        started = time.process_time()
        updated = recalibrate(decoder, only(test, lambda trial, first=first: trial.repetition == first))
        rows.append((time.process_time() - started, accuracy(decoder, later), accuracy(updated, later)))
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
