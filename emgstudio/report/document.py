"""The parts of a report as plain values, and the one self-contained HTML page that they make."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from datetime import datetime
from typing import ClassVar

import jinja2

from emgstudio.core.folders import RESOURCES
from emgstudio.core.recording import STAND_INS
from emgstudio.core.units import quantity
from emgstudio.report.charts import Chart
from emgstudio.version import __version__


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


@dataclass(frozen=True)
class Blanks:
    """Lines to fill in with a pen, side by side."""

    kind: ClassVar = "blanks"
    captions: Sequence[str]


Element = Paragraph | ReportTable | Confusion | Chart | Blanks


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


def dated(facts: dict[str, str]) -> dict[str, str]:
    """Those that are known, and when the report was written."""
    written = f"{datetime.now():%Y-%m-%d %H:%M}, by EMG Studio {__version__}"
    return {name: value for name, value in (facts | {"Report written": written}).items() if value}


def stand_in_warnings(origins: Set[str], whom: str) -> list[str]:
    return [
        f"The signal was {origin}, not recorded from {whom}."
        + (" Its figures say nothing of real accuracy." if origin == "simulated" else "")
        for origin in sorted(origins & STAND_INS)
    ]


def render(
    title: str,
    facts: dict[str, str],
    origins: Set[str],
    problems: list[str],
    sections: list[Section],
    whom: str = "this participant",
    one_page: bool = False,
) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string((RESOURCES / "report.html").read_text(encoding="utf-8")).render(
        title=title,
        facts=dated(facts),
        one_page=one_page,
        problems=[*stand_in_warnings(origins, whom), *problems],
        sections=[section for section in sections if section.blocks],
        methods=" ".join(section.methods for section in sections if section.methods),
    )
