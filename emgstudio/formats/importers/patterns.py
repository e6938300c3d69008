"""Patterns that take a trial's labels from its file's name."""

import re
from collections.abc import Sequence
from pathlib import Path

from emgstudio.errors import EmgStudioError

FIELDS = {"{rep}": r"(?P<rep>\d{1,9})", "{motion}": r"(?P<motion>[^/]+?)", "*": "[^/]*?"}
MOST_VARYING = 4


class Pattern:
    """One with a / also matches the folders above the file."""

    def __init__(self, text: str) -> None:
        parts = re.split(r"(\{[^{}]*\}|\*)", text)
        for part in parts:
            if part.startswith("{") and (part not in FIELDS or parts.count(part) > 1):
                raise EmgStudioError(
                    f"The pattern may hold {{motion}} and {{rep}} once each, "
                    f"and * for the rest; it has {part}."
                )
        self._depth = 1 + text.count("/")
        self._expression = re.compile("".join(FIELDS.get(p) or re.escape(p) for p in parts), re.IGNORECASE)

    def labels_of(self, file: Path) -> dict[str, str] | None:
        """None if it does not match."""
        match = self._expression.fullmatch("/".join(file.absolute().parts[-self._depth :]))
        return match.groupdict() if match else None


def suggest_patterns(files: Sequence[Path]) -> list[str]:
    """Each way to read the parts in which the names differ. Which is right, only the user knows."""
    names = [re.split(r"([\W_]+|(?<=[^\W\d_])(?=\d))", file.name) for file in files]
    in_folders = ["{motion}/*"] if len({file.parent.name for file in files}) > 1 else []
    if len({len(name) for name in names}) != 1:
        return in_folders
    parts = [set(values) for values in zip(*names, strict=True)]
    varying = [index for index, values in enumerate(parts) if len(values) > 1][:MOST_VARYING]
    numeric = [index for index in varying if all(value.isdecimal() for value in parts[index])]
    pairs: list[tuple[int, int | None]] = [
        (motion, repetition) for motion in varying[::-1] for repetition in numeric if motion != repetition
    ]
    suggestions = []
    for motion, repetition in pairs or [(index, None) for index in varying]:
        fields = {motion: "{motion}", repetition: "{rep}"}
        suggestions.append(
            "".join(fields.get(i) or ("*" if len(p) > 1 else min(p)) for i, p in enumerate(parts))
        )
    return suggestions + in_folders
