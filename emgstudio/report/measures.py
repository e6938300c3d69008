"""The measures, as tables of conditions by muscles: of one session, or over a study's participants."""

import math
from collections import Counter
from collections.abc import Sequence

from emgstudio.analysis.measures import Pair, measure, pair_column
from emgstudio.analysis.methods import measures_methods
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.analysis.tidy import Row, number
from emgstudio.errors import EmgStudioError
from emgstudio.progress import Progress
from emgstudio.recording import label_order
from emgstudio.report.document import Block, Section, Table, Text, figure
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
Condition = tuple[str, str, float]
"""A group, a motion and a target."""


def measures(session: Session, progress: Progress) -> Section:
    if not any(each.kept("motion", "force") for each in session.recordings):
        return Section("Measures")
    warnings: list[str] = []
    try:
        rows = measure(Source.of(session), Processing(), warnings, progress=progress)
    except EmgStudioError as error:
        return Section("Measures", [Text(f"Not measured. {error}")])
    blocks = [
        *(Text(each, is_warning=True) for each in warnings),
        *measure_tables(rows, "mean over the trials"),
    ]
    return Section("Measures", blocks, measures_methods(Processing(), (r.info for r in session.recordings)))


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


def measure_tables(rows: Sequence[Row], basis: str, pairs: Sequence[Pair] = ()) -> list[Block]:
    rows = [row for row in rows if row["kind"] not in ("mvc", "rest")]
    blocks: list[Block] = []
    if any(row.get("rms") is not None and row.get("percent_mvc") is None for row in rows):
        amplitudes = in_one_unit(rows, "rms")
        for unit in dict.fromkeys(row["unit"] for row in amplitudes):
            own = [row for row in amplitudes if row["unit"] == unit]
            blocks += _tables(own, "rms", f"RMS ({unit or 'units as recorded'}): {basis}")
    for column, title in TITLES.items():
        own = [row for row in rows if row["kind"] == "force" or "slope" not in column]
        blocks += _tables(own, column, f"{title}: {basis}")
    by_pair = [
        row | {"muscle": " with ".join(pair), "index": row[pair_column(pair)]}
        for pair in pairs
        for row in rows
        if pair_column(pair) in row
    ]
    blocks += _tables(by_pair, "index", f"Co-contraction (%): {basis}")
    reasons = Counter(reason for row in rows for reason in str(row["reason"]).split("; ") if reason)
    if reasons:
        counts = "; ".join(f"{count} with “{reason}”" for reason, count in reasons.most_common(5))
        blocks.append(
            Text(f"Of {len(rows)} signals, each a channel in a trial, some lack a value: {counts}.")
        )
    return blocks


def _tables(rows: Sequence[Row], column: str, caption: str) -> list[Block]:
    has_groups = len({row.get("group") for row in rows}) > 1

    def key(row: Row) -> tuple[Condition, str]:
        group = str(row.get("group") or "no group") if has_groups else ""
        return (group, str(row.get("motion") or row["kind"]), number(row, "target") or 0.0), muscle_of(row)

    cells, factor = participant_means(rows, column, key), 1000.0 if column == "onset_delay_s" else 1.0
    conditions = sorted({each for each, _ in cells}, key=lambda c: (c[0], not c[2], label_order(c[1]), c[2]))
    measured = {muscle for _, muscle in cells}
    muscles = [muscle for muscle in dict.fromkeys(map(muscle_of, rows)) if muscle in measured]
    everyone = Counter(group for group, _ in {(key(row)[0][0], row["participant"]) for row in rows})
    if len(conditions) > MOST_CONDITIONS or len(muscles) > MOST_MUSCLES:
        caption += f". Only the first {MOST_CONDITIONS} conditions and {MOST_MUSCLES} muscles are shown"
    tables: list[Block] = []
    shown = muscles[:MOST_MUSCLES]
    width = len(shown) if len(shown) <= MUSCLES_A_TABLE else (len(shown) + 1) // 2
    for first in range(0, len(shown), max(1, width)):
        some = shown[first : first + width]
        lines = [
            (_title(c), *(summary_text(cells.get((c, name), {}), everyone[c[0]], factor) for name in some))
            for c in conditions[:MOST_CONDITIONS]
        ]
        tables.append(Table(("Trial", *some), lines, caption, dense=True))
    return tables


def _title(condition: Condition) -> str:
    group, motion, target = condition
    title = f"{motion} at {target:g}\xa0%" if target else motion
    return f"{group}: {title}" if group else title
