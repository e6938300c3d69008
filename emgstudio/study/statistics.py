"""Tests in which each participant gives one value to each condition."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import scipy

from emgstudio.analysis.tidy import Row, number
from emgstudio.dsp import Array

K = TypeVar("K", bound=Hashable)
ByParticipant = dict[str, float]
LEAST_PARTICIPANTS = 2

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Significance:
    """Of one test. ``p`` is None where it cannot be made."""

    effect: str
    method: str
    participants: int
    statistic: float | None = None
    freedom: str = ""
    p: float | None = None
    p_holm: float | None = None
    superiority: float | None = None


def participant_means(rows: Iterable[Row], column: str, key: Callable[[Row], K]) -> dict[K, ByParticipant]:
    """Trials are averaged within a session, and sessions within a participant: nobody counts twice."""
    trials = defaultdict[tuple[K, str, str], list[float]](list)
    for row in rows:
        if (value := number(row, column)) is not None:
            trials[key(row), str(row["participant"]), str(row["session"])].append(value)
    sessions = defaultdict[K, defaultdict[str, list[float]]](lambda: defaultdict(list))
    for (condition, participant, _), values in trials.items():
        sessions[condition][participant].append(sum(values) / len(values))
    return {
        condition: {participant: sum(means) / len(means) for participant, means in own.items()}
        for condition, own in sessions.items()
    }


def mean_and_sd(values: Iterable[float]) -> tuple[float, float | None]:
    known = list(values)
    return float(np.mean(known)), float(np.std(known, ddof=1)) if len(known) > 1 else None


def holm(family: Sequence[Significance]) -> list[Significance]:
    """With Holm's step-down adjustment over those that could be made."""
    ranked = sorted((each.p, place) for place, each in enumerate(family) if each.p is not None)
    adjusted, highest = list(family), 0.0
    for rank, (p, place) in enumerate(ranked):
        highest = max(highest, min(1.0, (len(ranked) - rank) * p))
        adjusted[place] = replace(family[place], p_holm=highest)
    return adjusted


def _differences(first: ByParticipant, second: ByParticipant) -> Array:
    return np.array([first[name] - second[name] for name in first if name in second])


def paired_t(effect: str, first: ByParticipant, second: ByParticipant) -> Significance:
    """Two-tailed, with the probability of superiority: how often the first is higher (Furui 2021, 4.2)."""
    differences = _differences(first, second)
    count = len(differences)
    outcome = Significance(
        effect, "paired t", count, superiority=float(np.mean(differences > 0)) if count else None
    )
    if count < LEAST_PARTICIPANTS or np.ptp(differences) <= 1e-12 * np.abs(differences).max():
        return outcome
    t = float(differences.mean() / differences.std(ddof=1) * np.sqrt(count))
    return replace(
        outcome, statistic=t, freedom=str(count - 1), p=float(2 * scipy.stats.t.sf(abs(t), count - 1))
    )


def signed_rank(effect: str, first: ByParticipant, second: ByParticipant) -> Significance:
    """Wilcoxon's, two-tailed."""
    differences = _differences(first, second)
    outcome = Significance(effect, "Wilcoxon signed rank", len(differences))
    if len(differences) < LEAST_PARTICIPANTS or not differences.any():
        return outcome
    result = scipy.stats.wilcoxon(differences)
    return replace(outcome, statistic=float(result.statistic), p=float(result.pvalue))


def repeated_anova(values: Array, first: str, second: str) -> list[Significance]:
    """Of participants x levels of ``first`` x levels of ``second``: the second's effect, and the interaction.

    Each is tested against its own interaction with participants. Sphericity is not assumed: the degrees of
    freedom are Greenhouse and Geisser's.
    """
    count, rows, columns = values.shape
    within = scipy.linalg.helmert(columns)
    contrasts = {second: np.kron(np.full((1, rows), 1 / rows), within)}
    if rows > 1:
        contrasts[f"{first} × {second}"] = np.kron(scipy.linalg.helmert(rows), within)
    outcomes = []
    for effect, contrast in contrasts.items():
        outcome = Significance(effect, "repeated-measures ANOVA", count)
        scores = values.reshape(count, rows * columns) @ contrast.T
        if count >= LEAST_PARTICIPANTS and np.ptp(scores, axis=0).any():
            covariance = np.atleast_2d(np.cov(scores, rowvar=False))
            f = float(count * np.sum(scores.mean(axis=0) ** 2) / np.trace(covariance))
            freedom = float(np.trace(covariance) ** 2 / np.sum(covariance**2))
            error = freedom * (count - 1)
            p = float(scipy.stats.f.sf(f, freedom, error))
            outcome = replace(outcome, statistic=f, freedom=f"{freedom:.3g}, {error:.3g}", p=p)
        outcomes.append(outcome)
    return outcomes


def p_text(outcome: Significance | None) -> str:
    """The adjusted one, where there is a family. A star marks p < 0.05."""
    if outcome is None or outcome.p is None:
        return "–"
    p = outcome.p if outcome.p_holm is None else outcome.p_holm
    text = "<\xa00.0001" if p < 0.0001 else f"{p:.2g}"
    return f"{text}\xa0*" if p < SIGNIFICANCE else text
