"""The parts of a report, as plain values. Only the template makes markup, and it escapes all text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from emgstudio.report.charts import Chart
from emgstudio.units import quantity


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar = "text"
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class ReportTable:
    kind: ClassVar = "table"
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    dense: bool = False
    """It has many columns of figures."""


def one_row(facts: dict[str, str], caption: str = "") -> ReportTable:
    """Each fact under its name."""
    return ReportTable(tuple(facts), [tuple(facts.values())], caption)


@dataclass(frozen=True)
class Confusion:
    kind: ClassVar = "confusion"
    motions: Sequence[str]
    shares: Sequence[Sequence[float]]


Element = Paragraph | ReportTable | Confusion | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Element] = field(default_factory=list)
    methods: str = ""
    """Its sentences for the closing paragraph."""


def figure(value: float | None, unit: str = "") -> str:
    """To three digits, or a dash."""
    return "–" if value is None or math.isnan(value) else quantity(value, unit, 3)


def listed(names: Sequence[str]) -> str:
    """As in a sentence: a, b and c."""
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
