"""Direct control's place among the decoders."""

from typing import Self

from emgstudio.decoding.classifiers.base import Arrays, Classifier, TrainingSet
from emgstudio.dsp import Array
from emgstudio.progress import Progress


class TwoSites(Classifier):
    """It classifies nothing, and has no arrays: what ``decoding.direct`` finds is in the decoder's spec."""

    title = "Two-site direct control"
    features = "level"

    @classmethod
    def fit(cls, data: TrainingSet, progress: Progress) -> Self:
        return cls()

    def score(self, vectors: Array) -> tuple[Array, Array]:
        raise NotImplementedError("Direct control has thresholds in place of scores: see decoding.direct.")

    def to_arrays(self) -> Arrays:
        return {}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls()
