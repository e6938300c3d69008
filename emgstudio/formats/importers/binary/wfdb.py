"""PhysioNet's WFDB records: a header of text, files of samples, and annotations.

It is read here because the wfdb package would bring pandas, matplotlib and a web client with it.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import HEAD_BYTES, FileFormat
from emgstudio.formats.importers.events import FileEvent
from emgstudio.formats.importers.kinds import ChannelHeader
from emgstudio.formats.importers.rates import Signal, tables_of
from emgstudio.formats.importers.table import MOST_TRIALS, Table, check_loadable
from emgstudio.progress import Progress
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
        by_line: dict[re.Match[str], NDArray[Any]] = {}
        for name in dict.fromkeys(line["file"] for line in described):
            lines = [line for line in described if line["file"] == name]
            columns = _stored(header.parent / name, lines, int(record["frames"] or 0), warnings)
            by_line |= dict(zip(lines, columns, strict=True))
        signals = [_signal(line, by_line[line], rate_hz) for line in described]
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


def _stored(path: Path, lines: list[re.Match[str]], frames: int, warnings: list[str]) -> list[NDArray[Any]]:
    """The counts of each signal in one file. A frame has one or more of each."""
    if not path.is_file():
        raise EmgStudioError(f"{path} is missing. It has the samples, and must be beside the .hea file.")
    coding, counts = CODINGS[lines[0]["format"]], [int(line["per_frame"] or 1) for line in lines]
    check_loadable(path, path.stat().st_size * 8 // coding.bits)
    values = _decoded(path.read_bytes()[int(lines[0]["offset"] or 0) :], coding)
    present = len(values) // sum(counts)
    if frames > present:
        warnings.append(f"{path} is shorter than its header says. What is there was read.")
    whole = values[: min(frames or present, present) * sum(counts)].reshape(-1, sum(counts))
    columns = [part.ravel() for part in np.split(whole, np.cumsum(counts)[:-1], axis=1)]
    for line, column in zip(lines, columns, strict=True):
        checksum = int(line["checksum"] or 0)
        if checksum and 0 < frames <= present and (int(column.sum()) - checksum) % 2**16:
            warnings.append(f"The samples in {path} do not add up to their checksum, and may be damaged.")
    return columns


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


def _signal(line: re.Match[str], counts: NDArray[Any], rate_hz: float | None) -> Signal:
    """The lowest count stands for a lost sample. One with no gain is not calibrated, and stays in counts."""
    gain, baseline = float(line["gain"] or 0), float(line["baseline"] or line["zero"] or 0)
    is_lost = counts == -(2 ** (CODINGS[line["format"]].bits - 1))
    with np.errstate(all="ignore"):
        values = np.where(is_lost, np.nan, (counts - baseline) / (gain or 1))
    stated = ChannelHeader(line["name"] or "", (line["unit"] or DEFAULT_UNIT) if gain else "counts")
    return Signal(stated, values, rate_hz and rate_hz * int(line["per_frame"] or 1))


def _annotations(path: Path, rate_hz: float | None) -> list[FileEvent]:
    """Each is a word of six bits of code and ten of time, which further words may extend or give a text."""
    if not (rate_hz and path.is_file()):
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
            events.append(FileEvent(str(code), sample / rate_hz))
    return [event for event in events if event.text != "0" and not event.text.startswith("## ")]
