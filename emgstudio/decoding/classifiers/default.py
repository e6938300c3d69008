"""The default classifier.

It learns from the trials, and from how they would look at another effort or shift.
"""

from dataclasses import fields
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from emgstudio.decoding.classifiers.base import Arrays, Classifier, TrainingSet
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import PowerFeatures
from emgstudio.models._tied_classes import TiedClasses
from emgstudio.progress import Progress

EFFORT_GAINS = (0.5, 1.5)
SHIFTS = (-1.0, -0.5, 0.5, 1.0)
# The variants are worked out for every so many windows: their neighbours are near copies.
EFFORT_STRIDE, SHIFT_STRIDE = 8, 3
# The arrays whose names in a decoder file are not those of their fields.
SAVED_AS = {"sub_centres": "haunts"}


class DefaultClassifier(Classifier):
    title = "Default"
    features = "default"
    tolerates_shift = True

    shrinkage: ClassVar[float] = 2.0
    """The weight of the shrinkage target, in windows for each feature: more data, less shrinkage."""
    own_share: ClassVar[float] = 0.3
    """How much of a class's covariance, along the discriminating directions, is its own."""
    principal_axes: ClassVar[int] = 20
    sub_centres: ClassVar[int] = 6
    effort_weight: ClassVar[float] = 0.1
    shift_cost: ClassVar[float] = 4.0
    """-2 ln of the prior of a shifted centre, against the unshifted one."""
    shift_spread: ClassVar[float] = 0.1
    """The weight, in the covariance, of the distance between shifted and unshifted centres."""

    def __init__(self, model: TiedClasses) -> None:
        self._model = model

    @classmethod
    def fit(cls, data: TrainingSet, progress: Progress) -> Self:
        noise = (
            data.measures[data.at_rest].mean(axis=0)
            if data.at_rest.any()
            else np.zeros(data.measures.shape[1])
        )
        classes = [
            cls._describe(data, np.flatnonzero(data.labels == k), noise) for k in range(data.labels.max() + 1)
        ]
        means = np.array([means for means, _ in classes])
        costs = np.array([0.0] + [cls.shift_cost] * (means.shape[1] - 1))
        scatter = [scatter for _, scatter in classes]
        prior_windows = cls.shrinkage * data.vectors.shape[1]
        share = prior_windows / (prior_windows + len(data.vectors))
        model = TiedClasses.fit(means, costs, scatter, share, cls.own_share, cls.principal_axes)
        return cls(
            model.with_sub_centres(
                [data.vectors[data.labels == k] for k in range(len(means))], cls.sub_centres
            )
        )

    @classmethod
    def _describe(cls, data: TrainingSet, rows: NDArray[np.intp], noise: Array) -> tuple[Array, Array]:
        """One class's centres, and rows whose outer products sum to its covariance."""
        features, mean = data.features, data.vectors[rows].mean(axis=0)
        centres, deviations = [mean], [(data.vectors[rows] - mean, 1.0)]
        if isinstance(features, PowerFeatures) and data.shift_tolerant:
            some = rows[::SHIFT_STRIDE]
            deviations = [(deviations[0][0], 0.5)]
            for electrodes in SHIFTS:
                shifted = features.transform(features.rotated(data.measures[some], electrodes))
                move = (shifted - data.vectors[some]).mean(axis=0)
                centres.append(mean + move)
                deviations += [
                    (shifted - centres[-1], 0.5 / len(SHIFTS)),
                    (move[None], cls.shift_spread / len(SHIFTS)),
                ]
        if isinstance(features, PowerFeatures) and not data.at_rest[rows[0]]:
            some = rows[::EFFORT_STRIDE]
            for gain in EFFORT_GAINS:
                change = (
                    features.transform(features.scaled(data.measures[some], gain, noise)) - data.vectors[some]
                )
                deviations.append((change, cls.effort_weight))
        return np.array(centres), np.vstack(
            [part * np.sqrt(weight / len(part)) for part, weight in deviations]
        )

    def score(self, vectors: Array) -> tuple[Array, Array]:
        return self._model.score(vectors)

    def ignoring(self, features: NDArray[np.bool_]) -> Self:
        return type(self)(self._model.marginal(~features))

    def to_arrays(self) -> Arrays:
        names = (field.name for field in fields(self._model))
        return {SAVED_AS.get(name, name): getattr(self._model, name) for name in names}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        names = (field.name for field in fields(TiedClasses))
        return cls(TiedClasses(**{name: arrays[SAVED_AS.get(name, name)] for name in names}))
