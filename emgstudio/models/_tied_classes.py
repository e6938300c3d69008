"""Classes that share one covariance, except along the few directions that matter most.

There each class has a covariance of its own and heavy tails: the Student t that a scale mixture
gives (Furui et al. 2021, eq. 5). A class may have several centres, each with a prior cost.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh, solve_triangular
from scipy.linalg.blas import dtrmv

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
    """Towards one common factor plus independent noise, since effort moves every feature at once."""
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
            whitening=whitening,
            centres=means @ whitening,
            costs=costs,
            directions=directions,
            shapes=shapes,
            volumes=np.linalg.slogdet(own)[1],
            sub_centres=sub_centres,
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
        return self._scorer(vectors)

    @cached_property
    def _scorer(self) -> "_Scorer":
        return _Scorer(self)


class _Scorer:
    """``TiedClasses`` laid out so that one vector takes few array operations, as live control needs.

    Each squared distance |x - c|² is expanded to |x|² - 2 x·c + |c|², and all the x·c are one product.
    """

    def __init__(self, model: TiedClasses) -> None:
        classes, centres, features = model.centres.shape
        count = model.directions.shape[1]
        self._shape, self._count, self._whitening = (classes, centres), count, model.whitening
        self._is_triangular = not np.tril(model.whitening, -1).any()
        self._constants = model.volumes[:, None] + model.costs
        self._expected = count + BESIDE_WEIGHT * (np.count_nonzero(model.whitening.any(axis=1)) - count)

        middles = model.centres @ model.directions
        beside = model.centres - middles @ model.directions.T
        self._beside_lengths = np.vecdot(beside, beside)
        self._from_white = np.c_[model.directions, -2 * beside.reshape(-1, features).T]

        # In each class's own whitening: every centre, and after it the clusters about it.
        offsets = np.concatenate([np.zeros((classes, 1, count)), model.sub_centres], axis=1)
        points = (middles @ model.shapes)[:, :, None] + offsets[:, None]
        self._point_lengths = np.vecdot(points, points)
        pulled_back = (points @ model.shapes.mT[:, None]).reshape(self._point_lengths.size, count)
        self._from_directions = np.c_[np.hstack(list(model.shapes)), -2 * pulled_back.T]

    def __call__(self, vectors: Array) -> tuple[Array, Array]:
        rows, (classes, _), count = len(vectors), self._shape, self._count
        if rows == 1 and self._is_triangular:  # Half the memory to read, which is what takes the time.
            white = dtrmv(self._whitening.T, vectors[0], lower=1)[None]
        else:
            white = vectors @ self._whitening
        first = white @ self._from_white
        projected = first[:, :count]
        beside = first[:, count:].reshape(rows, *self._shape) + self._beside_lengths
        beside += (np.vecdot(white, white) - np.vecdot(projected, projected))[:, None, None]

        second = projected @ self._from_directions
        shaped = second[:, : classes * count].reshape(rows, classes, count)
        along = second[:, classes * count :].reshape(rows, *self._point_lengths.shape) + self._point_lengths
        along += np.vecdot(shaped, shaped)[:, :, None, None]

        tails = (DEGREES_OF_FREEDOM + count) * np.log1p(along[..., 0] / DEGREES_OF_FREEDOM)
        strangeness = (along[..., 1:] + BESIDE_WEIGHT * beside[..., None]).reshape(rows, -1).min(axis=1)
        return (beside + tails + self._constants).min(axis=2) / -2, np.sqrt(
            np.abs(strangeness) / self._expected
        )
