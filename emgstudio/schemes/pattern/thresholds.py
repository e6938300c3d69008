"""The confidence scale and the thresholds: as training proposes them, and after a recalibration."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from emgstudio.control.gates import Thresholds, entropy, paper_thresholds, posteriors_of
from emgstudio.control.spec import ControlSpec, RejectLevel
from emgstudio.decoding.data.examples import Examples
from emgstudio.decoding.data.training_windows import evenly
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.decoding.evaluation.folds import Scored, folds_of
from emgstudio.decoding.evaluation.metrics import STILL, Told
from emgstudio.dsp import Array
from emgstudio.schemes.pattern.replay import GateReplay

# The places of the reject threshold's slider.
REJECTIONS = tuple(step / 50 for step in range(26))
PROPOSED_REJECTION = 0.08
# The share of a motion's held-out windows that exceed the novelty threshold, per unit of the slider.
NOVELTY_SHARE = 1 / 2
# In nats: about a 90:10 split. Confidences are scaled to held-out accuracy, so it means the same for anyone.
PROPOSED_ENTROPY = 0.4
# Where motions are hard to tell apart it is raised, until only one window is above it for every two below.
UNCERTAIN_ODDS = 1 / 2
# The same two for envelopes. They have no noisy windows to allow for: a doubtful one is of an arm that has
# moved, or of a hold that has drifted, which the gates' memory bridges.
SMOOTH_ENTROPY, SMOOTH_ODDS = 0.12, 1.0
# The power threshold, as a share of the weakest effort that was shown. The classifier tells rest above it.
POWER_SHARE, WEAKEST_QUANTILE = 0.2, 0.02
# The slider's figures take a run through the gates for each place, so a long session is sampled.
MOST_REPLAYED = 4000

# The halves of one contraction are more alike than two contractions are.
NOVELTY_MARGIN = 1.08

Limits = TypeVar("Limits", Thresholds, RejectLevel)


def fit_temperature(scored: Scored) -> float:
    """The divisor of the log posteriors with the least cross-entropy. It never sharpens them."""
    rows = np.arange(len(scored.scores))

    def cross_entropy(log_temperature: float) -> float:
        right = posteriors_of(scored.scores, np.exp(log_temperature))[rows, scored.examples.labels]
        return float(-np.log(right + 1e-6).mean())

    return float(np.exp(minimize_scalar(cross_entropy, bounds=(0.0, 7.0), method="bounded").x))


def propose_thresholds(scored: Scored, spec: ControlSpec, has_rest: bool) -> Thresholds:
    """``spec`` gives the power scale and the temperature."""
    power = None
    if has_rest:
        efforts = spec.power.power(scored.examples.levels[_held(scored.examples)])
        # A recalibration may have no windows of the weakest motion.
        usual = [
            each for each, motion in zip(spec.usual_power, spec.motions, strict=True) if motion != spec.rest
        ]
        power = max(0.0, POWER_SHARE * min(float(np.quantile(efforts, WEAKEST_QUANTILE)), *usual))
    return at_rejection(PROPOSED_REJECTION, Thresholds(power=power, steady=True), scored, spec)


def at_rejection(rejection: float, thresholds: Thresholds, scored: Scored, spec: ControlSpec) -> Thresholds:
    """With novelty and entropy set from these windows for a place of the slider. At 0 both are off."""
    if not rejection:
        return thresholds.model_copy(update={"novelty": None, "entropy": None})
    held = _held(scored.examples)
    novelty = _exceeded_by(NOVELTY_SHARE * rejection, scored.novelty[held])
    entropies = entropy(posteriors_of(scored.scores[held], spec.temperature))
    strictness = rejection / PROPOSED_REJECTION
    least, odds = (SMOOTH_ENTROPY, SMOOTH_ODDS) if spec.is_smooth else (PROPOSED_ENTROPY, UNCERTAIN_ODDS)
    # The power spreads the slider's places from stopping almost nothing to stopping almost all.
    passed = 1 / (1 + odds * strictness**1.5)
    limit = max(least / strictness, float(np.quantile(entropies, passed)))
    return thresholds.model_copy(update={"novelty": novelty, "entropy": limit})


def _exceeded_by(share: float, values: Array) -> float:
    """The value that this share exceed, taking the upper half of them to fall off exponentially.

    The tail's own quantile would be set by a few odd windows, such as those of one late reaction.
    """
    median, upper_fifth = np.quantile(values, (0.5, 0.8))
    return float(median + (upper_fifth - median) * math.log(0.5 / share) / math.log(0.5 / 0.2))


class CrossCheck:
    """Runs each fold through gates that were set from the other folds alone, as a new repetition would be."""

    def __init__(self, held_out: Scored, spec: ControlSpec) -> None:
        self.replay = GateReplay(held_out, spec)
        self._spec, self._folds = spec, folds_of(held_out.examples)
        fold_of = self._folds[held_out.examples.trials]
        self._others = [held_out.where(fold_of != fold) for fold in range(self._folds.max() + 1)]

    def told(self, rejection: float, replay: GateReplay | None = None) -> Told:
        spec = self._spec
        thresholds = [at_rejection(rejection, spec.thresholds, others, spec) for others in self._others]
        return (replay or self.replay).run(thresholds, self._folds)

    def reject_levels(self) -> tuple[RejectLevel, ...]:
        scored = self.replay.scored
        sample = GateReplay(scored.where(_some_trials(scored.examples)), self._spec)
        return reject_levels(scored, self._spec, sample, lambda rejection, _: self.told(rejection, sample))


def reject_levels(
    scored: Scored, spec: ControlSpec, replay: GateReplay, run: Callable[[float, Thresholds], Told]
) -> tuple[RejectLevel, ...]:
    """Each place's thresholds come from ``scored``, and its figures from a ``run`` of the ``replay``."""
    labels = replay.scored.examples.labels
    places = [at_rejection(rejection, spec.thresholds, scored, spec) for rejection in REJECTIONS]
    told = np.array([run(*place).motions for place in zip(REJECTIONS, places, strict=True)])
    # One window can tip a whole hold, so the counts waver. Each place is given the less flattering of them.
    right = np.minimum.accumulate(np.sum(told == labels, axis=1))
    wrong = np.maximum.accumulate(np.sum((told != labels) & (told != STILL), axis=1)[::-1])[::-1]
    return tuple(
        RejectLevel(
            novelty=thresholds.novelty,
            entropy=thresholds.entropy,
            prevented=1 - wrong[place] / wrong[0] if wrong[0] else None,
            blocked=1 - right[place] / right[0] if right[0] else 0.0,
        )
        for place, thresholds in enumerate(places)
    )


