"""The protocol of a first fitting: a shipped one, with the motions that the clinician has chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgstudio.experiment.cue import Cue
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.experiment.steps.motions import MotionsStep

# A session is known for a fitting by its protocol's title, also when it is resumed on another day.
TITLE_BEGINS = "Fitting: "
OFFERED_MOTIONS = (
    *("grasp", "open", "flexion", "extension", "pronation"),
    *("supination", "pinch", "chuck", "key", "point"),
)
FEWEST_MOTIONS = 2


@dataclass(frozen=True, kw_only=True)
class FittingPlan:
    """How a control scheme is offered to the clinician."""

    title: str
    purpose: str
    picture: str
    """Its name in resources/icons."""
    protocol: str
    """A shipped one. The chosen motions take the place of those of its first step of motion cues."""
    most_motions: int = len(OFFERED_MOTIONS)

    @property
    def usual_motions(self) -> list[str]:
        return [cue.label for cue in _first_cues(load_protocol(self.protocol)).cues]

    def with_motions(self, motions: Sequence[str]) -> Protocol:
        shipped = load_protocol(self.protocol)
        first = _first_cues(shipped)
        chosen = first.model_copy(update={"cues": tuple(Cue(label=motion) for motion in motions)})
        steps = tuple(chosen if step is first else step for step in shipped.steps)
        return Protocol(title=TITLE_BEGINS + self.title, steps=steps)


def is_fitting_protocol(title: str) -> bool:
    return title.startswith(TITLE_BEGINS)


def _first_cues(protocol: Protocol) -> MotionsStep:
    return next(step for step in protocol.steps if isinstance(step, MotionsStep))
