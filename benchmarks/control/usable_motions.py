"""Whether the motions that training recommends do better: ``python -m benchmarks.control.usable_motions``.

Training has one contraction of five grips in each of four positions. The later ones are the test.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.control.ours import Ours, as_dataset
from benchmarks.control.positions import LAST_THREE, POSITIONS, RATE_HZ, SECOND, contractions, figures_of
from benchmarks.control.recordings import HELD_BACK_DAYS
from benchmarks.tables import print_table
from benchmarks.tasks import DATA
from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.training import TrainingOptions, train

INFO = StreamInfo(rate_hz=RATE_HZ, channels=numbered_channels(4, envelope=True), origin="imported")
# In the order in which the data set's authors list them.
POSES = {"1": "grasp", "2": "pinch", "3": "chuck", "4": "point", "5": "open"}


def fitting(file: Path, day: int) -> Dataset:
    """Each repetition was made in the position of that number."""
    dataset = as_dataset(contractions(file, day, POSITIONS, SECOND), INFO)
    recordings = [
        replace(each, trials=tuple(t.model_copy(update={"position": str(t.repetition)}) for t in each.trials))
        for each in dataset.recordings
    ]
    return replace(dataset, recordings=recordings, poses=POSES)


def outcome(file: Path, day: int) -> tuple[str, list[float]]:
    """What was advised; and the motions and figures with all of them, and then with the advice taken."""
    dataset, tests = fitting(file, day), contractions(file, day, POSITIONS, LAST_THREE)
    first = taken = train(dataset, TrainingOptions())
    advice = "Keep all" if first.recommendation is None else "None is reliable"
    if first.recommendation and first.recommendation.motions:
        advice, taken = "Use fewer", train(dataset, TrainingOptions(motions=first.recommendation.motions))
    figures = []
    for decoder in (first.decoder, taken.decoder):
        own = [test for test in tests if str(test.cues.max()) in decoder.motions]
        figures += [len(decoder.motions) - 1, *(100 * x for x in figures_of(Ours(), decoder, own).values())]
    return advice, figures


if __name__ == "__main__":
    files = sorted((DATA / "control/positions").glob("*.npz"))
    outcomes = [outcome(file, day) for file in files for day in HELD_BACK_DAYS]
    rows = []
    for advice in sorted({advice for advice, _ in outcomes}):
        own = [figures for given, figures in outcomes if given == advice]
        rows.append([advice, len(own), *np.mean(own, axis=0)])
    headings = ["Motions", "Accuracy", "Intended", "Unintended"]
    print_table("With all five, and then as advised (%)", ["Advice", "Fittings", *headings, *headings], rows)
