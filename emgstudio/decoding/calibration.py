"""The power scale, the confidence scale and the proposed thresholds, from the person's own data."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from emgstudio.control.gates import PowerScale, Thresholds, entropy, posteriors_of
from emgstudio.control.spec import LawSpec
from emgstudio.control.tuning import RejectLevel
from emgstudio.decoding.examples import Examples
from emgstudio.decoding.folds import Scored, folds_of
from emgstudio.decoding.memory import evenly
from emgstudio.decoding.replay import STILL, GateReplay, Told
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError

# The places of the Caution slider.
CAUTIONS = tuple(step / 50 for step in range(26))
PROPOSED_CAUTION = 0.08
# As a multiple of the caution, the share of held-out windows of a motion above the novelty threshold.
NOVELTY_SHARE = 1 / 2
# In nats: about a 90:10 split. Confidences are scaled to held-out accuracy, so it means the same for anyone.
PROPOSED_ENTROPY = 0.4
# Where motions are hard to tell apart it is raised, until only one window is above it for every two below.
UNCERTAIN_ODDS = 1 / 2
# The power threshold, as a share of the weakest effort that was shown. The classifier tells rest above it.
POWER_SHARE, WEAKEST_QUANTILE = 0.2, 0.02
# The slider's figures take a run through the gates for each place, so a long session is sampled.
MOST_REPLAYED = 4000
# A contraction lifts some channel's median level at least this share of the way that it did before.
LEAST_EFFORT = 0.1
NO_CONTRACTION = "The new trials show no contraction. Check the electrodes, and record them again."


def power_scale(examples: Examples, rest_levels: list[Array], mvc_levels: list[Array]) -> PowerScale:
    """Rest from the calibration, else from the rest trials; the top from the strongest trial or MVC.

    One MVC does not work every muscle, so a channel's top is never below what it reached in training.
    """
    resting = np.vstack(rest_levels) if rest_levels else examples.levels[examples.at_rest]
    rest = np.median(resting, axis=0) if len(resting) else np.zeros(examples.levels.shape[1])
    trials = [examples.levels[examples.trials == trial] for trial in np.unique(examples.trials)]
    top = np.max([np.median(levels, axis=0) for levels in trials + mvc_levels], axis=0)
    return scale_between(rest, top)


def scale_between(rest: Array, top: Array) -> PowerScale:
    # A channel that barely responds must not turn its noise into power.
    least_range = max(0.05 * float(np.max(top - rest)), 1e-3 * float(np.max(top)), np.finfo(float).tiny)
    return PowerScale(rest=tuple(rest), top=tuple(np.maximum(top, rest + least_range)))


def usual_power(examples: Examples, scale: PowerScale) -> dict[int, float]:
    """By label, for those that occur. It is of the later half of each trial, as people overshoot at first."""
    power, settled = scale.power(examples.levels), examples.later_halves
    return {
        label: float(np.median(power[settled & (examples.labels == label)]))
        for label in np.unique(examples.labels).tolist()
    }


def fit_temperature(scored: Scored) -> float:
    """The divisor of the log posteriors with the least cross-entropy. It never sharpens them."""
    rows = np.arange(len(scored.scores))

    def cross_entropy(log_temperature: float) -> float:
        right = posteriors_of(scored.scores, np.exp(log_temperature))[rows, scored.examples.labels]
        return float(-np.log(right + 1e-6).mean())

    return float(np.exp(minimize_scalar(cross_entropy, bounds=(0.0, 7.0), method="bounded").x))


def propose_thresholds(scored: Scored, spec: LawSpec, has_rest: bool) -> Thresholds:
    """``spec`` gives the power scale and the temperature."""
    power = None
    if has_rest:
        efforts = spec.power.power(scored.examples.levels[_held(scored.examples)])
        # A top-up may have no windows of the weakest motion.
        usual = [
            each for each, motion in zip(spec.usual_power, spec.motions, strict=True) if motion != spec.rest
        ]
        power = max(0.0, POWER_SHARE * min(float(np.quantile(efforts, WEAKEST_QUANTILE)), *usual))
    return at_caution(PROPOSED_CAUTION, Thresholds(power=power, steady=True), scored, spec.temperature)


def at_caution(caution: float, thresholds: Thresholds, scored: Scored, temperature: float) -> Thresholds:
    """With the two reject gates set from these windows; at no caution they are off."""
    if not caution:
        return thresholds.model_copy(update={"novelty": None, "entropy": None})
    held = _held(scored.examples)
    novelty = _exceeded_by(NOVELTY_SHARE * caution, scored.novelty[held])
    entropies = entropy(posteriors_of(scored.scores[held], temperature))
    strictness = caution / PROPOSED_CAUTION
    # The power spreads the slider's places from stopping almost nothing to stopping almost all.
    passed = 1 / (1 + UNCERTAIN_ODDS * strictness**1.5)
    limit = max(PROPOSED_ENTROPY / strictness, float(np.quantile(entropies, passed)))
    return thresholds.model_copy(update={"novelty": novelty, "entropy": limit})


def _exceeded_by(share: float, values: Array) -> float:
    """The value that this share exceed, taking the upper half of them to fall off exponentially.

    The tail's own quantile would be set by a few odd windows, such as those of one late reaction.
    """
    median, upper_fifth = np.quantile(values, (0.5, 0.8))
    return float(median + (upper_fifth - median) * math.log(0.5 / share) / math.log(0.5 / 0.2))


class CrossCheck:
    """Runs each fold through gates that were set from the other folds alone, as a new repetition would be."""

    def __init__(self, held_out: Scored, spec: LawSpec) -> None:
        self.replay = GateReplay(held_out, spec)
        self._spec, self._folds = spec, folds_of(held_out.examples)
        fold_of = self._folds[held_out.examples.trials]
        self._others = [held_out.where(fold_of != fold) for fold in range(self._folds.max() + 1)]

    def told(self, caution: float, replay: GateReplay | None = None) -> Told:
        spec = self._spec
        thresholds = [
            at_caution(caution, spec.thresholds, others, spec.temperature) for others in self._others
        ]
        return (replay or self.replay).run(thresholds, self._folds)

    def reject_levels(self) -> tuple[RejectLevel, ...]:
        scored = self.replay.scored
        sample = GateReplay(scored.where(_some_trials(scored.examples)), self._spec)
        return reject_levels(scored, self._spec, sample, lambda caution, _: self.told(caution, sample))


def reject_levels(
    scored: Scored, spec: LawSpec, replay: GateReplay, run: Callable[[float, Thresholds], Told]
) -> tuple[RejectLevel, ...]:
    """Each place's thresholds come from ``scored``, and its figures from a ``run`` of the ``replay``."""
    labels = replay.scored.examples.labels
    places = [at_caution(caution, spec.thresholds, scored, spec.temperature) for caution in CAUTIONS]
    told = np.array([run(*place).motions for place in zip(CAUTIONS, places, strict=True)])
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


def usual_levels(examples: Examples) -> dict[int, tuple[float, ...]]:
    """By label, for those that occur."""
    return {
        label: tuple(np.median(examples.levels[examples.labels == label], axis=0).tolist())
        for label in np.unique(examples.labels).tolist()
    }


def usual_repeats(examples: Examples) -> tuple[float, ...]:
    return tuple(np.quantile(examples.repeats, 0.999, axis=0).tolist())


def not_contracted(
    new: Examples, then: Array, rest_then: Array, clear_rise: float | None = None
) -> list[int]:
    """The labels of motions that hardly rose above rest. Learned, they would make rest move the hand.

    ``then``: each motion's earlier levels. ``clear_rise``: a multiple of rest that counts whatever they were.
    """
    today = {label: np.array(levels) for label, levels in usual_levels(new.where(new.steady)).items()}
    resting = today.pop(new.rest_index, rest_then)
    idle = []
    for label, levels in today.items():
        is_faint = np.max(levels - resting) < LEAST_EFFORT * np.max(then[label] - rest_then)
        if is_faint and not (clear_rise and np.any(levels > clear_rise * resting)):
            idle.append(label)
    if today and len(idle) == len(today):
        raise EmgStudioError(NO_CONTRACTION)
    return idle
