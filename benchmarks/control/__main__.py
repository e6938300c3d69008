"""Prints the first tables of docs/reference/accuracy.md."""

import argparse

from benchmarks.control.measures import measure, pooled
from benchmarks.control.ours import Ours
from benchmarks.libemg_environment import run_with_libemg
from benchmarks.tables import machine, print_table
from benchmarks.tasks import DATA

ROWS = {
    "Same visit: best": ("same best",),
    "Same visit: obeyed / wrong / restless": ("same obeyed", "same wrong", "same restless"),
    "Same visit: switched / lingering / speed": ("same switched", "same lingering", "same speed"),
    "Next visit, no check: obeyed / wrong": ("stale obeyed", "stale wrong"),
    "Next visit, checked: obeyed / wrong": ("checked obeyed", "checked wrong"),
    "Third visit, no new check: obeyed / wrong": ("third obeyed", "third wrong"),
    "Onsets: obeyed / wrong / late": ("onsets obeyed", "onsets wrong", "onsets late"),
    "Breaks a second": ("breaks",),
    "Start / half speed / stop (ms)": ("start", "half speed", "stop"),
    "Windows of an untrained motion that move the hand": ("untrained",),
}
DECIMALS = {"same speed": 0, "breaks": 2, "start": 0, "half speed": 0, "stop": 0}


def cell(figures: dict[str, float], names: tuple[str, ...]) -> str:
    return " / ".join(f"{figures[name]:.{DECIMALS.get(name, 1)}f}" for name in names if name in figures)


parser = argparse.ArgumentParser(prog="python main.py bench control", description=__doc__)
parser.add_argument("--people", action="store_true", help="also each person's figures")
parser.add_argument("--no-peer", action="store_true", help="leave LibEMG out")
args = parser.parse_args()
print(machine())
systems = {"EMG Studio": measure(Ours(), DATA)}
if not args.no_peer:
    systems["LibEMG"] = run_with_libemg("benchmarks.control.peer", DATA)
columns = [pooled(list(people.values())) for people in systems.values()]
print_table(
    "What the hand is told (%, unless stated)",
    ["Measure", *systems],
    ([title, *(cell(figures, names) for figures in columns)] for title, names in ROWS.items()),
)
if args.people:
    print_table(
        "Each person, with EMG Studio",
        ["Person", "Measure", "Figures"],
        (
            [person, title, shown]
            for person, figures in systems["EMG Studio"].items()
            for title, names in ROWS.items()
            if (shown := cell(pooled([figures]), names))
        ),
    )
