"""Two-site direct control: two muscles each drive one motion of a pair, and a signal switches pairs."""

from typing import Self

from emgstudio.core.progress import Progress
from emgstudio.decoding.classifiers.base import Arrays, Classifier, TrainingSet
from emgstudio.dsp import Array

PARTS = {
    "spec": f"{__name__}.stream:DirectSpec",
    "trainer": f"{__name__}.training:DirectTrainer",
    "recalibrator": f"{__name__}.recalibration:DirectRecalibrator",
    "coach": f"{__name__}.coach:DirectCoach",
    "panels": f"{__name__}.panels:DirectPanels",
    "report": f"{__name__}.report:DirectReport",
}


class TwoSites(Classifier):
    """The scheme's place in the list of decoders. It has no arrays: what it learns is in the spec."""

    title = "Two-site direct control"
    features = "level"
    scheme = __name__

    @classmethod
    def fit(cls, data: TrainingSet, progress: Progress) -> Self:
        return cls()

    def score(self, vectors: Array) -> tuple[Array, Array]:
        raise NotImplementedError("Direct control has thresholds in place of scores.")

    def to_arrays(self) -> Arrays:
        return {}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls()
