"""Deciding again from a session's samples, to show that its journal tells the whole of a run."""

from emgstudio.control.law import ControlLaw, Decision
from emgstudio.control.tuning import Tuning
from emgstudio.storage.decoder_file import load_decoder
from emgstudio.storage.session import Session
from emgstudio.storage.session_decoders import FOLDER

Row = list[int | str | float | None]
SPEED_DIGITS = 3


def journal_row(decision: Decision, offset: int) -> Row:
    """``offset``: the sample of the recording at which the decoder's stream began."""
    return [
        offset + decision.sample,
        decision.best,
        decision.gate,
        decision.motion,
        round(decision.speed, SPEED_DIGITS),
    ]


def recheck(session: Session) -> tuple[int, int]:
    """How many decisions the journal holds, and how many of them come out differently."""
    journalled: dict[tuple[int, object], Row] = {}
    again: dict[tuple[int, object], Row] = {}
    for index, recording in enumerate(session.recordings):
        stream: ControlLaw | None = None
        offset = position = 0
        events = [event for event in session.events if event.get("recording") == index]
        journalled |= {
            (index, row[0]): row for event in events if event["event"] == "decisions" for row in event["rows"]
        }
        changes = [event for event in events if event["event"] in ("control", "tuning", "control-end")]
        for event in [*changes, {"event": "control-end", "sample": len(recording.samples)}]:
            block = recording.info.to_samples(10)
            for start in range(position, event["sample"], block) if stream else ():
                assert stream is not None
                decisions = stream.push(recording.samples[start : min(start + block, event["sample"])])
                again |= {
                    (index, offset + decision.sample): journal_row(decision, offset) for decision in decisions
                }
            position = event["sample"]
            if event["event"] == "control":
                stream, offset = (
                    load_decoder(session.path / FOLDER / event["decoder"]).start(recording.info),
                    position,
                )
            if stream and event["event"] != "control-end":
                stream.tuning = Tuning.model_validate(event["tuning"])
            else:
                stream = None
    return len(journalled), sum(not _same(row, again.get(key)) for key, row in journalled.items())


def _same(row: Row, other: Row | None) -> bool:
    """A speed may round the other way."""
    return (
        other is not None
        and row[:-1] == other[:-1]
        and abs(float(row[-1] or 0) - float(other[-1] or 0)) < 1.5 * 10**-SPEED_DIGITS
    )
