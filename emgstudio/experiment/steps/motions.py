"""Timed motion cues: what a decoder is trained on."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from emgstudio.core.positions import POSITIONS, position_named, position_title
from emgstudio.core.recording import REST, Trial
from emgstudio.core.settings import ADVANCED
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
# The last contraction has died away by this long into a move.
LET_GO_S = 1.0
REST_IN_POSITION_S = 2.5


def _distinct_positions(names: tuple[str, ...]) -> tuple[str, ...]:
    names = tuple(map(position_named, names))
    if not all(0 < len(name) <= 80 for name in names):
        raise ValueError("a position needs a name, of at most 80 letters.")
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise ValueError(f"'{twice}' is listed twice. List it once, and raise repetitions.")
    return names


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
    positions: Annotated[tuple[str, ...], AfterValidator(_distinct_positions)] = Field(
        (),
        max_length=20,
        title="Arm positions",
        description=f"All repetitions are made in each. {', '.join(POSITIONS)}, or your own words.",
    )
    move_seconds: float = Field(
        4.0, ge=2, le=60, title="Time to move the arm (s)", json_schema_extra=ADVANCED
    )

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, usual: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So that a protocol with no positions is saved as earlier releases can read it."""
        unused = () if self.positions else ("positions", "move_seconds")
        return {name: value for name, value in usual(self).items() if name not in unused}

    @model_validator(mode="after")
    def _analysed_fits(self) -> Self:
        check_analysed(self.analyse_last_seconds, self.seconds)
        return self

    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]:
        usual = Phase("lead-in", self.rest_seconds), Phase("contract", self.seconds)
        for position in self.positions or ("",):
            cues = ordered(self.cues, self.repetitions, self.order, shuffler)
            plans = [Plan(cue, usual, position=position) for cue in cues]
            if self._adds_rest:
                rest = Phase("contract", REST_IN_POSITION_S)
                plans.insert(0, Plan(Cue(label=REST), (usual[0], rest), position=position))
            if position:
                plans[0] = replace(plans[0], phases=(self.moving_lead_in(), plans[0].phases[1]))
            yield from plans

    @property
    def _adds_rest(self) -> bool:
        return bool(self.positions) and all(cue.label != REST for cue in self.cues)

    def moving_lead_in(self) -> Phase:
        return Phase("lead-in", max(self.move_seconds, self.rest_seconds), moves_arm=True)

    def summary(self) -> str:
        where = f"; in each of: {', '.join(map(position_title, self.positions))}" if self.positions else ""
        return (
            f"{cue_names(self.cues)} × {self.repetitions}, {self.order}: "
            f"{self.seconds:g} s on, {self.rest_seconds:g} s off{where}"
        )

    def words(self, plan: Plan, phase: Phase) -> tuple[str, str]:
        if phase.moves_arm:
            how = POSITIONS[plan.position].hint if plan.position in POSITIONS else "Move your arm there"
            return position_title(plan.position), f"{how}. Keep your hand loose"
        if plan.position and plan.cue.label == REST:
            return "Relax", "Keep your arm there, and your hand loose"
        return super().words(plan, phase)

    def own_cues(self) -> tuple[Cue, ...]:
        return self.cues

    def trial_count(self) -> int:
        return (len(self.cues) * self.repetitions + self._adds_rest) * max(1, len(self.positions))

    def effort_of(self, plan: Plan) -> float:
        return 0.0 if plan.cue.label == REST else 0.5

    def finish(self, attempt: Attempt, stop: int, calibration: Calibration) -> Outcome:
        start, flags = attempt.contraction(attempt.levels(), calibration.rest_levels)
        if attempt.plan.position and attempt.plan.cue.label == REST:  # It has no onset to wait for.
            start = attempt.starts["contract"]
        elif self.analyse_last_seconds:
            start = max(attempt.starts["contract"], stop - attempt.info.to_samples(self.analyse_last_seconds))
        trial, pause = attempt.trial(stop, flags=flags, span=(start, stop)), self._pause_before(attempt)
        return Outcome((trial, pause) if pause else (trial,))

    def _pause_before(self, attempt: Attempt) -> Trial | None:
        """The end of the lead-in, as an example of rest. A round's pauses add up to about one trial.

        All of a move counts, since the hand must keep still while the arm travels.
        """
        info, lead_in, cued = attempt.info, attempt.starts["lead-in"], attempt.starts["contract"]
        stop = cued - info.to_samples(ANTICIPATION_S)
        wanted = info.to_samples(max(WANTED_PAUSE_S, self.seconds / len(self.cues)))
        start = max(stop - wanted, (lead_in + cued) // 2)
        if attempt.moves_arm:
            start = lead_in + info.to_samples(LET_GO_S)
        if stop - start < info.to_samples(SHORTEST_PAUSE_S):
            return None
        return attempt.trial(
            cued, kind="pause", motion=REST, start=lead_in, span=(start, stop), untrained=False
        )
