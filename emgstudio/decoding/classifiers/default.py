"""The default classifier.

It learns from the trials, and from how they would look at another effort, with the armband a little turned
or, once it has seen a second visit, with the electrodes in better or worse contact. Envelopes are
always learned in that way too, as the arm's position changes them much as the contact does.
"""

from dataclasses import dataclass, fields, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.progress import Progress
from emgstudio.decoding.classifiers.base import Arrays, Classifier, TrainingSet
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import PowerFeatures
from emgstudio.dsp.features.default import LevelTrendFeatures
from emgstudio.models._tied_classes import TiedClasses

EFFORT_GAINS = (0.5, 1.5)
CONTACT_GAIN = 1.3
SHIFTS = (-1.0, -0.5, 0.5, 1.0)
# On a smaller ring, half an electrode is more than an armband slips.
LEAST_RING = 6
# The variants are worked out for every so many windows: their neighbours are near copies.
EFFORT_STRIDE, SHIFT_STRIDE, SLIP_STRIDE = 8, 3, 6
CONTACT_WINDOWS = 8


@dataclass(frozen=True, kw_only=True)
class Allowance:
    """How much change to expect. A weight is a variant's share of the covariance."""

    shrinkage: float
    """The weight of the shrinkage target, in windows for each feature: more data, less shrinkage."""
    effort_weight: float
    contact_weight: float
    slip_weight: float
    slip_cost: float
    """Of the centres for a ring that has slipped by half an electrode."""
    onset_repeats: int = 2
    """How often an onset's windows count in their class. They are few, and decide how soon it starts."""
    pause_cost: float = 5.0
    """Of rest that was learned between cues. What lingers there would make it claim weak contractions."""


class _ClassModel:
    """One class's centres, and the weighted deviations that make its covariance.

    Each centre has a cost: -2 ln of its prior, against the main centre's.
    """

    def __init__(self, data: TrainingSet, rows: NDArray[np.intp]) -> None:
        self.data, self.rows = data, rows
        self.mean = data.vectors[rows].mean(axis=0)
        self.centres = [(self.mean, 0.0)]
        self.deviations = [(data.vectors[rows] - self.mean, 1.0)]

    def change(self, rows: NDArray[np.intp], measures: Array) -> Array:
        """How far these windows move if they have other measures."""
        return self.data.features.transform(measures) - self.data.vectors[rows]

    def scatter(self) -> Array:
        """Rows whose outer products sum to the covariance."""
        return np.vstack([part * np.sqrt(weight / len(part)) for part, weight in self.deviations])


