"""Tables with a row for each observation, as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from emgstudio.storage.files import spreadsheet_text

Row = dict[str, float | str | None]
"""By column. One that is left out is empty."""


class TidyTable(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Row]


def csv_text(columns: Sequence[str], rows: Iterable[Row]) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(map(spreadsheet_text, columns))
    table.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def csv_bytes(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    return csv_text(columns, rows).encode("utf-8-sig", errors="replace")  # Excel needs the mark to show µ.


def number(row: Row, column: str) -> float | None:
    value = row.get(column)
    return float(value) if isinstance(value, float | int) and math.isfinite(value) else None


def _cell(value: float | str | None) -> str:
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    return "" if value is None else spreadsheet_text(str(value))
