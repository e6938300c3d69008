"""EDF and BDF files."""

import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.core.progress import Progress
from emgstudio.core.recording import Channel
from emgstudio.core.units import standard_unit
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.binary.bids import with_sidecars
from emgstudio.formats.importers.columns.kinds import (
    kind_of,
    named_channel,
    says_emg,
    with_spare_inputs_as_other,
    words_of,
)
from emgstudio.formats.importers.events import FileEvent, with_events
from emgstudio.formats.importers.table import EmptyFileError, Table, check_loadable

SIGNAL_HEADER_BYTES = 256
VERSIONS = (b"0       ", b"\xffBIOSEMI")


class Edf(FileFormat):
    title = "EDF and BDF"
    suffixes = (".edf", ".bdf")

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head[:8] in VERSIONS and b"\n" not in head[:SIGNAL_HEADER_BYTES]

    def read(self, path: Path, progress: Progress) -> list[Table]:
        """A table for each rate."""
        import edfio

        check_loadable(path)
        content = path.read_bytes()
        read: Any = edfio.read_bdf if content[:1] == b"\xff" else edfio.read_edf
        _check_header(content, path)
        try:
            with warnings.catch_warnings(record=True, action="always") as complaints:
                file = read(content, header_encoding="latin-1")
                tables = _tables(file, path, progress)
        except (ValueError, IndexError, ZeroDivisionError, OverflowError):
            raise EmgStudioError(
                f"{path} has a damaged header: a field has no valid value. Export it again."
            ) from None
        if any("data record" in str(each.message) for each in complaints or ()):
            tables[0].warnings.append(
                f"{path} is not as long as its header says. Its whole records were read."
            )
        return [with_sidecars(table, path) for table in tables]


def _check_header(content: bytes, path: Path) -> None:
    if not content:
        raise EmptyFileError(path)
    if content[:8] not in VERSIONS or len(content) < SIGNAL_HEADER_BYTES:
        raise EmgStudioError(f"{path} does not begin with the header of an EDF or BDF file.")
    try:
        length, signals = int(content[184:192]), int(content[252:256])
        fits = length == SIGNAL_HEADER_BYTES * (signals + 1) <= len(content) and float(content[244:252]) > 0
    except ValueError:
        fits = False
    if not fits:
        raise EmgStudioError(
            f"{path} has a damaged header: its length, record duration and number of signals do not fit "
            "together, as when its fields are shifted by a byte. Export it again."
        )


def _channel(signal: Any, name: str) -> Channel:
    """A label holds only 16 characters, so the transducer's type often says more."""
    unit = standard_unit(signal.physical_dimension)
    by_type = "emg" if "emg" in words_of(name) else kind_of(signal.transducer_type, unit)
    return named_channel(name, unit, kind_of(name, unit) if by_type == "emg" else by_type)


def _tables(file: Any, path: Path, progress: Progress) -> list[Table]:
    labels, seen = Counter(signal.label for signal in file.signals), Counter[str]()
    by_number, unnamed = dict[int, Channel](), []
    for number, signal in enumerate(file.signals, 1):
        label = signal.label.strip()
        seen[label] += 1
        name = f"{label} #{seen[label]}" if label and labels[signal.label] > 1 else label
        by_number[number] = _channel(signal, name or f"EMG {number}")
        if not (label or says_emg(signal.transducer_type)):
            unnamed.append(number)
    by_number, doubts = with_spare_inputs_as_other(by_number, unnamed)
    groups: dict[float, list[tuple[int, Any, Channel]]] = {}
    for number, signal in enumerate(file.signals, 1):
        rate_hz = float(f"{signal.sampling_frequency:.12g}")
        groups.setdefault(rate_hz, []).append((number, signal, by_number[number]))
    if not groups or not file.num_data_records or not max(groups) > 0:
        raise EmptyFileError(path)
    tables, remarks = [], list[str]()
    events = _annotations(file, path, remarks)
    for rate_hz in sorted(filter(None, groups), reverse=True):
        numbers, signals, channels = zip(*groups[rate_hz], strict=True)
        samples, notes = np.empty((len(signals[0].digital), len(signals))), []
        for column, signal in enumerate(signals):
            progress(column / len(signals), "Reading")
            samples[:, column] = signal.data
            is_unscaled = (
                signal.physical_min == signal.physical_max or signal.digital_min == signal.digital_max
            )
            if is_unscaled and any(channel.kind != "other" for channel in channels):
                notes.append(
                    f"Channel '{channels[column].name}' of {path} has no scale, and is read as counts."
                )
        table = Table(samples, channels, rate_hz, warnings=notes, part=f"{rate_hz:g} Hz", numbers=numbers)
        table = replace(table, doubts=tuple(doubt for doubt in doubts if doubt.number in numbers))
        tables.append(with_events(table, events, path))
    tables[0].warnings.extend(remarks)
    return tables


def _annotations(file: Any, path: Path, remarks: list[str]) -> list[FileEvent]:
    try:
        if not file.is_continuous:
            remarks.append(
                f"{path} has pauses between its records, which are read as one unbroken run. "
                "Any annotations are left out, as their times would be wrong."
            )
            return []
        return [FileEvent(text, onset, duration or 0.0) for onset, duration, text in file.annotations]
    except UnicodeDecodeError:
        remarks.append(f"The annotations of {path} are not UTF-8, as EDF+ requires, and were left out.")
        return []
