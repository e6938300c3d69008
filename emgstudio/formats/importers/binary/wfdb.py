"""PhysioNet's WFDB records: a header of text, files of samples, and annotations.

It is read here because the wfdb package would bring pandas, matplotlib and a web client with it.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.progress import Progress
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import HEAD_BYTES, FileFormat
from emgstudio.formats.importers.columns.kinds import ChannelHeader
from emgstudio.formats.importers.events import FileEvent
from emgstudio.formats.importers.signals import Signal, tables_of
from emgstudio.formats.importers.table import MOST_STREAMED_BYTES, MOST_TRIALS, Table, check_size
from emgstudio.storage.blocks import BLOCK_VALUES
from emgstudio.storage.files import decode_text

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
RECORD = re.compile(
    rf"\S+?(?P<segments>/\d+)?\s+(?P<signals>\d+)(?:\s+(?P<rate>{NUMBER})\S*(?:\s+(?P<frames>\d+))?.*)?"
)
SIGNAL = re.compile(
    r"(?P<file>[^\s/\\:]+)\s+(?P<format>\d+)(?:x(?P<per_frame>[1-9]\d{0,3}))?(?::(?P<skew>\d+))?(?:\+(?P<offset>\d+))?"
    rf"(?:\s+(?P<gain>{NUMBER})(?:\((?P<baseline>-?\d+)\))?(?:/(?P<unit>\S+))?"
    r"(?:\s+\d+(?:\s+(?P<zero>-?\d+)(?:\s+-?\d+(?:\s+(?P<checksum>-?\d+)(?:\s+\d+(?:\s+(?P<name>.+))?)?)?)?)?)?)?"
)
MOST_HEADER_BYTES = 16 * HEAD_BYTES
DEFAULT_UNIT = "mV"
SKIP, NUM, SUB, CHN, AUX = range(59, 64)


class Coding(NamedTuple):
    bits: int
    dtype: str = ""
    """Empty for those that are packed in threes of bytes."""
    bias: int = 0


CODINGS = {
    "16": Coding(16, "<i2"),
    "24": Coding(24),
    "32": Coding(32, "<i4"),
    "61": Coding(16, ">i2"),
    "80": Coding(8, "u1", 2**7),
    "160": Coding(16, "<u2", 2**15),
    "212": Coding(12),
}


class Wfdb(FileFormat):
    title = "WFDB"
    suffixes = (".hea",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        """The header, or the samples that a header of the same name describes."""
        header = path.with_suffix(".hea")
        return path.suffix.lower() == ".hea" or (header.is_file() and path in cls.companions(header))

    @classmethod
    def companions(cls, path: Path) -> list[Path]:
        with path.open("rb") as file:
            lines = file.read(MOST_HEADER_BYTES).decode("latin-1").splitlines()
        return [path.parent / found["file"] for found in map(SIGNAL.match, lines[1:]) if found]

    def read(self, path: Path, progress: Progress) -> list[Table]:
        header = path if path.suffix.lower() == ".hea" else path.with_suffix(".hea")
        record, described = _header(header)
        rate_hz = float(record["rate"]) if record["rate"] else None
        warnings: list[str] = []
        by_line: dict[re.Match[str], Signal] = {}
        for name in dict.fromkeys(line["file"] for line in described):
            lines = [line for line in described if line["file"] == name]
            file = _SampleFile(header.parent / name, lines, int(record["frames"] or 0))
            warnings += file.warnings(progress)
            by_line |= {
                line: _signal(line, file, index, rate_hz, progress) for index, line in enumerate(lines)
            }
        signals = [by_line[line] for line in described]
        tables = tables_of(signals, path, _annotations(header.with_suffix(".atr"), rate_hz))
        tables[0].warnings.extend(dict.fromkeys(warnings))
        return tables


def _header(path: Path) -> tuple[re.Match[str], list[re.Match[str]]]:
    with path.open("rb") as file:
        text = decode_text(file.read(MOST_HEADER_BYTES), path)
    first, *lines = [line.strip() for line in text.split("\n") if line.strip()[:1] not in ("", "#")] or [""]
    record = RECORD.fullmatch(first)
    if record and record["segments"]:
        raise EmgStudioError(f"{path} only lists the segments of a WFDB record. Import their own .hea files.")
    signals = list(filter(None, map(SIGNAL.fullmatch, lines)))
    if not (record and signals and len(signals) == len(lines) == int(record["signals"])):
        raise EmgStudioError(
            f"{path} is not a whole WFDB header: it needs a line for the record and each signal."
        )
    for line in signals:
        if line["format"] not in CODINGS or int(line["skew"] or 0):
            raise EmgStudioError(
                f"{path} has a skewed signal, or one in WFDB's format {line['format']}, which cannot be "
                "read. Convert it to format 16 with WFDB's xform."
            )
    return record, signals


class _SampleFile:
    """Read a stretch at a time, as a record may last for days. A frame has some counts of each signal."""

    def __init__(self, path: Path, lines: list[re.Match[str]], stated_frames: int) -> None:
        if not path.is_file():
            raise EmgStudioError(f"{path} is missing. It has the samples, and must be beside the .hea file.")
        size = path.stat().st_size
        check_size(path, size, MOST_STREAMED_BYTES)
        self.coding = CODINGS[lines[0]["format"]]
        self.per_frame = [int(line["per_frame"] or 1) for line in lines]
        self._path, self._lines, self._stated_frames = path, lines, stated_frames
        self._offset, self._width = int(lines[0]["offset"] or 0), sum(self.per_frame)
        present = max(0, size - self._offset) * 8 // self.coding.bits // self._width
        self.frames = min(stated_frames or present, present)
        self._last: tuple[range, list[NDArray[np.int64]]] | None = None

    def counts(self, frames: range) -> list[NDArray[np.int64]]:
        """Of each signal. They ask in turn, so the last stretch is kept."""
        if self._last is None or self._last[0] != frames:
            first, count, bits = frames.start * self._width, len(frames) * self._width, self.coding.bits
            early = first % 2  # Two values may share a byte.
            with self._path.open("rb") as file:
                file.seek(self._offset + (first - early) * bits // 8)
                values = _decoded(file.read(math.ceil((early + count) * bits / 8)), self.coding)
            whole = values[early : early + count].reshape(-1, self._width)
            self._last = frames, [part.ravel() for part in np.split(whole, np.cumsum(self.per_frame)[:-1], 1)]
        return self._last[1]

    def warnings(self, progress: Progress) -> list[str]:
        if self._stated_frames > self.frames:
            return [f"{self._path} is shorter than its header says. What is there was read."]
        stated = [int(line["checksum"] or 0) for line in self._lines]
        if not (self._stated_frames and any(stated)):
            return []
        sums, step = np.zeros(len(stated), np.int64), max(1, BLOCK_VALUES // self._width)
        for start in range(0, self.frames, step):
            progress(start / self.frames, "Checking")
            sums += [counts.sum() for counts in self.counts(range(start, min(start + step, self.frames)))]
        if any(own and (total - own) % 2**16 for own, total in zip(stated, sums.tolist(), strict=True)):
            return [f"The samples in {self._path} do not add up to their checksum, and may be damaged."]
        return []


@dataclass(frozen=True)
class _Values:
    """One signal of a file, in its unit. The lowest count stands for a lost sample."""

    file: _SampleFile
    index: int
    baseline: float
    gain: float
    progress: Progress

    def __len__(self) -> int:
        return self.file.frames * self.file.per_frame[self.index]

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        (start, stop, _), per_frame = rows.indices(len(self)), self.file.per_frame[self.index]
        self.progress(start / max(1, len(self)), "Reading")
        frames = range(start // per_frame, math.ceil(stop / per_frame))
        counts = self.file.counts(frames)[self.index][start % per_frame :][: stop - start]
        is_lost = counts == -(2 ** (self.file.coding.bits - 1))
        with np.errstate(all="ignore"):
            return np.where(is_lost, np.nan, (counts - self.baseline) / self.gain)


def _decoded(content: bytes, coding: Coding) -> NDArray[np.int64]:
    count = len(content) * 8 // coding.bits
    if coding.dtype:
        return np.frombuffer(content, coding.dtype, count).astype(np.int64) - coding.bias
    whole_threes = content + bytes(-len(content) % 3)
    low, middle, high = np.frombuffer(whole_threes, "u1").astype(np.int64).reshape(-1, 3).T
    if coding.bits == 24:
        values = low | middle << 8 | high << 16
    else:
        values = np.column_stack([low | (middle & 0x0F) << 8, high | (middle & 0xF0) << 4]).ravel()
    sign = 2 ** (coding.bits - 1)
    signed: NDArray[np.int64] = (values[:count] ^ sign) - sign
    return signed


def _signal(
    line: re.Match[str], file: _SampleFile, index: int, rate_hz: float | None, progress: Progress
) -> Signal:
    """One with no gain is not calibrated, and stays in counts."""
    gain, baseline = float(line["gain"] or 0), float(line["baseline"] or line["zero"] or 0)
    values = _Values(file, index, baseline, gain or 1, progress)
    stated = ChannelHeader(line["name"] or "", (line["unit"] or DEFAULT_UNIT) if gain else "counts")
    return Signal(stated, values, rate_hz and rate_hz * int(line["per_frame"] or 1))


def _annotations(path: Path, rate_hz: float | None) -> list[FileEvent]:
    """Each is a word of six bits of code and ten of time, which further words may extend or give a text."""
    if not path.is_file():
        return []
    with path.open("rb") as file:
        content = file.read(200 * MOST_TRIALS)
    events: list[FileEvent] = []
    at = sample = 0
    while word := int.from_bytes(content[at : at + 2], "little"):
        code, value = divmod(word, 2**10)
        at += 2
        if code == SKIP:
            sample += int.from_bytes(content[at + 2 : at + 4] + content[at : at + 2], "little", signed=True)
            at += 4
        elif code == AUX:
            if events:
                events[-1] = events[-1]._replace(text=content[at : at + value].decode("latin-1").strip("\0 "))
            at += value + value % 2
        elif code not in (NUM, SUB, CHN):
            sample += value
            events.append(FileEvent(str(code), sample / (rate_hz or 1)))
    return [event for event in events if event.text != "0" and not event.text.startswith("## ")]
