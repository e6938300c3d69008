"""Training a decoder on a session, scoring decoders, and trying one on a recording."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emgstudio.control.decision import Decision
from emgstudio.core.options import option
from emgstudio.core.progress import Progress, in_parts, no_progress, part_of
from emgstudio.core.recording import Gap, Recording, Trial, label_order
from emgstudio.decoding.comparison import Result, compare
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.metrics import Evaluation, per_cent
from emgstudio.decoding.recalibration import FITS, Taught, VisitCheck, add_motion, check_visit, teach
from emgstudio.decoding.training import Training, TrainingOptions, train, untrained_rejection
from emgstudio.errors import EmgStudioError
from emgstudio.storage.session import Session

LATENT_STATES = "latent-states"
DECISION_COLUMNS = ("time_s", "best", "confidence", "novelty", "power", "state", "motion", "speed")
BLOCK_S = 1.0
"""Short enough that a passing fault of a channel is still there to be named at the end of a block."""
FIGURES = (
    *("motion_accuracy", "accuracy", "obeyed", "wrong", "rejection_rate", "worst_rejection_rate"),
    *("accepted_accuracy", "f_measure", "kappa", "onset_delay_s", "blocked"),
)
"""An evaluation's single numbers, by their released names."""
BREAKDOWNS = ("motions", "precision", "recall", "obeyed_by_motion", "left_out", "untrained_rejection")


def train_on(session: Session, options: TrainingOptions, progress: Progress = no_progress) -> Training:
    """The decoder has the session's poses, and the warnings begin with what is damaged in it."""
    training = train(session.dataset, options, progress)
    warnings = (*session.problems, *training.warnings)
    return replace(training, decoder=session.with_its_poses(training.decoder), warnings=warnings)


def remarks_on(training: Training) -> list[str]:
    """What could be better, a sentence or two at a time."""
    remarks = [advice.text for advice in training.advice]
    if recommendation := training.recommendation:
        how = f" Train again {option('with', motions=recommendation.motions)}"
        remarks.insert(0, recommendation.text + (how if recommendation.motions else ""))
    return remarks


def unused_in_an_update(options: TrainingOptions) -> list[str]:
    """A warning, if any was given."""
    unused = "The old decoder keeps its kind, motions, features and step: those options are not used."
    return [] if options == TrainingOptions() else [unused]


def recalibrate_on(
    decoder: Decoder, session: Session, warnings: list[str], progress: Progress = no_progress
) -> VisitCheck:
    check = check_visit(decoder, session.dataset, progress)
    warnings += [*session.problems, *check.warnings]
    return check


def teach_on(
    decoder: Decoder, session: Session, warnings: list[str], progress: Progress = no_progress
) -> Taught:
    """The motions that it knows are taught, and then each of the others is added."""
    dataset = session.dataset
    recorded = sorted({excerpt.trial.motion for excerpt in dataset.labelled()}, key=label_order)
    new = [motion for motion in recorded if motion not in (*decoder.motions, dataset.rest)]
    share = 1 / (1 + len(new))
    taught = Taught(decoder=decoder, motions=(), doubts=(), warnings=())
    if not new or set(recorded) & set(decoder.motions):
        known = _with_trials(dataset, lambda trial: trial.motion not in new)
        taught = teach(decoder, known, part_of(progress, 0, share))
    for motion, part in in_parts(new, part_of(progress, share, 1)):
        taught = _with_motion(taught, motion, session, part)
    warnings += [*session.problems, *taught.warnings, *taught.doubts]
    return taught


def _with_motion(taught: Taught, motion: str, session: Session, progress: Progress) -> Taught:
    trials = _with_trials(session.dataset, lambda trial: trial.motion == motion)
    added = add_motion(taught.decoder, motion, trials, progress)
    spec, doubts = added.decoder.spec, [] if added.is_sound else [" ".join(added.lines)]
    if (moved := 1 - untrained_rejection(taught.decoder, trials).get(motion, 1)) >= FITS:
        doubts.append(
            f"The old decoder took '{motion}' for a motion that it knows {per_cent(moved, 0)} of the time. "
            "If it is that motion, give it the same label."
        )
    poses, cue_poses = (
        {motion: chosen[motion]} if motion in chosen else {}
        for chosen in (session.description.poses, session.history.cue_poses)
    )
    return replace(
        taught,
        decoder=added.decoder.with_spec(poses=spec.poses | poses, cue_poses=spec.cue_poses | cue_poses),
        doubts=(*taught.doubts, *doubts),
        added=(*taught.added, added),
    )


