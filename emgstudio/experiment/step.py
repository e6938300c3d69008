"""What a kind of protocol step is. The runner and the views ask a step, and never name its kind."""

import random
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import Field

from emgstudio.core.recording import Trial, TrialKind
from emgstudio.core.settings import Settings
from emgstudio.core.wording import worded
from emgstudio.dsp import Array
from emgstudio.experiment.attempt import Attempt
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online_test import OnlineTest, Setup
from emgstudio.experiment.plan import Phase, Plan, Stage

LONGEST_TRIAL_S = 600.0
LONGEST_WAIT_S = 7200.0
MOST_NAMED = 6

RestSeconds = Annotated[float, Field(ge=0, le=LONGEST_WAIT_S, title="Rest before each (s)")]
Repetitions = Annotated[int, Field(ge=1, le=1000, title="Repetitions")]
AnalysedSeconds = Annotated[float | None, Field(ge=0.2, le=LONGEST_TRIAL_S, title="Analyse the last (s)")]


@dataclass(frozen=True)
class Bar:
    """In per cent of MVC, or of the best attempt so far while that is being measured."""

    value: float | None
    """None while it is hidden."""
    target: float | None = None
    tolerance: float = 0.0
    label: str = "% of your strongest"


@dataclass(frozen=True)
class Moment:
    """How a trial stands just now. Forces are above rest."""

    phase: Phase
    share_gone: float
    """Of the phase."""
    force: float
    strongest: float
    """In this attempt."""


@dataclass(frozen=True)
class Outcome:
    trials: tuple[Trial, ...]
    """The cued one first. If that is discarded, the item is run again."""
    levels: Array | None = None
    """What a calibration keeps of it."""
    warning: str = ""


class ProtocolStep(Settings):
    """Each field also declares its row in the editor."""

    type: str
    title: ClassVar[str]
    stage: ClassVar[Stage | None] = None
    """None for a message, which goes with the steps around it."""
    trial_kind: ClassVar[TrialKind | None] = None
    """None if it records no trial."""
    needs_accepting: ClassVar[bool] = False
    """Its attempts are compared, and the best is accepted, before the protocol goes on."""
    example: ClassVar[dict[str, Any]] = {}
    """The fields of a new one in the editor."""
    preset_titles: ClassVar[dict[str, str]] = {}
    """A preset is named after the tool that it follows, which tells most users nothing."""

    # Planning

    @abstractmethod
    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]: ...

    @abstractmethod
    def summary(self) -> str:
        """In one sentence."""

    def own_cues(self) -> tuple[Cue, ...]:
        return ()

    def trial_count(self) -> int:
        return 0

    def compared(self) -> tuple[str, ...]:
        """The decoders that it runs with in turn."""
        return ()

    def mvc_needed(self) -> str | None:
        """The motion whose MVC its targets refer to."""
        return None

    def title_of(self, plan: Plan) -> str:
        return plan.cue.title

    def title_for_participant(self, plan: Plan) -> str:
        return self.title_of(plan)

    def effort_of(self, plan: Plan) -> float:
        """As a share of MVC, roughly: for the timeline."""
        return 0.0

    def seconds_of(self, plan: Plan) -> tuple[float, bool]:
        """The least that it takes, and whether it may take longer."""
        return sum(phase.seconds or 0 for phase in plan.phases), any(p.seconds is None for p in plan.phases)

    # Running

    def phases_of(self, plan: Plan, earlier_attempts: int) -> tuple[Phase, ...]:
        return plan.phases

    def moving_lead_in(self) -> Phase:
        """For a step whose plans have a position."""
        raise NotImplementedError

    def words(self, plan: Plan, phase: Phase) -> tuple[str, str]:
        """The participant's headline and hint."""
        if phase.name == "lead-in":
            return "Relax", f"Get ready for {self.title_for_participant(plan)}"
        return self.title_of(plan), plan.cue.hint

    def bar(self, plan: Plan, moment: Moment, calibration: Calibration) -> Bar | None:
        return None

    def effort_asked(self, phase: Phase) -> tuple[float | None, float]:
        """Of a stand-in participant: a share of MVC, or None for a comfortable one; and its ramp in s."""
        return None, 0.0

    def create_test(self, setup: Setup) -> OnlineTest[Any]:
        """For a step that has an ``online`` phase."""
        raise NotImplementedError

    def finish(self, attempt: Attempt, stop: int, calibration: Calibration) -> Outcome:
        """For a step that has a ``trial_kind``."""
        raise NotImplementedError

    # Judging

    def has_enough_attempts(self, plan: Plan, calibration: Calibration) -> bool:
        """For a step that ``needs_accepting``."""
        return False

    def shortfall(self, plan: Plan, calibration: Calibration) -> str:
        """How its attempts fell short of its own rule, as a sentence. Empty if they did not."""
        return ""

    def result(self, plan: Plan, calibration: Calibration) -> str:
        """For the operator's list, if there is more to say than that it is done."""
        return ""


def cue_names(cues: tuple[Cue, ...]) -> str:
    return ", ".join(cue.title for cue in cues) if len(cues) <= MOST_NAMED else f"{len(cues)} motions"


def check_analysed(analysed: float | None, held: float) -> None:
    if analysed and analysed > held:
        setting = worded("analyse_last_seconds", "“Analyse the last (s)”")
        raise ValueError(f"{setting} is {analysed:g}, but the contraction is held for {held:g} s. Lower it.")
