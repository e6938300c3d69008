"""The sessions under a folder, each with what is missing or flagged in it."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from emgstudio.analysis.cuts import marker_names
from emgstudio.analysis.measures import muscle_names
from emgstudio.analysis.tidy import Row
from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.recording import Samples
from emgstudio.errors import EmgStudioError, describe
from emgstudio.storage.description import Details
from emgstudio.storage.session import Session, is_session, open_session
from emgstudio.study.completion import completion_of

DETAIL_COLUMNS = tuple(Details.model_fields)
COLUMNS = (
    *("participant", "session", "begun", "protocol", "origin", "seconds", "trials"),
    *("status", "missing", "flagged", *DETAIL_COLUMNS, "cued_trials_kept", "used"),
)
SKIPPED = "skipped"
COPY_OF = "It is a copy of"
ROWS_THAT_TELL_APART = 200


@dataclass
class Listed:
    """What is known of a session before it is measured."""

    name: str
    path: Path
    row: Row
    """For sessions.csv."""
    muscles: list[str] = field(default_factory=list)
    markers: list[str] = field(default_factory=list)
    beginning: tuple[str, str] | None = None
    """When it was made, and its first samples: the same in every copy, however early that was taken."""
    contents: tuple[str, ...] = ()
    """Some samples of each recording: the same if the same files were imported again."""
    extent: tuple[int, int] = (0, 0)
    """Its samples and its events. Both only grow, so the copy with the most is the latest."""

    @property
    def is_usable(self) -> bool:
        return self.row["status"] != SKIPPED

    def skip(self, why: str) -> None:
        self.row |= {"status": SKIPPED, "flagged": why}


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


def survey(folder: Path, progress: Progress = no_progress) -> list[Listed]:
    """Those that cannot be used, and all but the latest of several copies, are marked as skipped."""
    found, listed = find_sessions(folder), []
    for done, (name, path) in enumerate(found.items()):
        progress(done / len(found), f"Reading {name}")
        listed.append(_read(name, path))
    _skip_copies(listed)
    for each, first in twins(listed):
        flags = [f"the same samples as {first.name}", str(each.row["flagged"])]
        each.row["flagged"] = "; ".join(filter(None, flags))
    return listed


def twins(listed: Sequence[Listed]) -> Iterator[tuple[Listed, Listed]]:
    """Each usable session that has the same samples as an earlier one, with that one."""
    seen: dict[tuple[str, ...], Listed] = {}
    for each in listed:
        if each.is_usable and (first := seen.setdefault(each.contents, each)) is not each:
            yield each, first


def _read(name: str, path: Path) -> Listed:
    try:
        session = open_session(path)
    except (EmgStudioError, OSError) as error:
        return Listed(name, path, {"session": name, "status": SKIPPED, "flagged": describe(error)})
    listed = Listed(name, path, _row_of(session, name))
    recorded = [
        each.samples for each in session.recordings if len(each.samples) and each.info.included("emg")
    ]
    if not recorded:
        listed.skip(" ".join(["It has no EMG.", *session.problems]))
        return listed
    listed.muscles, listed.markers = muscle_names(session.recordings), marker_names(session.recordings)
    listed.beginning = session.description.created, _digest(recorded[0])
    listed.contents = tuple(_digest(samples[len(samples) // 2 :]) for samples in recorded)
    listed.extent = sum(map(len, recorded)), len(session.events)
    return listed


def _digest(samples: Samples) -> str:
    return hashlib.sha256(samples[:ROWS_THAT_TELL_APART].tobytes()).hexdigest()


def _skip_copies(listed: Sequence[Listed]) -> None:
    """A copy that was given another code stays, as only the user knows which code is right."""
    usable = [each for each in listed if each.is_usable]
    # Among equals the original comes first: a backup has a longer name, or lies in a folder of its own.
    usable.sort(key=lambda each: (each.name.count("/"), len(each.name)))
    usable.sort(key=lambda each: each.extent, reverse=True)
    kept: list[Listed] = []
    for each in usable:
        if original := next((other for other in kept if _is_copy(each, other)), None):
            each.skip(f"{COPY_OF} {original.name}.")
        else:
            kept.append(each)


def _is_copy(one: Listed, other: Listed) -> bool:
    codes = {one.row["code"], other.row["code"]} - {""}
    return one.beginning == other.beginning and len(codes) < 2


def _row_of(session: Session, name: str) -> Row:
    description, recordings = session.description, session.recordings
    completion = completion_of(session.path, description, session.history)
    row: Row = {
        # Taking uncoded sessions for one person would be worse than taking each for another.
        "participant": description.participant or name,
        "session": name,
        "code": description.participant,
        "begun": description.created[:16].replace("T", " "),
        "protocol": description.protocol,
        "origin": ", ".join(sorted({each.info.origin for each in recordings})),
        "seconds": round(sum(len(each.samples) / each.info.rate_hz for each in recordings), 1),
        "trials": completion.trials,
        "cued_trials_kept": sum(len(each.kept("motion", "force")) for each in recordings),
        "status": completion.status,
        "missing": "; ".join(completion.missing),
        "flagged": "; ".join(_flagged(session)),
    }
    return row | description.details.model_dump()


def details_of(row: Row) -> Details:
    return Details.model_validate({name: row[name] for name in DETAIL_COLUMNS})


def _flagged(session: Session) -> Iterator[str]:
    if not session.description.participant:
        yield "no participant code"
    yield from (problem.rstrip(".") for problem in session.problems[:3])
    trials = [trial for each in session.recordings for trial in each.trials if trial.kind != "pause"]
    flags = Counter(flag for trial in trials if not trial.discarded for flag in trial.flags)
    yield from (f"{flag} in {count} trial(s)" for flag, count in flags.items())
    if excluded := sum(trial.excluded for trial in trials):
        yield f"{excluded} trial(s) excluded"
    if gaps := sum(len(each.gaps) for each in session.recordings):
        yield f"{gaps} gap(s)"
    changes = [change for own in session.history.recordings.values() for change in own.statuses]
    faults = dict.fromkeys(f"{each.channel}: {each.text or each.fault}" for each in changes if each.fault)
    yield from list(faults)[:4]
    if len(faults) > 4:
        yield f"{len(faults) - 4} more channel faults"
