"""The power scale, the confidence scale and the proposed thresholds, from the person's own data."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from emgstudio.control.gates import PowerScale, Thresholds, entropy, posteriors_of
from emgstudio.control.tuning import RejectLevel
from emgstudio.decoding.examples import Examples
from emgstudio.decoding.folds import Scored, folds_of
from emgstudio.dsp import Array

# Caution is the share of held-out motion windows that the entropy gate may stop; novelty stops 3/8 as many.
CAUTIONS = tuple(step / 50 for step in range(26))
PROPOSED_CAUTION = 0.08
NOVELTY_SHARE = 3 / 8
REST_STOPPED = 0.99
# The entropy of a 95:5 split. Near-perfect data would otherwise propose a gate that nothing passes live.
LEAST_ENTROPY = 0.2


def power_scale(examples: Examples, rest_levels: list[Array], mvc_levels: list[Array]) -> PowerScale:
    """Rest from the calibration, else from the rest trials; the top from the strongest trial or MVC.

    One MVC does not work every muscle, so a channel's top is never below what it reached in training.
    """
    resting = np.vstack(rest_levels) if rest_levels else examples.levels[examples.at_rest]
    rest = np.median(resting, axis=0) if len(resting) else np.zeros(examples.levels.shape[1])
    trials = [examples.levels[examples.trials == trial] for trial in np.unique(examples.trials)]
    top = np.max([np.median(levels, axis=0) for levels in trials + mvc_levels], axis=0)
    # A channel that barely responds must not turn its noise into power.
    least_range = max(0.05 * float(np.max(top - rest)), 1e-3 * float(np.max(top)), np.finfo(float).tiny)
    return PowerScale(rest=tuple(rest), top=tuple(np.maximum(top, rest + least_range)))


def usual_power(examples: Examples, scale: PowerScale) -> dict[int, float]:
    """By label, for those that occur."""
    power = scale.power(examples.levels)
    return {
        label: float(np.median(power[examples.labels == label]))
        for label in np.unique(examples.labels).tolist()
    }


def fit_temperature(scored: Scored) -> float:
    """The divisor of the log posteriors with the least cross-entropy. It never sharpens them."""
    rows = np.arange(len(scored.scores))

    def cross_entropy(log_temperature: float) -> float:
        right = posteriors_of(scored.scores, np.exp(log_temperature))[rows, scored.examples.labels]
        return float(-np.log(right + 1e-6).mean())

    return float(np.exp(minimize_scalar(cross_entropy, bounds=(0.0, 7.0), method="bounded").x))


def propose_thresholds(
    scored: Scored, scale: PowerScale, temperature: float, rest_levels: list[Array]
) -> Thresholds:
    examples = scored.examples
    moving = _moving(examples)
    resting = np.vstack([examples.levels[examples.at_rest], *rest_levels])
    power = None
    if len(resting):
        weakest = float(np.quantile(scale.power(examples.levels[moving]), 0.02))
        restless = float(np.quantile(scale.power(resting), REST_STOPPED))
        # Between the two where they are apart; where they overlap the classifier must tell rest from motion.
        power = max(0.0, min(weakest, restless + (weakest - restless) / 4))
    novelty, limit = _reject_limits(
        scored, entropy(posteriors_of(scored.scores, temperature)), PROPOSED_CAUTION
    )
    return Thresholds(power=power, novelty=novelty, entropy=limit)


def reject_levels(
    held_out: Scored, scale: PowerScale, temperature: float, power: float | None
) -> tuple[RejectLevel, ...]:
    examples, best = held_out.examples, held_out.scores.argmax(axis=1)
    entropies = entropy(posteriors_of(held_out.scores, temperature))
    would_move = (best != examples.rest_index) & (
        scale.power(examples.levels) >= (-np.inf if power is None else power)
    )
    wrong, right = would_move & (best != examples.labels), would_move & (best == examples.labels)
    levels = []
    for caution in CAUTIONS:
        novelty, limit = _reject_limits(held_out, entropies, caution) if caution else (None, None)
        stopped = stopped_by_fold(held_out, temperature, caution)
        prevented, blocked = (float(stopped[rows].mean()) if rows.any() else None for rows in (wrong, right))
        levels.append(
            RejectLevel(novelty=novelty, entropy=limit, prevented=prevented, blocked=blocked or 0.0)
        )
    return tuple(levels)


def stopped_by_fold(held_out: Scored, temperature: float, caution: float) -> NDArray[np.bool_]:
    """Which windows the reject gates stop, each with limits that were set without its own fold."""
    stopped, folds = np.full(len(held_out.novelty), False), folds_of(held_out.examples)
    entropies = entropy(posteriors_of(held_out.scores, temperature))
    for fold in np.unique(folds) if caution else ():
        own = folds == fold
        novelty, limit = _reject_limits(held_out.where(~own), entropies[~own], caution)
        stopped[own] = (held_out.novelty[own] > novelty) | (entropies[own] > limit)
    return stopped


def _moving(examples: Examples) -> NDArray[np.bool_]:
    return examples.at_rest if examples.at_rest.all() else ~examples.at_rest


def _reject_limits(scored: Scored, entropies: Array, caution: float) -> tuple[float, float]:
    moving = _moving(scored.examples)
    least = LEAST_ENTROPY * PROPOSED_CAUTION / caution
    return float(np.quantile(scored.novelty[moving], 1 - NOVELTY_SHARE * caution)), max(
        least, float(np.quantile(entropies[moving], 1 - caution))
    )


def usual_levels(examples: Examples) -> dict[int, tuple[float, ...]]:
    """By label, for those that occur."""
    return {
        label: tuple(np.median(examples.levels[examples.labels == label], axis=0).tolist())
        for label in np.unique(examples.labels).tolist()
    }
