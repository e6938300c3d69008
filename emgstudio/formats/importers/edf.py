"""EDF and BDF files."""

import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.bids import with_sidecars
from emgstudio.formats.importers.columns import kind_of, named_channel, standard_unit, words_of
from emgstudio.formats.importers.table import (
    MOST_LOADED_BYTES,
    EmptyFileError,
    Table,
    check_size,
    check_width,
)
from emgstudio.progress import Progress
from emgstudio.recording import MIN_RATE_HZ, Channel, Trial

SIGNAL_HEADER_BYTES = 256


class Edf(FileFormat):
    title = "EDF and BDF"
    suffixes = (".edf", ".bdf")

    def read(self, path: Path, progress: Progress) -> list[Table]:
        """A table for each rate that EMG has."""
        import edfio

        check_size(path, path.stat().st_size, MOST_LOADED_BYTES)
        content = path.read_bytes()
        read: Any = edfio.read_bdf if content[:1] == b"\xff" else edfio.read_edf
        _check_header(content, path)
        try:
            with warnings.catch_warnings(record=True, action="always") as complaints:
                file = read(content, header_encoding="latin-1")
                tables = _tables(file, path, progress)
        except (ValueError, IndexError, ZeroDivisionError, OverflowError) as error:
            raise EmgStudioError(f"{path} has a damaged header: {error}.") from None
        if any("data record" in str(each.message) for each in complaints or ()):
            tables[0].warnings.append(
                f"{path} is not as long as its header says. Its whole records were read."
            )
        return [with_sidecars(table, path) for table in tables]


def _check_header(content: bytes, path: Path) -> None:
    if not content:
        raise EmptyFileError(path)
    if content[:8] not in (b"0       ", b"\xffBIOSEMI") or len(content) < SIGNAL_HEADER_BYTES:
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
    unit = standard_unit(signal.physical_dimension.strip())
    by_type = "emg" if "emg" in words_of(name) else kind_of(signal.transducer_type, unit)
    return named_channel(name, unit, kind_of(name, unit) if by_type == "emg" else by_type)


def _tables(file: Any, path: Path, progress: Progress) -> list[Table]:
    groups: dict[float, list[tuple[Any, Channel]]] = {}
    labels, seen = Counter(signal.label for signal in file.signals), Counter[str]()
    for number, signal in enumerate(file.signals, 1):
        seen[signal.label] += 1
        name = f"{signal.label} #{seen[signal.label]}" if labels[signal.label] > 1 else signal.label
        rate_hz = float(f"{signal.sampling_frequency:.12g}")
        groups.setdefault(rate_hz, []).append((signal, _channel(signal, name.strip() or f"EMG {number}")))
    if not groups or not file.num_data_records:
        raise EmptyFileError(path)
    rates = [
        rate
        for rate, group in groups.items()
        if rate >= MIN_RATE_HZ and any(c.kind == "emg" for _, c in group)
    ] or [max(groups)]
    tables, remarks = [], list[str]()
    annotations = _annotations(file, path, remarks)
    for rate_hz in sorted(rates, reverse=True):
        signals, channels = zip(*groups[rate_hz], strict=True)
        check_width(path, len(channels))
        samples, notes = np.empty((len(signals[0].digital), len(signals))), []
        for column, signal in enumerate(signals):
            progress(column / len(signals), "Reading")
            samples[:, column] = signal.data
            if signal.physical_min == signal.physical_max or signal.digital_min == signal.digital_max:
                notes.append(
                    f"Channel '{channels[column].name}' of {path} has no scale, and is read as counts."
                )
        trials = _trials(annotations, rate_hz, len(samples))
        tables.append(
            Table(samples, channels, rate_hz, trials=trials, warnings=notes, part=f"{rate_hz:g} Hz")
        )
    if others := len(file.signals) - sum(len(table.channels) for table in tables):
        tables[0].warnings.append(
            f"Left out {others} channel(s) of {path} that are not EMG and have another rate."
        )
    tables[0].warnings.extend(remarks)
    return tables


def _annotations(file: Any, path: Path, remarks: list[str]) -> list[Any]:
    try:
        if not file.is_continuous:
            remarks.append(f"{path} has pauses between its records, which are read as one unbroken run.")
            return []  # Their times would be wrong.
        annotations = list(file.annotations)
    except UnicodeDecodeError:
        remarks.append(f"The annotations of {path} are not UTF-8, as EDF+ requires, and were left out.")
        return []
    if instants := sum(not annotation.duration for annotation in annotations):
        remarks.append(f"{instants} annotation(s) of {path} have no duration, and so make no trial.")
    return annotations


def _trials(annotations: Any, rate_hz: float, length: int) -> tuple[Trial, ...]:
    """Of the annotations that last."""
    trials, seen = [], Counter[str]()
    for onset, duration, text in annotations:
        start, stop = round(onset * rate_hz), min(length, round((onset + (duration or 0)) * rate_hz))
        if text and 0 <= start < stop and not text.upper().startswith("BAD"):
            seen[text] += 1
            trials.append(Trial(motion=text, repetition=seen[text], start=start, stop=stop))
    return tuple(trials)
