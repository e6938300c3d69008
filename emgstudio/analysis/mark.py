"""Marking a saved session's trials, as ``emgstudio mark`` does: from a span, or from the bursts in it."""

import math
from collections.abc import Sequence
from pathlib import Path

from emgstudio.analysis.measures import check_names, columns_by_name
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.signals import Signals
from emgstudio.analysis.timing import bursts_in
from emgstudio.core.options import option
from emgstudio.core.progress import Progress, in_parts, no_progress
from emgstudio.core.recording import Recording
from emgstudio.errors import EmgStudioError
from emgstudio.storage import marking
from emgstudio.storage.events import Edited, Mark
from emgstudio.storage.marking import MarkKind, Span
from emgstudio.storage.session import Session, open_session
from emgstudio.storage.session_writer import SessionWriter


def mark_span(
    path: Path,
    from_s: float,
    to_s: float,
    kind: MarkKind = "motion",
    motion: str | None = None,
    recording: int | None = None,
) -> list[Mark]:
    """Makes it a trial, and returns that. ``recording`` counts from 1, and is needed if there are several."""
    with SessionWriter(path) as writer:
        session = open_session(path)
        index = _only(_chosen(session, recording), session)
        span = _span(session.recordings[index], from_s, to_s)
        return _save(writer, marking.marked(session, index, span, kind, motion))


def mark_bursts(
    path: Path,
    processing: Processing,
    kind: MarkKind = "motion",
    motion: str | None = None,
    recording: int | None = None,
    *,
    channels: Sequence[str] = (),
    from_s: float | None = None,
    to_s: float | None = None,
    progress: Progress = no_progress,
    warnings: list[str] | None = None,
) -> list[Mark]:
    """Makes a trial of each burst that is not in one, as one step, and returns them.

    A burst lasts while any of the ``channels`` is active; by default, any EMG channel. With ``from_s`` or
    ``to_s``, only those whose middle lies between them are taken.
    """
    if kind == "rest":
        raise EmgStudioError("A burst cannot be the rest level. Mark a quiet span as that.")
    with SessionWriter(path) as writer:
        session, found = open_session(path), {}
        for index, share in in_parts(_chosen(session, recording), progress):
            own = session.recordings[index]
            bursts = bursts_in(Signals(own, processing), _columns(own, channels), share)
            if warnings is not None:
                warnings += [each for each in bursts.warnings if each not in warnings]
            first, last = _span(
                own, from_s or 0, len(own.samples) / own.info.rate_hz if to_s is None else to_s
            )
            found[index] = (
                [(start, stop) for start, stop in bursts.together if first <= (start + stop) / 2 <= last],
                [(start, stop) for start, stop in bursts.pauses if first <= start <= last],
            )
        return _save(writer, marking.marked_bursts(session, found, kind, motion))


def unmark_span(path: Path, from_s: float, to_s: float, recording: int | None = None) -> int:
    """Removes each trial whose middle is in the span, and returns their number."""
    with SessionWriter(path) as writer:
        session = open_session(path)
        index = _only(_chosen(session, recording), session)
        first, last = _span(session.recordings[index], from_s, to_s)
        trials = [trial for trial in session.recordings[index].trials if trial.kind != "pause"]
        places = [(index, each.start) for each in trials if first <= (each.start + each.stop) / 2 <= last]
        if not places:
            raise EmgStudioError(f"There is no trial from {from_s:g} to {to_s:g} s to remove.")
        writer.log(marking.removed(session, places))
        return len(places)


def undo_mark(path: Path) -> None:
    """Takes back the latest change to the trials, whether it was made here or in the window."""
    with SessionWriter(path) as writer:
        writer.log(marking.undone(writer.history))


def _save(writer: SessionWriter, edit: Edited) -> list[Mark]:
    writer.log(edit)
    return [mark for mark in edit.marks if mark.trial.kind != "pause"]


def _chosen(session: Session, recording: int | None) -> list[int]:
    count = len(session.recordings)
    if recording is not None and not 1 <= recording <= count:
        raise EmgStudioError(f"{session.path} has {count} recording(s), so there is no number {recording}.")
    indices = range(count) if recording is None else [recording - 1]
    if chosen := [index for index in indices if len(session.recordings[index].samples)]:
        return chosen
    raise EmgStudioError(f"{session.path} has no samples to mark.")


def _only(chosen: list[int], session: Session) -> int:
    if len(chosen) > 1:
        raise EmgStudioError(
            f"{session.path} has {len(session.recordings)} recordings. "
            f"Choose one {option('with', recording=...)}."
        )
    return chosen[0]


def _span(recording: Recording, from_s: float, to_s: float) -> Span:
    if not (math.isfinite(from_s * recording.info.rate_hz) and math.isfinite(to_s * recording.info.rate_hz)):
        raise EmgStudioError(f"A span is in seconds, which {from_s:g} to {to_s:g} is not.")
    if from_s >= to_s:
        raise EmgStudioError(f"A span must end after it begins, which {from_s:g} to {to_s:g} s does not.")
    return recording.info.to_samples(from_s), recording.info.to_samples(to_s)


def _columns(recording: Recording, names: Sequence[str]) -> list[int]:
    known = columns_by_name(recording.info)
    check_names(names, list(known))
    return sorted({known[name] for name in names}) or recording.info.included("emg")
