"""The analog channels and events of a C3D file.

It is read here because ezc3d ends the whole process on some damaged files. The tests check the two against
each other.
"""

from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.progress import Progress
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.binary.c3d_parameters import BLOCK_BYTES, DEC, INTEL, MIPS, Parameters
from emgstudio.formats.importers.columns.kinds import ChannelHeader, kind_of
from emgstudio.formats.importers.events import FileEvent
from emgstudio.formats.importers.signals import Signal, tables_of
from emgstudio.formats.importers.table import EmptyFileError, NoSamplesError, Table, check_loadable

T = TypeVar("T")
KEY = 0x50
LAST_FRAME = 2**16 - 1
DEFAULT_UNIT = "V"
# The header's events, by byte: a key if their labels have four letters, their count, times and labels.
EVENT_KEY_AT, EVENT_TIMES_AT, EVENT_LABELS_AT = 298, 304, 396
FOUR_LETTERS, MOST_HEADER_EVENTS = 12345, 18


class C3d(FileFormat):
    title = "C3D"
    suffixes = (".c3d",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        processor = BLOCK_BYTES * (head[0] - 1) + 3 if head else -1
        is_keyed = 3 < processor < len(head) and head[1] == KEY and b"\0" in head[:24]
        return is_keyed and head[processor] in (INTEL, DEC, MIPS)

    def read(self, path: Path, progress: Progress) -> list[Table]:
        check_loadable(path)
        content, warnings = path.read_bytes(), list[str]()
        try:
            with np.errstate(all="ignore"):
                signals, events = _read(content, path, warnings)
        except (ValueError, IndexError, OverflowError, ZeroDivisionError) as error:
            cause = "its header is cut off" if isinstance(error, IndexError) else error
            raise EmgStudioError(f"{path} is not a whole C3D file ({cause}).") from None
        tables = tables_of(signals, path, events)
        tables[0].warnings.extend(warnings)
        return tables


def _read(content: bytes, path: Path, warnings: list[str]) -> tuple[list[Signal], list[FileEvent]]:
    if content[1] != KEY:
        raise ValueError("it does not begin like one")
    parameters = Parameters(content)
    _, points, analogs, first, last, _, _, _, block, per_frame = parameters.integers(0, 10).tolist()
    point_scale, frame_hz = (float(parameters.floats(at, 1)[0]) for at in (12, 20))
    # The header only repeats the parameters, and some programs fill it in carelessly.
    used, analog_hz, point_hz = (
        _padded(parameters.numbers(name), 1, 0.0)[0] for name in ("ANALOG:USED", "ANALOG:RATE", "POINT:RATE")
    )
    ratio = analog_hz / point_hz if point_hz > 0 else 0.0
    if used > 0 and ratio >= 1 and abs(ratio - round(ratio)) < 0.01:
        per_frame = round(ratio)
        analogs, frame_hz = int(used) * per_frame, analog_hz / per_frame
    if not analogs or not per_frame:
        raise NoSamplesError(f"{path} has no analog channels, and so no EMG.")
    if analogs % per_frame or block < 2:
        raise ValueError("its counts of analog samples do not fit together")
    start, frame_values = BLOCK_BYTES * (block - 1), 4 * points + analogs
    is_float, is_unsigned = point_scale < 0, parameters.texts("ANALOG:FORMAT") == ["UNSIGNED"]
    present = max(0, len(content) - start) // (frame_values * (4 if is_float else 2))
    first, frames = _frames(parameters, first, last, present)
    if frames > present:
        warnings.append(f"{path} is shorter than its header says. Its whole frames were read.")
    count = min(frames, present) * frame_values
    if count <= 0:
        raise EmptyFileError(path)
    check_loadable(path, count // frame_values * analogs)
    stored = (
        parameters.floats(start, count) if is_float else parameters.integers(start, count, not is_unsigned)
    )
    stored = stored.reshape(-1, frame_values)[:, 4 * points :].reshape(-1, analogs // per_frame)
    rate_hz = float(f"{frame_hz * per_frame:.7g}")
    events = _events(parameters)
    events += [each for each in _header_events(parameters) if not _repeats(each, events, rate_hz)]
    events = [FileEvent(each.text, each.onset_s - (first - 1) / frame_hz) for each in events]
    return _signals(parameters, stored, rate_hz, is_unsigned), events


def _frames(parameters: Parameters, first: int, last: int, present: int) -> tuple[int, int]:
    """The first and their number. The header's 16 bits cannot count those of a long recording."""
    if first <= last < LAST_FRAME:
        return first, last - first + 1
    ends = [parameters.numbers(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    if all(len(words) == 2 for words in ends):
        first, last = (int(low + 2**16 * high) for low, high in ends)
        return first, last - first + 1
    stated = max([0, *parameters.numbers("POINT:LONG_FRAMES"), *parameters.numbers("POINT:FRAMES")])
    is_believable = stated > LAST_FRAME or (stated and last < first)
    return first, int(stated) if is_believable else present


def _padded(values: list[T], count: int, default: T) -> list[T]:
    return [*values, *[default] * count][:count]


def _signals(parameters: Parameters, stored: NDArray[Any], rate_hz: float, is_unsigned: bool) -> list[Signal]:
    count = stored.shape[1]
    labels, units, descriptions = (
        _padded(parameters.texts(f"ANALOG:{name}"), count, "") for name in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    offsets = _padded(parameters.numbers("ANALOG:OFFSET", signed=not is_unsigned), count, 0.0)
    scales = _padded(parameters.numbers("ANALOG:SCALE"), count, 1.0)
    (overall,) = _padded(parameters.numbers("ANALOG:GEN_SCALE"), 1, 1.0)
    has_plates = any(parameters.numbers("FORCE_PLATFORM:USED"))
    of_plates = parameters.numbers("FORCE_PLATFORM:CHANNEL") if has_plates else []
    signals = []
    for index in range(count):
        stated = ChannelHeader(labels[index], units[index] or DEFAULT_UNIT, descriptions[index])
        if index + 1 in of_plates and kind_of(stated.name, stated.unit) == "emg":
            stated = stated._replace(kind="other")
        values = (stored[:, index].astype(float) - offsets[index]) * scales[index] * overall
        signals.append(Signal(stated, values, rate_hz))
    return signals


def _events(parameters: Parameters) -> list[FileEvent]:
    """Each is timed in minutes and seconds from the first frame that was captured."""
    times = parameters.numbers("EVENT:TIMES")
    (count,) = _padded(parameters.numbers("EVENT:USED"), 1, len(times) // 2)
    contexts, labels = (
        _padded(parameters.texts(f"EVENT:{name}"), len(times), "") for name in ("CONTEXTS", "LABELS")
    )
    return [
        FileEvent(f"{context} {label}".removeprefix("General").strip(), 60 * minutes + seconds)
        for context, label, minutes, seconds in zip(contexts, labels, times[::2], times[1::2], strict=False)
    ][: int(count)]


def _header_events(parameters: Parameters) -> list[FileEvent]:
    """Where older programs keep them."""
    key, count = parameters.integers(EVENT_KEY_AT, 2).tolist()
    if count > MOST_HEADER_EVENTS:  # These bytes were never filled in.
        return []
    length = 4 if key == FOUR_LETTERS else 2
    return [
        FileEvent(parameters.text(EVENT_LABELS_AT + length * index, length) or f"Event {index + 1}", onset_s)
        for index, onset_s in enumerate(parameters.floats(EVENT_TIMES_AT, count).tolist())
    ]


def _repeats(event: FileEvent, others: list[FileEvent], rate_hz: float) -> bool:
    """Some programs write an event in both places, with its label cut short in the header."""
    return any(event.text in each.text and abs(event.onset_s - each.onset_s) * rate_hz < 1 for each in others)
