"""What to record again, and which channels may be why motions are confused, in words."""

from collections import Counter

import numpy as np

from emgstudio.core.wording import motion_name
from emgstudio.decoding.data.dataset import Excerpt
from emgstudio.decoding.evaluation.folds import Scored
from emgstudio.decoding.evaluation.metrics import Evaluation
from emgstudio.decoding.training import Advice
from emgstudio.health.channel_health import THOROUGH, ChannelHealth
from emgstudio.health.status import ChannelStatus

CONFUSED_SHARE = 0.1
OUTLIER_BELOW, OTHERS_ABOVE = 0.5, 0.75
MOST_OF_EACH = 3

MOST_TRIALS_EXAMINED, MOST_CHANNELS_NAMED = 24, 3
# A fault in fewer of the trials is no likely cause.
LEAST_SHARE_OF_TRIALS = 0.2
LEAST_RISE_OVER_REST = 1.5
BARELY_RISES = ChannelStatus(
    "Weak",
    "weak",
    remedy="Check its contact, and move it onto the muscle's belly.",
    predicate="barely rises above rest in any motion",
)


def advise(held_out: Scored, evaluation: Evaluation) -> tuple[Advice, ...]:
    unusable = [Advice(text, (motion,)) for motion, text in evaluation.unusable_warnings.items()]
    advice = [*unusable, *_outliers_and_confusions(held_out.where(held_out.examples.steady))]
    # Recording the motions again would not help while a channel is at fault, so that is said first.
    channels = bad_channels(held_out.examples.excerpts, held_out.examples.rest) if advice else []
    return (*(Advice(text, ()) for text in channels), *advice)


def _outliers_and_confusions(held_out: Scored) -> list[Advice]:
    """Outlier trials first; the confusion that they cause is not blamed on their motions."""
    examples, best = held_out.examples, held_out.scores.argmax(axis=1)
    right = best == examples.labels
    outliers: list[tuple[float, int, Advice]] = []
    for label, motion in enumerate(examples.motions):
        trials = np.unique(examples.trials[examples.labels == label]).tolist()
        accuracy = {trial: float(right[examples.trials == trial].mean()) for trial in trials}
        if len(trials) <= 2:  # Neither could be called the odd one.
            continue
        for trial in trials:
            excerpt = examples.excerpts[trial]
            # In another position of the arm, a good repetition looks different too.
            there = [
                each for each in trials if examples.excerpts[each].trial.position == excerpt.trial.position
            ]
            others = [accuracy[other] for other in there if other != trial] or [0.0]
            if (
                excerpt.trial.kind == "motion"
                and accuracy[trial] < OUTLIER_BELOW
                and np.median(others) > OTHERS_ABOVE
            ):
                taken_for = examples.motions[np.bincount(best[(examples.trials == trial) & ~right]).argmax()]
                text = (
                    f"Repetition {excerpt.trial.repetition} of '{motion_name(motion)}' is unlike the others: "
                    f"it looks more like '{motion_name(taken_for)}'."
                )
                outliers.append((accuracy[trial], trial, Advice(text, (motion,), (excerpt,))))
    usual = ~np.isin(examples.trials, [trial for _, trial, _ in outliers])
    counts = np.zeros((len(examples.motions),) * 2)
    np.add.at(counts, (examples.labels[usual], best[usual]), 1)
    shares = np.where(np.eye(len(counts)), 0, counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
    advice = [each for _, _, each in sorted(outliers, key=lambda outlier: outlier[:2])[:MOST_OF_EACH]]
    for _ in range(MOST_OF_EACH):
        cued, decided = np.unravel_index(shares.argmax(), shares.shape)
        if shares[cued, decided] < CONFUSED_SHARE:
            break
        pair = (examples.motions[cued], examples.motions[decided])
        text = (
            f"'{motion_name(pair[0])}' is taken for '{motion_name(pair[1])}' "
            f"{100 * shares[cued, decided]:.0f} % of the time. Make the two more distinct."
        )
        advice.append(Advice(text, pair))
        shares[cued, decided] = shares[decided, cued] = 0
    return advice


def bad_channels(excerpts: list[Excerpt], rest: str | None) -> list[str]:
    """A sentence and a remedy for each, the most often faulty first."""
    info = excerpts[-1].recording.info
    alike = [each for each in excerpts if each.recording.info.same_layout(info)]
    moving = _checks([each for each in alike if each.trial.motion != rest], resting=False)
    resting = _checks([each for each in alike if each.trial.motion == rest], resting=True)
    columns, found = info.included("emg"), []
    for checks in (moving, resting):
        counts = Counter((c, each.statuses[c]) for each in checks for c in columns if each.statuses[c].fault)
        found += [(count / len(checks), *fault) for fault, count in counts.items()]
    # Hum that shows only at rest is too faint to hide a motion.
    humming = {c for each in moving for c in columns if each.statuses[c].fault == "hum"}
    found = [(share, c, status) for share, c, status in found if status.fault != "hum" or c in humming]
    found.sort(key=lambda each: -each[0])
    at_work, at_rest = (
        [each.latest_look.level for each in checks if each.latest_look] for checks in (moving, resting)
    )
    if at_work and at_rest:
        idle = np.max(at_work, axis=0) < LEAST_RISE_OVER_REST * np.median(at_rest, axis=0)
        found += [(1.0, c, BARELY_RISES) for c in columns if idle[c] and not info.channels[c].envelope]
    named: dict[int, str] = {}
    for share, column, status in found:
        if share >= LEAST_SHARE_OF_TRIALS:
            name = info.channels[column].name
            text = f"Channel '{name}' {status.predicate}, which may be why motions are confused."
            named.setdefault(column, f"{text} {status.remedy} Or exclude it, and train again.")
    return list(named.values())[:MOST_CHANNELS_NAMED]


def _checks(excerpts: list[Excerpt], resting: bool) -> list[ChannelHealth]:
    """Of the last two seconds of some of them. A short pause is made up to one look by the rest before it."""
    checks = []
    for place in np.linspace(0, len(excerpts) - 1, min(MOST_TRIALS_EXAMINED, len(excerpts)), dtype=int):
        recording, (start, stop) = excerpts[place].recording, excerpts[place].span
        first = max(start, stop - recording.info.to_samples(THOROUGH.over_s))
        first = max(0, min(first, stop - recording.info.to_samples(THOROUGH.every_s)))
        checks.append(ChannelHealth(recording.info))
        checks[-1].push(recording.samples[first:stop], resting=resting)
    return checks
