"""Updating a decoder with one fresh contraction of each motion, as at a return visit."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from emgstudio.core.options import option
from emgstudio.core.progress import Progress, no_progress, part_of
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.data.examples import Examples, calibration_levels, collect_known
from emgstudio.decoding.data.training_windows import TrainingWindows
from emgstudio.decoding.data.usual import (
    not_contracted,
    scale_between,
    usual_hum,
    usual_levels,
    usual_power,
    usual_repeats,
)
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.evaluation.folds import NEVER, Recipe, Scored, folds_of, hold_out, score_unseen
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import PowerFeatures
from emgstudio.errors import EmgStudioError
from emgstudio.schemes.pattern.placement import LEAST_TO_COMPARE, Turn, find_turn, likeness
from emgstudio.schemes.pattern.thresholds import fit_temperature, with_todays_thresholds

# A classifier goes by the pattern, so it can learn a faint contraction that has this multiple of rest.
CLEAR_RISE = 1.3
FLAT_REPEATS = 0.99
# Confidences were scaled within one visit, and would be too high across several. This softens them, once.
ACROSS_VISITS = 1.1


@dataclass(frozen=True, kw_only=True)
class Recalibration:
    decoder: Decoder
    fresh: Examples
    """All of today's windows."""
    unseen: Scored
    """Those that were learned. Each repetition, or half of the only one, was held out to be scored."""
    turn: Turn
    likeness: float | None
    not_contracted: tuple[str, ...]
    """These looked like rest, so they were not learned."""
    warnings: tuple[str, ...]


def recalibrate_classifier(
    decoder: Decoder, fresh: Dataset, progress: Progress = no_progress
) -> Recalibration:
    spec, warnings = decoder.spec, list[str]()
    everything = collect_fresh(decoder, fresh, warnings, part_of(progress, 0, 0.2))
    then = remembered_levels(spec)
    today = usual_levels(everything.where(everything.steady))
    rest = everything.rest_index
    idle = [] if spec.rest is None else not_contracted(everything, then, then[rest], CLEAR_RISE)
    new = everything.where(~np.isin(everything.labels, idle))
    turn, alike = _placement(spec, then, {k: levels for k, levels in today.items() if k not in idle})

    old, recipe = turned_windows(decoder, turn), Recipe.of(decoder)
    weighted, scoring = partial(_weighted, old), part_of(progress, 0.2, 0.75)
    held_out, folds = None, folds_of(new)[new.trials]
    if len(np.unique(new.labels[(folds != NEVER) | new.at_rest])) == len(spec.motions):
        # Every motion was repeated. Trials in several positions may share a number, so folds stand for them.
        new = replace(new, repetitions=np.maximum(folds, 0))
        held_out = hold_out(recipe, new, scoring, weighted)
    # With one contraction of a motion there is no repetition to hold out, and its halves are the nearest.
    halves = [half for half in (new.later_halves, ~new.later_halves) if half.any()]
    unseen = held_out or score_unseen(recipe, new, halves, scoring, weighted)
    if held_out and not recipe.classifier.learns_transitions:
        unseen = unseen.where(unseen.examples.steady)
    features, classifier = recipe.fit(weighted(new.windows), rest, part_of(progress, 0.75, 1))
    spec = _with_todays_levels(spec, new, turn, calibration_levels(fresh, "rest", spec.input, features))
    if held_out:
        spec = spec.model_copy(update={"temperature": fit_temperature(unseen)})
    elif not spec.recalibrations:
        spec = spec.model_copy(update={"temperature": ACROSS_VISITS * spec.temperature})
    spec = with_todays_thresholds(spec, unseen, afresh=held_out is not None)
    spec = spec.model_copy(update={"recalibrations": spec.recalibrations + 1})
    return Recalibration(
        decoder=Decoder(spec, features, classifier, old.joined(new.windows).thinned()),
        fresh=everything,
        unseen=unseen,
        turn=turn,
        likeness=alike,
        not_contracted=tuple(spec.motions[label] for label in idle),
        warnings=tuple(warnings),
    )


