"""The sessions under a folder, each with what is missing or flagged in it."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from emgstudio.analysis.tidy import Row
from emgstudio.errors import EmgStudioError, describe
from emgstudio.experiment.sessions import saved_protocol, schedule_of
from emgstudio.progress import Progress, no_progress
from emgstudio.storage.description import Details
from emgstudio.storage.session import Session, is_session, open_session

DETAIL_COLUMNS = tuple(Details.model_fields)
COLUMNS = (
    *("participant", "session", "begun", "protocol", "origin", "seconds", "trials"),
    *("status", "missing", "flagged", *DETAIL_COLUMNS),
)
SKIPPED = "skipped"


def find_sessions(folder: Path) -> dict[str, Path]:
    """At any depth, by their names within the folder."""
    if not folder.is_dir():
        raise EmgStudioError(f"{folder} {'is not a folder' if folder.exists() else 'does not exist'}.")
    found = {}
    for place, inner, _ in os.walk(folder):
        path = Path(place)
        # One that has lost both its description and its journal is still to be named.
        if is_session(path) or (path / "samples" / "0000.bin").is_file():
            found[path.relative_to(folder).as_posix() if path != folder else folder.resolve().name] = path
            inner.clear()
        inner[:] = sorted(name for name in inner if not name.startswith("."))
    if not found:
        raise EmgStudioError(f"There is no session under {folder}. `emgstudio import` makes one from files.")
    return found


def survey(folder: Path, progress: Progress = no_progress) -> Iterator[tuple[Row, Session | None]]:
    """Each session's row, with the session unless it is too damaged to use. One is open at a time."""
    found, seen = find_sessions(folder), dict[tuple[str, str], str]()
    for done, (name, path) in enumerate(found.items()):
        progress(done / len(found), f"Reading {name}")
        try:
            session = open_session(path)
        except (EmgStudioError, OSError) as error:
            yield {"session": name, "path": str(path), "status": SKIPPED, "flagged": describe(error)}, None
            continue
        description, row = session.description, _row_of(session, name)
        original = seen.setdefault((description.participant, description.created), name)
        if original != name and description.created:
            row["flagged"] = "; ".join(filter(None, [f"a copy of {original}", str(row["flagged"])]))
        if not any(len(each.samples) and each.info.included("emg") for each in session.recordings):
            yield row | {"status": SKIPPED, "flagged": " ".join(["It has no EMG.", *session.problems])}, None
            continue
        yield row | {"status": "incomplete" if row["missing"] else "complete"}, session


def _row_of(session: Session, name: str) -> Row:
    description, recordings = session.description, session.recordings
    row: Row = {
        # Taking uncoded sessions for one person would be worse than taking each for another.
        "participant": description.participant or name,
        "session": name,
        "code": description.participant,
        "path": str(session.path),
        "begun": description.created[:16].replace("T", " "),
        "protocol": description.protocol,
        "origin": ", ".join(sorted({each.info.origin for each in recordings})),
        "seconds": round(sum(len(each.samples) / each.info.rate_hz for each in recordings), 1),
        "trials": sum(len(each.kept("motion", "force")) for each in recordings),
        "missing": "; ".join(_missing(session)),
        "flagged": "; ".join(_flagged(session)),
    }
    return row | description.details.model_dump()


def details_of(row: Row) -> Details:
    return Details.model_validate({name: row[name] for name in DETAIL_COLUMNS})


def _missing(session: Session) -> Iterator[str]:
    if not session.description.participant:
        yield "a participant code"
    try:
        items = [
            item for item in schedule_of(saved_protocol(session.path), session.description) if item.is_trial
        ]
    except EmgStudioError:
        items = []
        yield "a readable protocol"
    if left := sum(not session.history.standing(item.key) for item in items):
        yield f"{left} of the protocol's {len(items)} trials"
    if not any(each.kept("mvc") for each in session.recordings):
        yield "an MVC"
    if not any(each.kept("motion", "force") for each in session.recordings):
        yield "trials"


def _flagged(session: Session) -> Iterator[str]:
    yield from (problem.rstrip(".") for problem in session.problems[:3])
    trials = [trial for each in session.recordings for trial in each.trials if trial.kind != "pause"]
    flags = Counter(flag for trial in trials if not trial.discarded for flag in trial.flags)
    yield from (f"{flag} in {count} trial(s)" for flag, count in flags.items())
    if excluded := sum(trial.excluded for trial in trials):
        yield f"{excluded} trial(s) excluded"
    if gaps := sum(len(each.gaps) for each in session.recordings):
        yield f"{gaps} gap(s)"
    changes = [change for own in session.history.recordings.values() for change in own.verdicts]
    faults = dict.fromkeys(f"{each.channel}: {each.text or each.fault}" for each in changes if each.fault)
    yield from list(faults)[:4]
    if len(faults) > 4:
        yield f"{len(faults) - 4} more channel faults"
