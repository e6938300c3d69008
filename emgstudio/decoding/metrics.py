"""How well a decoder did on windows that it was not trained on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emgstudio.control.gates import entropy, posteriors_of
from emgstudio.decoding.decoder import DecoderSpec, HeldOut
from emgstudio.decoding.folds import Scored

ONE_TRIAL, NOT_TESTED = "have only one trial", "are not in the test session"


@dataclass(frozen=True)
class Evaluation:
    motions: tuple[str, ...]
    confusion: NDArray[np.intp]
    """Windows by cued motion (rows) and most probable motion (columns), before any gate."""
    rejection_rate: float
    """The share of windows that were ``uncertain`` or ``unfamiliar``."""
    accepted_accuracy: float | None
    """Accuracy over the other windows; None if all were rejected."""
    rest: str | None = None

    @classmethod
    def stored_in(cls, spec: DecoderSpec) -> "Evaluation | None":
        if (kept := spec.held_out) is None:
            return None
        return cls(
            spec.motions, np.array(kept.confusion), kept.rejection_rate, kept.accepted_accuracy, spec.rest
        )

    def to_store(self) -> HeldOut:
        return HeldOut(
            confusion=self.confusion.tolist(),
            rejection_rate=self.rejection_rate,
            accepted_accuracy=self.accepted_accuracy,
        )

    @property
    def motion_accuracy(self) -> float:
        """The headline: the mean recall of the motions. Rest is easy and plentiful, so it has no part."""
        tested = {m: share for m, share in zip(self.motions, self.recall, strict=True) if share is not None}
        return float(np.mean([share for m, share in tested.items() if m != self.rest] or [self.accuracy]))

    @property
    def left_out(self) -> tuple[str, ...]:
        """The motions that were not scored."""
        return tuple(m for m, share in zip(self.motions, self.recall, strict=True) if share is None)

    def left_out_warnings(self, reason: str) -> list[str]:
        if not self.left_out:
            return []
        return [f"These {reason}, so the figures leave them out: {', '.join(self.left_out)}."]

    @property
    def accuracy(self) -> float:
        """Over all windows, those of rest included."""
        return float(np.trace(self.confusion) / self.confusion.sum())

    @property
    def precision(self) -> list[float | None]:
        """For each motion; None for one that was never the most probable."""
        return _shares(np.diag(self.confusion), self.confusion.sum(axis=0))

    @property
    def recall(self) -> list[float | None]:
        """For each motion; None for one that was never tested."""
        return _shares(np.diag(self.confusion), self.confusion.sum(axis=1))

    @property
    def f_measure(self) -> float:
        """The mean over the tested motions. Hayashi 2021 pools them instead, which gives the accuracy."""
        cued, decided = self.confusion.sum(axis=1), self.confusion.sum(axis=0)
        return float(np.mean(2 * np.diag(self.confusion)[cued > 0] / (cued + decided)[cued > 0]))

    @property
    def kappa(self) -> float:
        """Cohen's: Hayashi 2021, section VI-A."""
        shares = self.confusion / self.confusion.sum()
        chance = float(shares.sum(axis=0) @ shares.sum(axis=1))
        return (self.accuracy - chance) / (1 - chance) if chance < 1 else 0.0


def _shares(parts: NDArray[np.intp], wholes: NDArray[np.intp]) -> list[float | None]:
    return [float(part / whole) if whole else None for part, whole in zip(parts, wholes, strict=True)]


def evaluate_scores(
    scored: Scored, spec: DecoderSpec, stopped: NDArray[np.bool_] | None = None
) -> Evaluation:
    """``stopped``: by the reject gates, for windows that the spec's own thresholds were fitted to."""
    examples = scored.examples
    best = scored.scores.argmax(axis=1)
    confusion = np.zeros((len(spec.motions),) * 2, np.intp)
    np.add.at(confusion, (examples.labels, best), 1)
    entropies = entropy(posteriors_of(scored.scores, spec.temperature))
    power = spec.power.power(examples.levels)
    states = list(map(spec.thresholds.state, power, scored.novelty, entropies, best == examples.rest_index))
    accepted = np.isin(states, ("active", "rest"))
    if stopped is not None:
        accepted = ~stopped | (power < (spec.thresholds.power or -np.inf))
    right = (best == examples.labels)[accepted]
    return Evaluation(
        spec.motions,
        confusion,
        float(1 - accepted.mean()),
        float(right.mean()) if len(right) else None,
        spec.rest,
    )


def per_cent(share: float | None, digits: int = 1) -> str:
    return "–" if share is None else f"{100 * share:.{digits}f} %"
