"""The people whose sessions and profiles are in a folder."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from emgstudio.core.progress import Progress, no_progress
from emgstudio.errors import EmgStudioError
from emgstudio.storage.decoders import FROM_PROFILE, decoders_in, name_of_version
from emgstudio.storage.description import Description
from emgstudio.storage.journal import DESCRIPTION, is_session, read_journal
from emgstudio.storage.profile import is_profile, load_profile
from emgstudio.study.completion import completion_of

# Sessions may be sorted into folders. But the folder may also be a whole disk, chosen by mistake.
DEEPEST = 3
MINUTE = len("YYYY-MM-DD HH:MM")


@dataclass(frozen=True)
class PastSession:
    path: Path
    participant: str = ""
    begun: str = ""
    """As YYYY-MM-DD HH:MM. Empty if it cannot be read."""
    protocol: str = ""


@dataclass
class Person:
    code: str
    """Empty for all the sessions that have none."""
    sessions: list[PastSession] = field(default_factory=list)
    """The latest first."""
    profile: Path | None = None
    profile_saved: str = ""

    @property
    def last_visit(self) -> str:
        return max([self.profile_saved, *(session.begun for session in self.sessions)])


def find_people(folder: Path, also: Iterable[Path] = (), progress: Progress = no_progress) -> list[Person]:
    """The latest visitor first. ``also``: sessions and profiles that may lie elsewhere."""
    paths = _sessions_and_profiles(folder, also, progress)
    people = _owners_among(paths)
    for path in filter(is_session, paths):
        progress(0.5, "Reading the sessions")
        session = _past_session(path)
        people.setdefault(session.participant, Person(session.participant)).sessions.append(session)
    for person in people.values():
        person.sessions.sort(key=lambda session: (session.begun, session.path.name), reverse=True)
    return sorted(people.values(), key=lambda person: person.last_visit, reverse=True)


def find_profile(code: str, folder: Path, also: Iterable[Path] = ()) -> Path | None:
    """The one that ``find_people`` gives the person, unless it is damaged. No session is read."""
    owner = _owners_among(_sessions_and_profiles(folder, also, no_progress)).get(code)
    return owner.profile if owner and owner.profile_saved else None


def progress_in_words(path: Path) -> str:
    """Of a session. It reads the whole journal."""
    try:
        journal = read_journal(path)
        completion = completion_of(path, journal.description, journal.history)
    except (EmgStudioError, OSError):
        return "Cannot be read: open it to see why"
    return completion.text.removeprefix("No protocol, ")  # Nothing is amiss with a return visit or an import.


def _sessions_and_profiles(folder: Path, also: Iterable[Path], progress: Progress) -> list[Path]:
    return list(dict.fromkeys(each.resolve() for each in (*_found_in(folder, DEEPEST, progress), *also)))


def _owners_among(paths: Iterable[Path]) -> dict[str, Person]:
    """By code, each with the profile that was saved last."""
    people: dict[str, Person] = {}
    for path in filter(is_profile, paths):
        code, saved = _owner_of(path)
        if code not in people or saved >= people[code].profile_saved:
            people[code] = Person(code, profile=path, profile_saved=saved)
    return people


def _found_in(folder: Path, depth: int, progress: Progress) -> Iterator[Path]:
    progress(0, "Looking for sessions")
    with contextlib.suppress(OSError):  # It has yet to be made, or is not ours to read.
        if is_session(folder) or is_profile(folder):
            yield folder
        elif depth:
            for inner in sorted(folder.iterdir()):
                if inner.is_dir() and not inner.name.startswith("."):
                    yield from _found_in(inner, depth - 1, progress)


def _past_session(path: Path) -> PastSession:
    try:
        try:
            description = Description.model_validate_json((path / DESCRIPTION).read_bytes())
        except (ValueError, OSError):
            description = read_journal(path).description  # Slower, but it has a copy.
    except (EmgStudioError, OSError):
        return PastSession(path)
    begun = description.created[:MINUTE].replace("T", " ")
    is_return = not description.protocol and FROM_PROFILE in map(name_of_version, decoders_in(path))
    return PastSession(
        path, description.participant, begun, "Return visit" if is_return else description.protocol
    )


def _owner_of(profile: Path) -> tuple[str, str]:
    """Their code, and when it was last saved. A damaged one is listed under its folder's name."""
    try:
        loaded = load_profile(profile)
    except (EmgStudioError, OSError):
        return profile.name.removesuffix("-profile"), ""
    return loaded.name, loaded.visits[-1].saved
