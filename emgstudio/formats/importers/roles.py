"""What a column can be read as, and the text by which a user says so: ``1=time,2-9=emg,X-axis=skip``."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, cast, get_args

from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError, did_you_mean

Role = Literal[
    "emg",
    "force",
    "other",
    "time",
    "seconds",
    "milliseconds",
    "microseconds",
    "motion",
    "repetition",
    "marker",
    "skip",
]
ROLES: tuple[Role, ...] = get_args(Role)
TIME_UNITS_S: dict[Role, float | None] = {
    "time": None,
    "seconds": 1.0,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
}
AS_USUAL = "auto"
"""The text that names no column."""
NUMBERS = re.compile(r"(\d{1,6})(?:\s*-\s*(\d{1,6}))?")
PREVIEW_ROWS = 2500


class ColumnsError(EmgStudioError):
    """What was said of the columns does not fit the file."""


@dataclass(frozen=True)
class Column:
    """One of a file's, as the user is shown it."""

    number: int
    """From 1."""
    heading: str
    """Empty if it has none."""
    name: str
    """Of the channel that it makes, if it makes one."""
    role: Role
    """What it is read as unless the user says otherwise."""
    cells: Sequence[str]
    """The first few."""
    values: Array
    """The first ``PREVIEW_ROWS``; NaN where there is no number."""


Choose = Callable[[list[Column]], dict[int, Role]]
"""Is shown a table's columns, and returns the roles that the user has given them, by number."""


def purpose_of(role: Role) -> Role | None:
    """For a role that only one column can have."""
    if role in TIME_UNITS_S:
        return "time"
    return role if role in ("motion", "repetition") else None


def parse_roles(text: str) -> list[tuple[str, Role]]:
    """Each key, which may itself hold commas, with its role."""
    pairs: list[tuple[str, Role]] = []
    rest = "" if text.strip().casefold() == AS_USUAL else text
    while rest.strip(", "):
        pair = re.match(r"[,\s]*(.+?)=\s*([^,=]*?)\s*(?:,|$)", rest)
        if pair is None:
            raise ColumnsError(
                f"'{rest.strip(', ')}' does not say what a column is. Write as in 1=time,2-9=emg,10=motion."
            )
        if pair[2].casefold() not in ROLES:
            raise ColumnsError(f"A column cannot be '{pair[2]}'. {did_you_mean(pair[2], ROLES)}")
        pairs.append((pair[1].strip(), cast(Role, pair[2].casefold())))
        rest = rest[pair.end() :]
    return pairs


def roles_in(text: str, columns: list[Column], path: object) -> dict[int, Role]:
    """Of a column that is named twice, the later word holds."""
    roles = {number: role for key, role in parse_roles(text) for number in _numbers(key, columns, path)}
    for purpose in ("time", "motion", "repetition"):
        rivals = [str(number) for number, role in roles.items() if purpose_of(role) == purpose]
        if len(rivals) > 1:
            raise ColumnsError(f"Only one column can be the {purpose}, not {' and '.join(rivals[:3])}.")
    return roles


def _numbers(key: str, columns: list[Column], path: object) -> list[int]:
    if span := NUMBERS.fullmatch(key):
        first, last, most = int(span[1]), int(span[2] or span[1]), columns[-1].number
        if not 1 <= first <= last <= most:
            raise ColumnsError(f"{path} has no column {key}: they are counted from 1 to {most}.")
        return [column.number for column in columns if first <= column.number <= last]
    for fold in (str, str.casefold):
        if named := [each.number for each in columns if fold(key) in (fold(each.heading), fold(each.name))]:
            return named
    if "," in key:
        return [number for part in key.split(",") for number in _numbers(part.strip(), columns, path)]
    headings = ", ".join(column.heading for column in columns if column.heading)
    known = f"Its headings: {headings[:300]}." if headings else "It has no headings, so give the number."
    raise ColumnsError(f"{path} has no column headed '{key}'. {known}")


def roles_text(roles: Mapping[int, Role]) -> str:
    """What ``roles_in`` reads back."""
    parts = []
    runs = itertools.groupby(enumerate(sorted(roles)), lambda each: (each[1] - each[0], roles[each[1]]))
    for (_, role), run in runs:
        first, *others = (number for _, number in run)
        parts.append(f"{first}-{others[-1]}={role}" if others else f"{first}={role}")
    return ",".join(parts)
