"""How well a decoder did on windows that it was not trained on."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.positions import position_title
from emgstudio.core.wording import motion_name, worded
from emgstudio.decoding.data.examples import STEP_S, Examples
from emgstudio.decoding.decoder import DecoderSpec, HeldOut, PositionScore
from emgstudio.decoding.evaluation.folds import Scored, folds_of
from emgstudio.dsp import Array

ONE_TRIAL, NOT_TESTED = "have only one trial", "are not in the test session"
USABLE = 0.5
RESTLESS = 0.05
ONE_POSITION = "It was tested in one arm position, and will do worse in others."
POSITION_HEADINGS = ("Arm position", "Right", "Intended", "Unintended", "Moves at rest")
# What JSON and tables call these figures.
RELEASED_NAMES = {"obeyed": "intended", "obeyed_by_motion": "intended_by_motion", "wrong": "unintended"}
NO_ESTIMATE = (
    "With one repetition of each motion there is no honest estimate of accuracy, "
    "and the reject threshold starts off. Record at least two."
)
STILL = -1


@dataclass(frozen=True)
class Told:
    """One row a window."""

    motions: NDArray[np.intp]
    """STILL where the hand was held."""
    speeds: Array
    rejected: NDArray[np.bool_]
    """The state was ``uncertain`` or ``unfamiliar``."""


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """Of the windows that lie wholly inside a contraction or a rest, unless it says otherwise."""

    motions: tuple[str, ...]
    rest: str | None = None
    confusion: NDArray[np.intp]
    """Windows by cued motion (rows) and most probable motion (columns), before any gate."""
    rejection_rate: float
    """The share of windows that were ``uncertain`` or ``unfamiliar``."""
    accepted_accuracy: float | None
    """Accuracy over the other windows; None if all were rejected."""
    worst_rejection_rate: float | None = None
    """In the repetition that had most. A later one may well be like it."""
    intended_by_motion: tuple[float | None, ...] = ()
    """The share of each motion's windows in which the hand was told it. None for rest, and if untested.

    Empty where no gates were run, as for whole trials and decoders of format 1.
    """
    unintended: float | None = None
    """The share of the hand's movement that was not the cued motion, onsets included. None if it had none."""
    onset_delay_s: float | None = None
    """From a contraction's onset to its first right command: the mean of the middle half of ``onsets``."""
    onsets: int = 0
    blocked: float | None = None
    """The share of intended movement that the reject threshold stops; None in a scheme that has none."""
    untrained_rejection: dict[str, float] = field(default_factory=dict)
    """For each motion that was not trained, the share of its windows that left the hand still."""
    by_position: dict[str, PositionScore] = field(default_factory=dict)
    """Of the arm, for the trials that name one."""

    @classmethod
    def stored_in(cls, spec: DecoderSpec) -> "Evaluation | None":
        if spec.held_out is None:
            return None
        stored = dict(spec.held_out) | {"confusion": np.array(spec.held_out.confusion)}
        return cls(motions=spec.motions, rest=spec.rest, **stored)

    def to_store(self) -> HeldOut:
        stored = {name: getattr(self, name) for name in HeldOut.model_fields}
        return HeldOut(**stored | {"confusion": self.confusion.tolist()})

    def figure(self, name: str) -> Any:
        """By its name in JSON and tables."""
        return getattr(self, RELEASED_NAMES.get(name, name))

    @property
    def intended(self) -> float | None:
        """The mean over the motions."""
        shares = [share for share in self.intended_by_motion if share is not None]
        return float(np.mean(shares)) if shares else None

    @property
    def unusable(self) -> dict[str, float]:
        """The motions that the hand made less than half of the time, with how often it did."""
        shares = zip(self.motions, self.intended_by_motion, strict=False)
        return {motion: share for motion, share in shares if share is not None and share < USABLE}

    @property
    def unusable_warnings(self) -> dict[str, str]:
        return {
            motion: f"'{motion_name(motion)}' would be unusable: "
            f"the hand makes it only {per_cent(share, 0)} of the time."
            for motion, share in self.unusable.items()
        }

    @property
    def position_rows(self) -> list[tuple[str, ...]]:
        """A row of ``POSITION_HEADINGS`` for each."""
        return [
            (position_title(name), *(per_cent(share) for _, share in score))
            for name, score in self.by_position.items()
        ]

    @property
    def position_warnings(self) -> list[str]:
        with_motions = sum(score.motion_accuracy is not None for score in self.by_position.values())
        one = worded(f"{ONE_POSITION} The protocol Clinic calibrates in three.", ONE_POSITION)
        return ([one] if with_motions < 2 else []) + [
            f"{position_title(name)}: the hand moves {per_cent(score.moved_at_rest, 0)} of the time although "
            "it should be at rest. Record that rest again, with the hand loose."
            for name, score in self.by_position.items()
            if (score.moved_at_rest or 0) > RESTLESS
        ]

    @property
    def untrained_in_words(self) -> list[str]:
        return [
            f"The untrained motion '{motion_name(motion)}' is rejected in {per_cent(share)} of its windows."
            for motion, share in self.untrained_rejection.items()
        ]

    @property
    def rejection_in_words(self) -> str:
        usual, worst = per_cent(self.rejection_rate), per_cent(self.worst_rejection_rate)
        if self.worst_rejection_rate is None or worst == usual:
            return usual
        return f"{usual} ({worst} in the worst repetition)"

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
        names = ", ".join(map(motion_name, self.left_out))
        return [f"These {reason}, so the figures leave them out: {names}."]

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


