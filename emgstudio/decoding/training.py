"""From a session's trials to a decoder, with an honest estimate of its accuracy."""

import time
from dataclasses import dataclass, replace

from emgstudio.control.gates import Thresholds
from emgstudio.control.spec import DecoderInput
from emgstudio.control.two_sites import DIRECT
from emgstudio.decoding import calibration, direct
from emgstudio.decoding.advice import Advice, advise
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.dataset import Dataset, choose_input
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.examples import Examples, calibration_levels, collect, collect_known
from emgstudio.decoding.folds import Recipe, Scored, hold_out
from emgstudio.decoding.metrics import NOT_TESTED, ONE_TRIAL, Evaluation, evaluate_scores, evaluate_told
from emgstudio.decoding.rest_label import find_rest, rest_notice
from emgstudio.decoding.untrained import untrained_rejection
from emgstudio.decoding.usual_hum import usual_hum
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
    if options.decoder == DIRECT and features_name != classifier_type.features:
        raise EmgStudioError(f"Direct control reads its sites' levels, and cannot use '{features_name}'.")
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
    step = max(1, source.stream.to_samples(options.step_ms / 1000))
    if options.decoder == DIRECT:
        recorded = direct.SiteExamples(
            examples, source, calibration_levels(dataset, "rest", source, recipe.features)
        )
        return _train_direct(recorded, step, warnings, part_of(progress, 0.3, 1))

    held_out = hold_out(recipe, examples, part_of(progress, 0.3, 0.85))
    progress(0.85, "Training on all repetitions")
    began = time.thread_time()
    features, classifier = recipe.fit(examples.windows, examples.rest_index, part_of(progress, 0.85, 1))
    fit_s = time.thread_time() - began
    scored = held_out or Scored.of(examples, features, classifier)
    if not classifier.learns_transitions:
        scored = scored.where(scored.examples.steady)

    steady = examples.where(examples.steady)
    rest_levels = calibration_levels(dataset, "rest", source, features)
    mvc_levels = calibration_levels(dataset, "mvc", source, features)
    scale = calibration.power_scale(steady, rest_levels, mvc_levels)
    spec = DecoderSpec(
        classifier=options.decoder,
        features=features_name,
        input=source,
        step=step,
        motions=examples.motions,
        rest=examples.rest,
        temperature=calibration.fit_temperature(scored),
        power=scale,
        usual_power=tuple(calibration.usual_power(steady, scale).values()),
        usual_levels=tuple(calibration.usual_levels(steady).values()),
        usual_repeats=calibration.usual_repeats(examples),
        usual_hum=usual_hum(examples.excerpts, source),
        shift_tolerant=options.shift_tolerant,
        pools_pairs=True,
        proposed=Thresholds(),
        thresholds=Thresholds(),
    )
    proposed = calibration.propose_thresholds(scored, spec, examples.rest is not None or bool(rest_levels))
    if held_out is None:
        # Training windows look far more familiar than new ones, so the reject gates would block everything.
        proposed = proposed.model_copy(update={"novelty": None, "entropy": None})
        warnings.append(NO_ESTIMATE)
    if proposed.power is None:
        warnings.append("There are no rest trials, so the power gate is off and rest will not be recognised.")
    decoder = Decoder(spec, features, classifier, examples.windows.thinned())
    decoder = decoder.with_spec(proposed=proposed, thresholds=proposed)
    evaluation, advice = None, tuple[Advice, ...]()
    if held_out:
        check = calibration.CrossCheck(held_out, decoder.spec)
        evaluation = evaluate_told(check.replay.scored, check.told(calibration.PROPOSED_CAUTION), spec)
        evaluation = replace(evaluation, untrained_rejection=untrained_rejection(decoder, dataset))
        decoder = decoder.with_spec(held_out=evaluation.to_store(), reject_levels=check.reject_levels())
        advice = advise(held_out, evaluation)
        warnings += evaluation.left_out_warnings(ONE_TRIAL)
    progress(1, "Done")
    return Training(decoder, evaluation, tuple(warnings), advice, fit_s)


def _train_direct(
    recorded: direct.SiteExamples, step: int, warnings: list[str], progress: Progress
) -> Training:
    progress(0, "Two-site direct control: choosing the sites")
    began = time.thread_time()
    roles, fit = direct.choose_roles(recorded, warnings)
    recorded = recorded.only(roles)
    decoder, fit_s = direct.build(recorded, roles, fit, step), time.thread_time() - began
    progress(0.5, "Holding out repetitions")
    advice = [Advice(line, ()) for line in direct.describe_sites(decoder.spec)]
    if evaluation := direct.hold_out_direct(recorded, roles, decoder.spec):
        decoder = decoder.with_spec(held_out=evaluation.to_store())
        advice += [Advice(text, (motion,)) for motion, text in evaluation.unusable_warnings.items()]
        warnings += evaluation.left_out_warnings(ONE_TRIAL)
    else:
        warnings.append(
            "There is no honest estimate of accuracy without two sound repetitions of each motion."
        )
    progress(1, "Done")
    return Training(decoder, evaluation, tuple(warnings), tuple(advice), fit_s)


def evaluate_on(
    decoder: Decoder, dataset: Dataset, warnings: list[str], progress: Progress = no_progress
) -> Evaluation:
    """Score a decoder on another session's trials of the motions that it knows."""
    examples = collect_known(dataset, decoder.spec, decoder.features, warnings, progress)
    if decoder.spec.sites:
        evaluation = direct.evaluate_direct(examples, decoder.spec)
    else:
        evaluation = evaluate_scores(Scored.of(examples, decoder.features, decoder.classifier), decoder.spec)
    warnings += evaluation.left_out_warnings(NOT_TESTED)
    return replace(evaluation, untrained_rejection=untrained_rejection(decoder, dataset))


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
