"""From a session's trials to a decoder, with an honest estimate of its accuracy."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from emgstudio.control.mapping import map_poses
from emgstudio.control.spec import DecoderInput
from emgstudio.core.options import option
from emgstudio.core.progress import Progress, no_progress, part_of
from emgstudio.core.recording import label_order
from emgstudio.core.wording import motion_name
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS, scheme_part
from emgstudio.decoding.data.dataset import Dataset, Excerpt, choose_input
from emgstudio.decoding.data.examples import Examples, collect, collect_known
from emgstudio.decoding.data.rest_label import find_rest, is_stated, rest_notice
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.folds import Recipe
from emgstudio.decoding.evaluation.metrics import NOT_TESTED, Evaluation
from emgstudio.decoding.evaluation.usable_motions import Recommendation, is_reversible
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import PowerFeatures
from emgstudio.dsp.features.default import ENVELOPE_FEATURES
from emgstudio.errors import EmgStudioError, did_you_mean

STEP_RANGE_MS = (1.0, 1000.0)


@dataclass(frozen=True)
class TrainingOptions:
    decoder: str = "default"
    features: str | None = None
    step_ms: float = 25.0
    shift_tolerant: bool = False
    motions: tuple[str, ...] = ()
    """Those to learn besides rest, if not all."""
    may_add_motions: bool = True
    """A scheme that switches may give the hand some that were not recorded, to switch to."""


@dataclass(frozen=True)
class Advice:
    text: str
    motions: tuple[str, ...]
    trials: tuple[Excerpt, ...] = ()
    """Empty where it concerns all the motions' trials."""


@dataclass(frozen=True)
class Training:
    decoder: Decoder
    held_out: Evaluation | None
    """None where no motion has a second repetition."""
    warnings: tuple[str, ...]
    advice: tuple[Advice, ...]
    fit_s: float = 0.0
    """CPU time of the fit to all repetitions, tuning included."""
    recommendation: Recommendation | None = None
    """Of fewer motions, if these are not reliable."""


@dataclass(frozen=True, kw_only=True)
class Material:
    """What every scheme is trained on."""

    dataset: Dataset
    options: TrainingOptions
    source: DecoderInput
    recipe: Recipe
    features_name: str
    examples: Examples
    step: int
    """Samples between decisions."""


class Trainer(ABC):
    """A control scheme's training and scoring."""

    @staticmethod
    def of(decoder: str) -> "Trainer":
        trainer: Trainer = scheme_part(decoder, "trainer")()
        return trainer

    def is_meant_by(self, motions: Iterable[str]) -> bool:
        """Whether a protocol with these cues was plainly made for this scheme."""
        return False

    def why_not(self, options: TrainingOptions) -> str:
        """Empty if it can be trained with these."""
        return ""

    @abstractmethod
    def train(self, material: Material, warnings: list[str], progress: Progress) -> Training: ...

    @abstractmethod
    def evaluate(self, decoder: Decoder, examples: Examples) -> Evaluation:
        """With the tuning in force."""

    @abstractmethod
    def holds_still(self, decoder: Decoder, examples: Examples) -> tuple[Examples, NDArray[np.bool_]]:
        """The windows that it could judge, and in which of them the hand would not have moved."""

    @abstractmethod
    def window_decider(self, decoder: Decoder) -> Callable[[Array], object]:
        """What it does with one window's measures, for timing."""