class DefaultClassifier(Classifier):
    title = "Default"
    features = "default"
    tolerates_shift = True
    learns_transitions = True

    one_visit: ClassVar[Allowance] = Allowance(
        shrinkage=2.0, effort_weight=0.1, contact_weight=0.0, slip_weight=0.0, slip_cost=12.0
    )
    many_visits: ClassVar[Allowance] = Allowance(
        shrinkage=6.0, effort_weight=0.25, contact_weight=0.4, slip_weight=0.05, slip_cost=4.0
    )
    envelopes: ClassVar[Allowance] = replace(one_visit, contact_weight=0.7, onset_repeats=0, pause_cost=2.0)
    """Each level changes with the arm's position. That makes motions broad, and onsets would add to it."""
    own_share: ClassVar[float] = 0.45
    """How much of a class's covariance, along the discriminating directions, is its own."""
    principal_axes: ClassVar[int] = 20
    sub_centres: ClassVar[int] = 6
    """Novelty is measured from the nearest of this many clusters in each class."""
    transition_cost: ClassVar[float] = 2.0
    shift_cost: ClassVar[float] = 4.0
    shift_spread: ClassVar[float] = 0.1
    """With shift tolerance: the weight, in the covariance, of the distance between the centres."""

    def __init__(self, model: TiedClasses) -> None:
        self._model = model

    @classmethod
    def fit(cls, data: TrainingSet, progress: Progress) -> Self:
        allowance = cls.many_visits if data.spans_visits else cls.one_visit
        if isinstance(data.features, LevelTrendFeatures):
            allowance = cls.envelopes
        classes = [cls._describe(data, label, allowance) for label in range(data.labels.max() + 1)]
        means = np.array([[centre for centre, _ in each.centres] for each in classes])
        costs = np.array([[cost for _, cost in each.centres] for each in classes])
        if data.at_rest.any() and data.transitional.any():
            costs[data.labels[data.at_rest][0]] += allowance.pause_cost
        prior_windows = allowance.shrinkage * data.vectors.shape[1]
        share = prior_windows / (prior_windows + len(data.vectors))
        scatter = [each.scatter() for each in classes]
        model = TiedClasses.fit(means, costs, scatter, share, cls.own_share, cls.principal_axes)
        return cls(model.with_sub_centres([data.vectors[each.rows] for each in classes], cls.sub_centres))

    @classmethod
    def _describe(cls, data: TrainingSet, label: int, allowance: Allowance) -> _ClassModel:
        own, features = data.labels == label, data.features
        onsets = own & data.transitional & ~data.at_rest
        model = _ClassModel(
            data, np.repeat(np.arange(len(own)), np.where(onsets, allowance.onset_repeats, own))
        )
        if data.transitional.any():
            edges = data.vectors[own & data.transitional]
            model.centres.append((edges.mean(axis=0) if len(edges) else model.mean, cls.transition_cost))
        if not isinstance(features, PowerFeatures):
            return model
        if data.shift_tolerant:
            cls._add_shifts(model, features)
        elif features.signal.ring >= LEAST_RING:
            _add_slips(model, features, allowance)
        if not data.at_rest[model.rows[0]]:
            _add_efforts(model, features, allowance.effort_weight)
        if allowance.contact_weight:
            _add_contacts(model, features, allowance.contact_weight)
        return model

    @classmethod
    def _add_shifts(cls, model: _ClassModel, features: PowerFeatures) -> None:
        """Half of the covariance comes from the turned windows."""
        some, data = model.rows[::SHIFT_STRIDE], model.data
        model.deviations = [(model.deviations[0][0], 0.5)]
        for electrodes in SHIFTS:
            change = model.change(some, features.rotated(data.measures[some], electrodes))
            move = change.mean(axis=0)
            model.centres.append((model.mean + move, cls.shift_cost))
            model.deviations += [
                (data.vectors[some] + change - model.mean - move, 0.5 / len(SHIFTS)),
                (move[None], cls.shift_spread / len(SHIFTS)),
            ]

    def score(self, vectors: Array) -> tuple[Array, Array]:
        return self._model.score(vectors)

    def ignoring(self, features: NDArray[np.bool_]) -> Self:
        return type(self)(self._model.marginal(~features))

    def to_arrays(self) -> Arrays:
        return {field.name: getattr(self._model, field.name) for field in fields(self._model)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(TiedClasses(**arrays))


def _add_slips(model: _ClassModel, features: PowerFeatures, allowance: Allowance) -> None:
    """Centres half an electrode either way, on the parabola through the whole turns.

    Mixing neighbouring channels would blur the pattern, and a blurred centre attracts other motions.
    """
    some = model.rows[::SLIP_STRIDE]
    ahead, behind = (
        model.change(some, features.rotated(model.data.measures[some], electrodes)).mean(axis=0)
        for electrodes in (1, -1)
    )
    slope, curvature = (ahead - behind) / 2, (ahead + behind) / 2
    model.centres += [(model.mean + t * slope + t**2 * curvature, allowance.slip_cost) for t in (-0.5, 0.5)]
    model.deviations.append((slope[None], allowance.slip_weight))


def _add_efforts(model: _ClassModel, features: PowerFeatures, weight: float) -> None:
    some, data = model.rows[::EFFORT_STRIDE], model.data
    resting = data.measures[data.at_rest & ~data.transitional]
    noise = resting.mean(axis=0) if len(resting) else np.zeros(data.measures.shape[1])
    for gain in EFFORT_GAINS:
        change = model.change(some, features.scaled(data.measures[some], gain, noise))
        model.deviations.append((change, weight))


def _add_contacts(model: _ClassModel, features: PowerFeatures, weight: float) -> None:
    """Each channel in turn a little stronger."""
    some = model.rows[:: max(1, len(model.rows) // CONTACT_WINDOWS)]
    for gains in np.where(np.eye(features.signal.channels), CONTACT_GAIN, 1.0):
        change = model.change(some, features.amplified(model.data.measures[some], gains))
        model.deviations.append((change, weight))
