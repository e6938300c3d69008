"""Deciding again from a session's samples, to show that its journal tells the whole of a run."""

import contextlib
from collections.abc import Iterator

from emgstudio.control.stream import ControlStream
from emgstudio.core.recording import Recording
from emgstudio.engine.hand_control import SPEED_DIGITS, journal_row
from emgstudio.storage import events
from emgstudio.storage.decoders import DECODERS_FOLDER, load_decoder
from emgstudio.storage.events import JournalRow
from emgstudio.storage.session import Session

BLOCK_S = 10.0


def recheck(session: Session) -> tuple[int, int]:
    """How many decisions the journal holds, and how many of them come out differently."""
    happened = []
    for content in session.events:
        with contextlib.suppress(ValueError):
            happened.append(events.parse_event(content))
    count = different = 0
    for index, recording in enumerate(session.recordings):
        own = [event for event in happened if event and event.recording == index]
        again = {row[0]: row for row in _decide_again(session, recording, own)}
        journalled = [row for event in own if isinstance(event, events.Decided) for row in event.rows]
        count += len(journalled)
        different += sum(not _same(row, again.get(row[0])) for row in journalled)
    return count, different


def _decide_again(session: Session, recording: Recording, own: list[events.Event]) -> Iterator[JournalRow]:
    changes = [e for e in own if isinstance(e, events.ControlBegan | events.Tuned | events.ControlEnded)]
    stream: ControlStream | None = None
    offset, position, block = 0, 0, recording.info.to_samples(BLOCK_S)
    for event in [*changes, events.ControlEnded(sample=len(recording.samples))]:
        until = event.sample or 0
        if stream:
            for start in range(position, until, block):
                decisions = stream.push(recording.samples[start : min(start + block, until)])
                yield from (journal_row(decision, offset) for decision in decisions)
        position = until
        if isinstance(event, events.ControlEnded):
            stream = None
            continue
        if isinstance(event, events.ControlBegan):
            decoder = load_decoder(session.path / DECODERS_FOLDER / event.decoder)
            stream, offset = decoder.start(recording.info, excluded=event.unticked), position
        if stream:
            stream.tuning = stream.tuning.model_validate(event.tuning)


def _same(row: JournalRow, other: JournalRow | None) -> bool:
    """A speed may round the other way."""
    return other is not None and row[:-1] == other[:-1] and abs(row[-1] - other[-1]) < 1.5 * 10**-SPEED_DIGITS
