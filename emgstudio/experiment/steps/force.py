"""Holding or following a force target, in per cent of MVC."""

import random
from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from emgstudio.core.wording import worded
from emgstudio.experiment.attempt import NO_CONTRACTION, Attempt
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.plan import ORDER_HELP, Order, Phase, Plan, ordered
from emgstudio.experiment.step import (
    LONGEST_TRIAL_S,
    AnalysedSeconds,
    Bar,
    Moment,
    Outcome,
    ProtocolStep,
    Repetitions,
    RestSeconds,
    check_analysed,
)

HINTS = {
    "reach": "Bring the bar to the line",
    "hold": "Keep the bar on the line",
    "hidden": "Keep the same effort",
    "release": "Follow the line down",
}
# A stand-in participant takes this share of a phase to reach a target that jumps.
REACHING_SHARE = 0.3


class ForceStep(ProtocolStep):
    title = "Force trials"
    stage = "record"
    trial_kind = "force"
    example: ClassVar = {"targets": [20, 40, 60]}

    type: Literal["force"] = "force"
    motion: str = Field(
        "grasp",
        min_length=1,
        title="Motion",
        description="A label from an earlier MVC step.",
        coerce_numbers_to_str=True,
    )
    targets: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(
        min_length=1, max_length=100, title="Targets (% MVC)"
    )
    repetitions: Repetitions = 1
    order: Order = Field("fixed", title="Order", description=ORDER_HELP)
    rest_seconds: RestSeconds = 10.0
    reach_seconds: float = Field(3.0, ge=0, le=120, title="Reach (s)")
    ramp: bool = Field(
        False, title="Ramp", description="The target rises over the reach time instead of jumping."
    )
    hold_seconds: float = Field(5.0, ge=0, le=LONGEST_TRIAL_S, title="Hold with the bar (s)")
    hidden_seconds: float = Field(0.0, ge=0, le=LONGEST_TRIAL_S, title="Hold with no bar (s)")
    release_seconds: float = Field(0.0, ge=0, le=120, title="Ramp down (s)")
    analyse_last_seconds: AnalysedSeconds = None
    tolerance: float = Field(5.0, gt=0, le=50, title="Band (± % MVC)")

    @field_validator("targets")
    @classmethod
    def _distinct_targets(cls, targets: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(targets)) < len(targets):
            raise ValueError("a target is listed twice. List it once, and raise repetitions.")
        return targets

    @model_validator(mode="after")
    def _has_something_to_analyse(self) -> Self:
        held = self.hold_seconds + self.hidden_seconds
        if held + (self.reach_seconds if self.ramp else 0) < 0.5:
            setting = worded("hold_seconds", "“Hold with the bar (s)”")
            raise ValueError(f"the hold or ramp must last at least 0.5 s. Raise {setting}.")
        check_analysed(self.analyse_last_seconds, held)
        return self

    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]:
        cue = next(cue for cue in protocol_cues if cue.label == self.motion)
        for target in ordered(self.targets, self.repetitions, self.order, shuffler):
            phases = (
                Phase("reach", self.reach_seconds, (0 if self.ramp else target, target)),
                Phase("hold", self.hold_seconds, (target, target)),
                Phase("hidden", self.hidden_seconds, (target, target)),
                Phase("release", self.release_seconds, (target, 0)),
            )
            yield Plan(cue, (Phase("lead-in", self.rest_seconds), *(p for p in phases if p.seconds)), target)

    def summary(self) -> str:
        targets = ", ".join(f"{target:g}" for target in self.targets)
        return (
            f"{targets} % MVC × {self.repetitions}, {self.order}: "
            f"held {self.hold_seconds + self.hidden_seconds:g} s, {self.rest_seconds:g} s rest"
        )

    def trial_count(self) -> int:
        return len(self.targets) * self.repetitions

    def mvc_needed(self) -> str:
        return self.motion

    def title_of(self, plan: Plan) -> str:
        return f"{plan.cue.title} at {plan.target:g} %"

    def effort_of(self, plan: Plan) -> float:
        return (plan.target or 0) / 100

    def words(self, plan: Plan, phase: Phase) -> tuple[str, str]:
        return (self.title_of(plan), HINTS[phase.name]) if phase.target else super().words(plan, phase)

    def bar(self, plan: Plan, moment: Moment, calibration: Calibration) -> Bar:
        phase, percent = moment.phase, 100 * moment.force / (calibration.mvc(self.motion) or np.inf)
        target = float(np.interp(moment.share_gone, (0, 1), phase.target)) if phase.target else plan.target
        label = Bar.label if calibration.info.included("force") else f"{Bar.label}, by EMG"
        return Bar(None if phase.name == "hidden" else percent, target, self.tolerance, label)

    def effort_asked(self, phase: Phase) -> tuple[float | None, float]:
        start, end = phase.target or (0, 0)
        return end / 100, (phase.seconds or 0) * (REACHING_SHARE if start == end else 1)

    def finish(self, attempt: Attempt, stop: int, calibration: Calibration) -> Outcome:
        levels, flags, mvc = attempt.levels(), attempt.signal_flags(), calibration.mvc(self.motion)
        if mvc is None:  # The channels' roles were changed during the trial.
            return Outcome((attempt.trial(stop, flags=("no MVC", *flags), discarded=True),))
        indices, percent = levels.indices, 100 * calibration.force(levels.values) / mvc
        phases = attempt.plan.phases[1:]
        edges = [*(attempt.starts[phase.name] for phase in phases), stop]
        target = np.zeros(len(indices))
        for phase, start, end in zip(phases, edges, edges[1:], strict=False):
            inside = (indices >= start) & (indices < end)
            target[inside] = np.interp(indices[inside], (start, end), phase.target or (0, 0))
        # Nobody can follow a target that jumps, so the time given to reach it is not scored.
        held_from = edges[0] if self.ramp or not self.reach_seconds else edges[1]
        held_until, scored = attempt.starts.get("release", stop), indices >= held_from
        span = (held_from, stop if self.ramp else held_until)
        if self.analyse_last_seconds:
            span = (
                max(held_from, held_until - attempt.info.to_samples(self.analyse_last_seconds)),
                held_until,
            )
        error = (percent - target)[scored]
        measures = {
            "rms_error": float(np.sqrt(np.mean(error**2))),
            "time_in_band": float(np.mean(np.abs(error) <= self.tolerance)),
            "mean_force": float(percent[(indices >= span[0]) & (indices < span[1])].mean()),
        }
        if percent[scored].mean() < target[scored].mean() / 4:
            flags = (NO_CONTRACTION, *flags)
        return Outcome((attempt.trial(stop, span=span, measures=measures, flags=flags),))

    def result(self, plan: Plan, calibration: Calibration) -> str:
        records = calibration.history.standing(plan.key)
        if not records or "rms_error" not in (measures := records[-1].recorded.measures):
            return ""
        return f"Error {measures['rms_error']:.1f} % MVC, {100 * measures['time_in_band']:.0f} % in band"
