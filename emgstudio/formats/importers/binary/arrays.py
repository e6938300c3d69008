"""Bare arrays: NumPy's .npy files, and arrays of three dimensions, which hold many trials."""

import itertools
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.options import option
from emgstudio.core.progress import Progress
from emgstudio.core.recording import MAX_CHANNELS, Trial, numbered_channels
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.events import check_count
from emgstudio.formats.importers.table import EmptyFileError, Table, check_loadable, check_width

AXES = ("trials", "samples", "channels")
AXIS_ORDERS = [",".join(order) for order in itertools.permutations(AXES)]


class Npy(FileFormat):
    title = "NumPy array"
    suffixes = (".npy",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(b"\x93NUMPY")

    def read(self, path: Path, progress: Progress) -> list[Table]:
        check_loadable(path)
        try:
            with path.open("rb") as file:
                array = np.lib.format.read_array(file, allow_pickle=False)
        except (ValueError, EOFError, MemoryError, SyntaxError, TokenError):
            raise EmgStudioError(
                f"{path} is not a whole .npy file of numbers: it is damaged, or holds Python objects."
            ) from None
        if array.dtype.kind not in "iuf" or not array.ndim:
            raise EmgStudioError(
                f"{path} holds {array.dtype} of shape {array.shape}, not samples x channels of numbers."
            )
        if not array.size:
            raise EmptyFileError(path)
        if array.ndim > 2:
            return trials_in(array, self.axes, path.stem, path)
        return [table_of(array, path)]


def table_of(array: NDArray[Any], path: Path) -> Table:
    """Of one or two dimensions."""
    array, notes = array.reshape(len(array), -1), []
    if array.shape[1] > MAX_CHANNELS >= array.shape[0]:
        array = array.T
        notes.append(f"{path} has a row for each channel, and was turned to samples x channels.")
    check_width(path, array.shape[1])
    return Table(array, numbered_channels(array.shape[1]), warnings=notes)


class AxesError(EmgStudioError):
    """The order of an array's axes has not been given."""

    def __init__(self, path: Path, name: str, shape: tuple[int, ...]) -> None:
        self.shape = shape
        super().__init__(
            f"In {path}, '{name}' is an array of {' × '.join(map(str, shape))}. "
            f"Say which axis is which, {option('as in', axes=AXIS_ORDERS[0])}."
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