def evaluate_told(scored: Scored, told: Told, spec: DecoderSpec) -> Evaluation:
    examples, best = scored.examples, scored.scores.argmax(axis=1)
    steady, labels, intended = examples.steady, examples.labels, told.motions == examples.labels
    confusion = np.zeros((len(spec.motions),) * 2, np.intp)
    np.add.at(confusion, (labels[steady], best[steady]), 1)
    folds, held = folds_of(examples)[examples.trials], examples.held
    travel, delays = told.speeds.sum(), _onset_delays(examples, intended, spec)
    return Evaluation(
        motions=spec.motions,
        rest=spec.rest,
        confusion=confusion,
        rejection_rate=float(told.rejected[steady].mean()),
        accepted_accuracy=_mean((best == labels)[steady & ~told.rejected]),
        worst_rejection_rate=max(
            float(told.rejected[steady & (folds == fold)].mean()) for fold in np.unique(folds[steady])
        ),
        intended_by_motion=tuple(_mean(intended[held & (labels == k)]) for k in range(len(spec.motions))),
        unintended=float(told.speeds[~intended].sum() / travel) if travel else None,
        onset_delay_s=_mean(np.sort(delays)[len(delays) // 4 : len(delays) - len(delays) // 4]),
        onsets=len(delays),
        by_position={name: _score_of(name, scored, told) for name in examples.positions},
    )


def _score_of(position: str, scored: Scored, told: Told) -> PositionScore:
    examples, labels = scored.examples, scored.examples.labels
    there, as_cued = examples.in_position(position), told.motions == labels
    by_motion = [
        there & examples.held & (labels == label) for label in np.unique(labels[there & examples.held])
    ]
    is_right, travel = scored.scores.argmax(axis=1) == labels, told.speeds[there].sum()
    return PositionScore(
        motion_accuracy=_mean(np.array([is_right[rows].mean() for rows in by_motion])),
        intended=_mean(np.array([as_cued[rows].mean() for rows in by_motion])),
        unintended=float(told.speeds[there & ~as_cued].sum() / travel) if travel else None,
        moved_at_rest=_mean(told.motions[there & examples.at_rest] != STILL),
    )


def _onset_delays(examples: Examples, intended: NDArray[np.bool_], spec: DecoderSpec) -> list[float]:
    """For each contraction that begins at its onset and moved the hand as meant."""
    # These windows are further apart than live ones, which on average would have seen it this much sooner.
    sooner = (STEP_S - spec.step_s) / 2
    with_onsets = np.unique(examples.trials[~examples.steady & ~examples.at_rest])
    times = (examples.times_s[intended & (examples.trials == trial)] for trial in with_onsets)
    return [float(each[0]) - sooner for each in times if len(each)]


def _mean(values: NDArray[Any]) -> float | None:
    return float(values.mean()) if len(values) else None


def per_cent(share: float | None, digits: int = 1) -> str:
    return "–" if share is None else f"{100 * share:.{digits}f} %"