def turned_windows(decoder: Decoder, turn: Turn) -> TrainingWindows:
    """Its training windows, as they would be today. Only the default features can be turned."""
    if not isinstance(decoder.features, PowerFeatures):
        return decoder.training_windows
    return replace(
        decoder.training_windows,
        measures=turn.of_measures(decoder.training_windows.measures, decoder.features),
    )


def collect_fresh(decoder: Decoder, fresh: Dataset, warnings: list[str], progress: Progress) -> Examples:
    """The windows of new trials. Raises if the decoder cannot, or should not, learn from them."""
    spec = decoder.spec
    if unknown := sorted({excerpt.trial.motion for excerpt in fresh.labelled()} - set(spec.motions)):
        raise EmgStudioError(
            f"A recalibration cannot add motions ({', '.join(unknown)}). Recalibrate without them, "
            f"and then add them {option('with', add_to=...)}."
        )
    examples = collect_known(fresh, spec, decoder.features, warnings, progress)
    flat = (examples.repeats.min(axis=0) >= FLAT_REPEATS) & (np.array(spec.usual_repeats) < FLAT_REPEATS)
    if flat.any():
        name = spec.input.channel(int(flat.argmax())).name
        raise EmgStudioError(
            f"Channel '{name}' is flat in the new trials, and the decoder would learn that as normal. "
            "Check its electrode and record them again, or train again without it."
        )
    return examples


def remembered_levels(spec: DecoderSpec) -> Array:
    """Motions x channels. The earliest decoders did not keep them, and count as even patterns."""
    if spec.usual_levels:
        return np.array(spec.usual_levels)
    return np.asarray(
        spec.power.rest + np.outer(spec.usual_power, np.subtract(spec.power.top, spec.power.rest))
    )


def _placement(
    spec: DecoderSpec, then: Array, today: dict[int, tuple[float, ...]]
) -> tuple[Turn, float | None]:
    """A few motions of many can be matched by a turn that is wrong for the others, so none is sought."""
    motions = [label for label, motion in enumerate(spec.motions) if motion != spec.rest]
    labels = [label for label in motions if label in today]
    if len(labels) < min(LEAST_TO_COMPARE, len(motions)):
        return Turn(), None
    now, ring = np.array([today[label] for label in labels]), spec.input.signal.ring
    turn = find_turn(then[labels], now, ring)
    return turn, likeness(then[labels], now, turn, ring)


def _weighted(old: TrainingWindows, fresh: TrainingWindows) -> TrainingWindows:
    both = old.joined(fresh)
    return both.favouring(both.visits > old.visits.max())


def _with_todays_levels(
    spec: DecoderSpec, new: Examples, turn: Turn, rest_levels: list[Array]
) -> DecoderSpec:
    """What power and channel health are held against. What was not recorded today is turned to match."""
    ring, steady, then = spec.input.signal.ring, new.where(new.steady), remembered_levels(spec)
    levels = turn.of_levels(then, ring).copy()
    for label, today in usual_levels(steady).items():
        levels[label] = today
    resting = np.vstack(rest_levels) if rest_levels else steady.levels[steady.at_rest]
    rest = np.median(resting, axis=0) if len(resting) else turn.of_levels(np.array(spec.power.rest), ring)
    # There is no MVC today, so the top stays as far above the motions as it was.
    headroom = np.median(spec.power.top / np.maximum(then.max(axis=0), np.finfo(float).tiny))
    scale = scale_between(rest, headroom * levels.max(axis=0))
    powers = dict(enumerate(scale.power(levels).tolist())) | usual_power(steady, scale)
    repeats = np.maximum(turn.of_levels(np.array(spec.usual_repeats), ring), usual_repeats(new))
    hum = np.maximum(spec.usual_hum or 0.0, usual_hum(new.excerpts, spec.input))
    return spec.model_copy(
        update={
            "power": scale,
            "usual_power": tuple(powers.values()),
            "usual_levels": tuple(map(tuple, levels.tolist())),
            "usual_repeats": tuple(repeats.tolist()),
            "usual_hum": tuple(hum.tolist()),
        }
    )
