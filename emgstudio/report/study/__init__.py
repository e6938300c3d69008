"""A study as one folder: its tables, and a report with the papers' analyses over participants."""

from pathlib import Path

from emgstudio.analysis.figures import MOST_MUSCLES, Condition, measure_titles, muscles_of, only_first
from emgstudio.analysis.force import NO_SENSOR
from emgstudio.analysis.methods import measures_methods
from emgstudio.core.options import option
from emgstudio.core.progress import Progress, no_progress, part_of
from emgstudio.errors import EmgStudioError
from emgstudio.report.charts import chart_of
from emgstudio.report.document import Element, Paragraph, ReportTable, Section, listed, render
from emgstudio.report.measures import measure_tables
from emgstudio.report.set_up import details_text
from emgstudio.report.study.control import decoders, online_tests
from emgstudio.report.study.variance import variance
from emgstudio.storage.files import drafted, remove_file
from emgstudio.study.collect import Study, StudyPlan, collect
from emgstudio.study.figures import (
    charted_rows,
    group_curves_figure,
    main_measure,
    participants_figure,
)
from emgstudio.study.sessions import SKIPPED, details_of
from emgstudio.study.tables import CURVE_FILES, FILES, tables
from emgstudio.version import __version__

REPORT = "report.html"
MOST_WARNINGS = 12
UNIT_OF_ANALYSIS = (
    "The participant was the unit of analysis: trials were averaged within a session, and sessions within a "
    "participant. Figures are the mean ± SD over participants."
)
CURVES = (
    "Each session's mean envelope was put in per cent of MVC or, where anyone lacked one, of its own peak, "
    "before it was averaged over participants."
)


def earlier_results(output: Path) -> list[Path]:
    paths = [output / REPORT, *(output / f"{name}.csv" for name in (*FILES, *CURVE_FILES))]
    return [path for path in paths if path.exists()]


def write_study(
    folder: Path, output: Path, plan: StudyPlan, overwrite: bool = False, progress: Progress = no_progress
) -> Study:
    """Nothing appears in ``output`` until all is whole."""
    if output.exists() and not output.is_dir():
        raise EmgStudioError(f"{output} is a file. Give the name of a folder.")
    if (earlier := earlier_results(output)) and not overwrite:
        raise EmgStudioError(
            f"{earlier[0]} already exists, and is kept. Choose another folder, or {option(overwrite=True)}."
        )
    study = collect(folder, plan, part_of(progress, 0, 0.95))
    with drafted(output, merge=True) as draft:
        draft.mkdir()
        for name, content in tables(study):
            progress(0.96, "Writing the tables")
            (draft / name).write_bytes(content)
        progress(0.98, "Writing the report")
        (draft / REPORT).write_bytes(study_report(study).encode(errors="replace"))
    if not plan.cut:  # Those of an earlier run would be taken for this one's.
        for name in CURVE_FILES:
            remove_file(output / f"{name}.csv")
    return study


def study_report(study: Study) -> str:
    pairs = study.plan.pairs
    basis = "mean ± SD over participants (their number, if not all)"
    measures = Section(
        "Measures",
        measure_tables(study.measures, basis, pairs),
        measures_methods(study.measures, has_pairs=bool(pairs)) + (f" {CURVES}" if study.curves else ""),
    )
    sections = [
        _charts(study),
        _sessions(study),
        measures,
        variance(study),
        decoders(study),
        online_tests(study),
    ]
    facts = {
        "Participants": str(len({row["participant"] for row in study.used})),
        "Sessions": f"{len(study.used)} of {len(study.sessions)} used",
    }
    # What was skipped must be seen, however many sessions have hum.
    problems = sorted(study.warnings, key=lambda warning: " is skipped. " not in warning)
    if len(problems) > MOST_WARNINGS:
        more = f"{len(problems) - MOST_WARNINGS} more warnings are in remarks.csv."
        problems = [*problems[:MOST_WARNINGS], more]
    origins = {info.origin for info in study.streams}
    return render(
        f"Study {study.name}",
        facts,
        origins,
        problems,
        sections,
        whom="a participant, in some or all sessions",
    )


def _charts(study: Study) -> Section:
    rows = charted_rows(study)
    measured, main = measure_titles(rows), main_measure(rows)
    figures = [group_curves_figure(study, muscle) for muscle in muscles_of(study.curves)[:MOST_MUSCLES]]
    by_muscle = [main, "median_hz", *(["onset_delay_s"] if study.plan.cut else [])]
    if len(set(map(Condition.of, rows))) > 1:
        figures += [participants_figure(rows, main, muscle) for muscle in muscles_of(rows)[:MOST_MUSCLES]]
        by_muscle.remove(main)
    figures += [participants_figure(rows, column, None) for column in by_muscle if column in measured]
    blocks: list[Element] = [chart_of(figure) for figure in figures if figure.series]
    if left_out := only_first(MOST_MUSCLES, len(muscles_of(rows)), "muscles"):
        blocks.append(Paragraph(left_out.strip()))
    return Section("Each participant", blocks)


def _sessions(study: Study) -> Section:
    names = ("participant", "session", "trials", "status", "missing", "flagged")
    rows = [["–" if row.get(name) in (None, "") else row[name] for name in names] for row in study.used]
    # Each participant's details are those of their latest session.
    latest = {row["participant"]: row for row in sorted(study.used, key=lambda row: str(row["begun"]))}
    details = [details_of(row) for row in latest.values()]
    rates = listed([f"{rate:.7g}" for rate in sorted({info.rate_hz for info in study.streams})])
    sentences = [
        f"Surface EMG of {len(latest)} participant(s) in {len(study.used)} session(s), "
        f"sampled at {rates} Hz, was analysed with EMG Studio {__version__}.",
        details_text(details),
        UNIT_OF_ANALYSIS,
    ]
    if any(row.get("force_source") == NO_SENSOR for row in study.measures):
        sentences.append("Where there was no force sensor, force targets were of the mean EMG envelope.")
    if len({row["group"] for row in study.used}) > 1:
        sentences.append("Only the measures are given by group: all else is over the groups together.")
    blocks: list[Element] = [ReportTable([name.title() for name in names], rows, "Used")]
    if others := [(row["session"], row["flagged"]) for row in study.sessions if row["status"] == SKIPPED]:
        blocks.append(ReportTable(("Session", "Why"), others, "Not used"))
    return Section("Sessions", blocks, " ".join(filter(None, sentences)))