def proposed_level(levels: tuple[RejectLevel, ...]) -> RejectLevel:
    return levels[REJECTIONS.index(PROPOSED_REJECTION)]


def _some_trials(examples: Examples) -> NDArray[np.bool_]:
    """The windows of whole trials, from all over the session and of every motion."""
    share, chosen = min(1.0, MOST_REPLAYED / len(examples.labels)), []
    for label in np.unique(examples.labels):
        trials = np.unique(examples.trials[examples.labels == label])
        chosen.append(evenly(trials, math.ceil(share * len(trials))))
    return np.isin(examples.trials, np.concatenate(chosen))


def _held(examples: Examples) -> NDArray[np.bool_]:
    """Of a motion, unless there are only those of rest."""
    return examples.held if examples.held.any() else examples.steady


def with_todays_thresholds(spec: DecoderSpec, unseen: Scored, afresh: bool = False) -> DecoderSpec:
    """``spec`` has today's levels, and still the old thresholds.

    ``afresh``: whole repetitions of every motion were held out, so the training's figures are not needed.
    """
    before = spec.proposed
    today = propose_thresholds(unseen, spec, has_rest=before.power is not None)
    proposed, levels = Thresholds(power=today.power, steady=True), spec.reject_levels
    # Rejection stays off until some repetition has been held out: half a contraction is too little.
    if before.novelty and afresh:
        proposed = today
        levels = CrossCheck(unseen, spec.model_copy(update={"thresholds": today})).reject_levels()
    elif before.novelty and today.novelty:
        novelty = NOVELTY_MARGIN * today.novelty
        if len(np.unique(unseen.examples.labels)) < len(spec.motions):  # The others may need more room.
            novelty = max(novelty, before.novelty)
        basis = before
        if not before.steady:  # The slider's places and figures were those of gates with no memory.
            replay, steady = GateReplay(unseen, spec), spec.model_copy(update={"thresholds": today})
            levels = reject_levels(unseen, steady, replay, lambda _, each: replay.run([each]))
            basis = today
        stretch = novelty / (basis.novelty or novelty)
        levels = tuple(_stretched(level, stretch) for level in levels)
        proposed = _stretched(basis, stretch).model_copy(update={"power": today.power})
    updated = spec.model_copy(update={"proposed": proposed, "reject_levels": levels})
    updated = updated.model_copy(update={"thresholds": as_adjusted(spec, updated)})
    # An envelope's threshold follows how far its motions overlap, which another visit adds to.
    return with_entropy_of_at_least(updated, today.entropy or 0.0) if spec.is_smooth else updated


def with_entropy_of_at_least(spec: DecoderSpec, least: float) -> DecoderSpec:
    """With the proposed entropy threshold raised to that, and the slider's places in proportion."""
    if not spec.proposed.entropy or spec.proposed.entropy >= least:
        return spec
    factor = least / spec.proposed.entropy

    def raised(limits: Limits) -> Limits:
        return limits.model_copy(update={"entropy": limits.entropy and limits.entropy * factor})

    levels = tuple(map(raised, spec.reject_levels))
    updated = spec.model_copy(update={"proposed": raised(spec.proposed), "reject_levels": levels})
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
        is_slider_here = (used.novelty, used.entropy) == (was.novelty, was.entropy)
        if is_slider_here:
            changed |= {"novelty": now.novelty, "entropy": now.entropy}
    return proposed.model_copy(update=changed)
