"""A MATLAB file's variables, as they are loaded: structures are dicts, and sizes of 1 are squeezed out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Content = dict[str, Any]
Variables = dict[str, NDArray[Any]]
FEWEST_SAMPLES = 20


@dataclass(frozen=True)
class MatlabObject:
    """Such as a table, whose content only MATLAB can unpack."""

    kind: str
    name: str = ""


def is_cell_array(value: Any) -> bool:
    is_of_objects = isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
    return is_of_objects or isinstance(value, list)


def leaves_of(content: Content, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Also the fields of structures and the cells of cell arrays. A cell array of texts is one leaf."""
    for name, value in content.items():
        if is_cell_array(value) and not texts_of(value):
            value = {str(number): each for number, each in enumerate(value, 1)}
        if isinstance(value, dict):
            yield from leaves_of(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def structures_of(value: Any, prefix: str = "") -> Iterator[tuple[str, Content]]:
    """Itself and all that it holds, each with what stands before the names of its fields."""
    if isinstance(value, dict):
        yield prefix, value
        for name, each in value.items():
            yield from structures_of(each, f"{prefix}{name}.")
    elif is_cell_array(value):
        for number, each in enumerate(value, 1):
            yield from structures_of(each, f"{prefix}{number}.")


def numbers_in(content: Content) -> Variables:
    kinds = (int, float, np.ndarray, np.number)
    arrays = ((name, np.atleast_1d(value)) for name, value in leaves_of(content) if isinstance(value, kinds))
    return {name: array for name, array in arrays if array.dtype.kind in "iuf" and array.size}


def signals_in(content: Content) -> Variables:
    return {name: array for name, array in numbers_in(content).items() if max(array.shape) >= FEWEST_SAMPLES}


def texts_of(value: Any) -> list[str]:
    """Of a text, a matrix of characters or a cell array of texts. Empty for anything else."""
    if isinstance(value, str):
        return [value.strip("\0 ")]
    if isinstance(value, np.ndarray) and value.dtype.kind in "UO":
        value = list(value.ravel())
    if not isinstance(value, list) or not any(isinstance(each, str) for each in value):
        return []
    if not all(isinstance(each, str) or (isinstance(each, np.ndarray) and not each.size) for each in value):
        return []
    return [each.strip("\0 ") if isinstance(each, str) else "" for each in value]


def upright(array: NDArray[Any]) -> NDArray[Any]:
    """As samples x channels. Time is the longer side."""
    array = array.reshape(len(array), -1)
    return array.T if array.shape[1] > array.shape[0] else array
