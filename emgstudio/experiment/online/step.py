"""What the online tests' steps share. Other tools disagree on the parameters, so each has named presets."""

import random
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from pydantic import Field, ValidationInfo, field_validator, model_validator

from emgstudio.core.settings import ADVANCED
from emgstudio.core.wording import worded
from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.errors import did_you_mean
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.plan import Phase, Plan
from emgstudio.experiment.step import ProtocolStep


class OnlineStep(ProtocolStep):
    """The fields' defaults are the first preset. Another fills in whatever is not given."""

    stage = "control"
    presets: ClassVar[dict[str, dict[str, Any]]]

    preset: str
    compare: tuple[str, ...] = Field(
        (),
        title="Compare decoders",
        description="Two, as in: default, direct. The test is run twice with each, in balanced order.",
        json_schema_extra=ADVANCED,
    )

    @field_validator("compare")
    @classmethod
    def _two_decoders(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if names and (len(names) != 2 or names[0] == names[1]):
            raise ValueError(
                "a comparison needs two different decoders" + worded(", such as default and direct.", ".")
            )
        for name in names:
            if info.context != "reviewing" and name not in CLASSIFIERS:
                raise ValueError(f"there is no decoder '{name}'. {did_you_mean(name, CLASSIFIERS)}")
        return names

    def compared(self) -> tuple[str, ...]:
        return self.compare

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        return cls.presets.get(str(values.get("preset")), {}) | values if isinstance(values, dict) else values

    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]:
        phases = (Phase("online", None),)
        if not self.compare:
            yield Plan(Cue(label=self.type, text=self.title), phases)
            return
        # ABBA, so that steady learning or tiring favours neither. Chance says which is A.
        first, second = self.compare if shuffler.random() < 0.5 else self.compare[::-1]
        for repetition, name in ((1, first), (1, second), (2, second), (2, first)):
            cue = Cue(label=self.type, text=f"{self.title}, {name}")
            yield Plan(cue, phases, repetition=repetition, decoder=name)

    def summary(self) -> str:
        compared = f"; {' against '.join(self.compare)}" if self.compare else ""
        return f"After training, in the Control step; {self.preset_titles[self.preset].lower()}{compared}"
