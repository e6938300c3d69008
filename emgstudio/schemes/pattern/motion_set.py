"""Adding a motion to a trained decoder, or dropping one, without recording the others again."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from emgstudio.core.progress import Progress, part_of
from emgstudio.core.wording import motion_name
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.data.examples import Examples, collect_known
from emgstudio.decoding.data.usual import scale_between, usual_hum, usual_levels, usual_power, usual_repeats
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.evaluation.folds import Recipe, score_unseen
from emgstudio.decoding.recalibration import AddedMotion
from emgstudio.errors import EmgStudioError, did_you_mean
from emgstudio.schemes.pattern.replay import evaluate_scores
from emgstudio.schemes.pattern.thresholds import with_todays_thresholds

# The share of another motion's training windows that the new one may take without a warning.
MOST_TAKEN = 0.1


def without_motions(decoder: Decoder, motions: Collection[str], progress: Progress) -> Decoder:
    """Refitted to its training windows of the others, whose tuning and poses stay."""
    spec = decoder.spec
    for motion in motions:
        if motion not in spec.motions or motion == spec.rest:
            raise EmgStudioError(
                f"There is no motion '{motion}' to drop. {did_you_mean(motion, spec.motions)}"
            )
    labels = [label for label, motion in enumerate(spec.motions) if motion not in motions]
    kept = tuple(spec.motions[label] for label in labels)
    if len(kept) < 2:
        raise EmgStudioError("A decoder needs at least two motions to tell apart; rest counts as one.")
    training_windows = decoder.training_windows.take(np.isin(decoder.training_windows.labels, labels))
    training_windows = replace(training_windows, labels=np.searchsorted(labels, training_windows.labels))
    changes = {
        "motions": kept,
        "usual_power": tuple(spec.usual_power[label] for label in labels),
        "usual_levels": tuple(spec.usual_levels[label] for label in labels) if spec.usual_levels else (),
        "poses": {motion: pose for motion, pose in spec.mapping.items() if motion in kept},
        "cue_poses": {motion: pose for motion, pose in spec.cue_poses.items() if motion in kept},
        "per_motion": {motion: own for motion, own in spec.per_motion.items() if motion in kept},
        "held_out": None,
    }
    rest = kept.index(spec.rest) if spec.rest in kept else -1
    return Decoder(
        spec.model_copy(update=changes),
        *Recipe.of(decoder).fit(training_windows.weighted(), rest, progress),
        training_windows,
    )


def with_motion(decoder: Decoder, motion: str, fresh: Dataset, progress: Progress) -> AddedMotion:
    """``fresh``: at least two contractions of it, with the electrodes where the decoder knows them to be."""
    spec = decoder.spec.model_copy(
        update={"motions": (*decoder.motions, motion), "poses": decoder.spec.mapping, "held_out": None}
    )
    label, recipe, old = len(decoder.motions), Recipe.of(decoder), decoder.training_windows
    new = collect_known(fresh, spec, decoder.features, [], part_of(progress, 0, 0.1))
    if len(np.unique(new.repetitions[new.labels == label])) < 2:
        raise EmgStudioError(
            f"Adding '{motion_name(motion)}' needs two sound contractions of it. Record it again."
        )
    weighted = old.weighted()
    repetitions = [new.repetitions == number for number in np.unique(new.repetitions)]
    held_out = score_unseen(
        recipe, new, repetitions, part_of(progress, 0.1, 0.8), learned_from=weighted.joined
    )
    training_windows = old.joined(new.windows)
    features, classifier = recipe.fit(weighted.joined(new.windows), new.rest_index, part_of(progress, 0.8, 1))
    spec = with_todays_thresholds(_with_its_levels(spec, new, label), held_out)
    judged = evaluate_scores(held_out, spec.model_copy(update={"thresholds": spec.proposed}))
    steady = old.take(~old.transitional)
    is_taken = classifier.score(features.transform(steady.measures))[0].argmax(axis=1) == label
    taken = {
        spec.motions[own]: float(is_taken[steady.labels == own].mean()) for own in np.unique(steady.labels)
    }
    return AddedMotion(
        decoder=Decoder(spec, features, classifier, training_windows.thinned()),
        motion=motion,
        intended=judged.intended_by_motion[label] or 0.0,
        taken_from={other: share for other, share in taken.items() if share > MOST_TAKEN},
    )


def _with_its_levels(spec: DecoderSpec, new: Examples, label: int) -> DecoderSpec:
    """A channel that the new motion works harder than any other did gets a higher top."""
    own = new.where(new.steady & (new.labels == label))
    levels = np.array(usual_levels(own)[label])
    scale = scale_between(np.array(spec.power.rest), np.maximum(spec.power.top, levels))
    powers, by_motion = np.array(spec.usual_power), spec.usual_levels
    if by_motion:
        others = np.array(by_motion)
        powers *= scale.power(others) / np.maximum(spec.power.power(others), np.finfo(float).eps)
        by_motion = (*by_motion, tuple(levels.tolist()))
    hum = np.maximum(spec.usual_hum, usual_hum(new.excerpts, spec.input)).tolist() if spec.usual_hum else ()
    return spec.model_copy(
        update={
            "power": scale,
            "usual_power": (*powers.tolist(), usual_power(own, scale)[label]),
            "usual_levels": by_motion,
            "usual_repeats": tuple(np.maximum(spec.usual_repeats, usual_repeats(new)).tolist()),
            "usual_hum": tuple(hum),
        }
    )
