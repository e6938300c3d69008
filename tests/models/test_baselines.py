"""The plain arrays that a decoder keeps decide as the scikit-learn models that they came from."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.mixture import GaussianMixture
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import NuSVC

from emgstudio.models import baselines
from emgstudio.models.numerics import unwatched


@pytest.fixture(params=[2, 4], ids="{} classes".format)
def data(request):
    """Vectors to train on, their labels, and new vectors."""
    random, labels = np.random.default_rng(0), np.repeat(range(request.param), 40)
    centres = random.normal(size=(request.param, 3))[labels]
    return random.normal(centres, 0.7), labels, random.normal(centres, 0.7)


@pytest.mark.parametrize(
    ("model", "export", "tolerance"),
    [
        (LinearDiscriminantAnalysis(), baselines.linear_of, 1e-9),
        (LogisticRegression(), baselines.linear_of, 1e-9),
        (GaussianNB(), baselines.naive_bayes_of, 1e-9),
        (
            MLPClassifier((5,), learning_rate_init=0.05, tol=0.01, random_state=0),
            baselines.perceptron_of,
            1e-9,
        ),
        (RandomForestClassifier(10, random_state=0), baselines.trees_of, 0.004),
    ],
    ids=["lda", "logistic", "gnb", "mlp", "forest"],
)
def test_same_probabilities(model, export, tolerance, data):
    vectors, labels, new = data
    scores = export(model.fit(vectors, labels)).scores(new)
    np.testing.assert_allclose(softmax(scores, axis=1), model.predict_proba(new), atol=tolerance)


def test_the_svm_has_the_same_margins_and_the_same_outright_winners(data):
    vectors, labels, new = data
    model = NuSVC(gamma=0.5, decision_function_shape="ovo").fit(vectors, labels)
    machine = baselines.kernel_machine_of(model)
    np.testing.assert_allclose(
        np.abs(machine.margins(new)).ravel(), np.abs(model.decision_function(new)).ravel()
    )
    outright = machine.scores(new).max(axis=1) > 0
    assert outright.mean() > 0.9
    assert np.array_equal(machine.scores(new).argmax(axis=1)[outright], model.predict(new)[outright])


def test_the_same_neighbours_vote(data):
    vectors, labels, new = data
    scores = baselines.BASELINES["knn"].train(4, vectors, labels).scores(new)
    assert np.array_equal(scores.argmax(axis=1), KNeighborsClassifier(4).fit(vectors, labels).predict(new))


def test_the_same_mixture_density(data):
    vectors, labels, new = data
    model = GaussianMixture(2, reg_covar=baselines.RIDGE, random_state=0).fit(vectors[labels == 1])
    scores = baselines.BASELINES["gmm"].train(2, vectors, labels).scores(new)
    np.testing.assert_allclose(scores[:, 1], model.score_samples(new) + np.log(np.mean(labels == 1)))


def test_the_search_finds_the_components_that_stripes_need():
    random = np.random.default_rng(0)
    stripes = random.integers(4, size=120)
    vectors, groups = random.normal(stripes, 0.1)[:, None], np.repeat([1, 2], 60)
    network, _ = baselines.BASELINES["gmm"].fit(vectors, stripes % 2, groups, unwatched)
    assert len(network.means) == 4


def test_a_damaged_tree_is_refused_and_not_followed_for_ever(data):
    trees = baselines.trees_of(RandomForestClassifier(2, random_state=0).fit(*data[:2]))
    with pytest.raises(ValueError, match="leads back"):
        replace(trees, children=trees.children[::-1])
