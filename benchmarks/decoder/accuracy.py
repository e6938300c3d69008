"""Accuracy, rejection and recovery on the public tasks. Figures are per cent, averaged over subjects.

It uses only what docs/reference/python.md offers, so anyone can do the same with their own recordings.
"""

import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import emgstudio
from benchmarks.tasks import DATA, TASKS

SCORED_EVERY_S = 0.05
Recordings = list[emgstudio.Recording]


def read(task: str, folder: Path) -> emgstudio.Session:
    """A file a trial."""
    facts, files = TASKS[task], sorted(folder.glob("*.npy"))
    pattern, rest = "R_{rep}_C_{motion}.npy", facts.rest or "none"
    return emgstudio.read(files, rate=facts.rate_hz, pattern=pattern, rest=rest, ring=facts.ring)


@cache
def trained(task: str, shift: bool = False) -> list[tuple[emgstudio.Decoder, Recordings, Recordings]]:
    """Each subject's decoder, with the training and the test trials."""
    subjects = []
    for folder in sorted((DATA / "tasks" / task).iterdir()):
        old, new = read(task, folder / "train"), read(task, folder / "test")
        subjects.append((emgstudio.train(old, shift_tolerant=shift), old.recordings, new.recordings))
    return subjects


def decisions(decoder: emgstudio.Decoder, test: Recordings) -> pd.DataFrame:
    """With the ``cued`` motion of each. Each file is a fresh stream, and one is scored every 50 ms."""
    tables = []
    for recording in test:
        table = decoder.predict(recording.samples).to_dataframe()
        every = round(SCORED_EVERY_S / table["time_s"].diff().median()) if len(table) > 1 else 1
        tables.append(table[::every].assign(cued=recording.trials[0].motion))
    return pd.concat(tables, ignore_index=True)


def accuracy(decoder: emgstudio.Decoder, test: Recordings) -> float:
    made = decisions(decoder, test)
    return 100 * float((made["best"] == made["cued"]).mean())


def task_accuracy(task: str, shift: bool = False) -> float:
    return float(np.mean([accuracy(decoder, test) for decoder, _, test in trained(task, shift)]))


def behind_the_gates(task: str) -> list[float | str]:
    """Of the motions' windows, the intended; of the active, the unintended; and of rest's, the moving."""
    rows = []
    for decoder, _, test in trained(task, task == "shift"):
        made = decisions(decoder, test)
        at_rest, obeyed = made["cued"] == TASKS[task].rest, made["motion"] == made["cued"]
        rows.append(
            [
                obeyed[~at_rest].mean(),
                (~obeyed)[~at_rest & made["motion"].notna()].mean(),
                (made["speed"] > 0)[at_rest].mean(),
                (made["confidence"] - (made["best"] == made["cued"])).mean(),
            ]
        )
    return ["" if np.isnan(share) else 100 * float(share) for share in np.mean(rows, axis=0)]


def shown_and_found(task: str) -> Iterator[list[str]]:
    """For each subject, what training showed, and what the test repetitions then gave."""
    for decoder, _, test in trained(task):
        shown, found = decoder.held_out, emgstudio.evaluate(test, decoders=[decoder]).iloc[0]
        cells = (
            (shown["rejection_rate"], shown["worst_rejection_rate"], found["rejection_rate"]),
            (shown["obeyed"], found["obeyed"]),
            (shown["blocked"], found["blocked"]),
        )
        yield [" / ".join(f"{100 * share:.0f}" for share in cell) for cell in cells]


def recalibrated() -> tuple[float, float, float]:
    """Before and after recalibrating on the first shifted repetition, on the others; and the longest time."""
    rows = []
    for decoder, _, test in trained("shift"):
        first = min(recording.trials[0].repetition for recording in test)
        later = [recording for recording in test if recording.trials[0].repetition != first]
        started = time.process_time()
        updated = decoder.recalibrate([each for each in test if each.trials[0].repetition == first])
        rows.append((time.process_time() - started, accuracy(decoder, later), accuracy(updated, later)))
    seconds, before, after = np.transpose(rows)
    return float(before.mean()), float(after.mean()), float(seconds.max())


def dead_channel() -> tuple[float, float]:
    """Each of the ten dead in turn: going on without it, and retrained without it."""
    task = TASKS["gestures"]

    def killed(recordings: Recordings, channel: int) -> Recordings:
        return emgstudio.from_arrays(
            [each.samples * (np.arange(10) != channel) for each in recordings],
            rate=task.rate_hz,
            labels=[each.trials[0].motion for each in recordings],
            repetitions=[each.trials[0].repetition for each in recordings],
            rest=task.rest,
            ring=task.ring,
        ).recordings

    rows = []
    for decoder, old, new in trained("gestures"):
        for channel in range(10):
            retrained, test = emgstudio.train(killed(old, channel), step_ms=50), killed(new, channel)
            rows.append([accuracy(each, test) for each in (decoder, retrained)])
    live, again = np.mean(rows, axis=0).tolist()
    return live, again
