"""What a protocol is: a title and a list of steps. Each field also declares its row in the editor."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_serializer, model_validator

from emgstudio.errors import did_you_mean
from emgstudio.experiment.online.steps import ONLINE_STEPS, OnlineStep
from emgstudio.poses import guess_pose, poses
from emgstudio.settings import ADVANCED, Settings

FORMAT_VERSION = 1
MOST_STEPS = 500
MOST_TRIALS = 10_000
LONGEST_TRIAL_S = 600.0
LONGEST_WAIT_S = 7200.0

Order = Literal["fixed", "shuffled", "blocked"]
ORDER_HELP = (
    "fixed: the list, repeated. shuffled: each round in a new order. "
    "blocked: all repetitions of one together."
)


def _known_pose(name: str) -> str:
    if name and name not in poses():
        raise ValueError(f"there is no pose '{name}'. {did_you_mean(name, poses())}")
    return name


class Cue(Settings):
    """What the participant is shown: a picture if it has one, else a pose, else its text alone."""

    label: str = Field(min_length=1, max_length=80, title="Label", coerce_numbers_to_str=True)
    text: str = Field("", max_length=200, title="Text")
    pose: Annotated[str, AfterValidator(_known_pose)] = Field("", title="Pose")
    picture: str = Field("", title="Picture")
    untrained: bool = Field(False, title="Untrained")

    @model_validator(mode="before")
    @classmethod
    def _from_label(cls, value: Any) -> Any:
        return {"label": value} if isinstance(value, str | int) else value

    @model_serializer(mode="plain")
    def _shortest_form(self) -> str | dict[str, Any]:
        given = {name: value for name, value in self if value}
        return self.label if len(given) == 1 else given

    @property
    def shown_pose(self) -> str | None:
        return self.pose or (None if self.text or self.picture else guess_pose(self.label))

    @property
    def title(self) -> str:
        return self.text or (poses()[self.label].title if self.label in poses() else self.label)


def _distinct(cues: tuple[Cue, ...]) -> tuple[Cue, ...]:
    labels = [cue.label for cue in cues]
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise ValueError(f"'{twice}' is listed twice. List it once, and raise repetitions.")
    return cues


Cues = Annotated[tuple[Cue, ...], Field(min_length=1, max_length=200), AfterValidator(_distinct)]
RestSeconds = Annotated[float, Field(ge=0, le=LONGEST_WAIT_S, title="Rest before each (s)")]
Repetitions = Annotated[int, Field(ge=1, le=1000, title="Repetitions")]
AnalysedSeconds = Annotated[float | None, Field(ge=0.2, le=LONGEST_TRIAL_S, title="Analyse the last (s)")]


class InstructionStep(Settings):
    type: Literal["instruction"] = "instruction"
    text: str = Field(min_length=1, max_length=600, title="Text")
    seconds: float | None = Field(
        None,
        gt=0,
        le=LONGEST_WAIT_S,
        title="Shown for (s)",
        description="Empty: until the operator continues.",
    )


class PauseStep(Settings):
    type: Literal["pause"] = "pause"
    text: str = Field("Take a break", min_length=1, max_length=600, title="Text")
    seconds: float | None = Field(
        None, gt=0, le=LONGEST_WAIT_S, title="Length (s)", description="Empty: until the operator continues."
    )


class RestStep(Settings):
    type: Literal["rest"] = "rest"
    seconds: float = Field(5.0, ge=1, le=LONGEST_TRIAL_S, title="Length (s)")


class MvcStep(Settings):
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


class ForceStep(Settings):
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
            raise ValueError("the hold or ramp must last at least 0.5 s. Raise hold_seconds.")
        _check_analysed(self.analyse_last_seconds, held)
        return self


class MotionsStep(Settings):
    type: Literal["motions"] = "motions"
    cues: Cues = Field(title="Motions")
    repetitions: Repetitions = 3
    order: Order = Field("fixed", title="Order", description=ORDER_HELP)
    rest_seconds: RestSeconds = 3.0
    seconds: float = Field(3.0, ge=0.5, le=LONGEST_TRIAL_S, title="Contraction (s)")
    analyse_last_seconds: AnalysedSeconds = Field(None, description="Empty: from the detected onset.")

    @model_validator(mode="after")
    def _analysed_fits(self) -> Self:
        _check_analysed(self.analyse_last_seconds, self.seconds)
        return self


def _check_analysed(analysed: float | None, held: float) -> None:
    if analysed and analysed > held:
        raise ValueError(
            f"analyse_last_seconds is {analysed:g}, but the contraction is held for {held:g} s. Lower it."
        )


Step = InstructionStep | RestStep | MvcStep | ForceStep | MotionsStep | PauseStep | OnlineStep
STEP_TYPES: dict[str, type[Step]] = {
    "instruction": InstructionStep,
    "rest": RestStep,
    "mvc": MvcStep,
    "force": ForceStep,
    "motions": MotionsStep,
    "pause": PauseStep,
    **ONLINE_STEPS,
}


class Protocol(Settings):
    version: int = Field(FORMAT_VERSION, ge=1)
    title: str = Field("", max_length=120)
    description: str = Field("", max_length=2000)
    seed: int | None = Field(None, ge=0)
    """Fixes the shuffled orders. Without it each session draws its own."""
    steps: tuple[Annotated[Step, Field(discriminator="type")], ...] = Field(
        min_length=1, max_length=MOST_STEPS
    )

    @property
    def cues(self) -> list[Cue]:
        return [cue for step in self.steps if isinstance(step, MvcStep | MotionsStep) for cue in step.cues]

    @model_validator(mode="after")
    def _steps_fit_together(self) -> Self:
        measured: set[str] = set()
        trials = 0
        for number, step in enumerate(self.steps, 1):
            if isinstance(step, MvcStep):
                measured |= {cue.label for cue in step.cues}
            elif isinstance(step, MotionsStep):
                trials += len(step.cues) * step.repetitions
            elif isinstance(step, ForceStep):
                trials += len(step.targets) * step.repetitions
                if step.motion not in measured:
                    raise ValueError(
                        f"step {number} (force) has targets in % MVC of '{step.motion}', but no earlier step "
                        f"measures that. Add an mvc step with the cue '{step.motion}' before it."
                    )
        if trials > MOST_TRIALS:
            raise ValueError(f"it has {trials} trials; at most {MOST_TRIALS} are allowed. Lower repetitions.")
        return self
