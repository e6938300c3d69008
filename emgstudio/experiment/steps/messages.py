"""Text for the participant: an instruction, or a pause."""

import random
from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal

from pydantic import Field

from emgstudio.core.units import duration_text
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.plan import Phase, Plan
from emgstudio.experiment.step import (
    LONGEST_WAIT_S,
    ProtocolStep,
)


class _Message(ProtocolStep):
    text: str
    seconds: float | None

    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]:
        # The text may be longer than a cue's.
        yield Plan(Cue.model_construct(label=self.type, text=self.text), (Phase("message", self.seconds),))

    def summary(self) -> str:
        length = duration_text(self.seconds) if self.seconds else "until the operator continues"
        return f"{self.text} ({length})"


class InstructionStep(_Message):
    title = "Instruction"
    example: ClassVar = {"text": "Sit comfortably, with your elbow on the desk."}

    type: Literal["instruction"] = "instruction"
    text: str = Field(min_length=1, max_length=600, title="Text")
    seconds: float | None = Field(
        None,
        gt=0,
        le=LONGEST_WAIT_S,
        title="Shown for (s)",
        description="Empty: until the operator continues.",
    )


class PauseStep(_Message):
    title = "Pause"

    type: Literal["pause"] = "pause"
    text: str = Field("Take a break", min_length=1, max_length=600, title="Text")
    seconds: float | None = Field(
        None, gt=0, le=LONGEST_WAIT_S, title="Length (s)", description="Empty: until the operator continues."
    )
