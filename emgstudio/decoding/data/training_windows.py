"""Labelled windows: what a classifier is fitted to, and what a decoder keeps of them for recalibrations."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from emgstudio.dsp import Array

MOST_WINDOWS = 1500
LEAST_OF_A_VISIT = 20
# Visits before these are remembered as one.
MOST_VISITS = 6
# Each repetition of a motion at the latest visit counts this many times as much as all earlier visits.
LATEST_WEIGHT = 2


@dataclass(frozen=True, kw_only=True)
class TrainingWindows:
    """One row a window."""

    measures: Array
    labels: NDArray[np.intp]
    repetitions: NDArray[np.intp]
    trials: NDArray[np.intp]
    transitional: NDArray[np.bool_]
    """It holds a contraction's onset or, if it is of rest, its offset."""
    visits: NDArray[np.intp]
    """0 for the training, then one more for each recalibration."""

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "TrainingWindows":
        return TrainingWindows(**{name: column[rows] for name, column in vars(self).items()})

    def thinned(self) -> "TrainingWindows":
        """Evenly spread windows: as many of each motion and, within a motion, of each visit."""
        labels, visits, kept = np.unique(self.labels), self.visits.copy(), []
        for label in labels:
            own = self.labels == label
            visits[own] = np.maximum(visits[own], np.unique(visits[own])[-MOST_VISITS:][0])
            remembered = np.unique(visits[own])
            each = max(LEAST_OF_A_VISIT, MOST_WINDOWS // (len(labels) * len(remembered)))
            for visit in remembered:
                rows = np.flatnonzero(own & (visits == visit))
                kept.append(evenly(rows, min(each, len(rows))))
        return replace(self, visits=visits).take(np.sort(np.concatenate(kept)))

    def joined(self, later: "TrainingWindows") -> "TrainingWindows":
        """The later windows count as further trials and repetitions, of a further visit."""
        return TrainingWindows(
            measures=np.vstack([self.measures, later.measures]),
            labels=np.concatenate([self.labels, later.labels]),
            repetitions=np.concatenate([self.repetitions, later.repetitions + self.repetitions.max() + 1]),
            trials=np.concatenate([self.trials, later.trials + self.trials.max() + 1]),
            transitional=np.concatenate([self.transitional, later.transitional]),
            visits=np.concatenate([self.visits, later.visits + self.visits.max() + 1]),
        )

    @property
    def latest(self) -> NDArray[np.bool_]:
        """The windows of the last visit at which their motion was made."""
        last = np.zeros(self.labels.max() + 1, np.intp)
        np.maximum.at(last, self.labels, self.visits)
        return np.asarray(self.visits == last[self.labels])

    def weighted(self) -> "TrainingWindows":
        """For a refit that keeps what the last recalibration made of each motion."""
        return self.favouring(self.latest)

    def favouring(self, today: NDArray[np.bool_]) -> "TrainingWindows":
        """With windows repeated or thinned, so that today's have their weight in each motion."""
        rows = []
        for label in np.unique(self.labels):
            earlier, fresh = (np.flatnonzero(part & (self.labels == label)) for part in (~today, today))
            if len(earlier) and len(fresh):
                repetitions = len(np.unique(self.repetitions[fresh]))
                fresh = evenly(fresh, max(LATEST_WEIGHT * len(earlier), min(len(fresh), 10)))
                earlier = evenly(earlier, math.ceil(len(earlier) / repetitions))
            rows += [earlier, fresh]
        return self.take(np.sort(np.concatenate(rows)))


def evenly(rows: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    """Evenly spread, and repeated if there are too few."""
    return rows.take(np.linspace(0, len(rows) - 1, count, dtype=np.intp))
