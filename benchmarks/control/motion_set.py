"""Adding a motion at a return visit, and dropping one: ``python -m benchmarks.control.motion_set``.

Each person's decoder lacks one motion, a different one in turn. At the second visit it is checked, and the
motion is added from three contractions. All is scored on the later contractions of that visit.
"""

from pathlib import Path

import numpy as np

from benchmarks.control.measures import REST, Cued, first_contractions, read_visit
from benchmarks.control.ours import Ours, as_dataset
from benchmarks.tables import print_table
from benchmarks.tasks import DATA
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.recalibration import add_motion, drop_motions

VISITS = DATA / "control" / "visits"
RATE_HZ, RING, MOTIONS = 200, 8, range(1, 8)


def intended(decoder: Decoder, visit: list[Cued], motions: list[int]) -> float:
    """Per cent of the windows from a second after each cue."""
    shares = []
    for motion in motions:
        later = visit[motion][visit[motion].repetitions > 3]
        told = Ours().run(decoder, later.samples)
        held = (later.cues[told.ends - 1] != REST) & (later.cues[np.maximum(told.ends - RATE_HZ, 0)] != REST)
        shares.append(np.mean(told.motions[held] == motion))
    return 100 * float(np.mean(shares))


def person(file: Path, new: int) -> dict[str, float]:
    first, second, ours = read_visit(file, 1), read_visit(file, 2), Ours()
    others = [motion for motion in MOTIONS if motion != new]
    trained = ours.train([first_contractions(first, 3)[motion - 1] for motion in others], RATE_HZ, RING)
    checked = ours.recalibrate(trained, [first_contractions(second, 1)[motion - 1] for motion in others])
    fresh = as_dataset([first_contractions(second, 3)[new - 1]], checked.spec.input.stream)
    added = add_motion(checked, str(new), fresh)
    return {
        "The new motion": intended(added.decoder, second, [new]),
        "The same, as the window foretold": 100 * added.intended,
        "The others, before": intended(checked, second, others),
        "The others, with it": intended(added.decoder, second, others),
        "The others, once it is dropped again": intended(
            drop_motions(added.decoder, [str(new)]), second, others
        ),
    }


if __name__ == "__main__":
    files = sorted(VISITS.glob("*.npz"))
    people = [person(file, MOTIONS[number % len(MOTIONS)]) for number, file in enumerate(files)]
    rows = [
        [name, np.mean([each[name] for each in people]), min(each[name] for each in people)]
        for name in people[0]
    ]
    print_table(f"Intended movement, in per cent, over {len(people)} people", ["", "Mean", "Worst"], rows)
