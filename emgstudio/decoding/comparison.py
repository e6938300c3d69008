"""Several decoders on the same trials, each tuned and scored without the repetitions that test it."""

import contextlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgstudio.core.progress import Progress, no_progress, part_of
from emgstudio.core.recording import Recording
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.classifiers.gated import GatedModel
from emgstudio.decoding.data.dataset import Dataset, choose_input
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.folds import NEVER, assign_folds
from emgstudio.decoding.evaluation.metrics import NO_ESTIMATE, Evaluation
from emgstudio.decoding.training import Trainer, TrainingOptions, evaluate_on, train
from emgstudio.errors import EmgStudioError

TIMED_WINDOWS = 100
MOST_CHANNEL_COUNTS = 8


@dataclass(frozen=True)
class Result:
    decoder: Decoder
    evaluation: Evaluation
    tuning_s: float
    training_s: float
    """Both are CPU time for the decoder trained on all repetitions."""
    prediction_s: float
    """For one window, from its measures to its scores."""
    remark: str
    by_channels: dict[int, Evaluation]


def compare(
    dataset: Dataset,
    choices: Sequence[TrainingOptions],
    warnings: list[str],
    progress: Progress = no_progress,
    test: Dataset | None = None,
    by_channels: bool = False,
) -> list[Result]:
    """Scores on ``test`` if there is one. A choice that cannot be trained is a warning, unless all are."""
    for options in choices:  # A misspelt name should not wait for the others to train.
        FEATURE_SETS[options.features or CLASSIFIERS[options.decoder].features]
    trials = [excerpt.trial for excerpt in dataset.labelled()]
    if test is None and trials and np.all(assign_folds(trials, dataset.rest) == NEVER):
        raise EmgStudioError(NO_ESTIMATE)
    counts = channel_counts(len(usable_channels(dataset))) if by_channels else []
    results, failures, runs = [], [], len(choices) * max(1, len(counts))
    for number, options in enumerate(choices):

        def share(run: int, what: str, first: int = number * max(1, len(counts))) -> Progress:
            part = part_of(progress, (first + run) / runs, (first + run + 1) / runs)
            return lambda done, doing: part(done, what)

        title = CLASSIFIERS[options.decoder].title
        try:
            result = _measure(dataset, options, test, warnings, share(0, title))
        except EmgStudioError as error:
            failures.append((title, error))
            continue
        curve = dict.fromkeys(counts[:1], result.evaluation)
        for run, count in enumerate(counts[1:], 1):
            # Part of a ring cannot be rotated, and one channel has no pattern: the curve ends there.
            with contextlib.suppress(EmgStudioError):
                fewer, part = with_channels(dataset, count), share(run, f"{title}, {count} channel(s)")
                curve[count] = _measure(fewer, options, test, [], part).evaluation
        results.append(replace(result, by_channels=dict(sorted(curve.items()))))
    if failures and not results:
        raise failures[0][1]
    warnings += [f"{title} is left out. {error}" for title, error in failures]
    return results


def channel_counts(channels: int) -> list[int]:
    """From all of them down to one."""
    if channels <= MOST_CHANNEL_COUNTS:
        return list(range(channels, 0, -1))
    return sorted({round(count) for count in np.geomspace(1, channels, MOST_CHANNEL_COUNTS)}, reverse=True)


def prediction_seconds(decoder: Decoder) -> float:
    """The median over single windows, as they come in live control."""
    measures, times = decoder.training_windows.measures, []
    decide = Trainer.of(decoder.spec.classifier).window_decider(decoder)
    for row in np.linspace(0, len(measures) - 1, TIMED_WINDOWS).astype(int):
        began = time.perf_counter()
        decide(measures[row])
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def _measure(
    dataset: Dataset, options: TrainingOptions, test: Dataset | None, warnings: list[str], progress: Progress
) -> Result:
    training = train(dataset, options, part_of(progress, 0, 0.9 if test else 1))
    decoder = training.decoder
    warnings += training.warnings
    evaluation = (
        evaluate_on(decoder, test, warnings, part_of(progress, 0.9, 1)) if test else training.held_out
    )
    if evaluation is None:
        raise EmgStudioError(NO_ESTIMATE)
    fitted = decoder.classifier.fitted if isinstance(decoder.classifier, GatedModel) else None
    tuning_s, remark = (fitted.tuning_s, fitted.remark) if fitted else (0.0, "")
    return Result(
        decoder=decoder,
        evaluation=evaluation,
        tuning_s=tuning_s,
        training_s=training.fit_s - tuning_s,
        prediction_s=prediction_seconds(decoder),
        remark=remark,
        by_channels={},
    )


def usable_channels(dataset: Dataset) -> list[int]:
    """Those that a decoder would read, as positions among the EMG channels."""
    source = choose_input(dataset.labelled(), [])
    return [source.stream.columns("emg").index(column) for column in source.used]


def with_channels(dataset: Dataset, count: int) -> Dataset:
    """The highest-numbered channels are excluded first, as in Hayashi 2021, figure 9."""
    kept = usable_channels(dataset)[:count]

    def narrowed(recording: Recording) -> Recording:
        channels = list(recording.info.channels)
        for position, column in enumerate(recording.info.columns("emg")):
            channels[column] = channels[column].model_copy(update={"excluded": position not in kept})
        return replace(recording, info=recording.info.model_copy(update={"channels": tuple(channels)}))

    return replace(dataset, recordings=[narrowed(recording) for recording in dataset.recordings])
