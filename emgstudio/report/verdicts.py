"""Each channel's verdict over a whole session."""

from collections import Counter

from emgstudio.health.channel_health import ChannelHealth
from emgstudio.health.verdicts import CHECKING, WORDING, Fault, Verdict
from emgstudio.recording import Recording, Samples, StreamInfo
from emgstudio.storage.events import VerdictChanged
from emgstudio.storage.session import Session

MOST_COMMON = 2


def verdicts(
    session: Session, recordings: list[Recording], excerpts: list[Samples], at_rest: list[Samples]
) -> list[str]:
    """In words: what channel health finds in the excerpts, and each fault that it named while recording."""
    info = recordings[-1].info
    judged = [found for excerpt in excerpts if (found := _judge(info, [excerpt], resting=False))]
    resting = _judge(info, at_rest, resting=True)
    reported = _reported(session, recordings)
    words = []
    for column in range(len(info.channels)):
        counts = Counter(found[column] for found in judged if found[column].fault).most_common(MOST_COMMON)
        faults = {verdict.fault: f"{verdict.text} in {count} of {len(judged)}" for verdict, count in counts}
        if resting and resting[column].fault == "noisy":
            faults.setdefault("noisy", resting[column].text)
        for fault, text in reported.get(column, {}).items():
            faults.setdefault(fault, f"{text} (while recording)")
        if faults:
            words.append(", ".join(faults.values()))
        else:
            words.append(judged[0][column].text if judged else "Too short to check")
    return words


def _judge(info: StreamInfo, excerpts: list[Samples], resting: bool) -> tuple[Verdict, ...] | None:
    """None if the excerpts are too short."""
    health = ChannelHealth(info)
    for excerpt in excerpts:
        health.push(excerpt, resting=resting)
    return None if CHECKING in health.verdicts else health.verdicts


def _reported(session: Session, recordings: list[Recording]) -> dict[int, dict[Fault, str]]:
    reported: dict[int, dict[Fault, str]] = {}
    for index, recording in enumerate(session.recordings):
        if not any(recording is each for each in recordings):
            continue
        for change in session.history.recordings[index].verdicts:
            if change.fault in WORDING and (column := _column_of(change, recording.info)) is not None:
                reported.setdefault(column, {})[change.fault] = change.text or change.fault.capitalize()
    return reported


def _column_of(change: VerdictChanged, info: StreamInfo) -> int | None:
    """Some journals give only the name that the channel had at the time, which may be its first."""
    if change.column is not None:
        return change.column
    columns = {f"EMG {number}": column for number, column in enumerate(info.columns("emg"), 1)}
    columns |= {channel.name: column for column, channel in enumerate(info.channels)}
    return columns.get(change.channel)
