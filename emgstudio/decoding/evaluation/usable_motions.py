"""Which of their motions a person can use: few electrodes cannot tell many motions apart."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from emgstudio.core.poses import WRIST_AXES, poses, title_of
from emgstudio.decoding.evaluation.folds import Scored
from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.dsp import Array

# In a reliable set the motions are right this often on average, and even the worst of them this often.
RELIABLE, WORST_MOTION = 0.9, 0.8
# The search goes on from this many of the best sets of each size, which up to eight motions is all of them.
MOST_SETS = 70


@dataclass(frozen=True)
class Recommendation:
    motions: tuple[str, ...]
    """Empty if no set is reliable."""
    accuracy: float
    """Of that set. It was chosen on the same windows, so this flatters it a little."""
    accuracy_of_all: float
    across_positions: bool
    loses_grip: bool = False

    @property
    def text(self) -> str:
        where = (
            "in an arm position that it has not learned" if self.across_positions else "on new repetitions"
        )
        of_all = f"With all the motions it is right {per_cent(self.accuracy_of_all, 0)} of the time {where}"
        if not self.motions:
            return f"{of_all}, and dropping motions would not make it reliable."
        names = ", ".join(map(title_of, self.motions))
        caveat = " The hand could then no longer grip." if self.loses_grip else ""
        share = per_cent(self.accuracy, 0)
        return f"{of_all}. Recommended: only {names}, which are right {share} of the time.{caveat}"


def _parts_of(pose_names: Iterable[str]) -> set[str]:
    return {part.name for name in pose_names for part in poses()[name].parts or (poses()[name],)}


def is_reversible(pose_names: Iterable[str]) -> bool:
    """Whether a hand with only these poses can open if it can close, and take each joint both ways."""
    made = _parts_of(pose_names)
    grips = {name for name in made - {"open"} if poses()[name].driven[WRIST_AXES:].any()}
    if bool(grips) != ("open" in made):
        return False
    # Some poses of the wrist are also grips, such as an extension with a fist.
    wrists = np.array([(poses()[name].angles * poses()[name].driven)[:WRIST_AXES] for name in made])
    return bool(np.all((wrists > 0).any(axis=0) == (wrists < 0).any(axis=0)))


def recommend(unseen: Scored, mapping: Mapping[str, str], across_positions: bool) -> Recommendation | None:
    """The largest reliable set: one that can grip if there is one, and the most accurate. None if all are.

    ``unseen`` is scored without its own repetition or position. ``mapping`` gives each motion's pose.
    """
    unseen = unseen.where(unseen.examples.held)
    examples, labels = unseen.examples, unseen.examples.labels
    everything = tuple(np.unique(labels).tolist())
    scores = {label: unseen.scores[labels == label] for label in everything}

    @cache
    def recalls(chosen: tuple[int, ...]) -> Array:
        """As if the other motions had never been trained. Rest stays a rival."""
        rivals = np.array([*chosen, *([examples.rest_index] if examples.rest else [])])
        return np.array([np.mean(rivals[scores[own][:, rivals].argmax(axis=1)] == own) for own in chosen])

    def is_reliable(chosen: tuple[int, ...]) -> bool:
        return bool(recalls(chosen).mean() >= RELIABLE and recalls(chosen).min() >= WORST_MOTION)

    def can_grip(chosen: tuple[int, ...]) -> bool:
        return "open" in _parts_of(mapping[examples.motions[label]] for label in chosen)

    if len(everything) < 3 or is_reliable(everything):
        return None
    of_all, sets = float(recalls(everything).mean()), [everything]
    for size in range(len(everything) - 1, 1, -1):
        smaller = sorted({fewer for chosen in sets for fewer in combinations(chosen, size)})
        smaller.sort(key=lambda chosen: -recalls(chosen).mean())
        usable = [c for c in smaller if is_reversible(mapping[examples.motions[label]] for label in c)]
        if best := max(filter(is_reliable, usable), key=can_grip, default=None):
            names = tuple(examples.motions[label] for label in best)
            loses_grip = can_grip(everything) and not can_grip(best)
            return Recommendation(names, float(recalls(best).mean()), of_all, across_positions, loses_grip)
        sets = smaller[:MOST_SETS] + usable[:MOST_SETS]
    return Recommendation((), 0.0, of_all, across_positions)
