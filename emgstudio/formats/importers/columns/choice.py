"""What a user says that the columns are, as in ``1=time,2-9=emg,X-axis=skip``.

It is remembered for files with the same headings.
"""

import contextlib
import itertools
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast, get_args

from pydantic import Field, TypeAdapter, ValidationError

from emgstudio.core.folders import user_folder
from emgstudio.core.options import option
from emgstudio.core.recording import Record
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError, did_you_mean
from emgstudio.formats.importers.table import Role
from emgstudio.storage.files import replace_file

ROLES: tuple[Role, ...] = get_args(Role)
TIME_UNITS_S: dict[Role, float | None] = {
    "time": None,
    "seconds": 1.0,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
}
LABEL_ROLES: tuple[Role, ...] = ("motion", "repetition", "position")
AS_USUAL = "auto"
"""The text that names no column."""
NUMBERS = re.compile(r"(\d{1,6})(?:\s*-\s*(\d{1,6}))?")
PREVIEW_ROWS = 2500

CHOICES_FILE = "import-columns.json"
MOST_REMEMBERED = 200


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
    return role if role in LABEL_ROLES else None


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
    for purpose in ("time", *LABEL_ROLES):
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


class Choice(Record):
    columns: str = ""
    """As ``--columns`` takes it."""
    scale: float = Field(1.0, gt=0)
    """The EMG is multiplied by it."""
    unit: str = ""
    """Of the EMG, once it is scaled."""

    @property
    def changes(self) -> dict[str, object]:
        """The options that it stands for. Empty if it changes nothing."""
        given = {
            "columns": self.columns if parse_roles(self.columns) else "",
            "scale": self.scale if self.scale != 1 else "",
            "unit": self.unit,
        }
        return {name: value for name, value in given.items() if value}


def choice_from(columns: Sequence[str] | None, scale: float | None, unit: str | None) -> Choice | None:
    """From the options of those names. None if they say nothing."""
    if scale and not (unit or "").strip():
        raise EmgStudioError(
            f"{option(scale=...)} needs {option(unit=...)}, "
            "which says what the values are once they are scaled."
        )
    if scale and not 1e-15 <= scale <= 1e15:  # Squares and sums of the values would be lost.
        raise EmgStudioError(f"{option(scale=...)} must be from 1e-15 to 1e15, not {scale:g}.")
    if columns is None and unit is None:
        return None
    # Each warning offers its own columns, so they add up.
    said = columns or [""]
    text = ",".join(text for text in said if parse_roles(text)) or said[-1]
    return Choice(columns=text, scale=scale or 1.0, unit=unit or "")


class Chooser:
    """Answers one file's reader with the user's choice or, if that is None, with a remembered one."""

    def __init__(self, path: Path, choice: Choice | None = None) -> None:
        self.choice = choice or Choice()
        self.is_recalled = False
        self.columns: list[Column] = []
        """Those of the file's first table, once its reader has come to them."""
        self._path, self._is_given = path, choice is not None

    def __call__(self, columns: list[Column]) -> dict[int, Role]:
        self.columns = self.columns or columns
        if self._is_given:
            return roles_in(self.choice.columns, columns, self._path)
        recalled = _recall().get(_key(columns))
        if recalled is None:
            return {}
        self.choice, self.is_recalled = recalled, True
        return roles_in(recalled.columns, columns, self._path)

    @property
    def notice(self) -> str:
        """Empty unless the choice was recalled."""
        if not self.is_recalled:
            return ""
        return (
            f"{self._path} is read as was chosen for earlier files with its headings "
            f"({option(**self.choice.changes)}). To read it as usual, {option('give', columns=AS_USUAL)}."
        )

    def remember(self) -> None:
        """A choice that changes nothing forgets the earlier one. Files with no headings are too alike."""
        if not (self._is_given and any(column.heading for column in self.columns)):
            return
        earlier, key = _recall(), _key(self.columns)
        choices = {headings: choice for headings, choice in earlier.items() if headings != key}
        if self.choice.changes:
            choices[key] = self.choice
        if choices != earlier:
            latest = {
                headings: each.model_dump() for headings, each in list(choices.items())[-MOST_REMEMBERED:]
            }
            with contextlib.suppress(OSError):  # The import itself has succeeded.
                replace_file(user_folder() / CHOICES_FILE, json.dumps(latest, indent=1).encode())


def _key(columns: list[Column]) -> str:
    return "\t".join(column.heading for column in columns)


def _recall() -> dict[str, Choice]:
    try:
        return TypeAdapter(dict[str, Choice]).validate_json((user_folder() / CHOICES_FILE).read_bytes())
    except (OSError, ValidationError):
        return {}
