"""What a user has said of a file's columns, which is remembered for files with the same headings."""

import contextlib
import json
from pathlib import Path

from pydantic import Field, TypeAdapter, ValidationError

from emgstudio.formats.importers.roles import Column, Role, parse_roles, roles_in
from emgstudio.log import user_folder
from emgstudio.recording import Record
from emgstudio.storage.files import replace_file

MEMORY = "import-columns.json"
MOST_REMEMBERED = 200


class Choice(Record):
    columns: str = ""
    """As ``--columns`` takes it."""
    scale: float = Field(1.0, gt=0)
    """The EMG is multiplied by it."""
    unit: str = ""
    """Of the EMG, once it is scaled."""

    @property
    def flags(self) -> str:
        """As on a command line. Empty if it changes nothing."""
        given = {
            "--columns": self.columns if parse_roles(self.columns) else "",
            "--scale": f"{self.scale:.10g}" if self.scale != 1 else "",
            "--unit": self.unit,
        }
        return " ".join(f"{flag} {value}" for flag, value in given.items() if value)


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
            f"{self._path} is read as was chosen for earlier files with its headings ({self.choice.flags}). "
            "To read it as usual, give --columns auto."
        )

    def remember(self) -> None:
        """A choice that changes nothing forgets the earlier one. Files with no headings are too alike."""
        if not (self._is_given and any(column.heading for column in self.columns)):
            return
        earlier, key = _recall(), _key(self.columns)
        choices = {headings: choice for headings, choice in earlier.items() if headings != key}
        if self.choice.flags:
            choices[key] = self.choice
        if choices != earlier:
            latest = {
                headings: each.model_dump() for headings, each in list(choices.items())[-MOST_REMEMBERED:]
            }
            with contextlib.suppress(OSError):  # The import itself has succeeded.
                replace_file(user_folder() / MEMORY, json.dumps(latest, indent=1).encode())


def _key(columns: list[Column]) -> str:
    return "\t".join(column.heading for column in columns)


def _recall() -> dict[str, Choice]:
    try:
        return TypeAdapter(dict[str, Choice]).validate_json((user_folder() / MEMORY).read_bytes())
    except (OSError, ValidationError):
        return {}
