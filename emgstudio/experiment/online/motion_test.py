"""The Motion Test: make the cued motion until enough decisions have been right."""

from typing import ClassVar, Literal

from pydantic import Field

from emgstudio.control.decision import Command
from emgstudio.core.settings import ADVANCED
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.online.step import OnlineStep
from emgstudio.experiment.online_test import HAIR_S, Metrics, OnlineTest, Scene, Setup, TargetResult

# Where the limit runs from the onset, an attempt with no onset must still end.
LONGEST_WAIT_S = 30.0


class MotionTestStep(OnlineStep):
    title = "Motion Test"
    preset_titles: ClassVar = {"biopatrec": "Standard", "minivie": "Short"}
    presets: ClassVar = {
        "minivie": {
            "repetitions": 3,
            "needed": 10,
            "limit_seconds": 5,
            "limit_from": "onset",
            "poll_seconds": 0.1,
        }
    }

    type: Literal["motion-test"] = "motion-test"
    preset: Literal["biopatrec", "minivie"] = Field(
        "biopatrec", title="Preset", description="Standard follows BioPatRec; Short, MiniVIE."
    )
    repetitions: int = Field(6, ge=1, le=100, title="Repetitions")
    needed: int = Field(20, ge=1, le=1000, title="Right decisions needed")
    limit_seconds: float = Field(10.0, gt=0, le=600, title="Time limit (s)")
    limit_from: Literal["cue", "onset"] = Field(
        "cue", title="The limit runs from", json_schema_extra=ADVANCED
    )
    poll_seconds: float = Field(
        0.0,
        ge=0,
        le=1,
        title="Count every (s)",
        description="0 counts every decision.",
        json_schema_extra=ADVANCED,
    )
    rest_seconds: float = Field(3.0, ge=0.5, le=600, title="Rest before each (s)", json_schema_extra=ADVANCED)

    def create_test(self, setup: Setup) -> "MotionTest":
        return MotionTest(self, setup)


class MotionTest(OnlineTest[MotionTestStep]):
    """Times run from the first decision that is not rest, plus one window, as in BioPatRec."""

    instructions = "Copy the motion.\nHold it until the bar is full."

    targets: list[str]
    _onset: int | None
    _right: int
    _counted: int

    def __init__(self, step: MotionTestStep, setup: Setup) -> None:
        super().__init__(step, setup)
        if not setup.poses:
            raise EmgStudioError("The Motion Test needs at least one motion that is switched on.")
        self.targets = [
            motion
            for _ in range(step.repetitions)
            for motion in sorted(setup.cued, key=lambda _: self.random.random())
        ]
        self._every = max(1, round(step.poll_seconds / setup.step_s))
        self._begin()

    @property
    def wanted(self) -> str | None:
        return self.targets[len(self.attempts)] if self._ticks >= 0 and not self.finished else None

    def push(self, command: Command) -> None:
        cued, motion = self.wanted, command.motion
        self._ticks += 1
        if cued is None or self._ticks % self._every:
            return
        if self._onset is None and (motion is not None or command.held_by == "switch"):
            self._onset = self._ticks
        if self._onset is not None:
            elapsed = (self._ticks - self._onset) * self.setup.step_s + self.setup.window_s
            self._counted += 1
            self._right += motion == cued
            if motion == cued:
                self._attempt.setdefault("selection_time_s", elapsed)
            if self._right == self.step.needed:
                self._attempt |= {
                    "completed": True,
                    "completion_time_s": elapsed,
                    "real_time_accuracy": self._right / self._counted,
                }
        if self._attempt["completed"] or self._seconds_left() <= HAIR_S:
            self.attempts.append({"motion": cued} | self._attempt)
            self._begin()

    def scene(self) -> Scene:
        motion = self.wanted
        if motion is None:
            return Scene(
                "Relax", seconds=self.step.rest_seconds, seconds_left=-self._ticks * self.setup.step_s
            )
        cue, limit = self.setup.cues[motion], self.step.limit_seconds
        return Scene(
            cue.title,
            "Hold it until the bar is full",
            active=True,
            filled=self._right / self.step.needed,
            seconds=limit,
            seconds_left=min(limit, self._seconds_left()),
            cue=cue,
            needs=(motion,),
        )

    def metrics(self) -> Metrics:
        return super().metrics() | self._means("selection_time_s", "completion_time_s", "real_time_accuracy")

    def _begin(self) -> None:
        self._ticks = -round(self.step.rest_seconds / self.setup.step_s)
        self._onset = None
        self._right = self._counted = 0
        self._attempt: TargetResult = {"completed": False}

    def _seconds_left(self) -> float:
        if self.step.limit_from == "cue":
            return self.step.limit_seconds - self._ticks * self.setup.step_s
        limit = LONGEST_WAIT_S if self._onset is None else self.step.limit_seconds
        return limit - (self._ticks - (self._onset or 0)) * self.setup.step_s
