"""A file's events: those that last become trials, and the others markers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emgstudio.dsp import Array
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
    spans, markers, left_out = [], [], Counter[str]()
    rate_hz, length = table.rate_hz, len(table.samples)
    for text, onset_s, duration_s in events:
        if rate_hz is None:
            left_out["cannot be placed, as it states no rate"] += 1
        elif not -0.5 <= onset_s * rate_hz <= length:
            left_out["lie outside its samples"] += 1
        elif duration_s and text.upper().startswith("BAD"):
            left_out["mark stretches as BAD. Their samples are read like any others"] += 1
        else:
            start, stop = round(onset_s * rate_hz), round(min(length, (onset_s + duration_s) * rate_hz))
            if text and duration_s and start < stop:
                spans.append((text, start, stop))
            else:
                markers.append(Marker(sample=start, text=text))
    warnings = [f"Left out {count} event(s) of {path} that {why}." for why, count in left_out.items()]
    return replace(
        table,
        trials=(*table.trials, *_trials(spans)),
        markers=tuple(sorted((*table.markers, *markers), key=lambda marker: marker.sample)),
        event_warnings=(*table.event_warnings, *warnings),
    )


def with_markers_at(table: Table, rows: Sequence[tuple[str, float]], path: Path) -> Table:
    """Each has its text and its row, so the table needs no rate."""
    placed = with_events(replace(table, rate_hz=1.0), [FileEvent(text, row) for text, row in rows], path)
    return replace(placed, rate_hz=table.rate_hz)


def rows_at(times_s: Sequence[float], stamps_s: Array) -> list[float]:
    """Where the times fall among rows with these rising stamps. Up to a step outside them still counts."""
    step_s = float(np.ptp(stamps_s)) / max(1, len(stamps_s) - 1)
    edges = np.r_[stamps_s[0] - step_s, stamps_s, stamps_s[-1] + step_s]
    return list(np.interp(times_s, edges, np.arange(-1, len(stamps_s) + 1), right=np.inf))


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