def _with_trials(dataset: Dataset, is_kept: Callable[[Trial], bool]) -> Dataset:
    recordings = [replace(each, trials=tuple(filter(is_kept, each.trials))) for each in dataset.recordings]
    return replace(dataset, recordings=recordings)


def remarks_on_added(taught: Taught) -> list[str]:
    return [f"'{added.motion}' is a new motion. {added.lines[0]}" for added in taught.added]


def score(
    session: Session,
    decoders: Sequence[str],
    warnings: list[str],
    progress: Progress = no_progress,
    *,
    test: Session | None = None,
    features: str | None = None,
    shift_tolerant: bool = False,
    by_channels: bool = False,
) -> list[Result]:
    """On repetitions that are held out in turn, or on ``test``. With no ``decoders``, the default."""
    warnings += session.problems + (test.problems if test else [])
    names = dict.fromkeys(decoders or [TrainingOptions.decoder])
    choices = [TrainingOptions(name, features, shift_tolerant=shift_tolerant) for name in names]
    return compare(session.dataset, choices, warnings, progress, test.dataset if test else None, by_channels)


def score_whole_trials(
    session: Session,
    decoders: Sequence[str],
    warnings: list[str],
    progress: Progress = no_progress,
    *,
    test: Session | None = None,
    **others: object,
) -> Evaluation:
    """It takes the options of ``score``, to refuse those that do not apply."""
    from emgstudio.decoding.evaluation.whole_trials import evaluate_whole_trials  # It loads scipy's filters.

    if set(decoders) - {LATENT_STATES} or any(others.values()):
        raise EmgStudioError(
            f"{option(whole_trials=True)} is for {LATENT_STATES} alone, with its own features and channels."
        )
    warnings += session.problems + (test.problems if test else [])
    return evaluate_whole_trials(session.dataset, test.dataset if test else None, warnings, progress)


def figures_of(evaluation: Evaluation) -> dict[str, Any]:
    """As JSON and tables name them."""
    by_position = {name: score.model_dump(by_alias=True) for name, score in evaluation.by_position.items()}
    return {name: evaluation.figure(name) for name in (*FIGURES, *BREAKDOWNS)} | {
        **({"by_position": by_position} if by_position else {}),
        "confusion": evaluation.confusion.tolist(),
        "unusable": list(evaluation.unusable),
    }


def whole_trials_row(evaluation: Evaluation) -> dict[str, Any]:
    return {"decoder": LATENT_STATES, "unit": "trial"} | figures_of(evaluation)


def decoder_row(decoder: Decoder, evaluation: Evaluation) -> dict[str, Any]:
    spec = decoder.spec
    return {"decoder": spec.classifier, "features": spec.features, "unit": "window"} | figures_of(evaluation)


def result_row(result: Result) -> dict[str, Any]:
    return decoder_row(result.decoder, result.evaluation) | {
        "tuning_s": result.tuning_s,
        "training_s": result.training_s,
        "prediction_us": 1e6 * result.prediction_s,
        "remark": result.remark,
        "by_channels": [
            {
                "channels": count,
                "accuracy": each.accuracy,
                "rejection_rate": each.rejection_rate,
                "motion_accuracy": each.motion_accuracy,
            }
            for count, each in result.by_channels.items()
        ],
    }


def decide(decoder: Decoder, recording: Recording, name: str, warnings: list[str]) -> Iterator[Decision]:
    """On a fresh stream. ``name`` is the recording's, for the messages."""
    stream, block, count = decoder.start(recording.info, name), recording.info.to_samples(BLOCK_S), 0
    for start in range(0, len(recording.samples), block):
        decisions = stream.push(recording.samples[start : start + block])
        count += len(decisions)
        yield from decisions
        if stream.channel_notice:
            warnings.append(f"{name}: {stream.channel_notice}")
    if count:
        warnings += [_gap_in_words(name, recording, gap) for gap in recording.gaps]
    else:
        warnings.append(f"{name} is shorter than one window, so it has no decisions.")


def _gap_in_words(name: str, recording: Recording, gap: Gap) -> str:
    if np.isnan(recording.samples[gap.start : gap.stop]).any():
        return f"{name} has missing samples (NaN); decisions that they touch are 'uncertain'."
    return f"{name} lost samples that are not marked as NaN, so the decisions across the loss may be wrong."
