"""What a participant is shown while they practise a decoder or are tested on it."""

from collections.abc import Mapping

import numpy as np

from emgstudio.control.decision import Decision
from emgstudio.control.spec import Tuning
from emgstudio.core.recording import StreamInfo
from emgstudio.decoding.classifiers import scheme_part
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.devices.base import Intent
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online_test import Scene
from emgstudio.experiment.practice import PracticeBar

# Of a motion's bar. A later contraction can be half as strong again as those of training.
USUAL_EFFORT_HEIGHT = 0.5


class Coach:
    """This one suits any scheme in which the person simply makes the motion that they want."""

    introduction = "Next: make each motion as you recorded it"
    """When a comparison turns to this decoder."""

    def __init__(self, spec: DecoderSpec) -> None:
        self.spec = spec

    @staticmethod
    def of(spec: DecoderSpec) -> "Coach":
        coach: Coach = scheme_part(spec.classifier, "coach")(spec)
        return coach

    @property
    def muscle_titles(self) -> dict[str, str]:
        """By channel's name, the muscles worth practising. Empty for all of them."""
        return {}

    def usual_levels(self, info: StreamInfo) -> dict[int, float]:
        """By column of this stream, the highest that any motion gave. Empty if it does not fit."""
        try:
            columns, factors = self.spec.input.columns_in(info), self.spec.input.factors_for(info)
        except EmgStudioError:
            return {}
        highest = np.max(self.spec.usual_levels, axis=0) / factors[columns] if self.spec.usual_levels else ()
        return dict(zip(columns, map(float, highest), strict=False))

    def motion_bars(self, decision: Decision | None) -> list[PracticeBar]:
        """The effort, against what is usual for each motion, shared out by how probable each is."""
        spec, bars = self.spec, []
        for label, motion in enumerate(spec.motions):
            if motion == spec.rest:
                continue
            # A decision of another length is of the decoder before this one.
            if decision is None or len(decision.posteriors) != len(spec.motions):
                bars.append(PracticeBar(motion, 0.0, False))
                continue
            effort = USUAL_EFFORT_HEIGHT * decision.power / max(spec.usual_power[label], 1e-9)
            height = float(np.clip(effort, 0, 1) * decision.posteriors[label])
            bars.append(PracticeBar(motion, height, motion in decision.command.velocities))
        return bars

    def explain(self, scene: Scene, decision: Decision, tuning: Tuning, cues: Mapping[str, Cue]) -> Scene:
        """A test's scene, with anything that the person must be told to reach its target."""
        return scene

    def simulate(self, wanted: str | None, decision: Decision, tuning: Tuning) -> Intent | None:
        """What a simulated participant does next in a test; None if that is just the wanted motion."""
        return None
