"""XDF, as LabRecorder writes LSL's streams. Each stream has its own clock, and markers are timed on it."""

import io
import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.core.progress import Progress
from emgstudio.core.recording import Gap
from emgstudio.formats.importers.base import FileFormat, reading
from emgstudio.formats.importers.columns.kinds import ChannelHeader, says_emg
from emgstudio.formats.importers.events import label_text, rows_at, with_markers_at
from emgstudio.formats.importers.signals import Signal, tables_of
from emgstudio.formats.importers.table import Table, check_loadable

MAGIC = b"XDF:"
STREAM_HEADER, SAMPLES = 2, 3
MOST_CHANNELS = MOST_MARKERS = 10_000
# Wireless samples come in bursts, so only a longer silence is a loss.
BREAK_S, BREAK_SAMPLES = 0.25, 10
MARKER_STREAM = re.compile("marker|event|trigger|stim", re.IGNORECASE)
Stream = dict[str, Any]


class Xdf(FileFormat):
    title = "XDF"
    suffixes = (".xdf",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(MAGIC)

    def read(self, path: Path, progress: Progress) -> list[Table]:
        import pyxdf

        check_loadable(path)
        content = path.read_bytes()
        with reading(path, self.title, "pyxdf") as complaints:
            sound = _sound_length(content, path)
            file = io.BytesIO(content[:sound])
            streams, _ = pyxdf.load_xdf(
                file, jitter_break_threshold_seconds=BREAK_S, jitter_break_threshold_samples=BREAK_SAMPLES
            )
            progress(0.9, "Reading")
            tables = _tables([stream for stream in streams if len(stream["time_stamps"])], path)
        if complaints or sound < len(content):
            tables[0].warnings.append(f"{path} is cut off or damaged. What is sound in it was read.")
        return tables


def _sound_length(content: bytes, path: Path) -> int:
    """Up to the first chunk that is cut off or promises more than it holds, which pyxdf would believe."""
    if not content.startswith(MAGIC):
        raise ValueError("it does not begin like one")
    at, values, widths = len(MAGIC), 0, dict[bytes, int]()
    while (chunk := _counted(content, at)) and 2 <= chunk[1] <= len(content) - chunk[0]:
        start, length = chunk
        (tag,), stream = struct.unpack_from("<H", content, start), content[start + 2 : start + 6]
        if tag == STREAM_HEADER:
            stated = re.search(rb"<channel_count>\s*(\d{1,9})\s*<", content[start : start + length])
            widths[stream] = max(1, int(stated[1])) if stated else 0
            if not 0 < widths[stream] <= MOST_CHANNELS:
                break
        elif tag == SAMPLES:
            count = _counted(content, start + 6)
            if count is None or not 0 <= count[1] * widths.get(stream, length) <= length:
                break
            values += count[1] * widths.get(stream, 0)
        at = start + length
    check_loadable(path, values)
    return at


def _counted(content: bytes, at: int) -> tuple[int, int] | None:
    """Where a number of 1, 4 or 8 bytes ends, and its value."""
    if at >= len(content) or content[at] not in (1, 4, 8):
        return None
    end = at + 1 + content[at]
    return end, int.from_bytes(content[at + 1 : end], "little")


def _text(node: Any, *keys: str) -> str:
    """pyxdf gives each XML element as a list of its occurrences."""
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node.strip() if isinstance(node, str) else ""


def _is_irregular(stream: Stream) -> bool:
    return not float(_text(stream["info"], "nominal_srate") or 0)


def _is_of_markers(stream: Stream) -> bool:
    info = stream["info"]
    is_so_called = MARKER_STREAM.search(f"{_text(info, 'type')} {_text(info, 'name')}")
    return _text(info, "channel_format") == "string" or (_is_irregular(stream) and bool(is_so_called))


def _tables(streams: list[Stream], path: Path) -> list[Table]:
    of_markers = [stream for stream in streams if _is_of_markers(stream)]
    logs = [
        _text(stream["info"], "name") for stream in of_markers if len(stream["time_stamps"]) > MOST_MARKERS
    ]
    marks = [
        (" ".join(filter(None, map(label_text, values))), stamp)
        for stream in of_markers
        if len(stream["time_stamps"]) <= MOST_MARKERS
        for values, stamp in zip(stream["time_series"], stream["time_stamps"], strict=True)
    ]
    sampled = [stream for stream in streams if not _is_of_markers(stream)]
    names = [_text(stream["info"], "name") or "stream" for stream in sampled]
    by_name = {
        f"{name} #{number}" if names.count(name) > 1 else name: stream
        for number, (name, stream) in enumerate(zip(names, sampled, strict=True), 1)
    }
    signals = [signal for name, stream in by_name.items() for signal in _signals(stream, name)]
    tables = [_timed(table, by_name[table.part], marks, path) for table in tables_of(signals, path)]
    if logs:
        named = ", ".join(logs)
        tables[0].warnings.append(f"Left out {named} of {path}, a stream of over {MOST_MARKERS} markers.")
    return tables


def _signals(stream: Stream, name: str) -> list[Signal]:
    info, values = stream["info"], stream["time_series"]
    described = ((info.get("desc") or [None])[0] or {}).get("channels") or [None]
    channels = (described[0] or {}).get("channel") or []
    channels = channels if len(channels) == values.shape[1] else [{}] * values.shape[1]
    kind, rate_hz = _text(info, "type"), float(_text(info, "nominal_srate") or 0)
    signals = []
    for number, channel in enumerate(channels, 1):
        about = _text(channel, "type") or kind
        label = _text(channel, "label") or _text(channel, "name") or f"{about or name} {number}"
        stated = ChannelHeader(
            label, _text(channel, "unit"), "EMG" if says_emg(name) and about == kind else about
        )
        if _is_irregular(stream) and not says_emg(f"{name} {kind}"):
            stated = stated._replace(kind="other")
        signals.append(Signal(stated, values[:, number - 1], rate_hz, name))
    return signals


def _timed(table: Table, stream: Stream, marks: list[tuple[str, float]], path: Path) -> Table:
    """With its gaps, and with each marker at the sample that is nearest in time."""
    stamps, measured_hz = stream["time_stamps"], float(stream["info"]["effective_srate"])
    pauses_s = {row: stamps[row] - stamps[row - 1] for row, _ in stream["info"]["segments"][1:]}
    gaps = tuple(Gap.at(n, f"the stream pauses for {s:.3g} s") for n, s in pauses_s.items())
    if gaps:
        table.warnings.append(
            f"The stream {table.part} of {path} pauses in {len(gaps)} place(s), marked as gaps."
        )
    rising = np.maximum.accumulate(stamps)
    rows = zip(marks, rows_at([stamp for _, stamp in marks], rising), strict=True)
    table = with_markers_at(replace(table, gaps=gaps), [(text, row) for (text, _), row in rows if text], path)
    if table.rate_hz is None:
        return replace(table, time_problem=f"the stream {table.part} is irregular")
    if measured_hz and abs(measured_hz / table.rate_hz - 1) > 0.01:
        table.warnings.append(
            f"The stream {table.part} of {path} states {table.rate_hz:g} Hz, which is used, but has "
            f"{measured_hz:.5g} samples a second. Its rate is wrong, or samples were lost."
        )
    return replace(table, times_s=rising)
