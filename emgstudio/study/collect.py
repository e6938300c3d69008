"""Going through a study's sessions, one at a time, and keeping only the rows of its tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from emgstudio.analysis.measures import MusclePair, channel_names, check_pairs, measure
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source, check_mvc_labels
from emgstudio.analysis.table import tidy_row
from emgstudio.analysis.tidy import Row
from emgstudio.analysis.variance import analyse
from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.decoding.comparison import compare
from emgstudio.decoding.metrics import Evaluation
from emgstudio.decoding.training import TrainingOptions
from emgstudio.errors import EmgStudioError, describe
from emgstudio.log import report_bug
from emgstudio.progress import Progress, no_progress, part_of
from emgstudio.recording import StreamInfo
from emgstudio.storage.decoder_file import load_decoder
from emgstudio.storage.session import Session
from emgstudio.storage.session_decoders import decoders_in
from emgstudio.study.sessions import SKIPPED, find_sessions, survey

UNTRAINED = "untrained_rejection "
"""With a motion's label, the name of a column."""
TRAINED_HERE = "trained for the study"


@dataclass(frozen=True)
class StudyPlan:
    processing: Processing = field(default_factory=Processing)
    decoders: Sequence[str] = ()
    """The first is compared with each of the others. With none, each session's own latest is listed."""
    pairs: Sequence[MusclePair] = ()
    mvc_labels: Sequence[str] = ()


@dataclass
class Study:
    name: str
    plan: StudyPlan
    sessions: list[Row] = field(default_factory=list)
    measures: list[Row] = field(default_factory=list)
    fits: list[Row] = field(default_factory=list)
    scores: list[Row] = field(default_factory=list)
    online: list[Row] = field(default_factory=list)
    streams: list[StreamInfo] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """What was skipped, or may mislead."""
    remarks: list[Row] = field(default_factory=list)
    """What each session's fits and decoders had to say."""

    @property
    def untrained_columns(self) -> list[str]:
        return sorted({column for row in self.scores for column in row if column.startswith(UNTRAINED)})

    @property
    def used(self) -> list[Row]:
        return [row for row in self.sessions if row["status"] != SKIPPED]


def collect(folder: Path, plan: StudyPlan, progress: Progress = no_progress) -> Study:
    for name in plan.decoders:  # A misspelt name should not wait for the first session to be measured.
        CLASSIFIERS[name]
    study, count = Study(folder.resolve().name, plan), len(find_sessions(folder))
    names, labels = set[str](), set[str]()
    for done, (row, session) in enumerate(survey(folder)):
        title = f"{row['session']} ({done + 1} of {count})"

        def report(share: float, doing: str, done: int = done, title: str = title) -> None:
            progress((done + share) / count, f"{title}: {doing}")

        report(0, "Reading")
        study.sessions.append(row)
        if session:
            names |= set(channel_names(session.recordings))
            labels |= {trial.motion for each in session.recordings for trial in each.trials}
            try:
                _add(study, row, session, report)
            except (EmgStudioError, OSError) as error:
                row |= {"status": SKIPPED, "flagged": describe(error)}
            except (ValueError, LookupError) as error:  # Damage that reading it did not show.
                row |= {"status": SKIPPED, "flagged": report_bug(error)}
        if row["status"] == SKIPPED:
            study.warnings.append(f"The session {row['session']} is skipped. {row['flagged']}")
        elif session and session.problems:
            study.warnings.append(f"The session {row['session']} is damaged in part. {session.problems[0]}")
    if not study.used:
        raise EmgStudioError(f"No session under {folder} can be used. {study.warnings[0]}")
    check_pairs(plan.pairs, sorted(names))
    check_mvc_labels(plan.mvc_labels, labels)
    return study


def _add(study: Study, row: Row, session: Session, progress: Progress) -> None:
    """All of a session's rows, or none if it fails."""
    plan, remarks, fits, scores = study.plan, list[str](), list[Row](), list[Row]()
    who: Row = {name: row[name] for name in ("participant", "session", "group", "side")}
    source = Source.of(session, str(row["session"])).with_mvcs(plan.mvc_labels)
    share = 0.05 if plan.decoders else 0.5
    measures = measure(source, plan.processing, study.warnings, plan.pairs, part_of(progress, 0, share))
    if not any("rms" in each for each in measures):
        reason = measures[0]["reason"] if measures else "all its trials are left out"
        raise EmgStudioError(f"Nothing in it can be measured: {reason}.")
    try:
        fits += map(tidy_row, analyse(source.recordings, remarks, part_of(progress, share, 2 * share)))
    except EmgStudioError as error:
        remarks.append(f"No variance fit. {error}")
    try:
        marked = replace(session, recordings=list(source.recordings))
        scores += _scores(marked, plan, remarks, part_of(progress, 2 * share, 1))
    except EmgStudioError as error:
        study.warnings.append(f"The session {row['session']} has no decoder scores. {error}")
    study.measures += [each | who for each in measures]
    study.fits += [who | each for each in fits]
    study.scores += [who | each for each in scores]
    study.online += [who | each for each in _online_tests(session)]
    study.remarks += [who | {"remark": remark} for remark in dict.fromkeys(remarks)]
    study.streams += [each.info for each in session.recordings if len(each.samples)]


def _scores(session: Session, plan: StudyPlan, remarks: list[str], progress: Progress) -> Iterator[Row]:
    if not plan.decoders:
        for path in decoders_in(session.path)[-1:]:
            spec = load_decoder(path).spec
            if held_out := Evaluation.stored_in(spec):
                yield {"decoder": spec.classifier, "source": path.name, **_figures(held_out)}
        return
    choices = [TrainingOptions(name) for name in dict.fromkeys(plan.decoders)]
    for result in compare(session.dataset, choices, remarks, progress):
        row: Row = {"decoder": result.decoder.spec.classifier, "source": TRAINED_HERE}
        row |= {"tuning_s": result.tuning_s, "training_s": result.training_s}
        yield row | {"prediction_us": 1e6 * result.prediction_s} | _figures(result.evaluation)


def _figures(evaluation: Evaluation) -> Row:
    names = ("motion_accuracy", "accuracy", "rejection_rate", "accepted_accuracy", "f_measure", "kappa")
    row: Row = {name: getattr(evaluation, name) for name in (*names, "obeyed", "wrong")}
    untrained = {f"{UNTRAINED}{motion}": share for motion, share in evaluation.untrained_rejection.items()}
    return row | {"motions": len(evaluation.motions), **untrained}


def _online_tests(session: Session) -> Iterator[Row]:
    for run, result in enumerate(session.history.online_results, 1):
        parameters = result["parameters"]
        test: Row = {"run": run, "test": parameters.get("type"), "preset": parameters.get("preset")}
        test["decoder"] = result.get("decoder")
        for metric, value in result["metrics"].items():
            if value is None or isinstance(value, int | float):
                yield test | {"targets": result["attempts"], "metric": metric, "value": value}
