"""Fitting a classifier, and scoring it on whole repetitions that it has not seen."""

import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emgstudio.decoding.classifiers.base import Classifier, TrainingSet
from emgstudio.decoding.examples import Examples
from emgstudio.decoding.memory import Memory
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import FeatureSet
from emgstudio.progress import Progress, part_of

MOST_FOLDS = 5


@dataclass(frozen=True)
class Recipe:
    """A classifier and the unfitted features that it takes."""

    classifier: type[Classifier]
    features: FeatureSet
    shift_tolerant: bool = False

    def fit(self, windows: Memory, rest_index: int, progress: Progress) -> tuple[FeatureSet, Classifier]:
        features, at_rest = copy.copy(self.features), windows.labels == rest_index
        features.fit(windows.measures, at_rest)
        data = TrainingSet(
            features=features,
            measures=windows.measures,
            vectors=features.transform(windows.measures),
            labels=np.unique(windows.labels, return_inverse=True)[1],
            repetitions=windows.repetitions,
            trials=windows.trials,
            at_rest=at_rest,
            shift_tolerant=self.shift_tolerant,
        )
        return features, self.classifier.fit(data, progress)


@dataclass(frozen=True)
class Scored:
    """What a classifier made of some windows."""

    examples: Examples
    scores: Array
    novelty: Array


def folds_of(examples: Examples) -> list[NDArray[np.bool_]]:
    """Each fold's windows. Neighbouring windows are near copies, so a repetition is never split."""
    repetitions = np.unique(examples.repetitions)
    groups = np.array_split(repetitions, min(len(repetitions), MOST_FOLDS))
    return [np.isin(examples.repetitions, group) for group in groups]


def hold_out(recipe: Recipe, examples: Examples, progress: Progress) -> Scored | None:
    """Scores each window whose motion also occurs outside its fold; None if there is none."""
    scores = np.full((len(examples.labels), len(examples.motions)), -np.inf)
    novelty = np.full(len(examples.labels), np.nan)
    folds = folds_of(examples)
    for number, fold in enumerate(folds):
        progress(number / len(folds), f"Holding out repetitions, part {number + 1} of {len(folds)}")
        known = np.unique(examples.labels[~fold])
        rows = np.flatnonzero(fold & np.isin(examples.labels, known))
        if len(known) < 2 or not len(rows):
            continue
        share = part_of(progress, number / len(folds), (number + 1) / len(folds))
        features, classifier = recipe.fit(examples.where(~fold).windows, examples.rest_index, share)
        scores[np.ix_(rows, known)], novelty[rows] = classifier.score(
            features.transform(examples.measures[rows])
        )
    scored = ~np.isnan(novelty)
    return Scored(examples.where(scored), scores[scored], novelty[scored]) if scored.any() else None
