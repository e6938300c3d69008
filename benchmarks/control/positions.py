"""Control with the arm in four positions, from four envelope electrodes. See docs/reference/accuracy.md."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.control.measures import REST, Cued, Figures, System, unintended

RATE_HZ = 100
MOTIONS, POSITIONS = range(1, 6), (1, 2, 3, 4)
# In samples: the shortest contraction that is used, and how much of the pauses goes with it.
SHORTEST, BEFORE, AFTER = 120, 120, 150
# A hold is scored from this long after its start, to this long before its end.
SETTLING, LETTING_GO = 50, 20
FIRST_FOUR, SECOND, LAST_THREE = slice(4), slice(1, 2), slice(-3, None)


def contractions(file: Path, day: int, places: Iterable[int], which: slice) -> list[Cued]:
    """Those of each motion in each position. Each round of the motions is one repetition."""
    chosen, rounds = [], 0
    for place in places:
        with np.load(file) as arrays:
            by_motion = _cut(arrays[f"{day}_{place}"])
        for one_round in zip(*(by_motion[motion][which] for motion in MOTIONS), strict=False):
            rounds += 1
            chosen += [Cued(table[:, :-1], table[:, -1], np.full(len(table), rounds)) for table in one_round]
    return chosen


def _cut(table: np.ndarray) -> dict[int, list[np.ndarray]]:
    edges = np.flatnonzero(np.diff(table[:, -1] != REST, prepend=False, append=False))
    starts, stops, by_motion = edges[::2], edges[1::2], defaultdict(list)
    for number, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        last_stop = stops[number - 1] if number else 0
        next_start = starts[number + 1] if number + 1 < len(starts) else len(table)
        if stop - start >= SHORTEST:
            rows = slice(max(start - BEFORE, (last_stop + start) // 2), min(stop + AFTER, next_start))
            by_motion[int(table[(start + stop) // 2, -1])].append(table[rows])
    return by_motion


def figures_of(system: System, model: Any, tests: list[Cued]) -> dict[str, float]:
    commands, accuracy, intended = [], [], []
    for test in tests:
        motion, cued, told = int(test.cues.max()), np.flatnonzero(test.cues), system.run(model, test.samples)
        held = (told.ends >= cued[0] + SETTLING) & (told.ends <= cued[-1] - LETTING_GO)
        commands.append((motion, told))
        accuracy.append(np.mean(told.best[held] == motion))
        intended.append(np.mean(told.motions[held] == motion))
    return {"accuracy": np.mean(accuracy), "intended": np.mean(intended), "unintended": unintended(commands)}


def positions(system: System, file: Path, days: Iterable[int], days_with_a_next: Iterable[int]) -> Figures:
    shares = defaultdict(list)

    def test(case: str, model: Any, day: int, places: Iterable[int]) -> None:
        for name, share in figures_of(system, model, contractions(file, day, places, LAST_THREE)).items():
            shares[f"positions {case} {name}"].append(share)

    for day in days:
        taught = seated = system.train(contractions(file, day, POSITIONS[:1], FIRST_FOUR), RATE_HZ, 0, True)
        test("seated", seated, day, POSITIONS[:1])
        test("moved", seated, day, POSITIONS[1:])
        for place in POSITIONS[1:]:
            taught = system.teach(taught, contractions(file, day, [place], SECOND))
        test("taught", taught, day, POSITIONS)
        spread = system.train(contractions(file, day, POSITIONS, SECOND), RATE_HZ, 0, True)
        test("spread", spread, day, POSITIONS)
        if day in days_with_a_next:
            test("stale", spread, day + 1, POSITIONS)
            checked = system.recalibrate(spread, contractions(file, day + 1, POSITIONS, SECOND))
            test("checked", checked, day + 1, POSITIONS)
    return {name: 100 * float(np.mean(each)) for name, each in shares.items()}
