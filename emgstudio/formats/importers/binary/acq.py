"""BIOPAC's .acq files, from AcqKnowledge and the Student Lab."""

import math
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgstudio.core.progress import Progress
from emgstudio.core.recording import Gap
from emgstudio.formats.importers.base import FileFormat, reading
from emgstudio.formats.importers.columns.kinds import ChannelHeader
from emgstudio.formats.importers.events import FileEvent
from emgstudio.formats.importers.signals import Signal, tables_of
from emgstudio.formats.importers.table import Table, check_loadable

REVISIONS = range(30, 300)
LONGEST_CYCLE = 2**16
FEWEST_MARKER_BYTES = 20
NEW_SEGMENT = "apnd"
INDEX_RANGE = 2**32


class Acq(FileFormat):
    title = "BIOPAC .acq"
    suffixes = (".acq",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        """It has no signature, but begins with a revision, a header's length and a count of channels."""
        beginnings = (struct.unpack(f"{order}2xiih", head[:12].ljust(12)) for order in "<>")
        return any(
            revision in REVISIONS and 100 < length < 100_000 and 0 < channels < 1000
            for revision, length, channels in beginnings
        )

    def read(self, path: Path, progress: Progress) -> list[Table]:
        from bioread import headers
        from bioread.reader import Reader

        # Its message about a journal that it can do without names this, which version 2025.5.2 lacks.
        if not hasattr(headers.JournalHeader, "EXPECTED_TAG_VALUE_HEX"):
            headers.JournalHeader.EXPECTED_TAG_VALUE_HEX = ""
        check_loadable(path)
        with reading(path, self.title, "bioread"), path.open("rb") as file:
            _check(Reader.read_headers(file).datafile, path)
            progress(0.1, "Reading")
            reader = Reader.read(file)
            content, end = reader.datafile, reader.data_start_offset + reader.data_length
            signals = [
                Signal(ChannelHeader(channel.name, channel.units), channel.data, channel.samples_per_second)
                for channel in content.channels
            ]
            early = _samples_early(content)
            events, joins_s = _events(content, early)
        tables = [replace(table, gaps=_joins(table, joins_s)) for table in tables_of(signals, path, events)]
        if content.event_markers is None and path.stat().st_size > end + FEWEST_MARKER_BYTES:
            tables[0].warnings.append(f"The markers of {path} are cut off or damaged, and were left out.")
        if early:
            tables[0].warnings.append(
                f"The first segment of {path} is marked before its first sample, so all markers are moved "
                f"{early / content.samples_per_second:g} s later. Check them."
            )
        return tables


def _samples_early(content: Any) -> int:
    """AcqKnowledge 5 may shift all markers of a compressed file. Those below zero wrap round in 32 bits."""
    first = next(iter(content.event_markers or []), None)
    if first is None or first.type_code != NEW_SEGMENT or first.sample_index < INDEX_RANGE // 2:
        return 0
    return int(INDEX_RANGE - first.sample_index)


def _events(content: Any, early: int) -> tuple[list[FileEvent], list[float]]:
    """And the times at which a recording that was stopped went on."""
    events, joins_s = [], []
    for marker in content.event_markers or []:
        onset_s = (marker.sample_index + early) % INDEX_RANGE / content.samples_per_second
        if marker.type_code == NEW_SEGMENT:
            joins_s.append(onset_s)
        # Every recording begins with a marker of its first segment, which says nothing.
        if marker.type_code != NEW_SEGMENT or onset_s > 0:
            events.append(FileEvent(marker.text or (marker.type if marker.type_code else ""), onset_s))
    return events, joins_s


def _check(headers: Any, path: Path) -> None:
    """bioread believes the header, and sets memory aside for all that it promises."""
    if headers is None:
        raise ValueError("its header is cut off or damaged")
    check_loadable(path, sum(channel.point_count for channel in headers.channels))
    dividers = [channel.frequency_divider for channel in headers.channels]
    if min(dividers) < 1 or math.lcm(*dividers) > LONGEST_CYCLE:
        raise ValueError("its channels' rates are damaged")
    if not headers.is_compressed and sum(each.data_length for each in headers.channels) > path.stat().st_size:
        raise ValueError("it is shorter than its header says")


def _joins(table: Table, times_s: list[float]) -> tuple[Gap, ...]:
    samples = (round(time * (table.rate_hz or 0)) for time in times_s if math.isfinite(time))
    return tuple(
        Gap.at(sample, "a new segment begins") for sample in samples if 0 < sample < len(table.samples)
    )
