"""The samples of a text file, read to tables as its layout says."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from emgstudio.core.progress import Progress
from emgstudio.core.recording import Marker
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns.choice import Choose
from emgstudio.formats.importers.columns.doubts import doubt_warnings, with_doubts
from emgstudio.formats.importers.events import LabelRuns, MarkerColumn, check_count
from emgstudio.formats.importers.table import EmptyFileError, Table, check_width
from emgstudio.formats.importers.text.cells import BLANK, COMMENT, COMMENT_MARK
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Text
from emgstudio.formats.importers.text.rows import Columns, RowReader
from emgstudio.formats.importers.timing.clock import PacketCounter, TimeColumn, clock_seconds
from emgstudio.formats.importers.timing.rates import split_sparse
from emgstudio.storage.blocks import Spool


def read_body(text: Text, head: Head, layout: Layout, choose: Choose, progress: Progress) -> list[Table]:
    columns = layout.columns(head)
    roles = choose(columns)
    layout = layout.as_chosen(columns, roles)
    if not layout.channels:
        doubts = doubt_warnings(layout.doubts, head.path)
        raise EmgStudioError(" ".join([f"{head.path} has no column of samples.", *doubts]))
    layouts = layout.by_rate(head)
    reader, comments = RowReader(head, layouts), _Comments(head, layout)
    with contextlib.ExitStack() as stack:
        bodies = [stack.enter_context(contextlib.closing(_Body(head, each))) for each in layouts]
        for piece, line, is_last in _from_line(text, head.first_line, progress):
            cells = reader.read(comments.taken_from(piece, bodies[0].rows_read), line, is_last)
            for body in bodies:
                body.push(cells)
        tables = [body.table(comments.markers) for body in bodies if body.rows]
    if not tables:
        raise EmptyFileError(head.path)
    if len(tables) > 1:
        tables = [replace(table, part=f"rate {number}") for number, table in enumerate(tables, 1)]
    warnings = list(
        dict.fromkeys([*head.warnings, *layout.warnings, *reader.warnings(), *tables[0].warnings])
    )
    tables[0] = replace(tables[0], doubts=tuple(layout.doubts), warnings=warnings)
    return [with_doubts(each, columns, roles) for table in tables for each in split_sparse(table)]


class _Comments:
    """LabChart's, which may come with no header to announce them. They become markers of their rows."""

    def __init__(self, head: Head, layout: Layout) -> None:
        self.markers: list[Marker] = []
        self._head, self._layout = head, layout

    def taken_from(self, text: str, row: int) -> str:
        """The text without them. It begins at that ``row`` of the samples."""
        if "#" not in text:
            return text
        lines, head, counted = text.split("\n"), self._head, 0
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
                self.markers += [Marker(sample=row, text=each.strip(BLANK)) for each in comments]
        check_count(len(self.markers), head.path)
        return "\n".join(lines)


class _Body:
    """Collects the columns that share a clock."""

    def __init__(self, head: Head, layout: Layout) -> None:
        check_width(head.path, sum(channel.kind != "other" for channel in layout.channels.values()))
        self.rows_read = 0
        self._head, self._layout = head, layout
        self._labels = LabelRuns(head.path, layout.exact_labels)
        self._is_clock = layout.time is not None and head.is_clock(layout.time)
        self._times = TimeColumn(layout.time_heading, layout.time_unit_s, self._is_clock)
        self._counter, self._spool = PacketCounter(), Spool(len(layout.channels))
        self._markers = {index: MarkerColumn(head.path) for index in layout.markers}
        self._emg = [place for place, each in enumerate(layout.channels.values()) if each.kind == "emg"]

    @property
    def rows(self) -> int:
        return self._spool.rows

    def push(self, columns: Columns) -> None:
        layout = self._layout
        block = np.column_stack([columns[index] for index in layout.channels])
        block[np.isinf(block)] = np.nan
        self._keep(block)
        if layout.counter is not None:
            self._counter.push(columns[layout.counter])
        if layout.time is not None:
            times = columns[layout.time]
            if self._is_clock:
                times = np.array([clock_seconds(cell) for cell in times])
            self._times.push(times, block[:, self._emg])
        labels = (layout.motion, layout.repetition, layout.position)
        motions, repetitions, positions = (None if index is None else columns[index] for index in labels)
        self._labels.push(motions, repetitions, [columns[index] for index in layout.details], positions)
        for index, markers in self._markers.items():
            markers.push(columns[index])

    def _keep(self, block: Array) -> None:
        """In a ragged file, empty rows are lost samples only if the channels go on after them."""
        held_back, filled = self.rows_read - self.rows, len(block)
        self.rows_read += len(block)
        if self._layout.ragged:
            filled = 1 + int(np.flatnonzero(np.isfinite(block).any(axis=1)).max(initial=-1))
        if filled:
            self._spool.add(np.full((held_back, block.shape[1]), np.nan))
            self._spool.add(block[:filled])

    def table(self, comments: list[Marker]) -> Table:
        layout, path = self._layout, self._head.path
        markers = [*comments, *(each for column in self._markers.values() for each in column.markers)]
        table = Table(
            self._spool.samples(),
            tuple(layout.channels.values()),
            layout.rate_hz,
            trials=self._labels.trials(),
            positions=self._labels.positions(),
            warnings=self._labels.warnings(),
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
