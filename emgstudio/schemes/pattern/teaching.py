"""Teaching a decoder where it fails: further trials of its motions, added to all that it knows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import cut_tree, linkage

from emgstudio.control.gates import entropy, posteriors_of
from emgstudio.core.poses import title_of
from emgstudio.core.progress import Progress, part_of
from emgstudio.core.recording import REST, Trial
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.data.examples import Examples
from emgstudio.decoding.data.training_windows import MOST_WINDOWS, TrainingWindows, evenly
from emgstudio.decoding.data.usual import usual_hum, usual_levels, usual_repeats
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.evaluation.folds import Recipe
from emgstudio.decoding.evaluation.metrics import USABLE, per_cent
from emgstudio.decoding.recalibration import Taught
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.health.rules import ISOLATED_OVER_USUAL
from emgstudio.models.numerics import spread_of
from emgstudio.schemes.pattern.motion_set import MOST_TAKEN
from emgstudio.schemes.pattern.recalibration import collect_fresh
from emgstudio.schemes.pattern.thresholds import POWER_SHARE, with_entropy_of_at_least

# Of each motion: one for every position of the arm, and two to spare.
MOST_TRIALS = 8
LEAST_OF_A_TRIAL = 15
# Motions overlap more once they are known in more positions. This share of their windows must still pass
# the entropy gate: more than in training, as these are not held out.
CERTAIN_SHARE = 0.8


def teach_classifier(decoder: Decoder, fresh: Dataset, progress: Progress) -> Taught:
    """The classifier is refitted. The tuning stays, but for more room for entropy if that is needed."""
    spec, warnings = decoder.spec, list[str]()
    new = collect_fresh(decoder, _with_rest_as(spec.rest, fresh), warnings, part_of(progress, 0, 0.2))
    windows = _with_trials(decoder, new.windows)
    weighted = windows.weighted()
    features, classifier = Recipe.of(decoder).fit(weighted, new.rest_index, part_of(progress, 0.2, 1))
    held = windows.measures[windows.latest & ~windows.transitional & (windows.labels != new.rest_index)]
    entropies = entropy(posteriors_of(classifier.score(features.transform(held))[0], spec.temperature))
    spec = with_entropy_of_at_least(_with_its_signal(spec, new), float(np.quantile(entropies, CERTAIN_SHARE)))
    taught = Decoder(spec, features, classifier, windows)
    return Taught(
        decoder=taught,
        motions=tuple(spec.motions[label] for label in np.unique(new.labels)),
        doubts=tuple(_doubts(decoder, taught, new.where(new.steady))),
        warnings=tuple(warnings),
    )


def _with_rest_as(rest: str | None, fresh: Dataset) -> Dataset:
    """All of its rest under the decoder's label, as a trial of the resting level may be all that it has."""

    def is_rest(trial: Trial) -> bool:
        return trial.kind in ("rest", "pause") or (trial.kind == "motion" and trial.motion == fresh.rest)

    if rest is None:  # Then there is nothing to add rest to.
        if all(is_rest(excerpt.trial) for excerpt in fresh.labelled()):
            raise EmgStudioError(
                "The session has no trial of a motion, and the decoder was trained without rest."
            )
        return Dataset(
            [replace(r, trials=tuple(t for t in r.trials if not is_rest(t))) for r in fresh.recordings]
        )
    change = {"kind": "motion", "motion": rest}
    recordings = [
        replace(each, trials=tuple(t.model_copy(update=change) if is_rest(t) else t for t in each.trials))
        for each in fresh.recordings
    ]
    return Dataset(recordings, rest)


