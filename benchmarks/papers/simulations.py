"""Each paper's simulation. The tests run these too, with fewer repeats."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.special import entr
from scipy.stats import johnsonsu, multivariate_normal
from sklearn.base import clone
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from emgstudio.models import (
    GatedClassifier,
    GrowingMixture,
    JohnsonClassifier,
    LLGMNClassifier,
    ScaleMixtureClassifier,
)
from emgstudio.models.variance import fit_direct

RATE_HZ = 2000
# Hayashi 2021, table 2: for each class, ξ, λ, δ and γ of both features, and the figure under Σ.
SKEWED_CLASSES = (
    ((0.15, 0.7), (0.04, 0.05), (0.9, 0.8), (-0.9, 0.5), 0.6),
    ((0.5, 0.55), (0.05, 0.01), (0.8, 0.5), (0.5, -0.5), 0.9),
)


def artificial_emg(alpha: float, beta: float, count: int, random: np.random.Generator) -> np.ndarray:
    return random.standard_normal(count) * np.sqrt(beta / random.gamma(alpha, size=count))


def variance_errors(seconds: float, every: int = 1) -> np.ndarray:
    """Furui 2019, III-A: the mean per cent error of α and of β over its grid of 400 true values."""
    random = np.random.default_rng(0)
    truths = np.array(list(product(np.arange(1, 21) * 0.5, np.arange(1, 21) * 0.05)))[::every]
    fits = [fit_direct(artificial_emg(*truth, round(seconds * RATE_HZ), random)) for truth in truths]
    return 100 * np.abs(np.array([(fit.alpha, fit.beta) for fit in fits]) / truths - 1).mean(axis=0)


def boundary_moves(repeats: int) -> dict[str, np.ndarray]:
    """Furui 2021, 3.1: what changes class when one class gains 10 outliers.

    Per cent of the plane, and of the line between the classes' centres.
    """
    random, plane = np.random.default_rng(0), np.mgrid[0:8:81j, 0:8:81j].reshape(2, -1).T
    models = {
        "shared": ScaleMixtureClassifier(nu=5, n_components=1),
        "per-class": ScaleMixtureClassifier(nu="per-class", n_components=1),
        "gaussian": QuadraticDiscriminantAnalysis(),
    }
    moved, line = {name: np.zeros(2) for name in models}, np.linspace([2.5, 2.5], [5, 5], 1001)
    for _ in range(repeats):
        clean = np.vstack([random.normal(centre, np.sqrt(0.5), (100, 2)) for centre in (2.5, 5)])
        vectors, labels = (
            np.vstack([clean, random.uniform(0, 7, (10, 2))]),
            np.repeat([0, 1, 0], [100, 100, 10]),
        )
        for name, model in models.items():
            before, after = clone(model).fit(clean, labels[:200]), model.fit(vectors, labels)
            changed = [np.mean(before.predict(points) != after.predict(points)) for points in (plane, line)]
            moved[name] += 100 * np.array(changed) / repeats
    return moved


def _skewed(count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    parts = []
    for location, scale, delta, gamma, correlation in SKEWED_CLASSES:
        z = random.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], count)
        parts.append(location + scale * np.sinh((z - gamma) / delta))
    return np.vstack(parts), np.repeat([0, 1], count)


def _true_class(vectors: np.ndarray) -> np.ndarray:
    densities = []
    for location, scale, delta, gamma, correlation in SKEWED_CLASSES:
        z = gamma + delta * np.arcsinh((vectors - location) / scale)
        copula = multivariate_normal.logpdf(z, cov=[[1, correlation], [correlation, 1]])
        copula -= multivariate_normal.logpdf(z, cov=np.eye(2))
        densities.append(copula + johnsonsu.logpdf(vectors, gamma, delta, location, scale).sum(axis=1))
    return np.argmax(densities, axis=0)


def skewed_classes(repeats: int) -> dict[str, np.ndarray]:
    """Hayashi 2021, V: per cent of new vectors right, and of the unit square given to its likelier class."""
    random, plane = np.random.default_rng(0), np.mgrid[0:1:51j, 0:1:51j].reshape(2, -1).T
    models = {
        "johnson": JohnsonClassifier(),
        "llgmn, 1 component": LLGMNClassifier(1),
        "llgmn, 3 components": LLGMNClassifier(3),
        "logistic": LogisticRegression(C=1e4),
    }
    results, truth = {name: np.zeros(2) for name in models}, _true_class(plane)
    for _ in range(repeats):
        training, test = _skewed(100, random), _skewed(2000, random)
        for name, model in models.items():
            model.fit(*training)
            results[name] += 100 * np.array([model.score(*test), model.score(plane, truth)]) / repeats
    return results


def clusters(random: np.random.Generator) -> Callable[[np.ndarray], np.ndarray]:
    """Draws a vector for each of some labels, from four classes of three clusters each.

    Okamoto et al. only picture theirs. Ours lie in random order on a 4 x 3 grid in the unit square.
    """
    centres = random.permutation(np.mgrid[0.125:0.875:4j, 0.17:0.83:3j].reshape(2, -1).T).reshape(4, 3, 2)
    return lambda labels: random.normal(centres[labels, random.integers(3, size=len(labels))], 0.03)


def untrained_cluster(repeats: int) -> dict[str, float]:
    """Okamoto et al., 4.1, with its thresholds: three classes and an untrained one."""
    random, results = np.random.default_rng(0), []
    for seed in range(repeats):
        draw = clusters(random)
        labels, tested = np.repeat(range(3), 200), np.repeat(range(3), 500)
        model = GatedClassifier(
            LLGMNClassifier(3, random_state=seed), GrowingMixture(1e-4, random_state=seed)
        )
        model.fit(draw(labels), labels)
        trained, untrained = draw(tested), draw(np.full(500, 3))
        results.append(
            (
                100 * np.mean(model.accepts(trained) & (model.predict(trained) == tested)),
                100 * np.mean(~model.accepts(untrained)),
                100 * np.mean(entr(model.predict_proba(untrained)).sum(axis=1) >= model.most_entropy),
                model.gate_.n_components_,
            )
        )
    names = ("right", "rejected", "rejected by entropy", "components")
    return dict(zip(names, np.mean(results, axis=0), strict=True))
