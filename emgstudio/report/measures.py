"""The measures, as tables of conditions by muscles: of one session, or over a study's participants."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from emgstudio.analysis.measures import MusclePair, measure, pair_column
from emgstudio.analysis.methods import measures_methods
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.analysis.tidy import Row, number
from emgstudio.core.positions import in_position
from emgstudio.core.progress import Progress
from emgstudio.core.recording import label_order
from emgstudio.errors import EmgStudioError
from emgstudio.report.document import Element, Paragraph, ReportTable, Section, figure
from emgstudio.storage.session import Session
from emgstudio.study.groups import in_one_unit, muscle_of
from emgstudio.study.statistics import ByParticipant, mean_and_sd, participant_means

MUSCLES_A_TABLE, MOST_MUSCLES, MOST_CONDITIONS = 8, 16, 30
TITLES = {
    "percent_mvc": "RMS (% MVC)",
    "median_hz": "Median frequency (Hz)",
    "median_slope_hz_s": "Slope of the median frequency over a hold (Hz/s)",
    "onset_delay_s": "Onset after the cue (ms)",
}
MOST_REASONS = 5


class Condition(NamedTuple):
    """One row of a table."""

    group: str
    motion: str
    target: float
    """In % MVC, and 0 for a trial that is no force hold."""
    position: str

    @property
    def title(self) -> str:
        title = f"{self.motion} at {self.target:g}\xa0%" if self.target else self.motion
        title = in_position(title, self.position)
        return f"{self.group}: {title}" if self.group else title


def measures(session: Session, progress: Progress) -> Section:
    if not any(each.kept("motion", "force") for each in session.recordings):
        return Section("Measures")
    warnings: list[str] = []
    try:
        rows = measure(Source.of(session), Processing(), warnings, progress=progress)
    except EmgStudioError as error:
        return Section("Measures", [Paragraph(f"Not measured. {error}")])
    blocks = [
        *(Paragraph(each, is_warning=True) for each in warnings),
        *measure_tables(rows, "mean over the trials"),
    ]
    return Section("Measures", blocks, measures_methods(rows))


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
    rows = [row for row in rows if row["kind"] not in ("mvc", "rest")]
    blocks: list[Element] = []
    if any(row.get("rms") is not None and row.get("percent_mvc") is None for row in rows):
        amplitudes = in_one_unit(rows, "rms")
        for unit in dict.fromkeys(row["unit"] for row in amplitudes):
            own = [row for row in amplitudes if row["unit"] == unit]
            blocks += _tables(own, "rms", f"RMS ({unit or 'units as recorded'}): {basis}")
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
        motion, position = str(row.get("motion") or row["kind"]), str(row.get("position", ""))
        return Condition(group_of(row), motion, number(row, "target") or 0.0, position), muscle_of(row)

    cells = participant_means(rows, column, cell_of)
    conditions = sorted({condition for condition, _ in cells}, key=_holds_first)
    measured = {muscle for _, muscle in cells}
    muscles = [muscle for muscle in dict.fromkeys(map(muscle_of, rows)) if muscle in measured]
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


def _holds_first(condition: Condition) -> tuple[object, ...]:
    group, motion, target, position = condition
    return group, target == 0, label_order(motion), target, label_order(position)


def _by_table(muscles: list[str]) -> list[list[str]]:
    if len(muscles) > MUSCLES_A_TABLE:
        half = math.ceil(len(muscles) / 2)
        return [muscles[:half], muscles[half:]]
    return [muscles] if muscles else []
