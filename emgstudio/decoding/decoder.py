"""A trained decoder."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import Field

from emgstudio.control.decision import Decision
from emgstudio.control.gates import Thresholds
from emgstudio.control.mapping import map_poses
from emgstudio.control.spec import ControlSpec, RejectLevel, Tuning
from emgstudio.control.stream import ControlStream, Wiring
from emgstudio.core.poses import short_title_of
from emgstudio.core.recording import Record, Samples, StreamInfo, saved_as
from emgstudio.decoding.classifiers.base import Classifier
from emgstudio.decoding.data.training_windows import TrainingWindows
from emgstudio.dsp.features.base import FeatureSet
from emgstudio.dsp.features.default import ENVELOPE_FEATURES


class PositionScore(Record):
    """An ``Evaluation``'s figures, for the windows of one arm position. None where it has no such windows."""

    motion_accuracy: float | None
    intended: float | None = saved_as("obeyed", "intended", None)
    unintended: float | None = saved_as("wrong", "unintended", None)
    moved_at_rest: float | None
    """The share of the windows at rest, or on the way there, in which the hand moved."""


class HeldOut(Record):
    """How it did in training, on repetitions that it had not seen: the fields of an ``Evaluation``."""

    confusion: tuple[tuple[int, ...], ...]
    rejection_rate: float
    accepted_accuracy: float | None
    worst_rejection_rate: float | None = None
    intended_by_motion: tuple[float | None, ...] = saved_as("obeyed_by_motion", "intended_by_motion", ())
    unintended: float | None = saved_as("wrong", "unintended", None)
    onset_delay_s: float | None = None
    onsets: int = 0
    blocked: float | None = None
    untrained_rejection: dict[str, float] = Field(default_factory=dict)
    by_position: dict[str, PositionScore] = Field(default_factory=dict)


class DecoderSpec(ControlSpec):
    """All of a decoder that is not arrays. Each control scheme has a subclass."""

    classifier: str
    features: str
    poses: dict[str, str] = Field(default_factory=dict)
    """What the hand does for a motion, where that was chosen."""
    cue_poses: dict[str, str] = Field(default_factory=dict)
    """What the person does for a motion, where its label does not say."""
    positions: tuple[str, ...] = ()
    """Of the arm: those in which it has learned motions, where the trials named them."""
    has_no_rest: bool = False
    """Its trials were said to have none, so that even the weakest of its motions is a motion."""
    shift_tolerant: bool = False
    proposed: Thresholds
    reject_levels: tuple[RejectLevel, ...] = ()
    """The places of the reject threshold's slider, from off to the strictest."""
    held_out: HeldOut | None = None
    recalibrations: int = saved_as("top_ups", "recalibrations", 0)
    """Since that was measured."""
    unchecked: tuple[str, ...] = ()
    """The motions that a recalibration went without as they were not in use, and that none has had since."""

    @property
    def is_smooth(self) -> bool:
        return self.features == ENVELOPE_FEATURES

    @property
    def contractions(self) -> list[str]:
        """Every label but rest."""
        return [motion for motion in self.motions if motion != self.rest]

    @property
    def mapping(self) -> dict[str, str]:
        """Every motion's pose. Keep these when the motions change, or spare ones are dealt out afresh."""
        return map_poses(self.motions, self.rest, self.poses)

    @property
    def proposed_tuning(self) -> Tuning:
        return Tuning(thresholds=self.proposed)

    @property
    def adjustable(self) -> dict[str, str]:
        """The motions that have settings of their own, each with what the clinician knows it by."""
        return {motion: short_title_of(motion) for motion in self.contractions}

    @property
    def drives(self) -> dict[str, str]:
        """For each of those, the motion that it makes at first. That is itself, unless sites are swapped."""
        return {motion: motion for motion in self.adjustable}

    @property
    def without_pose(self) -> tuple[str | None, ...]:
        """The labels that never move the hand."""
        return (self.rest,)

    @property
    def motions_to_check(self) -> list[str]:
        """At a return visit: those that are in use."""
        return [motion for motion in self.contractions if self.tuning.of(motion).enabled]

    @property
    def cautions(self) -> list[str]:
        """What may go wrong with the settings as they are, for the Control step and the printed record."""
        names = ", ".join(short_title_of(each) for each in self.unchecked if each in self.motions_to_check)
        return [f"Not in use at the last check, so it may go wrong: {names}. Recalibrate."] if names else []

    def outputs(self, poses: Mapping[str, str], tuning: Tuning) -> Mapping[str, str]:
        """The pose of everything that the hand can be told, given those of the trained motions."""
        return poses

    def switched_on(self, tuning: Tuning) -> set[str]:
        """Those of the outputs that the person can reach."""
        return {motion for motion in self.motions if tuning.of(motion).enabled}

    def why_disarm(self, before: Tuning, after: Tuning) -> str:
        """Empty unless that change gives some contraction another meaning."""
        return ""

    def start(self, features: FeatureSet, classifier: Classifier, wiring: Wiring) -> ControlStream:
        raise NotImplementedError


@dataclass(frozen=True)
class Decoder:
    spec: DecoderSpec
    features: FeatureSet
    classifier: Classifier
    training_windows: TrainingWindows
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
        excluded: Collection[int] | None = None,
    ) -> ControlStream:
        """Put it to work on a fresh stream, for ``source`` or for samples laid out as in training.

        ``excluded``: the columns to do without, if not those that ``source`` excludes.
        """
        source = source or self.spec.input.stream
        wiring = Wiring(
            columns=self.spec.input.columns_in(source, name),
            factors=self.spec.input.factors_for(source, name),
            excluded=source.excluded if excluded is None else excluded,
        )
        return self.spec.start(self.features, self.classifier, wiring)

    def predict(self, samples: Samples) -> list[Decision]:
        """Every decision over samples x channels, laid out as in training."""
        return self.start().push(np.asarray(samples))
