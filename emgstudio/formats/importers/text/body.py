"""The samples of a text file, read to a table as its layout says."""

import contextlib
from collections.abc import Iterator

import numpy as np

from emgstudio.formats.importers.labels import LabelRuns
from emgstudio.formats.importers.table import EmptyFileError, Table, check_width
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.pieces import Pieces
from emgstudio.formats.importers.text.rows import RowReader
from emgstudio.formats.importers.times import PacketCounter, TimeColumn, clock_seconds
from emgstudio.progress import Progress
from emgstudio.storage.blocks import Spool


def read_body(pieces: Pieces, head: Head, layout: Layout, progress: Progress) -> Table:
    check_width(head.path, len(layout.channels))
    if not layout.channels:
        raise EmptyFileError(head.path)
    reader, labels = RowReader(head, layout), LabelRuns(head.path, layout.exact_labels)
    times = TimeColumn(layout.time_heading, layout.time_unit_s, layout.time_is_clock)
    counter, rows = PacketCounter(), 0
    with contextlib.closing(Spool(len(layout.channels))) as spool:
        for text, line, is_last in _from_line(pieces, head.first_line, progress):
            columns = reader.read(text, line, is_last)
            block = np.column_stack([columns[index] for index in layout.channels])
            block[np.isinf(block)] = np.nan
            if not layout.ragged:
                rows += len(block)
            elif len(known := np.flatnonzero(~np.isnan(block).all(axis=1))):
                rows = spool.rows + 1 + int(known[-1])  # Its empty rows at the end are not lost samples.
            spool.add(block)
            if layout.counter is not None:
                counter.push(columns[layout.counter])
            if layout.time is not None:
                time = columns[layout.time]
                times.push(np.array([*map(clock_seconds, time)]) if layout.time_is_clock else time)
            if layout.motion is not None:
                labels.push(
                    columns[layout.motion], None if layout.repetition is None else columns[layout.repetition]
                )
        if not rows:
            raise EmptyFileError(head.path)
        samples = spool.samples()[:rows]
    timed_hz, problem = (None, "") if layout.time is None else times.rate()
    if layout.rate_hz and timed_hz and abs(timed_hz / layout.rate_hz - 1) > 0.01:
        layout.warnings.append(
            f"{head.path} states {layout.rate_hz:g} Hz, which is used, but its times give {timed_hz:g} Hz."
        )
    layout.warnings += [
        f"In {head.path}, the label '{a}' is read as '{b}'." for a, b in labels.merged.items()
    ]
    gaps = times.gaps() or counter.gaps()
    if gaps and not problem:
        layout.warnings.append(
            f"The time or count in {head.path} jumps in {len(gaps)} place(s), marked as gaps."
        )
    return Table(
        samples,
        tuple(layout.channels.values()),
        rate_hz=layout.rate_hz or timed_hz,
        time_problem=problem,
        trials=labels.trials(),
        gaps=gaps,
        warnings=layout.warnings,
        part=layout.part,
    )


def _from_line(pieces: Pieces, first_line: int, progress: Progress) -> Iterator[tuple[str, int, bool]]:
    """Each piece from that line on, with the number of its first line and whether it is the last."""
    line, held = 1, ("", first_line)
    for text, done in pieces:
        progress(done, "Reading")
        count = text.count("\n")
        if line < first_line:
            text = "".join(text.split("\n", first_line - line)[first_line - line :])
        if count and held[0]:
            yield *held, False
            held = ("", line)
        held = (held[0] + text, held[1] if held[0] else max(line, first_line))
        line += count
    yield *held, True
