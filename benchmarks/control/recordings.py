"""Which recordings the settings were chosen on, and which were held back."""

from functools import partial
from pathlib import Path

from benchmarks.control.measures import Figures, System, onsets, untrained, visits
from benchmarks.control.positions import positions

# Choose no setting on those that are held back: they are for the published figures.
HELD_BACK_DAYS = (3, 6, 7, 8)
GROUPS = {
    "held-back": {
        "control/new-visits": visits,
        "control/positions": partial(positions, days=HELD_BACK_DAYS, days_with_a_next=(6, 7)),
    },
    "tuning": {
        "control/visits": visits,
        "control/positions": partial(positions, days=(1, 4), days_with_a_next=(1, 4)),
        "control/onsets": onsets,
        "tasks/gestures": untrained,
    },
}


def measure(system: System, data: Path, group: str) -> dict[str, Figures]:
    """By person, named as "visits/s1"."""
    return {
        f"{path.parent.name}/{path.stem}": task(system, path)
        for folder, task in GROUPS[group].items()
        for path in sorted((data / folder).iterdir())
    }
