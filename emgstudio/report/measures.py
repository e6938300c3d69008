"""The measures, as tables of conditions by muscles: of one session, or over a study's participants."""

import math
from collections import Counter
from collections.abc import Sequence

from emgstudio.analysis.curves import curves
from emgstudio.analysis.cuts import Cut
from emgstudio.analysis.figures import (
    MOST_BANDS,
    MOST_CONDITIONS,
    MOST_MUSCLES,
    Condition,
    contractions,
    curves_figure,
    muscle_of,
    muscles_of,
    only_first,
)
from emgstudio.analysis.measures import MusclePair, measure, pair_column
from emgstudio.analysis.methods import measures_methods
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.analysis.tidy import Row
from emgstudio.core.progress import Progress, part_of
from emgstudio.errors import EmgStudioError
from emgstudio.report.charts import chart_of
from emgstudio.report.document import Element, Paragraph, ReportTable, Section, figure
from emgstudio.storage.session import Session
from emgstudio.study.groups import in_one_unit
from emgstudio.study.statistics import ByParticipant, mean_and_sd, participant_means

MUSCLES_A_TABLE = 8
TITLES = {
    "percent_mvc": "RMS (% MVC)",
    "median_hz": "Median frequency (Hz)",
    "median_slope_hz_s": "Slope of the median frequency over a hold (Hz/s)",
    "onset_delay_s": "Onset after the cue or marker (ms)",
}
MOST_REASONS = 5


def measures(session: Session, processing: Processing, cut: Cut | None, progress: Progress) -> Section:
    if not (cut or any(each.kept("motion", "force") for each in session.recordings)):
        return Section("Measures")
    warnings, source = list[str](), Source.of(session)
    try:
        rows = measure(source, processing, warnings, progress=part_of(progress, 0, 0.7), cut=cut)
        averaged = curves(source, processing, cut, part_of(progress, 0.7, 1)) if cut else []
    except EmgStudioError as error:
        return Section("Measures", [Paragraph(f"Not measured. {error}")])
    blocks: list[Element] = [Paragraph(each, is_warning=True) for each in warnings]
    muscles = muscles_of(averaged)[:MOST_MUSCLES]
    for first in range(0, len(muscles), MOST_BANDS):
        assert cut is not None
        some = [row for row in averaged if muscle_of(row) in muscles[first : first + MOST_BANDS]]
        blocks.append(chart_of(curves_figure(some, cut), wide=True))
    if left_out := only_first(MOST_MUSCLES, len(muscles_of(averaged)), "muscles"):
        blocks.append(Paragraph(left_out.strip()))
    return Section(
        "Measures", [*blocks, *measure_tables(rows, "mean over the trials")], measures_methods(rows)
    )


def summary_text(values: ByParticipant, everyone: int = 0, factor: float = 1.0) -> str:
    """Mean ± SD, and their number where it is not ``everyone``."""
    if not values:
        return "–"
    mean, sd = mean_and_sd(factor * value for value in values.values())
    text = figure(mean)
    if sd is not None:
        # Both to the same place: the third digit of the greater.
        places = max(0, 2 - math.floor(math.log10(max(abs(mean), sd) or 1)))
        text = f"{mean:.{places}f}\xa0±\xa0{sd:.{places}f}"
    return f"{text} ({len(values)})" if len(values) < everyone else text


def measure_tables(rows: Sequence[Row], basis: str, pairs: Sequence[MusclePair] = ()) -> list[Element]:
    rows = contractions(rows)
    blocks: list[Element] = []
    if any(row.get("rms") is not None and row.get("percent_mvc") is None for row in rows):
        amplitudes = in_one_unit(rows, "rms")
        for unit in dict.fromkeys(row["unit"] for row in amplitudes):
            own = [row for row in amplitudes if row["unit"] == unit]
            blocks += _tables(own, "rms", f"RMS ({unit or 'units as recorded'}): {basis}")
        # Cycles and windows are of one kind, so each is near the peak.
        in_trials = [row for row in rows if row["kind"] in ("motion", "force")]
        blocks += _tables(in_trials, "percent_peak", f"RMS (% of the session's highest): {basis}")
    holds = [row for row in rows if row["kind"] == "force"]
    for column, title in TITLES.items():
        # A slope shows fatigue only where the force is constant.
        blocks += _tables(holds if column == "median_slope_hz_s" else rows, column, f"{title}: {basis}")
    by_pair = [
        row | {"muscle": " with ".join(pair), "index": row[pair_column(pair)]}
        for pair in pairs
        for row in rows
        if pair_column(pair) in row
    ]
    blocks += _tables(by_pair, "index", f"Co-contraction (%): {basis}")
    reasons = Counter(reason for row in rows for reason in str(row["reason"]).split("; ") if reason)
    if reasons:
        counts = "; ".join(f"{count} with “{reason}”" for reason, count in reasons.most_common(MOST_REASONS))
        blocks.append(
            Paragraph(f"Of {len(rows)} signals, each a channel in a trial, some lack a value: {counts}.")
        )
    return blocks


def _tables(rows: Sequence[Row], column: str, caption: str) -> list[Element]:
    """One measure, in two tables if its muscles are too many for one."""
    has_groups = len({row.get("group") for row in rows}) > 1

    def group_of(row: Row) -> str:
        return str(row.get("group") or "no group") if has_groups else ""

    def cell_of(row: Row) -> tuple[Condition, str]:
        return Condition.of(row, group_of(row)), muscle_of(row)

    cells = participant_means(rows, column, cell_of)
    conditions = sorted({condition for condition, _ in cells}, key=Condition.holds_first)
    measured = {muscle for _, muscle in cells}
    muscles = [muscle for muscle in muscles_of(rows) if muscle in measured]
    members = {(group_of(row), row["participant"]) for row in rows}
    group_sizes = Counter(group for group, _ in members)
    factor = 1000.0 if column == "onset_delay_s" else 1.0
    if len(conditions) > MOST_CONDITIONS or len(muscles) > MOST_MUSCLES:
        caption += f". Only the first {MOST_CONDITIONS} conditions and {MOST_MUSCLES} muscles are shown"

    def text(condition: Condition, muscle: str) -> str:
        return summary_text(cells.get((condition, muscle), {}), group_sizes[condition.group], factor)

    tables: list[Element] = []
    for some in _by_table(muscles[:MOST_MUSCLES]):
        lines = [
            (condition.title, *(text(condition, muscle) for muscle in some))
            for condition in conditions[:MOST_CONDITIONS]
        ]
        tables.append(ReportTable(("Trial", *some), lines, caption, dense=True))
    return tables


def _by_table(muscles: list[str]) -> list[list[str]]:
    if len(muscles) > MUSCLES_A_TABLE:
        half = math.ceil(len(muscles) / 2)
        return [muscles[:half], muscles[half:]]
    return [muscles] if muscles else []
