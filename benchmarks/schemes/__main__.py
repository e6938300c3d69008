"""Prints the tables of docs/reference/direct-control.md and of combined motions in accuracy.md."""

import numpy as np

from benchmarks.schemes import combined, direct
from benchmarks.tables import machine, print_table
from benchmarks.tasks import DATA


def print_means(title: str, people: list[dict[str, dict[str, float]]], *spread: str) -> None:
    """The means over the people, and the range of the measures in ``spread``."""
    measures, rows = list(next(iter(people[0].values()))), []
    for case in people[0]:
        values = {name: [person[case][name] for person in people] for name in measures}
        ranges = [f"{min(values[name]):.1f} to {max(values[name]):.1f}" for name in spread]
        rows.append([case, *(float(np.mean(each)) for each in values.values()), *ranges])
    print_table(title, ["", *measures, *(f"{name}, by person" for name in spread)], rows)


print(machine())
files = sorted((DATA / "control" / "visits").glob("*.npz"))
print_means("Direct control (%)", [direct.person(file) for file in files], "intended", "unintended")
print_means("Made-up co-contractions (%)", [direct.switching(file) for file in files], "switched")
folders = sorted((DATA / "control" / "combined").iterdir())
print_means(
    "Combined motions (%)", [combined.person(folder) for folder in folders], "intended", "pairs right"
)