def train(dataset: Dataset, options: TrainingOptions, progress: Progress = no_progress) -> Training:
    if not STEP_RANGE_MS[0] <= options.step_ms <= STEP_RANGE_MS[1]:
        raise EmgStudioError(f"The step must be from 1 to 1000 ms, not {options.step_ms:g}.")
    warnings: list[str] = []
    classifier_type = CLASSIFIERS[options.decoder]
    features_name = options.features or classifier_type.features
    trainer = Trainer.of(options.decoder)
    if objection := trainer.why_not(options):
        raise EmgStudioError(objection)
    excerpts = dataset.labelled()
    source = choose_input(excerpts, warnings)
    if source.signal.envelope and features_name == "default" and not options.features:
        features_name = ENVELOPE_FEATURES
    try:
        recipe = Recipe(classifier_type, FEATURE_SETS[features_name](source.signal), options.shift_tolerant)
    except ValueError as error:
        raise EmgStudioError(f"The features '{features_name}' cannot be used here: {error}") from None
    if options.shift_tolerant:
        _check_shift(recipe, source)
    rest = dataset.rest
    is_missing = all(excerpt.trial.motion != rest for excerpt in excerpts)
    if is_missing and (rest := find_rest(dataset.recordings, rest)):
        warnings.append(rest_notice(rest))
    kept_poses = _poses_of_the_chosen(excerpts, rest, dataset, options.motions)
    if options.motions and not is_reversible(kept_poses.values()):
        warnings.append("With only these motions, the hand cannot take every joint both ways.")
    if options.motions:
        excerpts = [excerpt for excerpt in excerpts if excerpt.trial.motion in (rest, *options.motions)]
    examples = collect(excerpts, rest, source, recipe.features, warnings, part_of(progress, 0, 0.3))
    examples = _check_motions(examples)
    step = max(1, source.stream.to_samples(options.step_ms / 1000))
    material = Material(
        dataset=dataset,
        options=options,
        source=source,
        recipe=recipe,
        features_name=features_name,
        examples=examples,
        step=step,
    )
    training = trainer.train(material, warnings, part_of(progress, 0.3, 1))
    positions = tuple(examples.where(~examples.at_rest).positions)
    has_no_rest = rest is None and is_stated(dataset.rest)
    decoder = training.decoder.with_spec(positions=positions, poses=kept_poses, has_no_rest=has_no_rest)
    return replace(training, decoder=decoder)


def evaluate_on(
    decoder: Decoder, dataset: Dataset, warnings: list[str], progress: Progress = no_progress
) -> Evaluation:
    """Score a decoder on another session's trials of the motions that it knows."""
    examples = collect_known(dataset, decoder.spec, decoder.features, warnings, progress)
    evaluation = Trainer.of(decoder.spec.classifier).evaluate(decoder, examples)
    warnings += evaluation.left_out_warnings(NOT_TESTED)
    return replace(evaluation, untrained_rejection=untrained_rejection(decoder, dataset))


def untrained_rejection(decoder: Decoder, dataset: Dataset) -> dict[str, float]:
    """For each motion that it does not know, the share of its windows in which the hand stayed still.

    Okamoto et al., 4.2.
    """
    spec = decoder.spec
    excerpts = [
        Excerpt(recording, trial)
        for recording in dataset.recordings
        for trial in recording.kept("motion")
        if trial.motion not in (*spec.motions, dataset.rest)
    ]
    examples = collect(excerpts, None, spec.input, decoder.features, [], no_progress) if excerpts else None
    if examples is None:
        return {}
    windows, still = Trainer.of(spec.classifier).holds_still(decoder, examples)
    return {
        motion: float(np.mean(still[windows.steady & (windows.labels == label)]))
        for label, motion in enumerate(windows.motions)
    }


def _poses_of_the_chosen(
    excerpts: list[Excerpt], rest: str | None, dataset: Dataset, chosen: tuple[str, ...]
) -> dict[str, str]:
    """Those that they would have among all the motions: spare poses must not be dealt out afresh."""
    recorded = sorted({excerpt.trial.motion for excerpt in excerpts}, key=label_order)
    if unknown := next((motion for motion in chosen if motion not in recorded), None):
        raise EmgStudioError(f"There are no trials of '{unknown}'. {did_you_mean(unknown, recorded)}")
    mapping = map_poses(recorded, rest, dataset.poses)
    return {motion: mapping[motion] for motion in chosen}


def _check_shift(recipe: Recipe, source: DecoderInput) -> None:
    if not (recipe.classifier.tolerates_shift and isinstance(recipe.features, PowerFeatures)):
        raise EmgStudioError("Only the default decoder, with its own features, can be made shift-tolerant.")
    if not source.stream.ring:
        raise EmgStudioError(
            "Shift tolerance needs channels that circle the arm. "
            f"Declare them when you import {option('with', ring=...)}, "
            "or under Layout, among the Connect step's Details."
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
            f"There is only one motion, '{motion_name(examples.motions[0])}'. "
            "A decoder needs at least two to tell apart; rest counts as one."
        )
    return examples
