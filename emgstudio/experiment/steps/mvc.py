"""Maximum voluntary contraction."""

import random
from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal

from pydantic import Field

from emgstudio.core.settings import ADVANCED
from emgstudio.core.units import quantity
from emgstudio.core.wording import motion_name
from emgstudio.experiment.attempt import Attempt
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.cue import Cue, Cues
from emgstudio.experiment.force import force_unit, peak_index, peaks_agree
from emgstudio.experiment.plan import Phase, Plan
from emgstudio.experiment.step import (
    Bar,
    Moment,
    Outcome,
    ProtocolStep,
    RestSeconds,
    cue_names,
)

# The rest between attempts is for recovery, so the first need not wait for it.
FIRST_LEAD_IN_S = 5.0


class MvcStep(ProtocolStep):
    title = "MVC"
    stage = "calibrate"
    trial_kind = "mvc"
    needs_accepting = True
    example: ClassVar = {"cues": ["grasp"]}

    type: Literal["mvc"] = "mvc"
    cues: Cues = Field((Cue(label="grasp"),), title="Motions")
    seconds: float = Field(3.0, ge=1, le=60, title="Contraction (s)")
    rest_seconds: RestSeconds = 10.0
    agree_percent: float | None = Field(
        None,
        gt=0,
        le=100,
        title="Peaks agree within (%)",
        description="Repeat until the two highest agree. Empty: one attempt.",
    )
    most_attempts: int = Field(5, ge=2, le=20, title="Most attempts", json_schema_extra=ADVANCED)

    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]:
        for number, cue in enumerate(self.cues):
            lead_in = self.rest_seconds if number else min(self.rest_seconds, FIRST_LEAD_IN_S)
            yield Plan(cue, (Phase("lead-in", lead_in), Phase("contract", self.seconds)))

    def summary(self) -> str:
        summary = f"{cue_names(self.cues)}: {self.seconds:g} s at full effort"
        if self.agree_percent is None:
            return summary
        return f"{summary}, up to {self.most_attempts} times, for two peaks within {self.agree_percent:g} %"

    def own_cues(self) -> tuple[Cue, ...]:
        return self.cues

    def title_of(self, plan: Plan) -> str:
        return f"MVC: {plan.cue.title}"

    def title_for_participant(self, plan: Plan) -> str:
        return f"your strongest {plan.cue.title}"

    def effort_of(self, plan: Plan) -> float:
        return 1.0

    def seconds_of(self, plan: Plan) -> tuple[float, bool]:
        once, _ = super().seconds_of(plan)
        return (once + self.rest_seconds + self.seconds, True) if self.agree_percent else (once, False)

    def phases_of(self, plan: Plan, earlier_attempts: int) -> tuple[Phase, ...]:
        return (Phase("lead-in", self.rest_seconds), *plan.phases[1:]) if earlier_attempts else plan.phases

    def words(self, plan: Plan, phase: Phase) -> tuple[str, str]:
        if phase.name == "lead-in":
            return super().words(plan, phase)
        return plan.cue.title, "As hard as you can!"

    def bar(self, plan: Plan, moment: Moment, calibration: Calibration) -> Bar:
        best = max([0.0, *calibration.peaks(plan.key)])
        scale = best or moment.strongest
        return Bar(
            100 * moment.force / scale if scale > 0 else 0.0, 100.0 if best else None, label="% of best"
        )

    def effort_asked(self, phase: Phase) -> tuple[float | None, float]:
        return 1.0, 0.0

    def finish(self, attempt: Attempt, stop: int, calibration: Calibration) -> Outcome:
        levels = attempt.levels()
        onset, flags = attempt.contraction(levels, calibration.rest_levels)
        force = calibration.force(levels.values)
        peak = peak_index(force, levels.rate_hz)
        trial = attempt.trial(stop, flags=flags, span=(onset, stop), measures={"peak": float(force[peak])})
        return Outcome((trial,), levels.values[peak])

    def has_enough_attempts(self, plan: Plan, calibration: Calibration) -> bool:
        peaks = calibration.peaks(plan.key)
        if self.agree_percent is None:
            return bool(peaks)
        return len(peaks) >= self.most_attempts or peaks_agree(peaks, self.agree_percent)

    def shortfall(self, plan: Plan, calibration: Calibration) -> str:
        peaks = sorted(calibration.peaks(plan.key))
        if not peaks or not self.agree_percent or calibration.entered(plan.key):
            return ""
        if peaks_agree(peaks, self.agree_percent):
            return ""
        cause = "there was only one attempt"
        if len(peaks) > 1 and peaks[-1] > 0:
            cause = (
                f"the best two of {len(peaks)} attempts differ by {100 * (1 - peaks[-2] / peaks[-1]):.1f} %"
            )
        elif len(peaks) > 1:
            cause = "no attempt was above rest"
        motion = motion_name(plan.cue.label)
        return f"The MVC of '{motion}' did not meet its {self.agree_percent:g} % rule: {cause}."

    def result(self, plan: Plan, calibration: Calibration) -> str:
        peaks, unit = calibration.peaks(plan.key), force_unit(calibration.info)
        if entered := calibration.entered(plan.key):
            return f"{quantity(entered, unit)}, entered by hand"
        if not peaks:
            return ""
        words = quantity(max(peaks), unit)
        if self.agree_percent and len(peaks) > 1:
            within = "within" if peaks_agree(peaks, self.agree_percent) else "not within"
            words += f", peaks {within} {self.agree_percent:g} %"
        return words if plan.key in calibration.history.accepted_mvcs else f"{words} so far"
