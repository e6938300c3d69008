"""Training a classifier, proposing its thresholds, and scoring both on unseen repetitions."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from emgstudio.control.gates import Thresholds
from emgstudio.control.mapping import map_poses
from emgstudio.core.progress import Progress, part_of
from emgstudio.decoding.data.examples import Examples, calibration_levels
from emgstudio.decoding.data.usual import power_scale, usual_hum, usual_levels, usual_power, usual_repeats
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.folds import Scored, hold_out, hold_out_positions
from emgstudio.decoding.evaluation.metrics import NO_ESTIMATE, ONE_TRIAL, STILL, Evaluation, evaluate_told
from emgstudio.decoding.evaluation.usable_motions import recommend
from emgstudio.decoding.training import Advice, Material, Trainer, Training, untrained_rejection
from emgstudio.dsp import Array
from emgstudio.schemes.pattern.advice import advise
from emgstudio.schemes.pattern.replay import GateReplay
from emgstudio.schemes.pattern.stream import PatternSpec
from emgstudio.schemes.pattern.thresholds import (
    PROPOSED_REJECTION,
    CrossCheck,
    fit_temperature,
    propose_thresholds,
    proposed_level,
)


class PatternTrainer(Trainer):
    def train(self, material: Material, warnings: list[str], progress: Progress) -> Training:
        dataset, options, source = material.dataset, material.options, material.source
        recipe, examples = material.recipe, material.examples
        held_out = hold_out(recipe, examples, part_of(progress, 0, 0.55))
        elsewhere = hold_out_positions(recipe, examples, part_of(progress, 0.55, 0.8))
        progress(0.8, "Training on all repetitions")
        began = time.thread_time()
        features, classifier = recipe.fit(examples.windows, examples.rest_index, part_of(progress, 0.8, 1))
        fit_s = time.thread_time() - began
        scored = held_out or Scored.of(examples, features, classifier)
        if not classifier.learns_transitions:
            scored = scored.where(scored.examples.steady)

        steady = examples.where(examples.steady)
        rest_levels = calibration_levels(dataset, "rest", source, features)
        mvc_levels = calibration_levels(dataset, "mvc", source, features)
        scale = power_scale(steady, rest_levels, mvc_levels)
        spec = PatternSpec(
            classifier=options.decoder,
            features=material.features_name,
            input=source,
            step=material.step,
            motions=examples.motions,
            rest=examples.rest,
            temperature=fit_temperature(scored),
            power=scale,
            usual_power=tuple(usual_power(steady, scale).values()),
            usual_levels=tuple(usual_levels(steady).values()),
            usual_repeats=usual_repeats(examples),
            usual_hum=usual_hum(examples.excerpts, source),
            shift_tolerant=options.shift_tolerant,
            pools_pairs=True,
            proposed=Thresholds(),
            thresholds=Thresholds(),
        )
        proposed = propose_thresholds(scored, spec, examples.rest is not None or bool(rest_levels))
        if held_out is None:
            # Training windows look far more familiar than new ones, so rejection would block everything.
            proposed = proposed.model_copy(update={"novelty": None, "entropy": None})
            warnings.append(NO_ESTIMATE)
        if proposed.power is None:
            warnings.append(
                "There are no rest trials, so the power threshold is off and rest will not be recognised."
            )
        decoder = Decoder(spec, features, classifier, examples.windows.thinned())
        decoder = decoder.with_spec(proposed=proposed, thresholds=proposed)
        evaluation, advice = None, tuple[Advice, ...]()
        if held_out:
            check = CrossCheck(held_out, decoder.spec)
            evaluation = evaluate_told(check.replay.scored, check.told(PROPOSED_REJECTION), spec)
            levels = check.reject_levels()
            evaluation = replace(
                evaluation,
                untrained_rejection=untrained_rejection(decoder, dataset),
                blocked=proposed_level(levels).blocked,
            )
            decoder = decoder.with_spec(held_out=evaluation.to_store(), reject_levels=levels)
            advice = advise(held_out, evaluation)
            warnings += evaluation.left_out_warnings(ONE_TRIAL)
        recommendation = None
        if (unseen := elsewhere or held_out) and not options.motions:
            mapping = map_poses(spec.motions, spec.rest, dataset.poses)
            recommendation = recommend(unseen, mapping, across_positions=elsewhere is not None)
        progress(1, "Done")
        return Training(decoder, evaluation, tuple(warnings), advice, fit_s, recommendation)

    def evaluate(self, decoder: Decoder, examples: Examples) -> Evaluation:
        spec = decoder.spec
        replay = GateReplay(Scored.of(examples, decoder.features, decoder.classifier), spec)
        no_rejection = spec.thresholds.model_copy(update={"novelty": None, "entropy": None})
        gated, eager = (
            evaluate_told(replay.scored, replay.run([thresholds]), spec)
            for thresholds in (spec.thresholds, no_rejection)
        )
        return replace(gated, blocked=1 - (gated.intended or 0) / eager.intended if eager.intended else None)

    def holds_still(self, decoder: Decoder, examples: Examples) -> tuple[Examples, NDArray[np.bool_]]:
        replay = GateReplay(Scored.of(examples, decoder.features, decoder.classifier), decoder.spec)
        return replay.scored.examples, replay.run([decoder.spec.thresholds]).motions == STILL

    def window_decider(self, decoder: Decoder) -> Callable[[Array], object]:
        return lambda measures: decoder.classifier.score(decoder.features.transform(measures[None]))
