"""Labelled windows: what a classifier is fitted to, and what a decoder keeps of them for top-ups."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emgstudio.dsp import Array

MOST_WINDOWS = 1500


@dataclass(frozen=True)
class Memory:
    measures: Array
    labels: NDArray[np.intp]
    repetitions: NDArray[np.intp]
    trials: NDArray[np.intp]

    def take(self, rows: NDArray[np.intp]) -> Memory:
        return Memory(self.measures[rows], self.labels[rows], self.repetitions[rows], self.trials[rows])

    def thinned(self) -> Memory:
        """Evenly spread windows, as many of each motion."""
        classes = [np.flatnonzero(self.labels == label) for label in np.unique(self.labels)]
        each = max(20, MOST_WINDOWS // len(classes))
        kept = [rows[np.linspace(0, len(rows) - 1, min(each, len(rows))).astype(int)] for rows in classes]
        return self.take(np.sort(np.concatenate(kept)))

    def joined(self, later: Memory) -> Memory:
        """The later windows count as further trials and repetitions."""
        return Memory(
            np.vstack([self.measures, later.measures]),
            np.concatenate([self.labels, later.labels]),
            np.concatenate([self.repetitions, later.repetitions + self.repetitions.max() + 1]),
            np.concatenate([self.trials, later.trials + self.trials.max() + 1]),
        )
