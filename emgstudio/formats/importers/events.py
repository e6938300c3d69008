"""A file's events: those that last become trials, and the others markers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.table import MOST_TRIALS, Table
from emgstudio.recording import Marker, Trial


class FileEvent(NamedTuple):
    text: str
    onset_s: float
    """From the first sample."""
    duration_s: float = 0.0


def check_count(events: int, path: Path) -> None:
    if events > MOST_TRIALS:
        raise EmgStudioError(f"{path} has over {MOST_TRIALS} events or markers. Split it.")


def with_events(table: Table, events: Sequence[FileEvent], path: Path) -> Table:
    check_count(len(events), path)
    if not events or table.rate_hz is None:
        return table
    spans, markers, outside, length = [], [], 0, len(table.samples)
    for text, onset_s, duration_s in events:
        if not -0.5 <= onset_s * table.rate_hz <= length:
            outside += 1
            continue
        start = round(onset_s * table.rate_hz)
        stop = round(min(length, (onset_s + duration_s) * table.rate_hz))
        if not duration_s:
            markers.append(Marker(sample=start, text=text))
        elif not text.upper().startswith("BAD"):
            spans.append((text, start, stop))
    warnings = [f"Left out {outside} event(s) of {path} that lie outside its samples."] if outside else []
    markers.sort(key=lambda marker: marker.sample)
    return replace(
        table,
        trials=(*table.trials, *_trials(spans)),
        markers=(*table.markers, *markers),
        warnings=table.warnings + warnings,
    )


def trials_from_markers(table: Table) -> tuple[Trial, ...]:
    """From each marker to the next, or to the end."""
    markers = sorted(table.markers, key=lambda marker: marker.sample)
    stops = [*(marker.sample for marker in markers[1:]), len(table.samples)]
    return _trials([(marker.text, marker.sample, stop) for marker, stop in zip(markers, stops, strict=True)])


def _trials(spans: list[tuple[str, int, int]]) -> tuple[Trial, ...]:
    """Of those that have a motion and a length. Each motion's are counted as its repetitions."""
    trials, seen = [], Counter[str]()
    for motion, start, stop in spans:
        if motion and start < stop:
            seen[motion] += 1
            trials.append(Trial(motion=motion, repetition=seen[motion], start=start, stop=stop))
    return tuple(trials)
