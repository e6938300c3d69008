"""A study's tables, as CSV files."""

from collections.abc import Iterator
from dataclasses import asdict

from emgstudio.analysis import measures
from emgstudio.analysis.curves import curve_columns
from emgstudio.analysis.figures import muscle_of
from emgstudio.analysis.tidy import Row, TidyTable, csv_bytes
from emgstudio.analysis.variance import MODEL_TITLES
from emgstudio.study import sessions
from emgstudio.study.collect import Study
from emgstudio.study.curves import group_curve_columns, group_curve_rows
from emgstudio.study.groups import against_force, decoder_tests, in_one_unit, model_tests
from emgstudio.study.statistics import participant_means

WHO = ("participant", "session", "group", "side")
FIT_COLUMNS = (
    *(
        "trial",
        "motion",
        "repetition",
        "target_percent_mvc",
        "channel",
        "muscle",
        "unit",
        "origin",
        "seconds",
    ),
    *("alpha", "beta", "alpha_at_bound", *(f"ad_{name}" for name in MODEL_TITLES), "filter", "position"),
)
SCORE_COLUMNS = (
    *("decoder", "source", "motions", "motion_accuracy", "accuracy", "rejection_rate", "accepted_accuracy"),
    *("f_measure", "kappa", "obeyed", "wrong", "tuning_s", "training_s", "prediction_us"),
)
ONLINE_COLUMNS = ("run", "test", "preset", "targets", "metric", "value", "decoder")
TEST_COLUMNS = (
    *("analysis", "muscle", "effect", "method", "participants"),
    *("statistic", "freedom", "p", "p_holm", "superiority"),
)
CONDITION = ("group", "side", "kind", "motion", "target", "muscle", "unit")
AMPLITUDES = ("rms", "mav", "iemg", "peak")
AVERAGED = (
    *(*AMPLITUDES, "percent_mvc", "median_hz", "mean_hz", "median_slope_hz_s", "mean_slope_hz_s"),
    *("onset_delay_s", "offset_delay_s", "snr_db", "force_percent_mvc", "tracking_error"),
)
FILES = (
    "measures",
    "participants",
    "sessions",
    "variance",
    "decoders",
    "online_tests",
    "statistics",
    "remarks",
)
CURVE_FILES = ("curves", "group_curves")
"""Written only for cycles or windows."""


def tables(study: Study) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    for name, table in tidy_tables(study).items():
        yield f"{name}.csv", csv_bytes(*table)


def tidy_tables(study: Study) -> dict[str, TidyTable]:
    """By name. One with no rows still has its headings."""
    pairs = [measures.pair_column(pair) for pair in study.plan.pairs]
    warnings: list[Row] = [{"remark": warning} for warning in study.warnings]
    contents = {
        "measures": (measures.table_columns(study.plan.pairs, "group", "side"), study.measures),
        "participants": (
            ("participant", *CONDITION, *AVERAGED, *pairs, "position", "percent_peak"),
            by_participant(study),
        ),
        "sessions": (sessions.COLUMNS, study.sessions),
        "variance": ((*WHO, *FIT_COLUMNS), study.fits),
        "decoders": ((*WHO, *SCORE_COLUMNS, *study.untrained_columns), study.scores),
        "online_tests": ((*WHO, *ONLINE_COLUMNS), study.online),
        "statistics": (TEST_COLUMNS, list(_tests(study))),
        "remarks": ((*WHO, "remark"), [*warnings, *study.remarks]),
    }
    if cut := study.plan.cut:
        contents["curves"] = curve_columns(cut, "group", "side"), study.curves
        contents["group_curves"] = group_curve_columns(cut), list(group_curve_rows(study.curves, cut))
    return {name: TidyTable(*content) for name, content in contents.items()}


def by_participant(study: Study) -> list[Row]:
    """A row for each participant, condition, muscle and position, ready for a statistics program."""
    names, pairs = (*CONDITION, "position"), list(map(measures.pair_column, study.plan.pairs))

    def key(row: Row) -> tuple[float | str | None, ...]:
        return tuple(muscle_of(row) if name == "muscle" else row.get(name) for name in names)

    rows: dict[tuple[object, ...], Row] = {}
    measured = in_one_unit(study.measures, *AMPLITUDES)
    for column in (*AVERAGED, *pairs, "percent_peak"):
        for condition, means in participant_means(measured, column, key).items():
            for participant, mean in means.items():
                first: Row = dict(zip(("participant", *names), (participant, *condition), strict=True))
                rows.setdefault((participant, *condition), first)[column] = mean
    return sorted(rows.values(), key=lambda row: str(row["participant"]))


def _tests(study: Study) -> Iterator[Row]:
    for parameter in ("alpha", "beta"):
        if found := against_force(study.fits, parameter):
            analysis = f"normalised {parameter}"
            yield from ({"analysis": analysis} | asdict(each) for each in found.anova)
            for muscle, family in found.post_hoc.items():
                yield from ({"analysis": analysis, "muscle": muscle} | asdict(each) for each in family)
    for (muscle, _), by_model in model_tests(study.fits).items():
        yield from ({"analysis": "Anderson-Darling", "muscle": muscle} | asdict(e) for e in by_model.values())
    for outcome in decoder_tests(study.scores, study.plan.decoders).values():
        yield {"analysis": "motion_accuracy"} | asdict(outcome)
