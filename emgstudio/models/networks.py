"""The papers' models once they are fitted: plain arrays that score vectors with numpy alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import scipy

from emgstudio.models.numerics import (
    Array,
    Labels,
    log_sum_exp,
    mahalanobis,
    products,
    quadratic,
    softmax,
    squared_distances,
)

# Fixed, so that a decision does not depend on which others it was computed with.
INFERENCE_ROUNDS = 10


class Network(Protocol):
    def scores(self, vectors: Array) -> Array:
        """Log posteriors up to a constant, vectors x classes."""


def student_log_density(squared: Array, nu: Array | float, size: int) -> Array:
    """At unit scale: Furui 2021, eq. 5, with the ν under Δ² that eq. 47 has."""
    constant = (
        scipy.special.gammaln((nu + size) / 2) - scipy.special.gammaln(nu / 2) - size / 2 * np.log(np.pi * nu)
    )
    return np.asarray(constant - (nu + size) / 2 * np.log1p(squared / nu))


@dataclass(frozen=True)
class Mixtures:
    """A mixture of Student or Gaussian components for each class, one class after another."""

    firsts: Labels
    """Where each class's components begin."""
    offsets: Array
    """ln(class prior x mixing coefficient) - ln|Σ| / 2."""
    means: Array
    whitening: Array
    nu: Array
    """Empty for Gaussians."""

    def scores(self, vectors: Array) -> Array:
        """ln p(x, c): Furui 2021, eq. 16 and 50."""
        return self.scores_at(mahalanobis(vectors, self.means, self.whitening))

    def scores_at(self, squared: Array) -> Array:
        size = self.means.shape[1]
        if len(self.nu):
            densities = student_log_density(squared, self.nu[:, None], size)
        else:
            densities = -(squared + size * np.log(2 * np.pi)) / 2
        return np.asarray(np.logaddexp.reduceat(densities + self.offsets[:, None], self.firsts).T)


@dataclass(frozen=True)
class JohnsonNetwork:
    """Hayashi 2021, figure 3. The first four arrays are classes x features."""

    gamma: Array
    delta: Array
    scale: Array
    location: Array
    weights: Array

    def translate(self, vectors: Array) -> tuple[Array, Array]:
        """Classes x vectors of z (eq. 6), and of the sum of ln g' (eq. 22)."""
        y = (vectors - self.location[:, None]) / self.scale[:, None]
        return self.gamma[:, None] + self.delta[:, None] * np.arcsinh(y), -np.log1p(y * y).sum(axis=2) / 2

    def scores(self, vectors: Array) -> Array:
        """Eq. 29."""
        z, slopes = self.translate(vectors)
        squares = (products(z) @ self.weights[:, 1:, None])[..., 0]
        return np.asarray((self.weights[:, :1] + squares + slopes).T)


@dataclass(frozen=True)
class LLGMNetwork:
    centre: Array
    spread: Array
    weights: Array
    """Classes x components x terms. The last component's are zero."""

    def scores(self, vectors: Array) -> Array:
        """Okamoto et al., eq. 10-13."""
        terms = quadratic((vectors - self.centre) / self.spread)
        return log_sum_exp(self.weights @ terms.T, axis=1).T


@dataclass(frozen=True)
class IsotropicMixture:
    shares: Array
    means: Array
    variances: Array

    @cached_property
    def log_peaks(self) -> Array:
        return np.asarray(np.log(self.shares) - self.means.shape[1] / 2 * np.log(2 * np.pi * self.variances))

    def log_density(self, vectors: Array) -> Array:
        """Okamoto et al., eq. 1."""
        return log_sum_exp(self.log_peaks - squared_distances(vectors, self.means) / (2 * self.variances))

    def novelty(self, vectors: Array) -> Array:
        """Grows from 0 as the density falls. For one component it is the RMS distance in deviations."""
        below = np.logaddexp.reduce(self.log_peaks) - self.log_density(vectors)
        return np.asarray(np.sqrt(2 * np.maximum(below, 0) / self.means.shape[1]))


@dataclass(frozen=True)
class StateNetwork:
    """Han and Jo's model. A vector is one or more data units side by side."""

    centre: Array
    spread: Array
    means: Array
    """States x features, in the units of the data."""
    densities: Array
    """Each state's weights on the quadratic terms of a standardised unit."""
    coefficients: Array
    """η, classes x states."""
    usage: Array
    """Classes x states: the share of each class's training units that each state explains."""

    def state_shares(self, units: Array) -> Array:
        """The mean φ of trials x units x features: eq. 3 and 4, without the label's term."""
        likelihoods = softmax(quadratic((units - self.centre) / self.spread) @ self.densities.T)
        phi = likelihoods
        for _ in range(INFERENCE_ROUNDS):
            phi = likelihoods * np.exp(
                scipy.special.digamma(1 / len(self.means) + phi.sum(axis=1, keepdims=True))
            )
            phi /= phi.sum(axis=2, keepdims=True)
        return np.asarray(phi.mean(axis=1))

    def scores(self, vectors: Array) -> Array:
        """Eq. 8."""
        units = vectors.reshape(len(vectors), -1, len(self.centre))
        return self.state_shares(units) @ self.coefficients.T

    def main_states(self, label: int, cover: float = 0.9) -> list[int]:
        """The most used states that together explain this share of a class, as in figure 4."""
        order = np.argsort(-self.usage[label])
        return [int(s) for s in order[: np.searchsorted(np.cumsum(self.usage[label, order]), cover) + 1]]
