"""Covariances within equal groups of channels, of the signal and of its slope, and their logarithms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emgstudio.dsp import Array

# Many channels are split into groups, so that a grid's features grow linearly.
LARGEST_GROUP, GROUP_IN_MANY = 12, 8
RIDGE = 0.01
# Keeps the logarithm of a silent window finite, as a share of the training mean.
FLOOR = 1e-6
TINY = 1e-300


@dataclass(frozen=True)
class Groups:
    """Matrices are windows x (signal, slope) x groups x size x size."""

    first: int
    count: int
    size: int

    @classmethod
    def covering(cls, channels: int, ring: int) -> list["Groups"]:
        """Small rings are kept whole. Channels that are left over make one smaller group."""
        ring = ring if 1 < ring <= LARGEST_GROUP else 1
        size = channels if channels <= LARGEST_GROUP else max(ring, GROUP_IN_MANY // ring * ring)
        count, spare = divmod(channels, size)
        whole = cls(0, count, size)
        return [whole, cls(count * size, 1, spare)] if spare else [whole]

    @cached_property
    def channels(self) -> slice:
        return slice(self.first, self.first + self.count * self.size)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return (2, self.count, self.size, self.size)

    @cached_property
    def _upper(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.triu(np.ones(self.shape)))

    def products(self, both: Array) -> Array:
        """From windows x (signal, slope) x channels x samples."""
        grouped = both[:, :, self.channels].reshape(len(both), 2, self.count, self.size, -1)
        return grouped @ grouped.mT

    @staticmethod
    def whitening(matrices: Array) -> Array:
        values, vectors = np.linalg.eigh(matrices.mean(axis=0))
        values = np.maximum(values, FLOOR * values[..., -1:] + TINY)
        return np.asarray((vectors / np.sqrt(values)[..., None, :]) @ vectors.mT)

    def logarithms(self, matrices: Array, whitening: Array) -> Array:
        """The upper triangles, one row a window."""
        values, vectors = np.linalg.eigh(whitening @ matrices @ whitening)
        ridged = np.abs(values) @ self._ridge + FLOOR
        logarithms: Array = (vectors * np.log(ridged)[..., None, :]) @ vectors.mT
        return logarithms.reshape(len(matrices), -1).take(self._upper, axis=1)

    @cached_property
    def _ridge(self) -> Array:
        return np.eye(self.size) + RIDGE / self.size

    def reordered(self, whole: Array, order: NDArray[np.intp]) -> Array:
        """These groups' matrices, from those of all channels taken in another order."""
        own = order[self.channels].reshape(self.count, self.size)
        return whole[..., own[:, :, None], own[:, None, :]]

    def amplified(self, matrices: Array, gains: Array) -> Array:
        own = gains[self.channels].reshape(self.count, self.size)
        return matrices * own[:, :, None] * own[:, None, :]

    def touching(self, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which of the logarithms' entries are in a marked channel's row or column."""
        own = marked[self.channels].reshape(self.count, self.size)
        return np.broadcast_to(own[:, None] | own[..., None], self.shape).ravel()[self._upper]

    def filled_in(self, matrices: Array, whitening: Array, marked: NDArray[np.bool_]) -> Array:
        """With the marked channels regressed on the others, so that whitening spreads nothing of them."""
        filled, own = matrices.copy(), marked[self.channels].reshape(self.count, self.size)
        for group in np.flatnonzero(own.sum(axis=1)):
            for kind, precision in enumerate(whitening[:, group] @ whitening[:, group]):
                gone = own[group]
                residual = np.linalg.inv(precision[np.ix_(gone, gone)])
                predict = np.diag(~gone).astype(float)
                predict[np.ix_(gone, ~gone)] = -residual @ precision[np.ix_(gone, ~gone)]
                known = predict @ matrices[:, kind, group] @ predict.T
                level = np.sum(known * precision, axis=(1, 2)) / max(1, np.sum(~gone))
                known[:, np.outer(gone, gone)] += np.outer(level, residual)
                filled[:, kind, group] = known
        return filled
