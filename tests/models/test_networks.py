"""The Johnson network, the LLGMN, its gate and the latent states, against independent computations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from benchmarks.papers import simulations
from emgstudio import models
from emgstudio.models.johnson import Energy, percentile_fit
from emgstudio.models.latent_states import Trials
from emgstudio.models.llgmn import cross_entropy
from emgstudio.models.numerics import gaussian_weights, quadratic

LABELS = np.repeat([0, 1, 2], 40)
VECTORS = np.random.default_rng(0).gamma(3, 0.4, (120, 2)) + 0.5 * LABELS[:, None]
PERCENTILE_Z = 0.524  # The 70th percentile of a standard normal.


def slopes(function, at):
    """By finite differences."""
    return approx_fprime(at.ravel(), lambda flat: np.ravel(function(flat.reshape(at.shape))), 1e-7)


def test_percentiles_recover_a_johnson_distribution():
    gamma, delta, scale, location = truth = (-0.9, 0.9, 0.04, 0.15)
    values = stats.johnsonsu(gamma, delta, location, scale).ppf(np.linspace(0, 1, 20_001)[1:-1])
    shape, repaired = percentile_fit(values[:, None], PERCENTILE_Z, np.zeros(1))
    np.testing.assert_allclose(shape.ravel(), truth, rtol=0.01)
    assert not repaired.any()


def test_light_tails_are_repaired_and_keep_their_middle():
    shape, repaired = percentile_fit(np.linspace(0, 1, 1001)[:, None], PERCENTILE_Z, np.zeros(1))
    gamma, delta, scale, location = shape.ravel()
    assert repaired.all()
    np.testing.assert_allclose(
        stats.johnsonsu(gamma, delta, location, scale).ppf([0.3, 0.7]), [0.3, 0.7], atol=1e-3
    )


def test_the_johnson_density_is_scipys():
    network = models.JohnsonClassifier().fit(VECTORS, LABELS).network_
    independent = np.column_stack([np.log(network.delta / network.scale).sum(axis=1), [[-0.5, 0, -0.5]] * 3])
    expected = stats.johnsonsu.logpdf(
        VECTORS[:, None], network.gamma, network.delta, network.location, network.scale
    )
    scores = replace(network, weights=independent).scores(VECTORS)
    np.testing.assert_allclose(scores - np.log(2 * np.pi), expected.sum(axis=2))


def test_the_johnson_gradient_and_hessian_are_the_energys():
    network = models.JohnsonClassifier().fit(VECTORS, LABELS).network_
    energy, at = Energy(network, VECTORS, LABELS, 0.1), network.weights * 0.7
    gradient, hessian = energy.derivatives(at)
    np.testing.assert_allclose(gradient.ravel(), slopes(energy.value, at), atol=1e-4)
    np.testing.assert_allclose(hessian, slopes(lambda w: energy.derivatives(w)[0], at), atol=1e-4)


def test_a_narrow_class_can_be_widened_about_its_median():
    vectors = VECTORS * np.where(LABELS == 0, 0.01, 1)[:, None]

    def medians_and_widths(widen_to):
        network = models.JohnsonClassifier(widen_to=widen_to).fit(vectors, LABELS).network_
        classes = stats.johnsonsu(network.gamma, network.delta, network.location, network.scale)
        return classes.ppf(0.5), classes.ppf(0.7) - classes.ppf(0.3)

    medians, widths = medians_and_widths(0)
    new_medians, new_widths = medians_and_widths(1)
    np.testing.assert_allclose(new_medians, medians)
    np.testing.assert_allclose(new_widths[0], widths.mean(axis=0), rtol=0.01)


def test_newton_reaches_the_cross_entropy_minimum():
    network = models.JohnsonClassifier(penalty=1e-9, tol=1e-12).fit(VECTORS, LABELS).network_
    gradient, _ = Energy(network, VECTORS, LABELS, 0).derivatives(network.weights)
    assert np.abs(gradient).max() < 1e-5


def test_the_johnson_network_follows_skewed_classes_best():
    found = simulations.skewed_classes(4)
    assert found["johnson"][0] > found["logistic"][0]
    assert found["johnson"][1] > max(found["logistic"][1], found["llgmn, 1 component"][1])


def test_the_llgmn_loss_and_gradient():
    network = models.LLGMNClassifier(2).fit(VECTORS, LABELS)
    weights = network.network_.weights
    terms = quadratic((VECTORS - network.network_.centre) / network.network_.spread)
    odds = np.exp(np.einsum("kmh,nh->nkm", weights, terms)).sum(axis=2)
    np.testing.assert_allclose(network.predict_proba(VECTORS), odds / odds.sum(axis=1, keepdims=True))
    value, gradient = cross_entropy(weights, terms, LABELS)
    assert value == pytest.approx(-network.predict_log_proba(VECTORS)[np.arange(120), LABELS].mean())
    np.testing.assert_allclose(
        gradient.ravel(), slopes(lambda w: cross_entropy(w, terms, LABELS)[0], weights), atol=1e-5
    )
    assert not weights[-1, -1].any()


def test_the_llgmn_takes_more_components_where_one_will_not_do():
    random = np.random.default_rng(0)
    stripes = random.integers(6, size=300)
    vectors = random.normal(stripes, 0.1)[:, None]
    model = models.LLGMNClassifier().fit(vectors, stripes % 2)
    assert model.n_components_ > 1
    assert model.score(vectors, stripes % 2) > 0.95


def test_quadratic_weights_give_a_gaussians_density():
    mean, covariance = np.array([1.0, 2.0]), np.array([[2, 0.6], [0.6, 1]])
    densities = quadratic(VECTORS) @ gaussian_weights(mean[None], covariance[None])[0]
    np.testing.assert_allclose(densities, stats.multivariate_normal(mean, covariance).logpdf(VECTORS))


def test_the_gates_density_is_scipys_and_novelty_falls_with_it():
    gate = models.GrowingMixture().fit(VECTORS)
    parts = zip(gate.mixture_.shares, gate.mixture_.means, gate.mixture_.variances, strict=True)
    density = sum(share * stats.multivariate_normal(mean, v).pdf(VECTORS) for share, mean, v in parts)
    np.testing.assert_allclose(gate.score_samples(VECTORS), np.log(density))
    assert stats.spearmanr(density, gate.mixture_.novelty(VECTORS)).statistic == pytest.approx(-1)


def test_the_label_term_and_its_gradient_for_trials_of_unequal_length():
    random, trials = np.random.default_rng(0), Trials(np.array([2, 3, 1]), np.array([0, 1, 0]))
    phi, eta = random.dirichlet(np.ones(4), 6), random.normal(size=(2, 4))
    parts = np.split(phi, [2, 5])
    counts = np.array([parts[0].mean(axis=0) + parts[2].mean(axis=0), parts[1].mean(axis=0)])

    def equation_7(eta, phi):
        return sum(
            eta[label] @ part.mean(axis=0) - np.log(sum(np.prod(part @ np.exp(e / len(part))) for e in eta))
            for part, label in zip(np.split(phi, [2, 5]), trials.labels, strict=True)
        )

    value, gradient = trials.label_loss(eta, phi, counts)
    assert value == pytest.approx(-equation_7(eta, phi) / 3)
    np.testing.assert_allclose(gradient.ravel(), -slopes(lambda e: equation_7(e, phi), eta) / 3, atol=1e-5)
    np.testing.assert_allclose(
        trials.label_pull(eta, phi).ravel(), slopes(lambda p: equation_7(eta, p), phi), atol=1e-5
    )


def test_whole_trials_are_told_apart_by_their_shares_of_the_same_states():
    random = np.random.default_rng(0)
    labels = np.tile([0, 1], 30)

    def trial(share_high):
        is_high = random.random((random.integers(30, 40), 1)) < share_high
        return random.normal(np.where(is_high, 5.0, 0.0), 0.3)

    trials = [trial(0.8 if label else 0.2) for label in labels]
    model = models.LatentStateClassifier(n_states=4).fit_trials(trials[:40], labels[:40])
    assert model.predict_trials(trials[40:]).tolist() == labels[40:].tolist()
    network = model.network_
    assert [round(network.means[network.main_states(label)[0], 0]) for label in (0, 1)] == [0, 5]
