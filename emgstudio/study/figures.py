"""Charts of a study that show each participant, behind the mean ± SD of their group."""

from collections.abc import Mapping, Sequence

import numpy as np

from emgstudio.analysis.figures import (
    MOST_CONDITIONS,
    MOST_MUSCLES,
    Condition,
    Figure,
    Series,
    chartable,
    contractions,
    dodged,
    envelope_title,
    measure_title,
    muscle_of,
    muscles_of,
    only_first,
    starts_at_zero,
)
from emgstudio.analysis.tidy import Row
from emgstudio.study.collect import Study
from emgstudio.study.curves import group_curves
from emgstudio.study.groups import decoder_means, in_one_unit
from emgstudio.study.statistics import ByParticipant, mean_and_sd, participant_means
from emgstudio.study.tables import AMPLITUDES

MOST_NAMED = 5
"""Up to this many participants of a single group have a colour and a name each."""


def charted_rows(study: Study) -> list[Row]:
    return in_one_unit(contractions(study.measures) or study.measures, *AMPLITUDES)


def main_measure(rows: Sequence[Row]) -> str:
    """The amplitude by which these participants can best be compared."""
    measured = [row for row in rows if "rms" in row]
    if all("percent_mvc" in row for row in measured):
        return "percent_mvc"
    return "percent_peak" if len(set(map(Condition.of, measured))) > 1 else "rms"


def participants_figure(rows: Sequence[Row], column: str, muscle: str | None) -> Figure:
    """One muscle in each condition; or with none, each muscle over all the conditions."""
    rows, remarks = chartable([row for row in rows if muscle in (None, muscle_of(row))], column)
    if muscle is None:
        names, most, things = muscles_of(rows), MOST_MUSCLES, "muscles"
    else:
        conditions = sorted(set(map(Condition.of, rows)), key=Condition.holds_first)
        names, most, things = [condition.title for condition in conditions], MOST_CONDITIONS, "motions"
    remarks += only_first(most, len(names), things)
    names = names[:most]

    def key(row: Row) -> tuple[str, str]:
        return str(row.get("group") or ""), Condition.of(row).title if muscle else muscle_of(row)

    titles = "Motion" if muscle else "Muscle", measure_title(rows, column)
    series = _each_and_mean(participant_means(rows, column, key), names)
    caption = f"{muscle or 'Overall'}: {_whose(rows)}.{remarks}"
    return Figure(caption, titles, series, list(enumerate(names)), starts_at_zero(column))


def decoders_figure(study: Study) -> Figure:
    means = decoder_means(study.scores, "motion_accuracy")
    cells = {
        ("", name): {person: 100 * share for person, share in own.items()} for name, own in means.items()
    }
    series = _each_and_mean(cells, list(means))
    titles = "Decoder", "Accuracy (%)"
    return Figure(f"On repetitions held out: {_whose(study.scores)}.", titles, series, list(enumerate(means)))


def group_curves_figure(study: Study, muscle: str) -> Figure:
    """In per cent of MVC if everyone has one, and else of each participant's own peak."""
    cut, rows = study.plan.cut, [row for row in study.curves if muscle_of(row) == muscle]
    assert cut is not None
    scale = "_percent_mvc" if all("mean_percent_mvc" in row for row in rows) else "_percent_peak"
    # In per cent, the unit that a session was recorded in must not split its group.
    curves, series = group_curves([row | {"unit": ""} for row in rows], cut, scale), list[Series]()
    names = _group_names([(curve.group, curve.side) for curve in curves])
    for number, (curve, name) in enumerate(zip(curves, names, strict=True)):
        for member, (person, own) in enumerate(sorted(curve.by_participant.items())):
            label, colour = _look_of(person, member, len(curve.by_participant), number, len(curves))
            series.append(Series(label, cut.points, own, "line", colour, faint=True))
        series.append(Series(name, cut.points, curve.mean, "band", number, curve.sd))
    return Figure(
        f"{muscle}: {_whose(rows)}.", (cut.axis_title, envelope_title(scale, "")), series, from_zero=True
    )


def _whose(rows: Sequence[Row]) -> str:
    people = {str(row["participant"]) for row in rows}
    return f"the mean of {people.pop()}" if len(people) == 1 else "each participant, and the mean ± SD"


def _group_names(groups: Sequence[tuple[str, ...]]) -> list[str]:
    return (
        [", ".join(filter(None, parts)) or "no group" for parts in groups]
        if len(groups) > 1
        else ["Mean"] * len(groups)
    )


def _look_of(person: str, member: int, members: int, group: int, groups: int) -> tuple[str, int]:
    """A participant's name in the legend, if there is room for it, and their colour."""
    return (person, 1 + member) if groups == 1 and 1 < members <= MOST_NAMED else ("", group)


def _each_and_mean(cells: Mapping[tuple[str, str], ByParticipant], names: Sequence[str]) -> list[Series]:
    """``cells``: by group and by one of the ``names`` along the axis."""
    groups, series = sorted({group for group, name in cells if name in names}), []
    for number, (group, title) in enumerate(
        zip(groups, _group_names([(each,) for each in groups]), strict=True)
    ):
        own, x = (
            [cells.get((group, name), {}) for name in names],
            dodged(range(len(names)), number, len(groups)),
        )
        people = sorted({person for cell in own for person in cell})
        for member, person in enumerate(people if len(people) > 1 else ()):  # One alone is the mean.
            label, colour = _look_of(person, member, len(people), number, len(groups))
            series.append(
                Series(label, x, [cell.get(person, np.nan) for cell in own], "both", colour, faint=True)
            )
        means, sds = np.array([mean_and_sd(cell.values()) if cell else (None, None) for cell in own], float).T
        series.append(Series(title, x + 0.08, means, "points", number, sds))
    return series
