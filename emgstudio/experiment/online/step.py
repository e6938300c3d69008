"""What the online tests' steps share. Other tools disagree on the parameters, so each has named presets."""

import random
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from pydantic import model_validator

from emgstudio.experiment.cue import Cue
from emgstudio.experiment.plan import Phase, Plan
from emgstudio.experiment.step import ProtocolStep


class OnlineStep(ProtocolStep):
    """The fields' defaults are the first preset. Another fills in whatever is not given."""

    stage = "control"
    presets: ClassVar[dict[str, dict[str, Any]]]

    preset: str

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        return cls.presets.get(str(values.get("preset")), {}) | values if isinstance(values, dict) else values

    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]:
        yield Plan(Cue(label=self.type, text=self.title), (Phase("online", None),))

    def summary(self) -> str:
        return f"After training, in the Control step; {self.preset_titles[self.preset].lower()}"
