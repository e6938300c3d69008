"""What a clinician can change while a decoder runs."""

from pydantic import Field

from emgstudio.control.gates import Thresholds
from emgstudio.control.two_sites import DirectTuning
from emgstudio.recording import Record

LONGEST_VOTE = 50


class MotionTuning(Record):
    enabled: bool = True
    threshold: float = Field(0.0, ge=0, le=1)
    """The power that this motion needs, beyond the common threshold."""
    gain: float = Field(1.0, gt=0, le=5)
    top_speed: float = Field(1.0, gt=0, le=1)


UNTUNED = MotionTuning()


class Tuning(Record):
    thresholds: Thresholds = Thresholds()
    vote: int = Field(1, ge=1, le=LONGEST_VOTE)
    """Decisions in the majority vote."""
    per_motion: dict[str, MotionTuning] = Field(default_factory=dict)
    direct: DirectTuning | None = None

    def of(self, motion: str) -> MotionTuning:
        return self.per_motion.get(motion, UNTUNED)


class RejectLevel(Record):
    """One setting of the two reject gates, and what it did to the hand on held-out repetitions."""

    novelty: float | None
    entropy: float | None
    prevented: float | None
    """The share of the wrong movements, in windows, that it stopped; None if there were none."""
    blocked: float
    """The share of the intended ones that it stopped."""
