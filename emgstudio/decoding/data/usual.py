"""What is usual for this person, from their trials: levels, power, repeated samples and mains hum."""

from collections import defaultdict

import numpy as np

from emgstudio.control.gates import PowerScale
from emgstudio.control.spec import DecoderInput
from emgstudio.decoding.data.dataset import Excerpt
from emgstudio.decoding.data.examples import Examples
from emgstudio.dsp import Array
from emgstudio.dsp.filters import Conditioner
from emgstudio.errors import EmgStudioError
from emgstudio.health.look import Look

# A contraction lifts some channel's median level at least this share of the way that it did before.
LEAST_EFFORT = 0.1
NO_CONTRACTION = "The new trials show no contraction. Check the electrodes, and record them again."

MOST_S = 5.0
# EMG itself has some of its power at the mains frequencies, but never this share of a whole trial's.
LEAST_SHARE = 0.25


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


def usual_hum(excerpts: list[Excerpt], source: DecoderInput) -> tuple[float, ...]:
    """For each channel, its RMS after the decoder's filters, in the motion whose median trial has most."""
    signal, by_motion = source.signal, defaultdict[str, list[Array]](list)
    for excerpt in excerpts:
        raw = source.read(excerpt.samples[-round(MOST_S * signal.rate_hz) :], excerpt.recording.info)
        filtered = Conditioner(signal.rate_hz, np.full(signal.channels, True), signal.mains_hz)(raw)
        settled = slice(len(raw) // 3, None)  # The notch takes a moment.
        look = Look(raw[settled], filtered[settled], signal.rate_hz)
        hum = look.hum_power.max(axis=0)
        by_motion[excerpt.trial.motion].append(np.where(hum > LEAST_SHARE * look.power, hum, 0))
    medians = [np.median(trials, axis=0) for trials in by_motion.values()]
    return tuple(np.sqrt(np.max(medians, axis=0)).tolist())
