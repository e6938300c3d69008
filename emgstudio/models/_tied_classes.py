"""Classes that share one covariance, except along the few directions that matter most.

There each class has a covariance of its own and heavy tails: the Student t that a scale mixture
gives (Furui et al. 2021, eq. 5). A class may have several centres, each with a prior cost.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh, solve_triangular

Array = NDArray[np.float64]

DEGREES_OF_FREEDOM = 4.0
# In novelty, the weight of the other directions, most of which are noise.
BESIDE_WEIGHT = 0.2
CLUSTERING_ROUNDS = 6


def whitening_of(covariance: Array) -> Array:
    lower = np.linalg.cholesky(covariance)
    return np.ascontiguousarray(solve_triangular(lower, np.eye(len(lower)), lower=True).T)


def _leading(matrix: Array, count: int) -> tuple[Array, Array]:
    size = len(matrix)
    values, vectors = eigh(matrix, subset_by_index=(max(0, size - max(count, 1)), size - 1))
    return values[:count], vectors[:, :count]


def shrunk(covariance: Array, share: float) -> Array:
    """Towards one common factor plus independent noise: effort moves every feature at once, and that is
    real.
    """
    deviations = np.sqrt(np.maximum(np.diag(covariance), 1e-9))
    values, vectors = _leading(covariance / np.outer(deviations, deviations), 1)
    loading = vectors[:, 0] * np.sqrt(abs(values[0])) * deviations
    target = np.outer(loading, loading) + np.diag(
        np.maximum(deviations**2 - loading**2, 1e-3 * deviations**2)
    )
    return np.asarray((1 - share) * covariance + share * target)


def cluster_centres(points: Array, count: int) -> Array:
    """A few rounds of k-means from evenly spread rows, so that the result needs no seed."""
    centres = points[np.linspace(0, len(points) - 1, count).astype(int)]
    for _ in range(CLUSTERING_ROUNDS):
        nearest = np.argmin(np.vecdot(centres, centres) - 2 * points @ centres.T, axis=1)
        for index in np.unique(nearest):
            centres[index] = points[nearest == index].mean(axis=0)
    return np.asarray(centres)


@dataclass(frozen=True)
class TiedClasses:
    whitening: Array
    centres: Array
    """Whitened: classes x centres x features."""
    costs: Array
    """-2 ln prior of each centre: classes x centres, or one row for all classes."""
    directions: Array
    """Orthonormal in the whitened space: features x directions."""
    shapes: Array
    """Each class's own whitening along them: classes x directions x directions."""
    volumes: Array
    """ln det of each class's covariance along them."""
    sub_centres: Array
    """Clusters about each class's centre, in its own whitening: classes x clusters x directions."""

    @classmethod
    def fit(
        cls, means: Array, costs: Array, scatter: list[Array], shrinkage: float, own_share: float, axes: int
    ) -> "TiedClasses":
        """``scatter`` has, for each class, rows whose outer products sum to its covariance.

        The directions are those between the classes, and the data's first ``axes`` principal axes: a
        motion that was never trained is likeliest to differ along those.
        """
        pooled = np.zeros((means.shape[2],) * 2)
        for rows in scatter:
            pooled += rows.T @ rows / len(scatter)
        whitening = whitening_of(shrunk(pooled, shrinkage))
        spread = means[:, 0] - means[:, 0].mean(axis=0)
        principal = _leading(pooled + spread.T @ spread / len(spread), axes)[1]
        directions = np.linalg.qr(whitening.T @ np.c_[spread[1:].T, principal])[0]
        along = [rows @ (whitening @ directions) for rows in scatter]
        own = [own_share * rows.T @ rows + (1 - own_share) * np.eye(directions.shape[1]) for rows in along]
        shapes = np.array([whitening_of(covariance) for covariance in own])
        sub_centres = np.zeros((len(means), 1, directions.shape[1]))
        return cls(
            whitening, means @ whitening, costs, directions, shapes, np.linalg.slogdet(own)[1], sub_centres
        )

    def with_sub_centres(self, members: list[Array], count: int) -> "TiedClasses":
        """Novelty is measured from the nearest of ``count`` clusters in each class's own vectors."""
        projection, middles = self.whitening @ self.directions, self.centres[:, 0] @ self.directions
        shaped = ((v @ projection - m) @ s for v, m, s in zip(members, middles, self.shapes, strict=True))
        return replace(self, sub_centres=np.array([cluster_centres(points, count) for points in shaped]))

    def marginal(self, kept: NDArray[np.bool_]) -> "TiedClasses":
        """The shared-covariance model of some of the features.

        It still takes them all, and ignores the rest.
        """
        # Whatever the lost features do is a movement within this subspace, which is projected out.
        lost = np.linalg.qr(self.whitening[~kept].T)[0]
        whitening = self.whitening - self.whitening @ lost @ lost.T
        whitening[~kept] = 0
        centres = self.centres - self.centres @ lost @ lost.T
        none = (self.directions[:, :0], self.shapes[:, :0, :0], 0 * self.volumes, self.sub_centres[..., :0])
        return TiedClasses(whitening, centres, self.costs, *none)

    def score(self, vectors: Array) -> tuple[Array, Array]:
        """Each class's log likelihood up to a constant, and a novelty that is near 1 for a trained class."""
        flat, lengths, middles, sub_centre_lengths, constants, expected = self._prepared
        white = vectors @ self.whitening
        squared = (np.vecdot(white, white)[:, None] - 2 * white @ flat).reshape(-1, *lengths.shape) + lengths
        offsets = (white @ self.directions)[:, None, None] - middles
        shaped = offsets @ self.shapes
        beside, along = squared - np.vecdot(offsets, offsets), np.vecdot(shaped, shaped)
        tails = (DEGREES_OF_FREEDOM + offsets.shape[-1]) * np.log1p(along / DEGREES_OF_FREEDOM)
        strangeness = (
            along
            + (sub_centre_lengths - 2 * shaped @ self.sub_centres.mT).min(axis=3)
            + BESIDE_WEIGHT * beside
        )
        return (beside + tails + constants).min(axis=2) / -2, np.sqrt(
            np.abs(strangeness.min(axis=(1, 2))) / expected
        )

    @cached_property
    def _prepared(self) -> tuple[Array, Array, Array, Array, Array, float]:
        directions, dimensions = self.directions.shape[1], np.count_nonzero(self.whitening.any(axis=1))
        return (
            self.centres.reshape(-1, self.centres.shape[2]).T.copy(),
            np.vecdot(self.centres, self.centres),
            self.centres @ self.directions,
            np.vecdot(self.sub_centres, self.sub_centres)[:, None],
            self.volumes[:, None] + self.costs,
            float(directions + BESIDE_WEIGHT * (dimensions - directions)),
        )
