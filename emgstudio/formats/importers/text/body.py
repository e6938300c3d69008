"""The samples of a text file, read to tables as its layout says."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.doubts import doubt_warnings, with_doubts
from emgstudio.formats.importers.events import check_count
from emgstudio.formats.importers.labels import LabelRuns, MarkerColumn
from emgstudio.formats.importers.rates import left_out_warning, split_sparse
from emgstudio.formats.importers.roles import Choose
from emgstudio.formats.importers.table import EmptyFileError, Table, check_width
from emgstudio.formats.importers.text.cells import BLANK, COMMENT, COMMENT_MARK
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.formats.importers.text.rows import RowReader
from emgstudio.formats.importers.time_steps import PacketCounter
from emgstudio.formats.importers.times import TimeColumn, clock_seconds
from emgstudio.progress import Progress
from emgstudio.recording import Marker
from emgstudio.storage.blocks import Spool


def read_body(text: Text, head: Head, layout: Layout, choose: Choose, progress: Progress) -> list[Table]:
    columns = layout.columns(head)
    roles = choose(columns)
    layout = layout.as_chosen(columns, roles)
    if not layout.channels:
        doubts = doubt_warnings(layout.doubts, head.path)
        raise EmgStudioError(" ".join([f"{head.path} has no column of samples.", *doubts]))
    with contextlib.ExitStack() as stack:
        bodies = [
            stack.enter_context(contextlib.closing(_Body(head, each))) for each in _wanted(layout, head)
        ]
        for piece, line, is_last in _from_line(text, head.first_line, progress):
            for body in bodies:
                body.push(piece, line, is_last)
        tables = [body.table() for body in bodies if body.rows]
    if not tables:
        raise EmptyFileError(head.path)
    if len(tables) > 1:
        tables = [replace(table, part=f"rate {number}") for number, table in enumerate(tables, 1)]
    warnings = list(dict.fromkeys([*head.warnings, *layout.warnings, *tables[0].warnings]))
    tables[0] = replace(tables[0], doubts=tuple(layout.doubts), warnings=warnings)
    return [with_doubts(each, columns, roles) for table in tables for each in split_sparse(table)]


def _wanted(layout: Layout, head: Head) -> list[Layout]:
    """Sensors at other rates are most of some files, and would only be left out afterwards."""
    layouts = layout.by_rate(head)
    kinds = [{channel.kind for channel in each.channels.values()} for each in layouts]
    if not any("emg" in each for each in kinds):
        return layouts
    unwanted = [each for each, its in zip(layouts, kinds, strict=True) if its == {"other"}]
    if left_out := [channel for each in unwanted for channel in each.channels.values()]:
        layout.warnings.append(left_out_warning(left_out, head.path))
    return [each for each in layouts if each not in unwanted]


class _Body:
    """Collects the columns that share a clock."""

    def __init__(self, head: Head, layout: Layout) -> None:
        check_width(head.path, sum(channel.kind != "other" for channel in layout.channels.values()))
        self.rows = 0
        self._head, self._layout = head, layout
        self._reader, self._labels = RowReader(head, layout), LabelRuns(head.path, layout.exact_labels)
        self._is_clock = layout.time is not None and head.is_clock(layout.time)
        self._times = TimeColumn(layout.time_heading, layout.time_unit_s, self._is_clock)
        self._counter, self._spool = PacketCounter(), Spool(len(layout.channels))
        self._markers = {index: MarkerColumn(head.path) for index in layout.markers}
        self._comments: list[Marker] = []
        self._emg = [place for place, each in enumerate(layout.channels.values()) if each.kind == "emg"]

    def push(self, text: str, line: int, is_last: bool) -> None:
        layout = self._layout
        if "#" in text:
            text = self._without_comments(text)
        columns = self._reader.read(text, line, is_last)
        block = np.column_stack([columns[index] for index in layout.channels])
        if not layout.ragged:
            self.rows += len(block)
        elif len(known := np.flatnonzero(np.isfinite(block).any(axis=1))):
            # Its empty rows at the end are not lost samples.
            self.rows = self._spool.rows + 1 + int(known[-1])
        block[np.isinf(block)] = np.nan
        self._spool.add(block)
        if layout.counter is not None:
            self._counter.push(columns[layout.counter])
        if layout.time is not None:
            times = columns[layout.time]
            if self._is_clock:
                times = np.array([clock_seconds(cell) for cell in times])
            self._times.push(times, block[:, self._emg])
        if layout.motion is not None:
            repetitions = None if layout.repetition is None else columns[layout.repetition]
            self._labels.push(columns[layout.motion], repetitions, [columns[i] for i in layout.details])
        for index, markers in self._markers.items():
            markers.push(columns[index])

    def _without_comments(self, text: str) -> str:
        """LabChart's, which may come with no header to announce them. They become markers of their rows."""
        lines, head = text.split("\n"), self._head
        row, counted = self._spool.rows, 0
        for index in [index for index, line in enumerate(lines) if "#" in line]:
            row += sum(bool(line.strip(BLANK)) for line in lines[counted:index])
            if COMMENT.match(lines[index]):  # The whole line is a remark, and no row.
                counted = index + 1
                continue
            counted = index
            start, *comments = COMMENT_MARK.split(lines[index])
            is_past_the_cells = self._layout.commented or len(lines[index].split(head.delimiter)) > head.width
            if comments and is_past_the_cells:
                cells = start.rstrip('" ').split(head.delimiter)[: head.width]
                lines[index] = (head.delimiter or " ").join(cells)
                self._comments += [Marker(sample=row, text=each.strip(BLANK)) for each in comments]
        check_count(len(self._comments), head.path)
        return "\n".join(lines)

    def table(self) -> Table:
        layout, path = self._layout, self._head.path
        markers = [*self._comments, *(each for column in self._markers.values() for each in column.markers)]
        table = Table(
            self._spool.samples()[: self.rows],
            tuple(layout.channels.values()),
            layout.rate_hz,
            trials=self._labels.trials(),
            warnings=[*self._reader.warnings(), *self._labels.warnings()],
            markers=tuple(sorted((m for m in markers if m.sample <= self.rows), key=lambda m: m.sample)),
            numbers=tuple(index + 1 for index in layout.channels),
        )
        if layout.time is not None:
            table = self._times.timed(table, path)
        if not table.gaps and (gaps := self._counter.gaps()):
            warning = f"The count of packets in {path} jumps in {len(gaps)} place(s), marked as gaps."
            table = replace(table, gaps=gaps, warnings=[*table.warnings, warning])
        return table

    def close(self) -> None:
        self._spool.close()


def _from_line(whole: Text, first_line: int, progress: Progress) -> Iterator[tuple[str, int, bool]]:
    """Each piece from that line on, with the number of its first line and whether it is the last."""
    line, held = whole.first_line, ("", first_line)
    for text, done in whole:
        progress(done, "Reading")
        count = text.count("\n")
        if line < first_line:
            text = "".join(text.split("\n", first_line - line)[first_line - line :])
        if count and held[0] and text.strip():
            yield *held, False
            held = ("", line)
        held = (held[0] + text, held[1] if held[0] else max(line, first_line))
        line += count
    yield *held, True
