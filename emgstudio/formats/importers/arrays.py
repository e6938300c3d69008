"""Arrays of three dimensions, which hold many trials. Only the user knows which axis is which."""

import itertools
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.events import check_count
from emgstudio.formats.importers.table import Table, check_width
from emgstudio.recording import Trial, numbered_channels

AXES = ("trials", "samples", "channels")
AXIS_ORDERS = [",".join(order) for order in itertools.permutations(AXES)]


class AxesError(EmgStudioError):
    """The order of an array's axes has not been given."""

    def __init__(self, path: Path, name: str, shape: tuple[int, ...]) -> None:
        self.shape = shape
        super().__init__(
            f"In {path}, '{name}' is an array of {' × '.join(map(str, shape))}. "
            f"Say which axis is which, as in --axes {AXIS_ORDERS[0]}."
        )


def trials_in(
    array: NDArray[Any], axes: str, name: str, path: Path, labels: Sequence[Sequence[str]] = ()
) -> list[Table]:
    """A recording for each trial. Their motions are the first ``labels`` that fit, or else its name."""
    if array.ndim > len(AXES):
        raise EmgStudioError(f"In {path}, '{name}' has over three dimensions. Save each trial as a matrix.")
    if axes not in AXIS_ORDERS:
        raise AxesError(path, name, array.shape)
    array = array.transpose([axes.split(",").index(axis) for axis in AXES])
    count, length, width = array.shape
    check_width(path, width)
    check_count(count, path)
    motions = next((each for each in labels if len(each) == count), [name] * count)
    tables, seen = [], Counter[str]()
    for number, (samples, motion) in enumerate(zip(array, motions, strict=True), 1):
        seen[motion] += 1
        trials = (Trial(motion=motion, repetition=seen[motion], start=0, stop=length),) if motion else ()
        tables.append(Table(samples, numbered_channels(width), trials=trials, part=f"{name} {number}"))
    return tables
