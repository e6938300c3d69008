"""What a decoder needs of a classifier."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.progress import Progress
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import FeatureSet

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class TrainingSet:
    """One row a window, in time order within each trial."""

    features: FeatureSet
    """Fitted to these windows."""
    measures: Array
    vectors: Array
    """``features.transform(measures)``."""
    labels: NDArray[np.intp]
    """Every number from 0 up occurs."""
    repetitions: NDArray[np.intp]
    trials: NDArray[np.intp]
    at_rest: NDArray[np.bool_]
    transitional: NDArray[np.bool_]
    """It holds a contraction's onset or, if it is of rest, its offset."""
    spans_visits: bool = False
    """The electrodes have been put on more than once."""
    shift_tolerant: bool = False


class Classifier(ABC):
    """A trained classifier. It keeps no state between calls, and all of it fits in numeric arrays."""

    title: ClassVar[str]
    features: ClassVar[str]
    """The feature set that it uses unless the user names another."""

    scheme: ClassVar[str] = "emgstudio.schemes.pattern"
    """The package of its way of control. Internal."""
    tolerates_shift: ClassVar[bool] = False
    learns_transitions: ClassVar[bool] = False
    """If not, it is given steady windows only."""

    @classmethod
    @abstractmethod
    def fit(cls, data: TrainingSet, progress: Progress) -> Self:
        """Train, tuning included. Raises EmgStudioError for data that it cannot use."""

    @abstractmethod
    def score(self, vectors: Array) -> tuple[Array, Array]:
        """Log posteriors up to a constant (vectors x classes), and each vector's novelty, from 0 up."""

    def ignoring(self, features: NDArray[np.bool_]) -> Self | None:
        """A version that does without these features, made within a few steps; None if it cannot be."""
        return None

    @abstractmethod
    def to_arrays(self) -> Arrays: ...

    @classmethod
    @abstractmethod
    def from_arrays(cls, arrays: Arrays) -> Self: ...
