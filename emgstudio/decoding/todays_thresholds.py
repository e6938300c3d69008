"""The thresholds after a top-up: proposed afresh, with the clinician's own adjustments carried over."""

from typing import TypeVar

import numpy as np

from emgstudio.control.gates import Thresholds, paper_thresholds
from emgstudio.control.tuning import RejectLevel
from emgstudio.decoding import calibration
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.decoding.folds import Scored
from emgstudio.decoding.replay import GateReplay

# The halves of one contraction are more alike than two contractions are.
NOVELTY_MARGIN = 1.08

Limits = TypeVar("Limits", Thresholds, RejectLevel)


def with_todays_thresholds(spec: DecoderSpec, halves: Scored) -> DecoderSpec:
    """``spec`` has today's levels, and still the old thresholds."""
    before = spec.proposed
    today = calibration.propose_thresholds(halves, spec, has_rest=before.power is not None)
    proposed, levels = Thresholds(power=today.power, steady=True), spec.reject_levels
    # Reject gates that no repetition has ever been held out for stay off: half a contraction is too little.
    if before.novelty and today.novelty:
        novelty = NOVELTY_MARGIN * today.novelty
        if len(np.unique(halves.examples.labels)) < len(spec.motions):  # The others may need more room.
            novelty = max(novelty, before.novelty)
        basis = before
        if not before.steady:  # The slider's places and figures were those of gates with no memory.
            replay, steady = GateReplay(halves, spec), spec.model_copy(update={"thresholds": today})
            levels = calibration.reject_levels(halves, steady, replay, lambda _, each: replay.run([each]))
            basis = today
        stretch = novelty / (basis.novelty or novelty)
        levels = tuple(_stretched(level, stretch) for level in levels)
        proposed = _stretched(basis, stretch).model_copy(update={"power": today.power})
    updated = spec.model_copy(update={"proposed": proposed, "reject_levels": levels})
    return updated.model_copy(update={"thresholds": as_adjusted(spec, updated)})


def _stretched(limits: Limits, factor: float) -> Limits:
    """A refitted classifier has a new scale of novelty."""
    return limits.model_copy(update={"novelty": limits.novelty and limits.novelty * factor})


def as_adjusted(old: DecoderSpec, new: DecoderSpec) -> Thresholds:
    """The new proposal, with whatever the clinician had changed in the old one."""
    used, before, proposed = old.thresholds, old.proposed, new.proposed
    if used == paper_thresholds(before):
        return paper_thresholds(proposed)
    changed = {name: value for name, value in used if value != getattr(before, name)}
    if "novelty" in changed and before.novelty and proposed.novelty:
        changed["novelty"] = _stretched(used, proposed.novelty / before.novelty).novelty
    for was, now in zip(old.reject_levels, new.reject_levels, strict=False):
        if (used.novelty, used.entropy) == (was.novelty, was.entropy):  # A place of the Caution slider.
            changed |= {"novelty": now.novelty, "entropy": now.entropy}
    return proposed.model_copy(update=changed)
