"""A study's cycles or windows: each participant's mean envelope, and each group's mean and SD of those."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from emgstudio.analysis.cuts import Cut
from emgstudio.analysis.figures import muscle_of
from emgstudio.analysis.tidy import Row, number
from emgstudio.dsp import Array
from emgstudio.study.groups import in_one_unit
from emgstudio.study.statistics import participant_means

SCALES = ("", "_percent_mvc", "_percent_peak")
"""The ends of the columns' names: as recorded, and normalised in two ways."""


def group_curve_columns(cut: Cut) -> list[str]:
    figures = (f"{name}{scale}" for scale in SCALES for name in ("mean", "sd", "participants"))
    return ["group", "side", "marker", "muscle", "unit", cut.axis, *figures]


@dataclass(frozen=True)
class GroupCurve:
    """One muscle of one group, on one side."""

    group: str
    side: str
    muscle: str
    unit: str
    by_participant: dict[str, Array]

    @property
    def mean(self) -> Array:
        return np.asarray(np.mean(list(self.by_participant.values()), axis=0))

    @property
    def sd(self) -> Array | None:
        each = list(self.by_participant.values())
        return np.asarray(np.std(each, axis=0, ddof=1)) if len(each) > 1 else None


def group_curves(rows: Sequence[Row], cut: Cut, scale: str) -> list[GroupCurve]:
    """From the sessions' ``curves``, in one of the ``SCALES``. Each person's sessions are averaged first."""

    def key(row: Row) -> tuple[tuple[str, str, str, str], float | None]:
        whose = str(row.get("group") or ""), str(row.get("side") or ""), muscle_of(row), str(row["unit"])
        return whose, number(row, cut.axis)

    means, points = participant_means(in_one_unit(rows, "mean"), f"mean{scale}", key), cut.points.tolist()
    curves = [
        GroupCurve(*whose, {name: np.array([means[whose, at][name] for at in points]) for name in people})
        for (whose, first), people in means.items()
        if first == points[0]
    ]
    return sorted(curves, key=lambda curve: (curve.group, curve.side))


def group_curve_rows(rows: Sequence[Row], cut: Cut) -> Iterator[Row]:
    """With the ``group_curve_columns``."""
    found: dict[tuple[object, ...], Row] = {}
    for scale in SCALES:
        for curve in group_curves(rows, cut, scale):
            whose: Row = {
                "group": curve.group,
                "side": curve.side,
                "muscle": curve.muscle,
                "unit": curve.unit,
            }
            means, sds = curve.mean, curve.sd
            for place, point in enumerate(cut.points.tolist()):
                first = whose | {
                    "marker": cut.marker,
                    cut.axis: int(point) if cut.axis == "percent" else point,
                }
                row = found.setdefault((*whose.values(), point), first)
                row[f"mean{scale}"], row[f"participants{scale}"] = (
                    float(means[place]),
                    len(curve.by_participant),
                )
                row[f"sd{scale}"] = None if sds is None else float(sds[place])
    yield from found.values()
