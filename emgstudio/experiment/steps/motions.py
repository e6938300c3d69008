"""Timed motion cues: what a decoder is trained on."""

import random
from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from emgstudio.core.recording import REST, Trial
from emgstudio.experiment.attempt import Attempt
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.cue import Cue, Cues
from emgstudio.experiment.plan import ORDER_HELP, Order, Phase, Plan, ordered
from emgstudio.experiment.step import (
    LONGEST_TRIAL_S,
    AnalysedSeconds,
    Outcome,
    ProtocolStep,
    Repetitions,
    RestSeconds,
    check_analysed,
    cue_names,
)

# People start to move just before a cue that they can see coming.
ANTICIPATION_S = 0.2
WANTED_PAUSE_S, SHORTEST_PAUSE_S = 0.6, 0.25


class MotionsStep(ProtocolStep):
    title = "Motion cues"
    stage = "record"
    trial_kind = "motion"
    example: ClassVar = {"cues": ["grasp", "open"]}

    type: Literal["motions"] = "motions"
    cues: Cues = Field(title="Motions")
    repetitions: Repetitions = 3
    order: Order = Field("fixed", title="Order", description=ORDER_HELP)
    rest_seconds: RestSeconds = 3.0
    seconds: float = Field(3.0, ge=0.5, le=LONGEST_TRIAL_S, title="Contraction (s)")
    analyse_last_seconds: AnalysedSeconds = Field(None, description="Empty: from the detected onset.")

    @model_validator(mode="after")
    def _analysed_fits(self) -> Self:
        check_analysed(self.analyse_last_seconds, self.seconds)
        return self

    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]:
        for cue in ordered(self.cues, self.repetitions, self.order, shuffler):
            yield Plan(cue, (Phase("lead-in", self.rest_seconds), Phase("contract", self.seconds)))

    def summary(self) -> str:
        return (
            f"{cue_names(self.cues)} × {self.repetitions}, {self.order}: "
            f"{self.seconds:g} s on, {self.rest_seconds:g} s off"
        )

    def own_cues(self) -> tuple[Cue, ...]:
        return self.cues

    def trial_count(self) -> int:
        return len(self.cues) * self.repetitions

    def effort_of(self, plan: Plan) -> float:
        return 0.5

    def finish(self, attempt: Attempt, stop: int, calibration: Calibration) -> Outcome:
        start, flags = attempt.contraction(attempt.levels(), calibration.rest_levels)
        if self.analyse_last_seconds:
            start = max(attempt.starts["contract"], stop - attempt.info.to_samples(self.analyse_last_seconds))
        trial, pause = attempt.trial(stop, flags=flags, span=(start, stop)), self._pause_before(attempt)
        return Outcome((trial, pause) if pause else (trial,))

    def _pause_before(self, attempt: Attempt) -> Trial | None:
        """The end of the lead-in, as an example of rest. A round's pauses add up to about one trial."""
        info, lead_in, cued = attempt.info, attempt.starts["lead-in"], attempt.starts["contract"]
        stop = cued - info.to_samples(ANTICIPATION_S)
        wanted = info.to_samples(max(WANTED_PAUSE_S, self.seconds / len(self.cues)))
        start = max(stop - wanted, (lead_in + cued) // 2)
        if stop - start < info.to_samples(SHORTEST_PAUSE_S):
            return None
        return attempt.trial(
            cued, kind="pause", motion=REST, start=lead_in, span=(start, stop), untrained=False
        )
