"""Prints the first tables of docs/reference/accuracy.md."""

import argparse

from benchmarks.control.measures import pooled
from benchmarks.control.ours import Ours
from benchmarks.control.recordings import measure
from benchmarks.libemg_environment import run_with_libemg
from benchmarks.tables import machine, print_table
from benchmarks.tasks import DATA

ROWS = {
    "Same visit: accuracy": ("same accuracy",),
    "Same visit: intended / unintended / restless": ("same intended", "same unintended", "same restless"),
    "Same visit: switched / lingering / speed": ("same switched", "same lingering", "same speed"),
    "Next visit, not recalibrated: intended / unintended": ("stale intended", "stale unintended"),
    "Next visit, recalibrated: intended / unintended / speed": (
        "checked intended",
        "checked unintended",
        "checked speed",
    ),
    "Third visit, not recalibrated again: intended / unintended": ("third intended", "third unintended"),
    **{
        f"Arm positions, {case}: accuracy / intended / unintended": tuple(
            f"positions {case} {name}" for name in ("accuracy", "intended", "unintended")
        )
        for case in ("seated", "moved", "spread", "taught", "stale", "checked")
    },
    "Onsets: intended / unintended / late": ("onsets intended", "onsets unintended", "onsets late"),
    "Breaks a second": ("breaks",),
    "Start / half speed / stop (ms)": ("start", "half speed", "stop"),
    "Windows of an untrained motion that move the hand": ("untrained",),
}
DECIMALS = {"same speed": 0, "checked speed": 0, "breaks": 2, "start": 0, "half speed": 0, "stop": 0}


def cell(figures: dict[str, float], names: tuple[str, ...]) -> str:
    return " / ".join(f"{figures[name]:.{DECIMALS.get(name, 1)}f}" for name in names if name in figures)


parser = argparse.ArgumentParser(prog="python main.py bench control", description=__doc__)
parser.add_argument("--people", action="store_true", help="also each person's figures")
parser.add_argument("--no-peer", action="store_true", help="leave LibEMG out")
parser.add_argument(
    "--held-back", action="store_true", help="use the recordings on which no setting may be chosen"
)
args = parser.parse_args()
group = "held-back" if args.held_back else "tuning"
print(machine())
systems = {"EMG Studio": measure(Ours(), DATA, group)}
if not args.no_peer:
    systems["LibEMG"] = run_with_libemg("benchmarks.control.peer", DATA, group)
columns = [pooled(list(people.values())) for people in systems.values()]
print_table(
    "What the hand is told (%, unless stated)",
    ["Measure", *systems],
    (
        [title, *(cell(figures, names) for figures in columns)]
        for title, names in ROWS.items()
        if names[0] in columns[0]
    ),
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
