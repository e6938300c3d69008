import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln, multigammaln

from benchmarks.papers import simulations
from emgstudio.models import ScaleMixtureClassifier


def student_classes(nu=3, count=300, seed=0, centres=((0, 0), (9, 0), (0, 9))):
    """Class "a" has the first two clusters."""
    shape = [[1, 0.5], [0.5, 1]]
    parts = [stats.multivariate_t(c, shape, nu, seed=seed + i).rvs(count) for i, c in enumerate(centres)]
    return np.vstack(parts), np.repeat(["a", "a", "b"], count)


@pytest.mark.parametrize("nu", [0.1, 3, 200, "per-class"])
@pytest.mark.parametrize("prior", ["all", "class"])
def test_the_bound_never_falls(nu, prior):
    model = ScaleMixtureClassifier(nu=nu, prior=prior, tol=1e-7).fit(*student_classes(count=100))
    assert len(model.lower_bounds_) == 2
    for bounds in model.lower_bounds_:
        assert len(bounds) > 5
        assert np.diff(bounds).min() > -1e-8


def test_the_bound_of_one_gaussian_is_its_exact_evidence():
    vectors, count, size = np.random.default_rng(0).normal(size=(50, 2)), 50, 2
    model = ScaleMixtureClassifier(nu=1e7, n_components=1).fit(vectors, np.zeros(count))
    prior = np.cov(vectors.T, bias=True)
    # The marginal likelihood under a normal-inverse-Wishart prior of 3 degrees of freedom.
    evidence = (
        multigammaln((3 + count) / 2, size)
        - multigammaln(3 / 2, size)
        + 3 / 2 * np.linalg.slogdet(prior)[1]
        - (3 + count) / 2 * np.linalg.slogdet((1 + count) * prior)[1]
        - size / 2 * (np.log(1 + count) + count * 2 * gammaln(0.5))
    )
    assert model.lower_bounds_[0][-1] == pytest.approx(evidence, abs=1e-3)


def test_spare_components_are_pruned():
    model = ScaleMixtureClassifier(nu=3, tol=1e-7, max_iter=1000).fit(*student_classes())
    assert model.n_components_.tolist() == [2, 1]


def test_the_density_is_scipys():
    vectors, labels = student_classes()
    model = ScaleMixtureClassifier(nu=3).fit(vectors, labels)
    for label, (belief, prior) in enumerate(zip(model.beliefs_, (2 / 3, 1 / 3), strict=True)):
        parts = zip(belief.alpha / belief.alpha.sum(), belief.mean, belief.covariances(), strict=True)
        density = sum(
            share * stats.multivariate_t(mean, shape, 3).pdf(vectors) for share, mean, shape in parts
        )
        np.testing.assert_allclose(model.network_.scores(vectors)[:, label], np.log(prior * density))


def test_each_components_own_nu_is_found():
    model = ScaleMixtureClassifier(nu="per-class", n_components=1, tol=1e-7)
    assert model.fit(*student_classes(count=2000)).beliefs_[1].nu == pytest.approx([3], rel=0.2)


def test_folding_by_repetition_chooses_heavier_tails_than_leaky_folds():
    random = np.random.default_rng(0)
    trials, labels = np.repeat(range(8), 100), np.repeat([0, 1], 400)
    vectors = random.normal(size=(8, 3))[trials] + labels[:, None] + random.normal(0, 0.1, (800, 3))
    honest = ScaleMixtureClassifier().fit(vectors, labels, trials % 4).nu_
    leaky = ScaleMixtureClassifier().fit(vectors, labels, random.integers(4, size=800)).nu_
    assert honest < 1
    assert leaky > 10


def test_an_update_is_close_to_training_on_both_halves():
    first, second = student_classes(), student_classes(seed=10, centres=((0, 0), (9, 0), (0.5, 9)))
    updated = ScaleMixtureClassifier(nu=3, n_components=1).fit(*first).partial_fit(*second)
    vectors, labels = np.vstack([first[0], second[0]]), np.concatenate([first[1], second[1]])
    pooled = ScaleMixtureClassifier(nu=3, n_components=1).fit(vectors, labels)
    np.testing.assert_allclose(updated.beliefs_[1].mean, pooled.beliefs_[1].mean, atol=0.05)
    np.testing.assert_allclose(updated.beliefs_[1].covariances(), pooled.beliefs_[1].covariances(), atol=0.15)
    with pytest.raises(ValueError, match="cannot add"):
        updated.partial_fit([[0, 0]], ["c"])


def test_samples_follow_the_model():
    model = ScaleMixtureClassifier(nu=3, n_components=1).fit(*student_classes())
    vectors, labels = model.sample(6000, random_state=0)
    assert np.mean(labels == "b") == pytest.approx(1 / 3, abs=0.02)
    belief, direction = model.beliefs_[1], np.array([1, -1])
    along = stats.t(3, belief.mean[0] @ direction, np.sqrt(direction @ belief.covariances()[0] @ direction))
    assert stats.kstest(vectors[labels == "b"] @ direction, along.cdf).pvalue > 0.01


def test_outliers_move_the_classes_regions_least_at_a_shared_nu():
    moved = simulations.boundary_moves(3)
    assert min(moved["per-class"][0], moved["gaussian"][0]) > 2 * moved["shared"][0]
