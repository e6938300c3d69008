"""From a session's trials to a decoder, with an honest estimate of its accuracy."""

import time
from dataclasses import dataclass

import numpy as np

from emgstudio.control.spec import DecoderInput
from emgstudio.decoding import calibration
from emgstudio.decoding.advice import Advice, advise
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.dataset import Dataset, choose_input
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.examples import Examples, collect, collect_known, frames_of
from emgstudio.decoding.folds import Recipe, Scored, hold_out
from emgstudio.decoding.metrics import NOT_TESTED, ONE_TRIAL, Evaluation, evaluate_scores
from emgstudio.decoding.rest_label import find_rest, rest_notice
from emgstudio.decoding.usual_hum import usual_hum
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import PowerFeatures
from emgstudio.errors import EmgStudioError
from emgstudio.progress import Progress, no_progress, part_of

STEP_RANGE_MS = (1.0, 1000.0)
NO_ESTIMATE = (
    "With one repetition of each motion there is no honest estimate of accuracy, "
    "and the reject gates start off. Record at least two."
)


@dataclass(frozen=True)
class TrainingOptions:
    decoder: str = "default"
    features: str | None = None
    step_ms: float = 25.0
    shift_tolerant: bool = False


@dataclass(frozen=True)
class Training:
    decoder: Decoder
    held_out: Evaluation | None
    """None where no motion has a second repetition."""
    warnings: tuple[str, ...]
    advice: tuple[Advice, ...]
    fit_s: float = 0.0
    """CPU time of the fit to all repetitions, tuning included."""


def train(dataset: Dataset, options: TrainingOptions, progress: Progress = no_progress) -> Training:
    if not STEP_RANGE_MS[0] <= options.step_ms <= STEP_RANGE_MS[1]:
        raise EmgStudioError(f"The step must be from 1 to 1000 ms, not {options.step_ms:g}.")
    warnings: list[str] = []
    classifier_type = CLASSIFIERS[options.decoder]
    features_name = options.features or classifier_type.features
    excerpts = dataset.labelled()
    source = choose_input(excerpts, warnings)
    try:
        recipe = Recipe(classifier_type, FEATURE_SETS[features_name](source.signal), options.shift_tolerant)
    except ValueError as error:
        raise EmgStudioError(f"The features '{features_name}' cannot be used here: {error}") from None
    if options.shift_tolerant:
        _check_shift(recipe, source)
    rest = dataset.rest
    if all(excerpt.trial.motion != rest for excerpt in excerpts) and (rest := find_rest(dataset.recordings)):
        warnings.append(rest_notice(rest))
    examples = collect(excerpts, rest, source, recipe.features, warnings, part_of(progress, 0, 0.3))
    examples = _check_motions(examples)

    held_out = hold_out(recipe, examples, part_of(progress, 0.3, 0.85))
    progress(0.85, "Training on all repetitions")
    began = time.thread_time()
    features, classifier = recipe.fit(examples.windows, examples.rest_index, part_of(progress, 0.85, 1))
    fit_s = time.thread_time() - began
    scored = held_out or Scored(examples, *classifier.score(features.transform(examples.measures)))

    rest_levels = _levels(dataset, "rest", source, recipe)
    scale = calibration.power_scale(examples, rest_levels, _levels(dataset, "mvc", source, recipe))
    temperature = calibration.fit_temperature(scored)
    thresholds = calibration.propose_thresholds(scored, scale, temperature, rest_levels)
    if held_out is None:
        # Training windows look far more familiar than new ones, so these two would block everything.
        thresholds = thresholds.model_copy(update={"novelty": None, "entropy": None})
        warnings.append(NO_ESTIMATE)
    if thresholds.power is None:
        warnings.append("There are no rest trials, so the power gate is off and rest will not be recognised.")
    spec = DecoderSpec(
        classifier=options.decoder,
        features=features_name,
        input=source,
        step=max(1, source.stream.to_samples(options.step_ms / 1000)),
        motions=examples.motions,
        rest=examples.rest,
        temperature=temperature,
        power=scale,
        usual_power=tuple(calibration.usual_power(examples, scale).values()),
        usual_repeats=tuple(np.quantile(examples.repeats, 0.999, axis=0)),
        usual_hum=usual_hum(examples.excerpts, source),
        shift_tolerant=options.shift_tolerant,
        proposed=thresholds,
        thresholds=thresholds,
        reject_levels=calibration.reject_levels(held_out, scale, temperature, thresholds.power)
        if held_out
        else (),
        usual_levels=tuple(calibration.usual_levels(examples).values()),
    )
    progress(1, "Done")
    evaluation = None
    if held_out:
        stopped = calibration.stopped_by_fold(held_out, temperature, calibration.PROPOSED_CAUTION)
        evaluation = evaluate_scores(held_out, spec, stopped)
        warnings += evaluation.left_out_warnings(ONE_TRIAL)
    spec = spec.model_copy(update={"held_out": evaluation and evaluation.to_store()})
    return Training(
        Decoder(spec, features, classifier, examples.windows.thinned()),
        evaluation,
        tuple(warnings),
        advise(held_out) if held_out else (),
        fit_s,
    )


def evaluate_on(
    decoder: Decoder, dataset: Dataset, warnings: list[str], progress: Progress = no_progress
) -> Evaluation:
    """Score a decoder on another session's trials of the motions that it knows."""
    examples = collect_known(dataset, decoder.spec, decoder.features, warnings, progress)
    scores = decoder.classifier.score(decoder.features.transform(examples.measures))
    evaluation = evaluate_scores(Scored(examples, *scores), decoder.spec)
    warnings += evaluation.left_out_warnings(NOT_TESTED)
    return evaluation


def _check_shift(recipe: Recipe, source: DecoderInput) -> None:
    if not (recipe.classifier.tolerates_shift and isinstance(recipe.features, PowerFeatures)):
        raise EmgStudioError("Only the default decoder, with its own features, can be made shift-tolerant.")
    if not source.stream.ring:
        raise EmgStudioError(
            "Shift tolerance needs channels that circle the arm. "
            "Declare them with `import --ring N`, or under Layout in the Connect step."
        )
    if not source.signal.ring:
        raise EmgStudioError(
            "Shift tolerance needs every channel of the ring, but one is excluded, flat or missing."
        )


def _check_motions(examples: Examples | None) -> Examples:
    if examples is None:
        raise EmgStudioError("Every trial is empty, shorter than 200 ms or full of missing samples (NaN).")
    if len(examples.motions) < 2:
        raise EmgStudioError(
            f"There is only one motion, '{examples.motions[0]}'. A decoder needs at least two to tell apart; "
            "rest counts as one."
        )
    return examples


def _levels(dataset: Dataset, kind: str, source: DecoderInput, recipe: Recipe) -> list[Array]:
    """The levels of each calibration trial of this kind that fits the decoder."""
    levels = []
    for excerpt in dataset.calibration():
        if excerpt.trial.kind == kind:
            try:
                frames = frames_of(excerpt, source, recipe.features)
            except EmgStudioError:
                continue  # Made with another device, earlier in the session.
            if frames is not None and frames.intact.any():
                levels.append(frames.levels[frames.intact])
    return levels
