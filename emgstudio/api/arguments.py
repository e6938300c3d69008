"""Checking what callers pass, as argparse does for the commands. Each check is given its argument's name."""

import math
import numbers
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from emgstudio.errors import EmgStudioError

T = TypeVar("T")

PathName = str | os.PathLike[str]
Label = str | int
"""A number stands for its digits."""


def refuse(name: str, value: object, wanted: str) -> NoReturn:
    is_short = value is None or isinstance(value, str | numbers.Number | tuple | list | dict | np.generic)
    given = reprlib.repr(value) if is_short else f"this {type(value).__name__}"
    raise EmgStudioError(f"{name}= must be {wanted}, not {given}.")


def optional(check: Callable[[str, Any], T], name: str, value: object) -> T | None:
    return None if value is None else check(name, value)


def each(check: Callable[[str, Any], T], name: str, values: object) -> list[T]:
    """For a flag that can be repeated. One value needs no list round it."""
    if values is None:
        return []
    is_many = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)
    return [check(name, value) for value in (values if is_many else [values])]  # type: ignore[attr-defined]


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        refuse(name, value, "a number")
    return float(value)


def positive(name: str, value: object) -> float:
    if number(name, value) <= 0:
        refuse(name, value, "a number above 0")
    return number(name, value)


def count(name: str, value: object) -> int:
    if number(name, value) < 0 or not number(name, value).is_integer():
        refuse(name, value, "a whole number, 0 or more")
    return int(number(name, value))


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        refuse(name, value, "True or False")
    return bool(value)


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        refuse(name, value, "a string")
    return str(value)


def label(name: str, value: object) -> str:
    """0 and 0.0 are the label "0", as they are in a file."""
    if isinstance(value, str | bool | np.bool_):
        return str(value)
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        refuse(name, value, "a label: a string or a whole number")
    return str(value).removesuffix(".0")


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in str(value):
        refuse(name, value, "the path of a file or folder")
    return Path(os.path.expanduser(value))  # noqa: PTH111 (Path's own raises for a name such as "~$a.csv".)


def two(check: Callable[[str, Any], T], name: str, value: object, wanted: str) -> tuple[T, T]:
    if isinstance(value, str) or not isinstance(value, Iterable) or len(both := list(value)) != 2:
        refuse(name, value, wanted)
    return check(name, both[0]), check(name, both[1])


def mapping(name: str, value: object, wanted: str) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        refuse(name, value, wanted)
    return value or {}


def numbers_in(name: str, value: Any) -> NDArray[np.floating[Any]]:
    """Of any shape. What is masked or missing becomes NaN."""
    if isinstance(value, str | os.PathLike):
        raise EmgStudioError(f"{name}= must be an array. To read a file, use emgstudio.read.")
    if hasattr(value, "annotations"):
        raise EmgStudioError(f"{name}= must be an array. For MNE's objects, see emgstudio.from_mne.")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and hasattr(value, "to_numpy"):  # pandas' columns that allow NA.
            array = value.astype("Float64").to_numpy(float, na_value=np.nan)
        elif array.dtype.kind == "O" and array.ndim:
            array = array.astype(float)
    except (TypeError, ValueError):
        raise EmgStudioError(f"{name}= must hold only numbers, and as many in each row.") from None
    if not array.ndim:
        refuse(name, value, "an array of samples x channels")
    if array.dtype.kind not in "iuf":
        raise EmgStudioError(f"{name}= must hold real numbers, not values of the type {array.dtype}.")
    if array.dtype not in (np.float32, np.float64):
        array = array.astype(float)
    return np.where(np.ma.getmask(value), np.nan, array) if np.ma.isMaskedArray(value) else array
