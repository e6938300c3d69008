import numpy as np
import pytest
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

from benchmarks.papers import simulations
from emgstudio import models
from emgstudio.errors import CancelledError
from emgstudio.models.tuning import tuning_folds

CLASSIFIERS = [
    models.ScaleMixtureClassifier(n_components=2, max_iter=10),
    models.JohnsonClassifier(),
    models.LLGMNClassifier(2),
    models.LatentStateClassifier(n_states=6, max_iter=3),
]
GATES = [models.GrowingMixture(max_components=5), models.GatedClassifier(models.LLGMNClassifier(1))]
VECTORS, LABELS = np.random.default_rng(0).random((40, 2)), np.repeat([0, 1], 20)


def name(estimator):
    return type(estimator).__name__


@pytest.mark.parametrize("estimator", CLASSIFIERS + GATES, ids=name)
def test_passes_scikit_learns_checks(estimator):
    check_estimator(estimator, on_skip=None)


@pytest.mark.parametrize("estimator", CLASSIFIERS, ids=name)
def test_constant_repeated_and_far_values_give_probabilities(estimator):
    labels = np.repeat([0, 1, 2], 30)
    noisy = np.random.default_rng(0).normal(labels, 0.01)
    vectors = np.column_stack([np.ones(90), labels, noisy, noisy])
    estimator = clone(estimator).fit(vectors, labels)
    assert estimator.score(vectors, labels) == 1
    np.testing.assert_allclose(estimator.predict_proba(vectors * 1e3 - 5).sum(axis=1), 1, rtol=1e-4)


@pytest.mark.parametrize("estimator", CLASSIFIERS, ids=name)
def test_a_report_can_abandon_a_fit(estimator):
    def cancel(done):
        raise CancelledError

    with pytest.raises(CancelledError):
        clone(estimator).fit(VECTORS, LABELS, report=cancel)


@pytest.mark.parametrize(
    ("estimator", "words"),
    [
        (models.ScaleMixtureClassifier(nu="best"), "nu must be"),
        (models.ScaleMixtureClassifier(prior="none"), "prior must be"),
        (models.JohnsonClassifier(penalty=0), "penalty must be"),
        (models.LLGMNClassifier(0), "n_components must be"),
        (models.LatentStateClassifier(n_units=3), "do not divide into 3 units"),
    ],
)
def test_bad_settings_are_named(estimator, words):
    with pytest.raises(ValueError, match=words):
        estimator.fit(VECTORS, LABELS)


def test_tuning_never_splits_a_repetition():
    labels, groups = np.tile(np.repeat([0, 1], 10), 3), np.repeat([4, 7, 9], 20)
    assert [set(groups[fold]) for fold in tuning_folds(labels, groups, 5)] == [{4}, {7}, {9}]


def test_tuning_on_one_repetition_takes_contiguous_blocks():
    folds = tuning_folds(np.repeat([0, 1], 10), np.ones(20), 5)
    assert np.flatnonzero(folds[1]).tolist() == [2, 3, 12, 13]


def test_the_gate_rejects_an_untrained_cluster_that_entropy_does_not():
    found = simulations.untrained_cluster(3)
    assert found["right"] > 95
    assert found["rejected"] > 90
    assert found["rejected by entropy"] < 50
