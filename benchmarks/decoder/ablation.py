"""What each part of the default decoder is worth. It has to reach inside to take one out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.tasks import TASKS
from emgstudio.core.progress import no_progress
from emgstudio.decoding.classifiers.default import DefaultClassifier
from emgstudio.decoding.data.dataset import choose_input
from emgstudio.decoding.data.examples import Examples, collect
from emgstudio.decoding.evaluation.folds import Recipe
from emgstudio.dsp.features.default import BANDS, DefaultFeatures

ALLOWANCE = DefaultClassifier.one_visit
VARIANTS = {
    "The default": {},
    "5 bands, not 10": {"bands": 5},
    "No covariance features": {"powers_only": True},
    "One covariance for all motions": {"own_share": 0.0},
    "No principal axes": {"principal_axes": 0},
    "A tenth of the shrinkage": {"one_visit": replace(ALLOWANCE, shrinkage=0.2)},
    "No effort variants": {"one_visit": replace(ALLOWANCE, effort_weight=0.0)},
    "No centres for a slipped ring": {"one_visit": replace(ALLOWANCE, slip_cost=1e6)},
}


class PowersOnly(DefaultFeatures):
    def transform(self, measures):
        return super().transform(measures)[:, : len(self.learned["floor"])]


@cache
def measured(task: str, bands: int) -> list[tuple[DefaultFeatures, Examples, Examples]]:
    subjects = []
    for datasets in TASKS[task].subjects():
        source = choose_input(datasets[0].labelled(), [])
        features = DefaultFeatures(source.signal, bands)
        subjects.append(
            (features, *(collect(d.labelled(), d.rest, source, features, [], no_progress) for d in datasets))
        )
    return subjects


def rows() -> Iterator[list[object]]:
    for name, variant in VARIANTS.items():
        classifier = type("Variant", (DefaultClassifier,), variant)
        figures = []
        for task in TASKS:
            right = []
            for features, old, new in measured(task, variant.get("bands", BANDS)):
                chosen = PowersOnly(features.signal) if variant.get("powers_only") else features
                fitted, model = Recipe(classifier, chosen).fit(old.windows, old.rest_index, no_progress)
                right.append(
                    np.mean(model.score(fitted.transform(new.measures))[0].argmax(axis=1) == new.labels)
                )
            figures.append(100 * float(np.mean(right)))
        yield [name, *figures]
