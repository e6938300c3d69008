"""What the participant is asked to do. What the hand then does is another matter: see ``control.mapping``."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_serializer, model_validator

from emgstudio.core.poses import PLUS, guess_pose, opposites_in, poses, title_of
from emgstudio.core.settings import Settings
from emgstudio.errors import did_you_mean

Occasion = Literal["writing", "loading", "reviewing"]
"""When a protocol is checked. One that was saved, or has been run, opens with what a new one may not have."""


def _known_pose(name: str) -> str:
    if name and name not in poses():
        if opposites := opposites_in(name):
            raise ValueError(f"{' and '.join(opposites)} are opposites, and cannot be made at once.")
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

    @model_validator(mode="after")
    def _can_be_made(self, info: ValidationInfo) -> Self:
        is_explained = self.text or self.pose or self.picture
        if (opposites := opposites_in(self.label)) and not is_explained and info.context == "writing":
            raise ValueError(
                f"{' and '.join(opposites)} are opposites, so '{self.label}' cannot be made. "
                "Pair motions of different joints, or use co-contraction."
            )
        return self

    @model_serializer(mode="plain")
    def _shortest_form(self) -> str | dict[str, Any]:
        given = {name: value for name, value in self if value}
        return self.label if len(given) == 1 else given

    @property
    def shown_pose(self) -> str | None:
        return self.pose or (None if self.text or self.picture else guess_pose(self.label))

    @property
    def hint(self) -> str:
        """How to make it, in everyday words. Empty if it shows no pose."""
        return poses()[self.shown_pose].hint if self.shown_pose else ""

    @property
    def title(self) -> str:
        return self.text or title_of(self.label)


def _distinct(cues: tuple[Cue, ...], info: ValidationInfo) -> tuple[Cue, ...]:
    labels = [cue.label for cue in cues]
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise ValueError(f"'{twice}' is listed twice. List it once, and raise repetitions.")
    if info.context != "writing":
        return cues
    for first, second in combinations(labels, 2):
        if sorted(first.split(PLUS)) == sorted(second.split(PLUS)):
            raise ValueError(f"'{first}' and '{second}' are the same motions. Keep one.")
    return cues


Cues = Annotated[tuple[Cue, ...], Field(min_length=1, max_length=200), AfterValidator(_distinct)]


def cue_for(motion: str, known: Iterable[Cue], cue_poses: Mapping[str, str]) -> Cue:
    """How to ask for a motion that a decoder has learned: as it was asked for when it was recorded."""
    if cue := next((cue for cue in known if cue.label == motion), None):
        return cue
    pose = cue_poses.get(motion, "")
    if guess_pose(motion) or pose not in poses():
        return Cue.model_construct(label=motion)  # An imported label may be longer than a protocol's.
    return Cue.model_construct(label=motion, pose=pose, text=poses()[pose].title)
