"""Trials and markers, from a file's events or from its columns of labels.

An event that lasts becomes a trial, and any other a marker.
"""

import bisect
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.options import option
from emgstudio.core.positions import position_named
from emgstudio.core.recording import REST, Marker, Trial, TrialKind
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.table import MOST_TRIALS, Role, Table
from emgstudio.storage.files import from_spreadsheet_text

UNLABELLED = {"", "nan", "n/a", "na", "#n/a"}
CALIBRATION_LABELS = {"rest": REST, "mvc": "maximum"}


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


def in_positions(trials: Sequence[Trial], positions: Sequence[Marker]) -> tuple[Trial, ...]:
    """Each trial with its position, and cut wherever that changes."""
    if not positions:
        return tuple(trials)
    rows, parts = [each.sample for each in positions], []
    for trial in trials:
        first, last = bisect.bisect_right(rows, trial.start), bisect.bisect_left(rows, trial.stop)
        edges = [trial.start, *rows[first:last], trial.stop]
        for place, (start, stop) in enumerate(itertools.pairwise(edges), first - 1):
            position = positions[place].text if place >= 0 else ""
            parts.append(trial.model_copy(update={"start": start, "stop": stop, "position": position}))
    return tuple(parts)


def label_text(value: object) -> str:
    text = from_spreadsheet_text(str(value).strip())
    if re.fullmatch(r"-?\d\.\d+e\+0\d", text, re.IGNORECASE) and float(text).is_integer():
        return str(int(float(text)))  # As numpy and MATLAB write a whole number.
    return "" if text.casefold() in UNLABELLED else re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def _changed(column: NDArray[Any]) -> NDArray[np.bool_]:
    """True of the first row, and of each that differs from the one before."""
    known = np.nan_to_num(column, nan=-np.inf) if column.dtype.kind == "f" else column
    changed = np.ones(len(column), bool)
    changed[1:] = known[1:] != known[:-1]
    return changed


def _kind_and_target(details: tuple[str, ...]) -> tuple[TrialKind, float | None]:
    """Cells that someone has typed over leave it a plain cue."""
    kind, target, *_ = (*details, "", "")
    is_number = re.fullmatch(r"\d{1,3}([.,]\d+)?", target)
    known: TrialKind = next((each for each in get_args(TrialKind) if each == kind), "motion")
    return known, float(target.replace(",", ".")) if is_number else None


class MarkerColumn:
    """A marker wherever the column turns to something other than nothing or zero."""

    def __init__(self, path: Path) -> None:
        self.markers: list[Marker] = []
        self._path, self._rows, self._last = path, 0, ""

    def push(self, cells: NDArray[Any]) -> None:
        for row in np.flatnonzero(_changed(cells)).tolist():
            text = label_text(cells[row])
            if text not in ("", "0", self._last):
                self.markers.append(Marker(sample=self._rows + row, text=text))
                check_count(len(self.markers), self._path)
            self._last = text
        self._rows += len(cells)


def markers_in(cells: NDArray[Any], path: Path) -> list[Marker]:
    """Of a whole column."""
    column = MarkerColumn(path)
    column.push(cells)
    return column.markers


class _Labels(NamedTuple):
    motion: str
    repetition: str
    position: str
    details: tuple[str, ...]


class LabelRuns:
    """A trial for each run of rows with the same labels. An empty motion is unlabelled."""

    def __init__(self, path: Path, exact: bool = True) -> None:
        """Unless ``exact``, spellings that differ only in case are one label."""
        self._path, self._exact = path, exact
        self._merged: dict[str, str] = {}
        self._spellings: dict[tuple[Role, str], str] = {}
        self._runs: list[tuple[int, _Labels]] = []
        self._rows = 0

    def push(
        self,
        motions: NDArray[Any] | None,
        repetitions: NDArray[Any] | None = None,
        details: Sequence[NDArray[Any]] = (),
        positions: NDArray[Any] | None = None,
    ) -> None:
        """``details``: the columns of kind, target and number in our own export."""
        if motions is None and positions is None:
            return
        columns = (motions, repetitions, positions, *details)
        changed = np.any([_changed(column) for column in columns if column is not None], axis=0)
        for row in np.flatnonzero(changed).tolist():
            motion, repetition, position, *more = ("" if c is None else label_text(c[row]) for c in columns)
            position = self._spelt("position", position_named(position))
            labels = _Labels(self._spelt("motion", motion), repetition, position, tuple(more))
            if not self._runs or self._runs[-1][1] != labels:
                self._runs.append((self._rows + row, labels))
            if len(self._runs) > 2 * MOST_TRIALS:
                raise EmgStudioError(
                    f"The labels in {self._path} make over {MOST_TRIALS} trials. "
                    f"If that column is a signal, say so {option('with', columns=...)}."
                )
        self._rows += len(changed)

    def _spelt(self, role: Role, text: str) -> str:
        key = text if self._exact else unicodedata.normalize("NFKC", text).casefold().rstrip(".")
        first = self._spellings.setdefault((role, key), text)
        if first != text:
            self._merged[text] = first
        return first

    def warnings(self) -> list[str]:
        return [f"In {self._path}, the label '{a}' is read as '{b}'." for a, b in self._merged.items()]

    def positions(self) -> tuple[Marker, ...]:
        """Where each begins. Empty if no row has one."""
        firsts = [next(runs) for _, runs in itertools.groupby(self._runs, lambda run: run[1].position)]
        changes = tuple(Marker(sample=start, text=labels.position) for start, labels in firsts)
        return changes if any(change.text for change in changes) else ()

    def trials(self) -> tuple[Trial, ...]:
        """Where the file numbers no repetition, a motion's runs are counted."""
        trials, seen = [], Counter[str]()
        stops = [*(start for start, _ in self._runs[1:]), self._rows]
        for (start, (label, repetition, _, details)), stop in zip(self._runs, stops, strict=False):
            kind, target = _kind_and_target(details)
            if motion := label or CALIBRATION_LABELS.get(kind, ""):
                seen[motion] += 1
                number = re.fullmatch(r"\D*(\d{1,9})", repetition)
                counted = int(number[1]) if number else seen[motion]
                trials.append(
                    Trial(kind=kind, motion=motion, repetition=counted, start=start, stop=stop, target=target)
                )
        return in_positions(trials, self.positions())
