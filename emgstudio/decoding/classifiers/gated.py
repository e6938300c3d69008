"""A model from ``emgstudio.models`` as a decoder's classifier, behind Okamoto's density gate."""

from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
import scipy

from emgstudio import models
from emgstudio.core.progress import Progress
from emgstudio.decoding.classifiers.base import Arrays, Classifier, TrainingSet
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.models.networks import IsotropicMixture, Network
from emgstudio.models.numerics import Labels, Report, class_means, covariance_of, spread_of
from emgstudio.models.tuning import spread_rows

# A full covariance for each component cannot be learned, or trained in seconds, on more features than this.
MOST_QUADRATIC_FEATURES = 16
SHRINKAGE = 0.05
LEAST_WINDOWS = 3
MOST_GATE_VECTORS = 2000
# Bounds the memory that distances to every stored vector take.
ROWS_AT_ONCE = 500


@dataclass(frozen=True)
class Scaling:
    """Standardises each data unit, and projects a long one on the directions that separate the classes."""

    centre: Array
    spread: Array
    projection: Array
    """Empty where the features are kept as they are."""

    @classmethod
    def fit(cls, units: Array, labels: Labels, reduce: bool) -> Self:
        scaling = cls(units.mean(axis=0), spread_of(units), np.empty(0))
        if not reduce or units.shape[1] <= MOST_QUADRATIC_FEATURES:
            return scaling
        standard = scaling(units)
        means = class_means(standard, labels)
        within = covariance_of(standard - means[labels])
        within += np.diag(SHRINKAGE * np.diag(within) + 1e-6)
        directions = scipy.linalg.eigh(covariance_of(means), within)[1][:, ::-1]
        directions = directions[:, : min(max(2, len(means) - 1), MOST_QUADRATIC_FEATURES)]
        return replace(scaling, projection=directions / spread_of(standard @ directions))

    def __call__(self, vectors: Array) -> Array:
        units = (vectors.reshape(len(vectors), -1, len(self.centre)) - self.centre) / self.spread
        return (units @ self.projection if self.projection.size else units).reshape(len(vectors), -1)


@dataclass(frozen=True)
class Fitted:
    network: Network
    tuning_s: float = 0.0
    """CPU time."""
    remark: str = ""
    """What training chose or had to mend."""


class GatedModel(Classifier):
    """Novelty comes from the growing mixture, whatever the model."""

    network_type: ClassVar[type[Any]]
    quadratic: ClassVar[bool] = False
    """It has a weight for each pair of features."""

    def __init__(self, scaling: Scaling, network: Network, gate: IsotropicMixture) -> None:
        self.scaling, self.network, self.gate = scaling, network, gate
        self.fitted = Fitted(network)
        """Only the network is kept in a file."""

    @classmethod
    @abstractmethod
    def learn(cls, vectors: Array, data: TrainingSet, report: Report) -> Fitted:
        """``vectors`` are those of ``data``, scaled."""

    @classmethod
    def units(cls, data: TrainingSet) -> int:
        """How many windows of a vector are scaled alike."""
        return 1

    @classmethod
    def fit(cls, data: TrainingSet, progress: Progress) -> Self:
        if np.bincount(data.labels).min() < LEAST_WINDOWS:
            raise EmgStudioError(
                f"{cls.title} needs at least {LEAST_WINDOWS} windows of each motion. Record longer trials."
            )
        count = cls.units(data)
        units = data.vectors.reshape(len(data.vectors) * count, -1)
        try:
            scaling = Scaling.fit(units, np.repeat(data.labels, count), cls.quadratic)
            vectors = scaling(data.vectors)
            fitted = cls.learn(vectors, data, lambda done: progress(done, f"Training: {cls.title}"))
            gate = models.GrowingMixture().fit(vectors[spread_rows(data.labels, MOST_GATE_VECTORS)])
        except ValueError as error:
            raise EmgStudioError(f"{cls.title} cannot be trained on these trials: {error}") from None
        classifier = cls(scaling, fitted.network, gate.mixture_)
        classifier.fitted = fitted
        return classifier

    def score(self, vectors: Array) -> tuple[Array, Array]:
        if len(vectors) > ROWS_AT_ONCE:
            parts = [
                self.score(vectors[at : at + ROWS_AT_ONCE]) for at in range(0, len(vectors), ROWS_AT_ONCE)
            ]
            return np.vstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
        scaled = self.scaling(vectors)
        return self.network.scores(scaled), self.gate.novelty(scaled)

    def to_arrays(self) -> Arrays:
        parts: dict[str, Any] = {"scaling": self.scaling, "network": self.network, "gate": self.gate}
        return {
            f"{name}.{each.name}": getattr(part, each.name)
            for name, part in parts.items()
            for each in fields(part)
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        def part(prefix: str) -> Arrays:
            return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}

        return cls(
            Scaling(**part("scaling.")),
            cls.network_type(**part("network.")),
            IsotropicMixture(**part("gate.")),
        )
