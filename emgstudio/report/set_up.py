"""What was recorded, with what, and by which protocol."""

from collections import Counter

from emgstudio.experiment.protocol import Protocol
from emgstudio.recording import Recording, StreamInfo
from emgstudio.report.details import details_text
from emgstudio.report.document import Block, Section, Table, Text, listed
from emgstudio.storage.session import Session
from emgstudio.units import duration_text

MOST_LISTED = 12
SOURCES = {
    "device": "recorded with the device '{}'",
    "simulated": "simulated, not recorded from a person,",
    "replayed": "replayed from an earlier recording",
    "imported": "imported from files",
}


def main_recordings(session: Session) -> list[Recording]:
    """Those with the layout that has the most samples. The figures are of these."""
    filled = [recording for recording in session.recordings if len(recording.samples)]
    lengths = Counter[tuple[object, ...]]()
    for recording in filled:
        lengths[_layout(recording)] += len(recording.samples)
    main = max(lengths, key=lengths.__getitem__, default=None)
    return [each for each in filled if _layout(each) == main]


def _layout(recording: Recording) -> tuple[object, ...]:
    return round(recording.info.rate_hz), *(channel.unit for channel in recording.info.channels)


def set_up(session: Session, protocol: Protocol | None) -> Section:
    recordings = main_recordings(session)
    if not recordings:
        return Section("Set-up", [Text("The session has no samples.", is_warning=True)])
    info = recordings[-1].info
    blocks: list[Block] = [_recordings(session)]
    if others := sum(len(each.samples) > 0 for each in session.recordings) - len(recordings):
        blocks.append(
            Text(f"{others} recording(s) of another rate, unit or channel count are in no figure below.")
        )
    starts = [start for _, own in sorted(session.history.recordings.items()) for start in own.starts]
    if starts:
        settings = ", ".join(f"{key} = {value}" for key, value in starts[-1].settings.items())
        blocks.append(Text(f"Device settings: {settings}."))
    steps = [(step.title, step.summary()) for step in (protocol.steps if protocol else ()) if step.trial_kind]
    if protocol and steps:
        caption = f"The protocol '{protocol.title}', with seed {session.description.seed}"
        blocks.append(Table(("Step", "As planned"), steps, caption))
    methods = (
        f"{_electrodes(info)} was {SOURCES[info.origin].format(info.source)} at {info.rate_hz:.7g} Hz, "
        f"and stored unfiltered by EMG Studio {session.description.written_by}."
    )
    if details := details_text([session.description.details]):
        blocks.append(Text(details))
        methods += f" {details}"
    if steps:
        planned = "; ".join(f"{_in_a_sentence(title)} ({summary})" for title, summary in steps)
        methods += f" The protocol comprised {planned}."
    kept = sum(len(each.kept("motion", "force")) for each in recordings)
    trials = [trial for each in recordings for trial in each.trials if trial.kind in ("motion", "force")]
    if trials:
        methods += f" {kept} of {len(trials)} cued trials were kept"
        relabelled = sum(trial.cued_as is not None for trial in trials)
        methods += f", and {relabelled} were relabelled in review." if relabelled else "."
    return Section("Set-up", blocks, methods)


def _in_a_sentence(title: str) -> str:
    return title if title.isupper() else title.lower()


def _electrodes(info: StreamInfo) -> str:
    emg = [info.channels[column] for column in info.included("emg")]
    details = [f"{len(emg)} channels"]
    if muscles := list(dict.fromkeys(channel.muscle for channel in emg if channel.muscle)):
        details.append(f"over {listed(muscles)}")
    if info.ring:
        details.append(f"in rings of {info.ring}")
    signal = "Surface EMG envelopes" if any(channel.envelope for channel in emg) else "Surface EMG"
    return f"{signal} ({', '.join(details)})"


def _recordings(session: Session) -> Table:
    rows = [
        (
            each.name,
            f"{each.info.source} ({each.info.origin})",
            f"{each.info.rate_hz:.7g} Hz",
            len(each.info.channels),
            duration_text(len(each.samples) / each.info.rate_hz),
            len(each.kept("motion", "force")),
        )
        for each in session.recordings[:MOST_LISTED]
    ]
    count = len(session.recordings)
    caption = f"The first {MOST_LISTED} of {count} recordings" if count > MOST_LISTED else ""
    return Table(("Recording", "Source", "Rate", "Channels", "Length", "Trials"), rows, caption)


def remarks(session: Session) -> Section:
    """The operator's notes, and the trials that were flagged, left out or relabelled."""
    blocks: list[Block] = [Text(f"Note: {note.text}") for note in session.history.notes]
    rows = [
        (recording.name, trial.title, trial.repetition, ", ".join(trial.remarks))
        for recording in session.recordings
        for trial in recording.trials
        if trial.kind != "pause" and trial.remarks
    ]
    if rows:
        blocks.append(Table(("Recording", "Trial", "Repetition", "Remarks"), rows))
    return Section("Notes and changes", blocks)
