"""A protocol and a seed, laid out as the items to run."""

import random
from collections import Counter
from dataclasses import dataclass, replace

from emgstudio.experiment.plan import Plan, Stage
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.step import ProtocolStep
from emgstudio.storage.history import History


@dataclass(frozen=True, kw_only=True)
class Item(Plan):
    """A plan in its place: one trial with the rest before it, one message, or one online test."""

    step: ProtocolStep
    step_index: int
    stage: Stage

    @property
    def is_trial(self) -> bool:
        return self.step.trial_kind is not None

    @property
    def title(self) -> str:
        return self.step.title_of(self)

    @property
    def seconds(self) -> float:
        """The least that it takes."""
        return self.step.seconds_of(self)[0]

    def is_finished(self, history: History) -> bool:
        if self.key in history.due_again:
            return False
        if self.key in history.skipped or self.key in history.shown:
            return True
        recorded = any(record.recorded.kind == self.step.trial_kind for record in history.standing(self.key))
        if not self.step.needs_accepting:
            return recorded
        accepted = history.accepted_mvcs.get(self.key)
        return accepted is not None and (recorded or accepted.overridden)


def build_schedule(protocol: Protocol, seed: int, prefix: str = "", after_repetition: int = 0) -> list[Item]:
    """``prefix`` and ``after_repetition`` set a further run apart from those already in the session."""
    shuffler, counts, items = random.Random(seed), Counter[tuple[str, float | None]](), []
    for index, (step, stage) in enumerate(zip(protocol.steps, _stages(protocol), strict=True)):
        for number, plan in enumerate(step.plans(protocol.cues, shuffler), 1):
            plan = replace(plan, key=f"{prefix}{index + 1}.{number}")
            if step.stage == "record":
                counts[plan.cue.label, plan.target] += 1
                plan = replace(plan, repetition=after_repetition + counts[plan.cue.label, plan.target])
            items.append(Item(**vars(plan), step=step, step_index=index, stage=stage))
    return items


def _stages(protocol: Protocol) -> list[Stage]:
    """Calibration is what leads up to the first recording step. A message goes with the step after it."""
    own = [step.stage for step in protocol.steps]
    leading = own[: own.index("record")] if "record" in own else own
    last_calibration = max((index for index, stage in enumerate(leading) if stage == "calibrate"), default=-1)

    def stage_at(index: int) -> Stage:
        if index <= last_calibration:
            return "calibrate"
        return "control" if next(filter(None, own[index:]), None) == "control" else "record"

    return [stage_at(index) for index in range(len(own))]
