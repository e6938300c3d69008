"""Arduino's serial monitor, which puts the time of day and an arrow before each line that a board prints."""

import re
from dataclasses import replace

from emgstudio.formats.importers.roles import Choose
from emgstudio.formats.importers.table import Table
from emgstudio.formats.importers.text.base import TextFormat
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.formats.importers.text.plain import plain_layout
from emgstudio.progress import Progress

STAMP = r'^"?\d\d:\d\d:\d\d[.,]\d+ -> '
STAMPED_VALUE = re.compile(r"[\d:.,]{9,}[\t;, ]+[-+]?\.?\d")
NAME = re.compile(r"(?<![\w.])([^\W\d][\w.]*) ?[:=] ?(?=[-\d.])")
"""Before each value, as the serial plotter wants it."""


class SerialMonitor(TextFormat):
    title = "Arduino serial monitor"
    suffixes = (".txt", ".log")
    mark = re.compile(STAMP, re.MULTILINE)

    def __init__(self) -> None:
        self._names: list[str] = []

    def read_text(self, text: Text, choose: Choose, progress: Progress) -> list[Table]:
        printed = re.findall(f"{STAMP}(.*\\d.*)", text.beginning[:50_000], re.MULTILINE) or [""]
        usual = printed[len(printed) // 2]
        self._names = NAME.findall(usual)
        bare = NAME.sub("", usual).strip()
        delimiter = next((mark for mark in "\t;, " if mark in bare), "\t")

        def as_table(piece: str) -> str:
            piece = piece.replace('"', "")
            return (NAME.sub("", piece) if self._names else piece).replace(" -> ", delimiter)

        return super().read_text(text.rewritten(as_table), choose, progress)

    def header_length(self, lines: list[str]) -> int | None:
        """A board may greet before it begins."""
        return next((number for number, line in enumerate(lines) if STAMPED_VALUE.match(line)), None)

    def layout(self, head: Head) -> Layout:
        above = [
            re.sub(r"^[\d:.]{9,}", "time", line) for line in head.above if not re.match(r"[\d:.]+\s*$", line)
        ]
        if len(self._names) == head.filled_width - 1:
            above.append((head.delimiter or " ").join(["time", *self._names]))
        elif head.filled_width == 2:  # One word above one value is as likely a greeting as a heading.
            above = [f"# {line}" for line in above] + ["#"]
        layout = plain_layout(replace(head, above=above))
        if head.above and re.search(r"\d\s*$", head.above[-1]) and (self._names or not any(layout.headings)):
            layout.warnings.append(
                f"The line before the samples of {head.path} is not like them, and was left out."
            )
        return layout
