"""Sections as one self-contained HTML file."""

from collections.abc import Set
from datetime import datetime

import jinja2

from emgstudio.bundled import RESOURCES
from emgstudio.recording import STAND_INS
from emgstudio.report.document import Section
from emgstudio.version import __version__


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
    written = f"{datetime.now():%Y-%m-%d %H:%M}, by EMG Studio {__version__}"
    return environment.from_string((RESOURCES / "report.html").read_text(encoding="utf-8")).render(
        title=title,
        facts={name: value for name, value in (facts | {"Report written": written}).items() if value},
        stand_ins=sorted(origins & STAND_INS),
        whom=whom,
        one_page=one_page,
        problems=problems,
        sections=[section for section in sections if section.blocks],
        methods=" ".join(section.methods for section in sections if section.methods),
    )
