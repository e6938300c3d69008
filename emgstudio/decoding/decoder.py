"""A trained decoder."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import Field

from emgstudio.control.classifier_law import ClassifierLaw
from emgstudio.control.direct_law import DirectLaw
from emgstudio.control.gates import Thresholds
from emgstudio.control.law import ControlLaw, Decision
from emgstudio.control.mapping import map_poses
from emgstudio.control.sound_channels import Wiring
from emgstudio.control.spec import LawSpec
from emgstudio.control.tuning import MotionTuning, RejectLevel, Tuning
from emgstudio.decoding.classifiers.base import Classifier
from emgstudio.decoding.memory import Memory
from emgstudio.dsp.features.base import FeatureSet
from emgstudio.recording import Record, Samples, StreamInfo


class HeldOut(Record):
    """How it did in training, on repetitions that it had not seen: the fields of an ``Evaluation``."""

    confusion: tuple[tuple[int, ...], ...]
    rejection_rate: float
    accepted_accuracy: float | None
    worst_rejection_rate: float | None = None
    obeyed_by_motion: tuple[float | None, ...] = ()
    wrong: float | None = None
    onset_delay_s: float | None = None
    onsets: int = 0
    untrained_rejection: dict[str, float] = Field(default_factory=dict)


class DecoderSpec(LawSpec):
    """All of a decoder that is not arrays."""

    classifier: str
    features: str
    poses: dict[str, str] = Field(default_factory=dict)
    """What the hand does for a motion, where that was chosen."""
    cue_poses: dict[str, str] = Field(default_factory=dict)
    """What the person does for a motion, where its label does not say."""
    shift_tolerant: bool = False
    proposed: Thresholds
    reject_levels: tuple[RejectLevel, ...] = ()
    """From no caution to the most."""
    held_out: HeldOut | None = None
    top_ups: int = 0
    """Since that was measured."""

    @property
    def mapping(self) -> dict[str, str]:
        """Every motion's pose. Keep these when the motions change, or spare ones are dealt out afresh."""
        return map_poses(self.motions, self.rest, self.poses)

    @property
    def proposed_tuning(self) -> Tuning:
        if self.sites is None:
            return Tuning(thresholds=self.proposed)
        thresholds = zip(self.sites.motions, self.sites.thresholds, strict=True)
        per_motion = {motion: MotionTuning(threshold=threshold) for motion, threshold in thresholds}
        return Tuning(per_motion=per_motion, direct=self.sites.tuning)


@dataclass(frozen=True)
class Decoder:
    spec: DecoderSpec
    features: FeatureSet
    classifier: Classifier
    memory: Memory
    notices: tuple[str, ...] = ()
    """What was corrected as its file was read, for whoever opened it."""

    @property
    def motions(self) -> tuple[str, ...]:
        return self.spec.motions

    @property
    def rate_hz(self) -> float:
        return self.spec.input.stream.rate_hz

    def with_spec(self, **changes: Any) -> "Decoder":
        return replace(self, spec=self.spec.model_copy(update=changes))

    def start(
        self,
        source: StreamInfo | None = None,
        name: str = "this source",
        unticked: Collection[int] | None = None,
    ) -> ControlLaw:
        """Its law on a fresh stream, for ``source`` or for samples laid out as in training.

        ``unticked``: the columns to do without, if not those that ``source`` excludes.
        """
        source = source or self.spec.input.stream
        wiring = Wiring(
            columns=self.spec.input.columns_in(source, name),
            factors=self.spec.input.factors_for(source, name),
            unticked=source.excluded if unticked is None else unticked,
        )
        if self.spec.sites:
            return DirectLaw(self.spec, wiring)
        return ClassifierLaw(self.spec, self.features, self.classifier, wiring)

    def predict(self, samples: Samples) -> list[Decision]:
        """Every decision over samples x channels, laid out as in training."""
        return self.start().push(np.asarray(samples))
