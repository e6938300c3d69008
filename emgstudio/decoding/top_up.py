"""Updating a decoder with one fresh repetition, as after the electrodes have moved."""

from dataclasses import replace

import numpy as np

from emgstudio.decoding.calibration import usual_levels, usual_power
from emgstudio.decoding.dataset import Dataset
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.examples import collect_known
from emgstudio.decoding.folds import Recipe
from emgstudio.decoding.memory import Memory
from emgstudio.decoding.usual_hum import usual_hum
from emgstudio.dsp.features.base import FeatureSet, PowerFeatures
from emgstudio.errors import EmgStudioError
from emgstudio.progress import Progress, no_progress, part_of

# The fresh windows' share of their motion.
FRESH_SHARE = 2 / 3
TURN_STEP = 0.25


def top_up(decoder: Decoder, fresh: Dataset, progress: Progress = no_progress) -> Decoder:
    """A new decoder from the windows that this one remembers and the fresh trials.

    The thresholds are kept.
    """
    spec, old = decoder.spec, decoder.memory
    unknown = sorted({excerpt.trial.motion for excerpt in fresh.labelled()} - set(spec.motions))
    if unknown:
        raise EmgStudioError(f"A top-up cannot add motions ({', '.join(unknown)}). Train again to add them.")
    new = collect_known(fresh, spec, decoder.features, [], part_of(progress, 0, 0.3))
    added = new.windows
    old = _turned_to_match(old, added, decoder.features)
    rows = []
    for label in np.unique(added.labels):
        own = np.flatnonzero(added.labels == label)
        count = round(np.sum(old.labels == label) * FRESH_SHARE / (1 - FRESH_SHARE))
        rows.append(own[np.linspace(0, len(own) - 1, max(count, min(len(own), 10))).astype(int)])
    memory = old.joined(added.take(np.concatenate(rows)))
    recipe = Recipe(type(decoder.classifier), decoder.features, spec.shift_tolerant)
    features, classifier = recipe.fit(memory, new.rest_index, part_of(progress, 0.3, 1))
    powers = dict(enumerate(spec.usual_power)) | usual_power(new, spec.power)
    levels = dict(enumerate(spec.usual_levels)) | usual_levels(new)
    updated = decoder.with_spec(
        usual_hum=tuple(np.maximum(spec.usual_hum or 0.0, usual_hum(new.excerpts, spec.input)).tolist()),
        usual_power=tuple(powers.values()),
        usual_levels=tuple(levels.values()),
        top_ups=spec.top_ups + 1,
    )
    return replace(updated, features=features, classifier=classifier, memory=memory.thinned())


def _turned_to_match(old: Memory, fresh: Memory, features: FeatureSet) -> Memory:
    """For rings: the old windows as they would be now, by the turn that best explains the fresh ones."""
    ring = features.signal.ring
    if not (ring and isinstance(features, PowerFeatures)):
        return old
    labels = np.unique(fresh.labels)
    then, now = (
        np.array([each.measures[each.labels == label].mean(axis=0) for label in labels])
        for each in (old, fresh)
    )
    wanted = features.transform(now)

    def misfit(turn: float) -> float:
        return float(np.sum((features.transform(features.rotated(then, turn)) - wanted) ** 2))

    turn = min(np.arange(-ring / 2, ring / 2, TURN_STEP).tolist(), key=misfit)
    # Any turn fits a little better than none, by blurring the channels; a real one fits far better.
    return (
        replace(old, measures=features.rotated(old.measures, turn)) if misfit(turn) < 0.8 * misfit(0) else old
    )
