"""Reading a session's journal and description, and holding them against the sample files.

The journal has the truth. session.json is a copy of part of it, which people read and sometimes edit.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.core.wording import worded
from emgstudio.errors import EmgStudioError
from emgstudio.storage.description import FORMAT, VERSION, Description
from emgstudio.storage.events import JsonEvent, parse_event
from emgstudio.storage.files import HELD_S, check_format, patiently, what_is_wrong
from emgstudio.storage.history import History

DESCRIPTION = "session.json"
JOURNAL = "journal.jsonl"


@dataclass(frozen=True)
class Journal:
    events: list[JsonEvent]
    history: History
    description: Description
    file_is_sound: bool
    """session.json holds that description."""
    problems: list[str]


def other_rate_path(folder: Path, index: int, number: int) -> Path:
    """``number`` counts a recording's other rates from 1."""
    return samples_path(folder, index).with_suffix(f".other{number}.bin")


def samples_path(folder: Path, index: int, side: bool = False) -> Path:
    return folder / "samples" / f"{index:04d}{'.side' if side else ''}.bin"


def is_session(path: Path) -> bool:
    return (path / DESCRIPTION).is_file() or (path / JOURNAL).is_file()


def read_journal(folder: Path, decisions: bool = False) -> Journal:
    """Hours of ``decisions`` take seconds to read, so they are left out unless asked for."""
    if not is_session(folder):
        hint = f"it has no {DESCRIPTION}. {worded('`emgstudio import`', 'Importing')} makes one from files"
        raise EmgStudioError(
            f"{folder} is not a session: {hint if folder.exists() else 'it does not exist'}."
        )
    problems: list[str] = []
    # In the reverse of the order of writing, so that a session still being recorded is consistent.
    events, history = _fold(folder / JOURNAL, decisions, problems)
    description, trouble = _description(folder, history)
    if trouble:
        problems.insert(0, f"{DESCRIPTION} {trouble}. The journal's copy of it is used.")
    problems += _set_aside_lost_trials(folder, description, history)
    return Journal(events, history, description, file_is_sound=not trouble, problems=problems)


def _fold(path: Path, decisions: bool, problems: list[str]) -> tuple[list[JsonEvent], History]:
    events: list[JsonEvent] = []
    history = History()
    if not path.is_file():
        problems.append(f"{JOURNAL} is missing, and with it the trials.")
        return events, history
    for number, line in enumerate(patiently(path.read_bytes, HELD_S).splitlines(), 1):
        is_decisions = line.startswith(b'{"event": "decisions"')
        if not line.strip() or (is_decisions and not decisions):
            continue
        content = None
        try:
            content = json.loads(line)
            if not (isinstance(content, dict) and "event" in content):
                raise ValueError("it is no event")
            if not is_decisions and (event := parse_event(content)):
                history.apply(event)
            events.append(content)
        except (ValueError, RecursionError):
            history.skip_damaged(content.get("event") if isinstance(content, dict) else None)
            problems.append(f"Line {number} of {JOURNAL} is torn or damaged, and was skipped.")
    return events, history


def _description(folder: Path, history: History) -> tuple[Description, str]:
    """With what is wrong with session.json, if anything is."""
    latest = _from_journal(history.descriptions[-1], folder) if history.descriptions else None
    try:
        stored = _checked(json.loads(patiently((folder / DESCRIPTION).read_bytes)), folder)
    except FileNotFoundError:
        trouble = "is missing"
    except PermissionError:
        trouble = "cannot be read: another program may be holding it"
    except (ValueError, RecursionError) as error:
        trouble = f"is damaged: {what_is_wrong(error)}"
    else:
        if latest is None or stored == latest:
            return stored, ""
        if stored.created != latest.created:
            trouble = "is that of another session"
        elif any(stored == _from_journal(state, folder) for state in history.descriptions):
            trouble = "is older than the journal"
        elif later := latest.recordings[len(stored.recordings) :]:
            whole = stored.model_copy(update={"recordings": stored.recordings + later})
            return whole, f"lacks {len(later)} recording(s)"
        else:
            return stored, ""  # Edited by hand, or saved a moment ahead of the journal.
    if latest is None:
        raise EmgStudioError(f"{folder / DESCRIPTION} {trouble}. The sample files have not been touched.")
    return latest, trouble


def _checked(header: Any, folder: Path) -> Description:
    check_format(header, FORMAT, VERSION, folder)
    return Description.model_validate(header)


def _from_journal(state: dict[str, Any], folder: Path) -> Description | None:
    entries = state["recordings"]
    try:
        return _checked(state | {"recordings": [entries[index] for index in range(len(entries))]}, folder)
    except (ValueError, LookupError):
        return None


def _set_aside_lost_trials(folder: Path, description: Description, history: History) -> list[str]:
    """Those that lie on no samples, or on others than their own, no longer count. Returns the problems."""
    problems = []
    for index, own in sorted(history.recordings.items()):
        if index >= len(description.recordings):
            if own.trials:
                problems.append(
                    f"{len(own.trials)} trial(s) in {JOURNAL} name a recording that does not exist."
                )
            for record in own.trials:
                record.lost = True
            continue
        entry, path = description.recordings[index], samples_path(folder, index)
        row_bytes = np.dtype(entry.stream.dtype).itemsize * len(entry.stream.channels)
        rows = path.stat().st_size // row_bytes if path.is_file() else 0
        # Unless the first run's file was set aside, the second's samples were put after its own.
        is_mixed = len(own.starts) > 1 and not any(path.parent.glob(f"{path.stem}.orphan-*"))
        for record in own.trials:
            record.lost |= is_mixed or record.recorded.stop > rows
        lost = sum(record.lost and record.recorded.kind != "pause" for record in own.trials)
        if len(own.starts) > 1:
            problems.append(
                f"Two runs of the device were saved as {entry.name}, "
                f"so {lost} of its trials cannot be matched to their samples, and are left out."
            )
        elif lost or own.reached > rows:
            seconds = max(0, own.reached - rows) / entry.stream.rate_hz
            problems.append(
                f"The samples of {entry.name} end early: {seconds:.3g} s "
                f"and {lost} of its trials are missing."
            )
    return problems
