"""The check of a classifier: whether the electrodes, the person and the motions are as before."""

from collections.abc import Collection

import numpy as np

from emgstudio.core.progress import Progress, part_of
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.data.usual import usual_levels
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.evaluation.folds import Recipe, Scored
from emgstudio.decoding.recalibration import AddedMotion, Recalibrator, Taught, VisitCheck, motion_fits
from emgstudio.schemes.pattern.motion_set import with_motion, without_motions
from emgstudio.schemes.pattern.placement import Turn
from emgstudio.schemes.pattern.recalibration import (
    Recalibration,
    recalibrate_classifier,
    remembered_levels,
    turned_windows,
)
from emgstudio.schemes.pattern.replay import evaluate_scores
from emgstudio.schemes.pattern.teaching import teach_classifier
from emgstudio.schemes.pattern.thresholds import as_adjusted

# The least likeness of the patterns. One person's visits are mostly above it, and two people's mostly below.
SAME_PERSON = 0.7
NOTICEABLE_TURN = 0.5
# A channel has lost its muscle if its level, against the strongest channel's, is this share of what it was.
FADED = 0.2
# A contraction was probably of another motion if it mostly looks like that one, while the rest look right.
MISTAKEN_SHARE, OTHERS_RIGHT = 0.7, 0.75


class PatternRecalibrator(Recalibrator):
    def recalibrate(self, decoder: Decoder, fresh: Dataset, progress: Progress) -> Decoder:
        return recalibrate_classifier(decoder, fresh, progress).decoder

    def check(self, decoder: Decoder, fresh: Dataset, progress: Progress) -> VisitCheck:
        done = recalibrate_classifier(decoder, fresh, part_of(progress, 0, 0.85))
        scored = Scored.of(done.fresh, decoder.features, decoder.classifier)
        saved = evaluate_scores(scored, decoder.spec)
        # At the proposed thresholds: a strict setting of the clinician's is no fault of the recording.
        recalibrated = evaluate_scores(
            done.unseen, done.decoder.with_spec(thresholds=done.decoder.spec.proposed).spec
        )
        mistaken = _mistaken(_allowing_for_turn(decoder, done, scored, part_of(progress, 0.85, 1)))
        return VisitCheck(
            decoder=done.decoder,
            saved=saved,
            motions=motion_fits(saved, recalibrated, done.not_contracted, mistaken),
            placement=_turn_in_words(done.turn),
            seems_another_person=done.likeness is not None and done.likeness < SAME_PERSON,
            warnings=done.warnings,
            faded_channels=_faded_channels(decoder.spec, done),
        )

    def with_thresholds_of(self, decoder: Decoder, tuned: DecoderSpec) -> Decoder:
        return decoder.with_spec(thresholds=as_adjusted(tuned, decoder.spec))

    def teach(self, decoder: Decoder, fresh: Dataset, progress: Progress) -> Taught:
        return teach_classifier(decoder, fresh, progress)

    def add_motion(self, decoder: Decoder, motion: str, fresh: Dataset, progress: Progress) -> AddedMotion:
        return with_motion(decoder, motion, fresh, progress)

    def drop_motions(self, decoder: Decoder, motions: Collection[str], progress: Progress) -> Decoder:
        return without_motions(decoder, motions, progress)


def _turn_in_words(turn: Turn) -> tuple[str, ...]:
    if turn.mirrored:
        return ("The armband seems to be upside down, or on the other arm.",)
    if abs(turn.electrodes) < NOTICEABLE_TURN:
        return ()
    electrodes = round(2 * abs(turn.electrodes)) / 2
    unit = "electrodes" if electrodes > 1 else "electrode"
    return (f"The armband seems to have turned by about {electrodes:g} {unit}.",)


def _faded_channels(spec: DecoderSpec, done: Recalibration) -> tuple[str, ...]:
    today = usual_levels(done.fresh.where(done.fresh.steady))
    made = [label for label in today if spec.motions[label] not in (spec.rest, *done.not_contracted)]
    if not made:
        return ()
    now = np.max([today[label] for label in made], axis=0)
    then = remembered_levels(spec)[made].max(axis=0)
    # A ring may have turned, so any of its channels may now be where the weakest was.
    expected = (then.min() if spec.input.stream.ring else then) / then.max()
    faded = np.flatnonzero(now / now.max() < FADED * expected).tolist()
    return tuple(spec.input.channel(place).name for place in faded)


def _allowing_for_turn(decoder: Decoder, done: Recalibration, scored: Scored, progress: Progress) -> Scored:
    """Today's windows, as scored by the earlier visits alone."""
    training_windows = turned_windows(decoder, done.turn)
    if training_windows.measures is decoder.training_windows.measures:
        return scored
    return Scored.of(done.fresh, *Recipe.of(decoder).fit(training_windows, done.fresh.rest_index, progress))


def _mistaken(scored: Scored) -> dict[str, str]:
    """The motions for which the person seems to have made another, with that other."""
    examples, best = scored.examples, scored.scores.argmax(axis=1)
    shares = {
        label: np.bincount(best[rows], minlength=len(examples.motions)) / rows.sum()
        for label in range(len(examples.motions))
        if (rows := examples.held & (examples.labels == label)).any()
    }
    mistaken = {}
    for label, own in shares.items():
        others = [each[other] for other, each in shares.items() if other != label]
        taken_for = int(own.argmax())
        looks_like_another = taken_for not in (label, examples.rest_index) and own.max() >= MISTAKEN_SHARE
        if looks_like_another and others and np.min(others) >= OTHERS_RIGHT:
            mistaken[examples.motions[label]] = examples.motions[taken_for]
    return mistaken