def _with_trials(decoder: Decoder, fresh: TrainingWindows) -> TrainingWindows:
    """Its training windows, in which each trial of a motion that is taught counts as much as any other.

    To thin them evenly over time would let a lesson that is often repeated crowd out the other positions.
    """
    old = decoder.training_windows
    # A lesson belongs to its motion's last visit, and gives that visit no more weight against earlier ones.
    last = np.array([np.flatnonzero(old.labels == label)[-1] for label in range(len(decoder.motions))])
    windows = replace(
        old.joined(fresh),
        visits=np.r_[old.visits, old.visits[last[fresh.labels]]],
        repetitions=np.r_[old.repetitions, old.repetitions[last[fresh.labels]]],
    )
    vectors, latest, trials = (
        decoder.features.transform(windows.measures),
        windows.latest,
        windows.trials.copy(),
    )
    kept = [np.flatnonzero(~latest | ~np.isin(windows.labels, fresh.labels))]
    for label in np.unique(fresh.labels):
        own = np.flatnonzero(latest & (windows.labels == label))
        trials[own] = _most_alike_merged(trials[own], vectors[own] / spread_of(vectors[own]))
        numbers = np.unique(trials[own])
        each = max(LEAST_OF_A_TRIAL, MOST_WINDOWS // (len(decoder.motions) * len(numbers)))
        for number in numbers:
            rows = own[trials[own] == number]
            kept.append(evenly(rows, min(each, len(rows))))
    return replace(windows, trials=trials).take(np.sort(np.concatenate(kept)))


def _most_alike_merged(trials: NDArray[np.intp], vectors: Array) -> NDArray[np.intp]:
    """Each window's trial, once there are few enough. Repeats of one thing merge before unlike things do."""
    numbers, places = np.unique(trials, return_inverse=True)
    if len(numbers) <= MOST_TRIALS:
        return trials
    means = np.array([vectors[trials == number].mean(axis=0) for number in numbers])
    groups = cut_tree(linkage(means, "complete"), [MOST_TRIALS]).ravel()
    firsts = np.unique(groups, return_index=True)[1]
    return np.asarray(numbers[firsts][groups][places])


def _with_its_signal(spec: DecoderSpec, new: Examples) -> DecoderSpec:
    """What has been taught must not be taken for a faulty channel."""
    taught = usual_levels(new.where(new.held)) if spec.usual_levels else {}
    for label, levels in taught.items():
        # A motion has one set of usual levels: the new ones only if the old would raise less of an alarm.
        rows = (*spec.usual_levels[:label], levels, *spec.usual_levels[label + 1 :])
        changed = spec.model_copy(update={"usual_levels": rows})
        new_alarm, old_alarm = _isolation(levels, spec), _isolation(spec.usual_levels[label], changed)
        if new_alarm > max(ISOLATED_OVER_USUAL / 2, old_alarm):
            spec = changed
    repeats = np.maximum(spec.usual_repeats, usual_repeats(new)).tolist()
    hum = np.maximum(spec.usual_hum or 0.0, usual_hum(new.excerpts, spec.input)).tolist()
    return spec.model_copy(update={"usual_repeats": tuple(repeats), "usual_hum": tuple(hum)})


def _isolation(levels: tuple[float, ...], spec: DecoderSpec) -> float:
    """How far one channel stands out from the others, as a multiple of what is usual."""
    usual = spec.usual_signal
    return float(np.max(usual.isolation(np.array(levels)) / usual.most_isolation))


def _doubts(before: Decoder, after: Decoder, new: Examples) -> Iterator[str]:
    spec, known = before.spec, before.training_windows.take(~before.training_windows.transitional)
    names = [f"'{title_of(REST if motion == spec.rest else motion)}'" for motion in spec.motions]
    seemed, seems = _taken_for(before, new.windows), _taken_for(after, new.windows)
    gained = _taken_for(after, known) - _taken_for(before, known)
    for label in np.unique(new.labels).tolist():
        name = names[label]
        if label != new.rest_index:
            power = np.median(spec.power.power(new.levels[new.labels == label]))
            too_weak = power < (spec.proposed.power or POWER_SHARE * spec.usual_power[label])
            if too_weak or seemed[label].argmax() == new.rest_index:
                yield f"The contraction of {name} looks like rest. Learning it may let rest move the hand."
                continue
        for other in np.delete(np.arange(len(names)), label):
            if gained[other, label] > MOST_TAKEN:
                yield (
                    f"Learning this {name} would spoil {names[other]}: "
                    f"a further {per_cent(gained[other, label], 0)} of that is taken for it."
                )
            elif seems[label, other] > USABLE:
                yield (
                    f"This {name} still looks like {names[other]} once it is learned. "
                    f"Teaching it again may spoil {names[other]}."
                )


def _taken_for(decoder: Decoder, windows: TrainingWindows) -> Array:
    """Motions x motions: the share of the first's windows in which the second is the most probable."""
    best = decoder.classifier.score(decoder.features.transform(windows.measures))[0].argmax(axis=1)
    counts = np.zeros((len(decoder.motions),) * 2)
    np.add.at(counts, (windows.labels, best), 1)
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
