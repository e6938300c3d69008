"""Fitting a classifier, and scoring it on whole repetitions that it has not seen."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.progress import Progress, in_parts
from emgstudio.core.recording import Trial
from emgstudio.decoding.classifiers.base import Classifier, TrainingSet
from emgstudio.decoding.data.examples import Examples
from emgstudio.decoding.data.training_windows import TrainingWindows
from emgstudio.decoding.decoder import Decoder
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import FeatureSet

MOST_FOLDS = 5
NEVER = -1


@dataclass(frozen=True)
class Recipe:
    """A classifier and the unfitted features that it takes."""

    classifier: type[Classifier]
    features: FeatureSet
    shift_tolerant: bool = False

    @classmethod
    def of(cls, decoder: Decoder) -> "Recipe":
        return cls(type(decoder.classifier), decoder.features, decoder.spec.shift_tolerant)

    def fit(
        self, windows: TrainingWindows, rest_index: int, progress: Progress
    ) -> tuple[FeatureSet, Classifier]:
        if not self.classifier.learns_transitions:
            windows = windows.take(~windows.transitional)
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
            transitional=windows.transitional,
            spans_visits=bool(windows.visits.any()),
            shift_tolerant=self.shift_tolerant,
        )
        return features, self.classifier.fit(data, progress)


@dataclass(frozen=True)
class Scored:
    """What a classifier made of some windows."""

    examples: Examples
    scores: Array
    novelty: Array

    @classmethod
    def of(cls, examples: Examples, features: FeatureSet, classifier: Classifier) -> "Scored":
        return cls(examples, *classifier.score(features.transform(examples.measures)))

    def where(self, rows: NDArray[np.bool_]) -> "Scored":
        return Scored(self.examples.where(rows), self.scores[rows], self.novelty[rows])


def assign_folds(trials: Sequence[Trial], rest: str | None, most: int = MOST_FOLDS) -> NDArray[np.intp]:
    """The fold that holds out each trial, or NEVER for a motion's only trial.

    Each motion is dealt over the folds by itself, as its repetitions may be numbered unlike the others'.
    Neighbouring windows are near copies, so a repetition is split only if it is all that a motion has.
    """
    groups: dict[str, list[list[int]]] = {}
    for motion in {trial.motion for trial in trials}:
        own = [index for index, trial in enumerate(trials) if trial.motion == motion]
        # Some data sets count the repetitions afresh in each position.
        place_of = {index: (trials[index].position, trials[index].repetition) for index in own}
        repetitions = sorted(set(place_of.values()))
        if len(repetitions) == 1:
            groups[motion] = [[index] for index in own]
        else:
            groups[motion] = [[i for i in own if place_of[i] == place] for place in repetitions]
    # Rest comes between all cues. Were it counted, some folds would test rest alone.
    count = min(most, max((len(own) for motion, own in groups.items() if motion != rest), default=0))
    folds = np.full(len(trials), NEVER)
    has_positions = len({trial.position for trial in trials}) > 1
    for motion_groups in groups.values():
        if count > 1 and len(motion_groups) > 1:
            members = np.arange(len(motion_groups))
            # A run of repetitions would be a whole position, which the decoder that is used has learned.
            parts = [members[fold::count] for fold in range(count)] if has_positions else None
            for fold, part in enumerate(parts or np.array_split(members, count)):
                for member in part:
                    folds[motion_groups[member]] = fold
    return folds


def folds_of(examples: Examples) -> NDArray[np.intp]:
    """The fold of each excerpt."""
    return assign_folds([excerpt.trial for excerpt in examples.excerpts], examples.rest)


def score_unseen(
    recipe: Recipe,
    examples: Examples,
    parts: Sequence[NDArray[np.bool_]],
    progress: Progress,
    learned_from: Callable[[TrainingWindows], TrainingWindows] = lambda others: others,
) -> Scored:
    """Each part of the windows is scored by a classifier that was fitted without it.

    ``learned_from`` turns the other windows into all that is learned. Those in no part have NaN novelty.
    """
    scores = np.full((len(examples.labels), len(examples.motions)), -np.inf)
    novelty = np.full(len(examples.labels), np.nan)
    for number, (part, share) in enumerate(in_parts(parts, progress), 1):
        share(0, f"Holding out part {number} of {len(parts)}")
        windows = learned_from(examples.windows.take(~part))
        features, classifier = recipe.fit(windows, examples.rest_index, share)
        scores[part], novelty[part] = classifier.score(features.transform(examples.measures[part]))
    return Scored(examples, scores, novelty)


def hold_out(
    recipe: Recipe,
    examples: Examples,
    progress: Progress,
    learned_from: Callable[[TrainingWindows], TrainingWindows] = lambda others: others,
) -> Scored | None:
    """Scores the windows of every motion that has two trials; None if no motion but rest has."""
    fold_of = folds_of(examples)[examples.trials]
    parts = [fold_of == fold for fold in range(fold_of.max() + 1)]
    scored = score_unseen(recipe, examples, parts, progress, learned_from)
    # The measures are most of the memory, and whatever reads the scores copies them fold by fold.
    scored = replace(scored, examples=replace(examples, measures=examples.measures[:, :0]))
    was_held_out = ~np.isnan(scored.novelty)
    return scored.where(was_held_out) if was_held_out.any() else None


def hold_out_positions(recipe: Recipe, examples: Examples, progress: Progress) -> Scored | None:
    """The motions' windows in each arm position, as scored without it. None unless each motion has two."""
    parts = [examples.in_position(name) & ~examples.at_rest for name in examples.positions]
    parts = [part for part in parts if part.any()]
    labels = np.unique(examples.labels)
    if not parts or any(len(np.unique(examples.labels[~part])) < len(labels) for part in parts):
        return None
    scored = score_unseen(recipe, examples, parts, progress)
    return scored.where(~np.isnan(scored.novelty))
