"""The papers' analyses over participants: Furui 2019, figures 8 and 10, and Furui 2021, table 2."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from emgstudio.analysis.figures import muscle_of
from emgstudio.analysis.tidy import Row, number
from emgstudio.analysis.variance import MODEL_TITLES
from emgstudio.core.positions import in_position
from emgstudio.core.units import unit_factor
from emgstudio.study.statistics import (
    ByParticipant,
    K,
    Significance,
    holm,
    paired_t,
    participant_means,
    repeated_anova,
    signed_rank,
)

ALL_MUSCLES = "all muscles"

Cells = dict[tuple[str, float], ByParticipant]
"""By muscle and target."""


@dataclass(frozen=True)
class AgainstForce:
    """Figure 10, for α or β."""

    cells: Cells
    """Each divided by that participant's mean over the targets, for that muscle."""
    anova: list[Significance]
    in_anova: list[str]
    post_hoc: dict[str, list[Significance]]
    """Between each two targets: for all muscles together, then for each."""


def in_one_unit(rows: Sequence[Row], *columns: str) -> list[Row]:
    """Where sessions differ in their units, any voltage becomes millivolts. β is in the unit's square."""
    if len({row["unit"] for row in rows}) < 2:
        return list(rows)
    converted = []
    for row in rows:
        changes: Row = {}
        if factor := unit_factor(str(row["unit"]), "mV"):
            changes["unit"] = "mV"
            for column in columns:
                if (value := number(row, column)) is not None:
                    changes[column] = value * (factor**2 if column == "beta" else factor)
        converted.append(row | changes)
    return converted


def hold_cells(fits: Sequence[Row], column: str) -> Cells:
    """A muscle that was held in several motions, or positions of the arm, counts as one muscle for each."""
    holds = [row for row in fits if row["target_percent_mvc"] is not None]
    has_motions, has_positions = (
        len({row.get(name) for row in holds}) > 1 for name in ("motion", "position")
    )

    def key(row: Row) -> tuple[str, float]:
        muscle = f"{muscle_of(row)}, {row['motion']}" if has_motions else muscle_of(row)
        if has_positions:
            muscle = in_position(muscle, str(row["position"]))
        return muscle, number(row, "target_percent_mvc") or 0.0

    return participant_means(holds, column, key)


def muscles_and_targets(cells: Cells) -> tuple[list[str], list[float]]:
    return list(dict.fromkeys(muscle for muscle, _ in cells)), sorted({target for _, target in cells})


def over_muscles(cells: Cells, target: float) -> ByParticipant:
    values = defaultdict[str, list[float]](list)
    for (_, own_target), cell in cells.items():
        if own_target == target:
            for participant, value in cell.items():
                values[participant].append(value)
    return {participant: float(np.mean(own)) for participant, own in values.items()}


def against_force(fits: Sequence[Row], parameter: str) -> AgainstForce | None:
    """None with fewer than two targets. Fits whose α is at its bound have no α or β to average."""
    bounded = [row for row in in_one_unit(fits, "beta") if not row["alpha_at_bound"]]
    cells = _normalised(hold_cells(bounded, parameter))
    muscles, targets = muscles_and_targets(cells)
    if len(targets) < 2:
        return None
    muscles, complete = _commonest({muscle: cells[muscle, targets[0]] for muscle in muscles})
    values = np.array([[[cells[m, t][name] for t in targets] for m in muscles] for name in complete])
    anova = repeated_anova(values.reshape(-1, len(muscles), len(targets)), "muscle", "target")
    post_hoc = {
        muscle: holm(
            [paired_t(f"{b:g} against {a:g} % MVC", own[b], own[a]) for a, b in combinations(own, 2)]
        )
        for muscle, own in _together_and_apart(cells).items()
    }
    return AgainstForce(cells, anova=anova, in_anova=complete, post_hoc=post_hoc)


def _commonest(levels: Mapping[K, ByParticipant]) -> tuple[list[K], list[str]]:
    """The usual set of levels, and who has them all. One odd session must not drop all the others."""
    everyone = dict.fromkeys(name for cell in levels.values() for name in cell)
    counts = Counter(tuple(level for level, cell in levels.items() if name in cell) for name in everyone)
    usual = max(counts, key=lambda own: (counts[own], len(own)), default=())
    return list(usual), [name for name in everyone if all(name in levels[level] for level in usual)]


def _normalised(cells: Cells) -> Cells:
    """Only a participant's muscle that has every usual target: a mean over fewer would be another scale."""
    muscles, targets = muscles_and_targets(cells)
    targets, _ = _commonest({target: over_muscles(cells, target) for target in targets})
    normalised = defaultdict[tuple[str, float], ByParticipant](dict)
    for muscle in muscles:
        own = [cells.get((muscle, target), {}) for target in targets]
        for name in (name for name in own[0] if all(name in cell for cell in own)):
            mean = float(np.mean([cell[name] for cell in own]))
            for target, cell in zip(targets, own, strict=True):
                normalised[muscle, target][name] = cell[name] / mean
    return dict(normalised)


def _together_and_apart(cells: Cells) -> dict[str, dict[float, ByParticipant]]:
    muscles, targets = muscles_and_targets(cells)
    together = {ALL_MUSCLES: {target: over_muscles(cells, target) for target in targets}}
    return together | {
        muscle: {target: cells.get((muscle, target), {}) for target in targets} for muscle in muscles
    }


def model_misfits(fits: Sequence[Row]) -> dict[str, dict[str, dict[float, ByParticipant]]]:
    """Figure 8: A² by model, muscle and target."""
    cells = {name: hold_cells(fits, f"ad_{name}") for name in MODEL_TITLES}
    return {name: _together_and_apart(own) for name, own in cells.items() if own}


def model_tests(fits: Sequence[Row]) -> dict[tuple[str, float], dict[str, Significance]]:
    """The scale mixture against each other model, adjusted within each muscle and target."""
    others, tests = model_misfits(fits), {}
    for muscle, by_target in others.pop("scale_mixture", {}).items():
        for target, ours in by_target.items():
            family = [
                signed_rank(
                    f"scale mixture against {MODEL_TITLES[name]} at {target:g} % MVC",
                    ours,
                    theirs.get(muscle, {}).get(target, {}),
                )
                for name, theirs in others.items()
            ]
            tests[muscle, target] = dict(zip(others, holm(family), strict=True))
    return tests


def decoder_means(scores: Sequence[Row], column: str) -> dict[str, ByParticipant]:
    return participant_means(scores, column, lambda row: str(row["decoder"]))


def decoder_tests(scores: Sequence[Row], names: Sequence[str]) -> dict[str, Significance]:
    """The first of the names against each of the others, on the sessions that both could be trained on."""
    first, *others = dict.fromkeys(names) or [""]
    family = []
    for other in others:
        sessions = [{row["session"] for row in scores if row["decoder"] == name} for name in (first, other)]
        shared = [row for row in scores if row["session"] in sessions[0] & sessions[1]]
        means = decoder_means(shared, "motion_accuracy")
        family.append(paired_t(f"{first} against {other}", means.get(first, {}), means.get(other, {})))
    return dict(zip(others, holm(family), strict=True))
