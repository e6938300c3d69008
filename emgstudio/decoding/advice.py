"""What to record again, in words."""

from dataclasses import dataclass

import numpy as np

from emgstudio.decoding.bad_channels import bad_channels
from emgstudio.decoding.dataset import Excerpt
from emgstudio.decoding.folds import Scored
from emgstudio.decoding.metrics import Evaluation

CONFUSED_SHARE = 0.1
OUTLIER_BELOW, OTHERS_ABOVE = 0.5, 0.75
MOST_OF_EACH = 3


@dataclass(frozen=True)
class Advice:
    text: str
    motions: tuple[str, ...]
    trials: tuple[Excerpt, ...] = ()
    """Empty where it concerns all the motions' trials."""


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
            others = [accuracy[other] for other in trials if other != trial]
            if (
                excerpt.trial.kind == "motion"
                and accuracy[trial] < OUTLIER_BELOW
                and np.median(others) > OTHERS_ABOVE
            ):
                taken_for = examples.motions[np.bincount(best[(examples.trials == trial) & ~right]).argmax()]
                text = (
                    f"Repetition {excerpt.trial.repetition} of '{motion}' is unlike the others: "
                    f"it looks more like '{taken_for}'."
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
            f"'{pair[0]}' is taken for '{pair[1]}' {100 * shares[cued, decided]:.0f} % of the time. "
            "Make the two more distinct."
        )
        advice.append(Advice(text, pair))
        shares[cued, decided] = shares[decided, cued] = 0
    return advice
