"""What a protocol is: a title and a list of steps."""

from typing import Annotated, Self, get_args

from pydantic import Field, model_validator

from emgstudio.core.settings import Settings
from emgstudio.core.wording import worded
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online.fitts import FittsStep
from emgstudio.experiment.online.motion_test import MotionTestStep
from emgstudio.experiment.online.tac import TacStep
from emgstudio.experiment.step import ProtocolStep
from emgstudio.experiment.steps.force import ForceStep
from emgstudio.experiment.steps.messages import InstructionStep, PauseStep
from emgstudio.experiment.steps.motions import MotionsStep
from emgstudio.experiment.steps.mvc import MvcStep
from emgstudio.experiment.steps.rest import RestStep

FORMAT_VERSION = 1
MOST_STEPS = 500
MOST_TRIALS = 10_000

AnyStep = (
    InstructionStep
    | RestStep
    | MvcStep
    | ForceStep
    | MotionsStep
    | PauseStep
    | MotionTestStep
    | TacStep
    | FittsStep
)
"""A new kind of step is added here, and nowhere else."""
STEP_TYPES: dict[str, type[ProtocolStep]] = {
    kind.model_fields["type"].default: kind for kind in get_args(AnyStep)
}
ONLINE_TITLES = {name: kind.title for name, kind in STEP_TYPES.items() if kind.stage == "control"}


class Protocol(Settings):
    version: int = Field(FORMAT_VERSION, ge=1)
    title: str = Field("", max_length=120)
    description: str = Field("", max_length=2000)
    seed: int | None = Field(None, ge=0)
    """Fixes the shuffled orders. Without it each session draws its own."""
    steps: tuple[Annotated[AnyStep, Field(discriminator="type")], ...] = Field(
        min_length=1, max_length=MOST_STEPS
    )

    @property
    def cues(self) -> list[Cue]:
        return [cue for step in self.steps for cue in step.own_cues()]

    @model_validator(mode="after")
    def _steps_fit_together(self) -> Self:
        measured: set[str] = set()
        for number, step in enumerate(self.steps, 1):
            if step.trial_kind == "mvc":
                measured |= {cue.label for cue in step.own_cues()}
            if (motion := step.mvc_needed()) and motion not in measured:
                kind, mvc = worded(step.type, step.title), worded("mvc", MvcStep.title)
                raise ValueError(
                    f"step {number} ({kind}) has targets in % MVC of '{motion}', but no earlier step "
                    f"measures that. Add an {mvc} step with the cue '{motion}' before it."
                )
        if (trials := sum(step.trial_count() for step in self.steps)) > MOST_TRIALS:
            raise ValueError(f"it has {trials} trials; at most {MOST_TRIALS} are allowed. Lower repetitions.")
        return self
