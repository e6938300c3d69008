"""Measuring several sessions and files into one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from emgstudio.analysis.curves import curve_columns, curves
from emgstudio.analysis.cuts import Around, Cut, Cycles
from emgstudio.analysis.measures import MusclePair, channel_names, check_pairs, measure, table_columns
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source, check_mvc_labels
from emgstudio.analysis.tidy import Row, TidyTable
from emgstudio.core.options import option
from emgstudio.core.progress import Progress, in_parts, no_progress, part_of
from emgstudio.core.recording import Recording, Trial
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers import ReadOptions, read_recordings
from emgstudio.storage.session import Session, is_session, open_session

Input = Path | Session
"""A path is that of a session, a file or a folder of files."""
READING_SHARE, CURVES_SHARE = 0.3, 0.2


@dataclass(frozen=True, kw_only=True)
class MeasuringPlan:
    processing: Processing
    cut: Cut | None = None
    pairs: Sequence[MusclePair] = ()
    mvc_labels: Sequence[str] = ()
    mvc_files: Sequence[Input] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    with_curves: bool = False

    def __post_init__(self) -> None:
        if self.with_curves and not self.cut:
            raise EmgStudioError(
                f"{option(curves=...)} needs {option(cycles=...)} or {option(around=...)}, "
                "to say what is averaged."
            )


def cut_of(cycles: str | None, around: str | None, from_s: float | None, to_s: float | None) -> Cut | None:
    edges = f"{option(from_=...)} and {option(to=...)}"
    if around is None:
        if (from_s, to_s) != (None, None):
            raise EmgStudioError(f"{edges} give the window of {option(around=...)}, which names its marker.")
        return None if cycles is None else Cycles(cycles)
    if cycles is not None:
        raise EmgStudioError(f"Give {option(cycles=...)} or {option(around=...)}, not both.")
    if from_s is None or to_s is None:
        raise EmgStudioError(f"{option(around=...)} needs {edges}, in seconds after the marker.")
    return Around(around, from_s, to_s)


def measure_all(
    inputs: Sequence[Input], plan: MeasuringPlan, warnings: list[str], progress: Progress = no_progress
) -> tuple[TidyTable, TidyTable | None]:
    """The measures, and the curves if the plan has them. Each input has its own rest level and MVCs."""
    rows, averaged, names, labels = list[Row](), list[Row](), list[str](), set[str]()
    mvcs = [_as_mvc(each) for file in plan.mvc_files for each in _recordings(file, plan.reading, warnings)]
    averaged_cut = plan.cut if plan.with_curves else None
    measured = 1 - CURVES_SHARE if averaged_cut else 1
    reading = replace(plan.reading, cut_at_markers=plan.cut is not None)
    for each, share in in_parts(inputs, progress):
        source = _source(each, reading, warnings, part_of(share, 0, READING_SHARE))
        names += channel_names(source.recordings)
        labels |= {trial.motion for recording in source.recordings for trial in recording.trials}
        source = replace(source.with_mvcs(plan.mvc_labels), mvc_recordings=mvcs)
        measuring = part_of(share, READING_SHARE, measured)
        rows += measure(source, plan.processing, warnings, plan.pairs, measuring, cut=plan.cut)
        if averaged_cut:
            averaged += curves(source, plan.processing, averaged_cut, part_of(share, measured, 1))
    check_pairs(plan.pairs, list(dict.fromkeys(names)))
    check_mvc_labels(plan.mvc_labels, labels)
    table = TidyTable(table_columns(plan.pairs), rows)
    return table, TidyTable(curve_columns(averaged_cut), averaged) if averaged_cut else None


def _source(given: Input, options: ReadOptions, warnings: list[str], progress: Progress) -> Source:
    if isinstance(given, Path) and not is_session(given):
        return Source(given.resolve().name, read_recordings(given, options, warnings, progress))
    session = open_session(given) if isinstance(given, Path) else given
    warnings += session.problems
    if options.rate_hz or options.choice:
        unused = f"{option(rate=...)}, {option(columns=...)}, {option(scale=...)} and {option(unit=...)}"
        warnings.append(f"{session.path or session.name} is a session, so {unused} do not apply to it.")
    return Source.of(session)


def _recordings(given: Input, options: ReadOptions, warnings: list[str]) -> list[Recording]:
    return read_recordings(given, options, warnings) if isinstance(given, Path) else given.recordings


def _as_mvc(recording: Recording) -> Recording:
    """All of it, unless it has MVC trials of its own."""
    whole = Trial(kind="mvc", motion=recording.name, repetition=1, start=0, stop=len(recording.samples))
    return recording if recording.kept("mvc") else replace(recording, trials=(whole,))
