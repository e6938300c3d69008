"""A plain rating of each motion, after training or a check, and at most one thing to do about it."""

from dataclasses import dataclass
from typing import Literal

from emgstudio.decoding.evaluation.metrics import USABLE
from emgstudio.decoding.recalibration import FITS, VisitCheck
from emgstudio.decoding.training import Advice, Training

Rating = Literal["Good", "Fair", "Poor", "Not tested"]
STEADIER = "Record it again, held steadily at a comfortable effort."


@dataclass(frozen=True)
class MotionRating:
    motion: str
    rating: Rating
    advice: Advice | None = None


def rating_of(intended: float | None) -> Rating:
    """From the share of a held contraction in which the hand made its motion."""
    if intended is None:
        return "Not tested"
    if intended >= FITS:
        return "Good"
    return "Fair" if intended >= USABLE else "Poor"


def _usual_advice(motion: str, rating: Rating) -> Advice | None:
    return Advice(STEADIER, (motion,)) if rating in ("Fair", "Poor") else None


def rate_training(training: Training) -> list[MotionRating]:
    """On repetitions that the decoder had not seen. A motion that there is advice on is at best fair."""
    spec, held_out = training.decoder.spec, training.held_out
    intended = dict(zip(held_out.motions, held_out.intended_by_motion, strict=False)) if held_out else {}
    # That a motion is unusable is what its rating says. Why it is, is what the person can act on.
    restated = held_out.unusable_warnings.values() if held_out else ()
    ratings = []
    for motion in spec.contractions:
        rating = rating_of(intended.get(motion))
        own = (
            each for each in training.advice if each.motions[:1] == (motion,) and each.text not in restated
        )
        advice = next(own, _usual_advice(motion, rating))
        ratings.append(MotionRating(motion, "Fair" if advice and rating == "Good" else rating, advice))
    return ratings


def rate_check(check: VisitCheck, spoiled: dict[str, str]) -> list[MotionRating]:
    """As recalibrated. ``spoiled``: the motions whose contraction could not be used, with why."""
    ratings = []
    for fit in check.motions:
        rating = rating_of(fit.intended if fit.recalibrated is None else fit.recalibrated)
        if fault := f"It {spoiled[fit.motion]}." if fit.motion in spoiled else fit.fault:
            ratings.append(
                MotionRating(fit.motion, "Poor", Advice(f"{fault} Record it again.", (fit.motion,)))
            )
        else:
            ratings.append(MotionRating(fit.motion, rating, _usual_advice(fit.motion, rating)))
    return ratings
