"""Going through a study's sessions, one at a time, and keeping only the rows of its tables."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from emgstudio.analysis.curves import curves
from emgstudio.analysis.cuts import Cut
from emgstudio.analysis.measures import MusclePair, channel_names, check_pairs, measure
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source, check_mvc_labels
from emgstudio.analysis.tidy import Row
from emgstudio.analysis.variance import analyse, tidy_row
from emgstudio.core.folders import report_bug
from emgstudio.core.progress import Progress, no_progress, part_of
from emgstudio.core.recording import StreamInfo
from emgstudio.core.units import unit_factor
from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.decoding.comparison import compare
from emgstudio.decoding.evaluation.metrics import Evaluation
from emgstudio.decoding.training import TrainingOptions
from emgstudio.errors import EmgStudioError, describe
from emgstudio.storage.decoders import decoders_in, load_decoder
from emgstudio.storage.session import Session, open_session
from emgstudio.study.sessions import COPY_OF, SKIPPED, Listed, survey, twins

UNTRAINED = "untrained_rejection "
"""With a motion's label, the name of a column."""
TRAINED_HERE = "trained for the study"
NOT_CHOSEN = "It was not chosen."
SURVEY_SHARE = 0.05


@dataclass(frozen=True)
class StudyPlan:
    processing: Processing = field(default_factory=Processing)
    decoders: Sequence[str] = ()
    """The first is compared with each of the others. With none, each session's own latest is listed."""
    pairs: Sequence[MusclePair] = ()
    mvc_labels: Sequence[str] = ()
    sessions: Collection[str] | None = None
    """Those to use, by their names within the folder. None for all."""
    cut: Cut | None = None
    """The cycles or windows that are measured in place of the trials."""


@dataclass
class Study:
    name: str
    plan: StudyPlan
    sessions: list[Row] = field(default_factory=list)
    measures: list[Row] = field(default_factory=list)
    curves: list[Row] = field(default_factory=list)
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
    listed = survey(folder, part_of(progress, 0, SURVEY_SHARE))
    study = Study(folder.resolve().name, plan, sessions=[each.row for each in listed])
    chosen, names, labels = _chosen(listed, plan.sessions), set[str](), set[str]()
    for done, each in enumerate(chosen):
        title = f"{each.name} ({done + 1} of {len(chosen)})"

        def report(share: float, doing: str, done: int = done, title: str = title) -> None:
            part_of(progress, SURVEY_SHARE, 1)((done + share) / len(chosen), f"{title}: {doing}")

        report(0, "Reading")
        if each.is_usable:
            try:
                session = open_session(each.path)
                names |= set(channel_names(session.recordings))
                labels |= {trial.motion for own in session.recordings for trial in own.trials}
                _add(study, each.row, session, report)
            except (EmgStudioError, OSError) as error:
                each.skip(describe(error))
            except (ValueError, LookupError) as error:  # Damage that reading it did not show.
                each.skip(report_bug(error))
        if not each.is_usable:
            study.warnings.append(f"The session {each.name} is skipped. {each.row['flagged']}")
    if not study.used:
        reasons = sorted(study.warnings, key=lambda warning: COPY_OF in warning)  # That explains nothing.
        raise EmgStudioError(f"No session under {folder} can be used. {reasons[0]}")
    check_pairs(plan.pairs, sorted(names))
    check_mvc_labels(plan.mvc_labels, labels)
    for each in listed:
        each.row["used"] = "yes" if each.is_usable else "no"
    study.warnings[:0] = _doubts(study, listed)
    return study


def _chosen(listed: list[Listed], names: Collection[str] | None) -> list[Listed]:
    """The others are marked as skipped."""
    if names is None:
        return listed
    if gone := sorted(set(names) - {each.name for each in listed}):
        raise EmgStudioError(f"The session {gone[0]} is no longer in the folder. Nothing was written.")
    if not names:
        raise EmgStudioError("No session is chosen.")
    for each in listed:
        if each.is_usable and each.name not in names:
            each.skip(NOT_CHOSEN)
    return [each for each in listed if each.name in names]


def _doubts(study: Study, listed: list[Listed]) -> Iterator[str]:
    """Where one person or one recording may count twice, or unlike things are averaged."""
    for each, first in twins(listed):
        yield f"The sessions {first.name} and {each.name} hold the same samples, and both are counted."
    uncoded = [str(row["session"]) for row in study.used if not row["code"]]
    if uncoded and len(study.used) > 1:
        yield f"With no code, each of these sessions counts as a participant: {', '.join(uncoded)}."
    spellings: dict[str, str] = {}
    for code in sorted({str(row["participant"]) for row in study.used}):
        if (other := spellings.setdefault("".join(filter(str.isalnum, code.casefold())), code)) != code:
            yield f"The codes '{other}' and '{code}' count as two participants."
    units = sorted({str(row["unit"]) for row in study.measures})
    if any(unit_factor(unit, units[0]) is None for unit in units):
        named = ", ".join(unit or "no unit" for unit in units)
        yield f"The EMG is in units that cannot all be converted ({named}), so each has rows of its own."


def _add(study: Study, row: Row, session: Session, progress: Progress) -> None:
    """All of a session's rows, or none if it fails."""
    plan, remarks, fits, scores = study.plan, list[str](), list[Row](), list[Row]()
    who: Row = {name: row[name] for name in ("participant", "session", "group", "side")}
    source = Source.of(session, str(row["session"])).with_mvcs(plan.mvc_labels)
    share = 0.05 if plan.decoders else 0.5
    measured = 0.7 * share if plan.cut else share
    measures = measure(
        source,
        plan.processing,
        study.warnings,
        plan.pairs,
        part_of(progress, 0, measured),
        cut=plan.cut,
    )
    averaged = (
        curves(source, plan.processing, plan.cut, part_of(progress, measured, share)) if plan.cut else []
    )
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
    study.curves += [each | who for each in averaged]
    study.fits += [who | each for each in fits]
    study.scores += [who | each for each in scores]
    study.online += [who | each for each in _online_tests(session)]
    study.remarks += [who | {"remark": remark} for remark in dict.fromkeys(remarks)]
    if session.problems:
        study.warnings.append(f"The session {row['session']} is damaged in part. {session.problems[0]}")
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
    row: Row = {name: evaluation.figure(name) for name in (*names, "obeyed", "wrong")}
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
