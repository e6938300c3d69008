"""Columns of motions and repetitions as trials, and columns of events as markers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.events import check_count
from emgstudio.formats.importers.table import MOST_TRIALS
from emgstudio.recording import REST, Marker, Trial, TrialKind
from emgstudio.storage.files import from_spreadsheet_text

UNLABELLED = {"", "nan", "n/a", "na", "#n/a"}
CALIBRATION_LABELS = {"rest": REST, "mvc": "maximum"}


def label_text(value: object) -> str:
    text = from_spreadsheet_text(str(value).strip())
    return "" if text.casefold() in UNLABELLED else re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def _changed(column: NDArray[Any]) -> NDArray[np.bool_]:
    """True of the first row, and of each that differs from the one before."""
    known = np.nan_to_num(column, nan=-1) if column.dtype.kind == "f" else column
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


class LabelRuns:
    """A trial for each run of rows with the same motion and repetition. An empty motion is unlabelled."""

    def __init__(self, path: Path, exact: bool = True) -> None:
        """Unless ``exact``, spellings that differ only in case are one motion."""
        self._path, self._exact = path, exact
        self._merged: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        self._runs: list[tuple[int, str, str, tuple[str, ...]]] = []
        self._rows = 0

    def push(
        self,
        motions: NDArray[Any],
        repetitions: NDArray[Any] | None = None,
        details: Sequence[NDArray[Any]] = (),
    ) -> None:
        """``details``: the columns of kind, target and number in our own export."""
        changed = _changed(motions) if repetitions is None else _changed(motions) | _changed(repetitions)
        for column in details:
            changed |= _changed(column)
        for row in np.flatnonzero(changed).tolist():
            repetition = "" if repetitions is None else label_text(repetitions[row])
            labels = self._motion(motions[row]), repetition, tuple(label_text(each[row]) for each in details)
            if not self._runs or self._runs[-1][1:] != labels:
                self._runs.append((self._rows + row, *labels))
            if len(self._runs) > 2 * MOST_TRIALS:
                raise EmgStudioError(
                    f"The labels in {self._path} make over {MOST_TRIALS} trials. "
                    "If that column is a signal, say so with --columns."
                )
        self._rows += len(motions)

    def _motion(self, value: object) -> str:
        text = label_text(value)
        key = text if self._exact else unicodedata.normalize("NFKC", text).casefold().rstrip(".")
        first = self._spellings.setdefault(key, text)
        if first != text:
            self._merged[text] = first
        return first

    def warnings(self) -> list[str]:
        return [f"In {self._path}, the label '{a}' is read as '{b}'." for a, b in self._merged.items()]

    def trials(self) -> tuple[Trial, ...]:
        """Where the file numbers no repetition, a motion's runs are counted."""
        trials, seen = [], Counter[str]()
        stops = [*(start for start, *_ in self._runs[1:]), self._rows]
        for (start, label, repetition, details), stop in zip(self._runs, stops, strict=False):
            kind, target = _kind_and_target(details)
            if motion := label or CALIBRATION_LABELS.get(kind, ""):
                seen[motion] += 1
                number = re.fullmatch(r"\D*(\d{1,9})", repetition)
                counted = int(number[1]) if number else seen[motion]
                trials.append(
                    Trial(kind=kind, motion=motion, repetition=counted, start=start, stop=stop, target=target)
                )
        return tuple(trials)
