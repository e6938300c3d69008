"""Showing results: a few lines of text or a table for an object, and DataFrames for rows."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from emgstudio.core.recording import Channel

if TYPE_CHECKING:
    import pandas as pd

MOST_LISTED, LONGEST_LINE = 8, 160


class Printed:
    """Prints its facts, and offers only its public names to a notebook's completion."""

    _public: ClassVar[tuple[str, ...]]

    def _heading(self) -> str:
        raise NotImplementedError

    def _facts(self) -> dict[str, str]:
        """An empty one is left out."""
        raise NotImplementedError

    def __dir__(self) -> Iterable[str]:
        return [*self._public, *(name for name in super().__dir__() if name.startswith("_"))]

    def __repr__(self) -> str:
        facts = self._shown_facts()
        width = max(map(len, facts), default=0)
        lines = (f"  {name:{width}}  {fact}" for name, fact in facts.items())
        return "\n".join([_one_line(self._heading()), *lines])

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = [f'<tr><th colspan="2" {left}>{html.escape(_one_line(self._heading()))}</th></tr>']
        for name, fact in self._shown_facts().items():
            rows.append(f"<tr><th {left}>{name}</th><td {left}>{html.escape(fact)}</td></tr>")
        return f"<table>{''.join(rows)}</table>"

    def _shown_facts(self) -> dict[str, str]:
        return {name: _one_line(fact) for name, fact in self._facts().items() if fact}


def _one_line(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= LONGEST_LINE else text[: LONGEST_LINE - 3] + "..."


def listed(names: Iterable[str]) -> str:
    """Each once, and only the first few of many."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - MOST_LISTED} more" if len(distinct) > MOST_LISTED else ""
    return ", ".join(distinct[:MOST_LISTED]) + more


def label_shown(label: str) -> str:
    """In quotes if it could be taken for a number, which it is not."""
    return f"'{label}'" if label.lstrip("-").isdecimal() else label


def channels_text(channels: Sequence[Channel]) -> str:
    def named(channel: Channel) -> str:
        notes = ["" if channel.kind == "emg" else channel.kind, "excluded" if channel.excluded else ""]
        return f"{channel.name} ({', '.join(filter(None, notes))})" if any(notes) else channel.name

    emg = [channel for channel in channels if channel.kind == "emg"]
    kind = "envelopes" if emg and all(channel.envelope for channel in emg) else "EMG"
    units = listed(channel.unit for channel in emg if channel.unit)
    emg_first = sorted(channels, key=lambda channel: channel.kind != "emg")
    return f"{len(emg)} {kind}{f' in {units}' if units else ''}: {listed(map(named, emg_first))}"


def data_frame(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> "pd.DataFrame":
    """A cell that is empty in the command's table is NaN, so a column of numbers stays one of numbers."""
    import pandas as pd

    def cell(value: object) -> object:
        is_empty = value is None or value == "" or (isinstance(value, float) and math.isinf(value))
        return math.nan if is_empty else value

    return pd.DataFrame([[cell(row.get(name)) for name in columns] for row in rows], columns=list(columns))
