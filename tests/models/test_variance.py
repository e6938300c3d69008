import numpy as np
import pytest
from scipy import stats

from benchmarks.papers.simulations import artificial_emg, variance_errors
from emgstudio.models import variance


def emg(alpha=2.5, beta=0.5, count=5000):
    return artificial_emg(alpha, beta, count, np.random.default_rng(0))


@pytest.mark.parametrize("alpha", [0.5, 2.5, 6])
def test_em_and_scipy_agree_with_the_direct_fit(alpha):
    samples = emg(alpha)
    direct, em = variance.fit_direct(samples), variance.fit_em(samples, tolerance=1e-12)
    nu, _, scale = stats.t.fit(samples, floc=0)
    assert (em.alpha, em.beta) == pytest.approx((direct.alpha, direct.beta), rel=2e-3)
    assert (nu / 2, nu / 2 * scale**2) == pytest.approx((direct.alpha, direct.beta), rel=2e-3)


def test_the_unit_does_not_matter():
    volts, counts = variance.fit_direct(emg() * 1e-6), variance.fit_direct(emg() * 1e3)
    assert (volts.alpha, volts.beta * 1e18) == pytest.approx((counts.alpha, counts.beta))


def test_five_seconds_give_errors_under_ten_per_cent_and_one_does_not():
    assert variance_errors(5, every=7).max() < 10
    assert variance_errors(1, every=7).min() > 10


def test_light_tails_stop_at_the_bound():
    samples = np.random.default_rng(0).uniform(-1, 1, 2000)
    fit = variance.fit_direct(samples)
    assert fit.looks_gaussian
    assert fit.beta / fit.alpha == pytest.approx(samples.var(), rel=0.02)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [(np.zeros(99), "flat"), ([1, 2], "at least"), ([np.nan] * 99, "finite"), (np.eye(99)[0], "one value")],
)
def test_what_cannot_be_fitted_says_why(samples, cause):
    with pytest.raises(ValueError, match=cause):
        variance.fit_direct(samples)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (variance.ScaleMixture(2.5, 0.5), stats.t(df=5, scale=np.sqrt(0.2))),
        (variance.Gaussian(0.3), stats.norm(scale=np.sqrt(0.3))),
        (variance.Laplacian(0.4), stats.laplace(scale=0.4)),
    ],
)
def test_densities_and_anderson_darling_are_scipys(ours, theirs):
    samples = emg(count=500)
    np.testing.assert_allclose(ours.log_density(samples), theirs.logpdf(samples))
    known = {"loc": 0} | theirs.kwds
    expected = stats.goodness_of_fit(
        theirs.dist, samples, known_params=known, n_mc_samples=1, rng=0
    ).statistic
    assert variance.anderson_darling(samples, ours) == pytest.approx(expected)


def test_a_far_spike_leaves_the_statistic_finite():
    assert np.isfinite(variance.anderson_darling(np.append(emg(), 1e4), variance.Gaussian(0.3)))


def test_the_variance_distribution_is_the_inverse_gamma():
    at = np.geomspace(0.01, 10, 9)
    expected = stats.invgamma(2.5, scale=0.5).logpdf(at)
    np.testing.assert_allclose(variance.ScaleMixture(2.5, 0.5).variance_log_density(at), expected)


def test_the_fixed_shape_model_recovers_beta():
    assert variance.fit_fixed_shape(emg(count=50_000), 2.5).beta == pytest.approx(0.5, rel=0.02)
