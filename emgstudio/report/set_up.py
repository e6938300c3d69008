"""Who and what was recorded, with what, and by which protocol."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from emgstudio.core.positions import in_position, position_title, positions_in
from emgstudio.core.recording import Recording, StreamInfo
from emgstudio.core.units import duration_text
from emgstudio.experiment.protocol import Protocol
from emgstudio.report.document import Element, Paragraph, ReportTable, Section, counted, listed
from emgstudio.report.selection import main_recordings
from emgstudio.storage.description import Details
from emgstudio.storage.session import Session

MOST_RECORDINGS_LISTED = 12
SOURCES = {
    "device": "recorded with the device '{}'",
    "simulated": "simulated, not recorded from a person,",
    "replayed": "replayed from an earlier recording",
    "imported": "imported from files",
}


def details_text(everyone: Sequence[Details]) -> str:
    """Takes one for each participant. Empty if nothing was given."""
    parts = {
        "Age": _ages(everyone),
        "Group": _given(everyone, "group"),
        "Side": _given(everyone, "side"),
        "Electrodes": _given(everyone, "electrode_type"),
        "Electrode spacing": _given(everyone, "electrode_spacing_mm", "{:g} mm"),
        "Placement": _given(everyone, "placement"),
    }
    return " ".join(f"{title}: {text.rstrip('.')}." for title, text in parts.items() if text)


def _given(everyone: Sequence[Details], field: str, layout: str = "{}") -> str:
    """Each value of the field, and for how many it holds, unless that is all."""
    values = [getattr(each, field) for each in everyone]
    counts = Counter(value for value in values if value not in (None, ""))
    texts = []
    for value, count in counts.items():
        text = layout.format(value)
        texts.append(text if count == len(everyone) else f"{text} ({count} of {len(everyone)})")
    return listed(texts)


def _ages(everyone: Sequence[Details]) -> str:
    ages = [each.age for each in everyone if each.age is not None]
    if len(set(ages)) < 2:
        return _given(everyone, "age", "{:g} years")
    return (
        f"{np.mean(ages):.1f} ± {np.std(ages, ddof=1):.1f} years "
        f"({min(ages):g} to {max(ages):g}; given for {len(ages)})"
    )


def set_up(session: Session, protocol: Protocol | None) -> Section:
    recordings = main_recordings(session)
    if not recordings:
        return Section("Set-up", [Paragraph("The session has no samples.", is_warning=True)])
    info = recordings[-1].info
    blocks: list[Element] = [_recordings(session)]
    methods = [
        f"{_electrodes(info)} was {SOURCES[info.origin].format(info.source)} at {info.rate_hz:.7g} Hz, "
        f"and stored unfiltered by EMG Studio {session.description.written_by}."
    ]
    if others := sum(len(each.samples) > 0 for each in session.recordings) - len(recordings):
        blocks.append(
            Paragraph(f"{others} recording(s) of another rate, unit or channel count are in no figure below.")
        )
    starts = [start for _, own in sorted(session.history.recordings.items()) for start in own.starts]
    if starts:
        settings = ", ".join(f"{key} = {value}" for key, value in starts[-1].settings.items())
        blocks.append(Paragraph(f"Device settings: {settings}."))
    steps = [(step.title, step.summary()) for step in protocol.steps if step.trial_kind] if protocol else []
    if protocol and steps:
        caption = f"The protocol '{protocol.title}', with seed {session.description.seed}"
        blocks.append(ReportTable(("Step", "As planned"), steps, caption))
    if positions := [position_title(name) for name in positions_in(recordings)]:
        in_words = f"Positions of the arm: {'; '.join(positions)}."
        blocks.append(Paragraph(in_words))
        methods.append(in_words)
    if details := details_text([session.description.details]):
        blocks.append(Paragraph(details))
        methods.append(details)
    if steps:
        planned = "; ".join(f"{_in_a_sentence(title)} ({summary})" for title, summary in steps)
        methods.append(f"The protocol comprised {planned}.")
    if kept := _trials_kept(recordings):
        methods.append(kept)
    return Section("Set-up", blocks, " ".join(methods))


def _trials_kept(recordings: list[Recording]) -> str:
    cued = [trial for each in recordings for trial in each.trials if trial.kind in ("motion", "force")]
    if not cued:
        return ""
    kept = f"{sum(not trial.discarded for trial in cued)} of {len(cued)} trials were kept"
    if relabelled := sum(trial.cued_as is not None for trial in cued):
        return f"{kept}, and {relabelled} were relabelled in review."
    return f"{kept}."


def _in_a_sentence(title: str) -> str:
    return title if title.isupper() else title.lower()


def _electrodes(info: StreamInfo) -> str:
    emg = [info.channels[column] for column in info.included("emg")]
    details = [counted(len(emg), "channel")]
    if muscles := list(dict.fromkeys(channel.muscle for channel in emg if channel.muscle)):
        details.append(f"over {listed(muscles)}")
    if info.ring:
        details.append(f"in rings of {info.ring}")
    signal = "Surface EMG envelopes" if any(channel.envelope for channel in emg) else "Surface EMG"
    return f"{signal} ({', '.join(details)})"


def _recordings(session: Session) -> ReportTable:
    rows = [
        (
            each.name,
            f"{each.info.source} ({each.info.origin})",
            f"{each.info.rate_hz:.7g} Hz",
            len(each.info.channels),
            duration_text(len(each.samples) / each.info.rate_hz),
            len(each.kept("motion", "force")),
        )
        for each in session.recordings[:MOST_RECORDINGS_LISTED]
    ]
    count = len(session.recordings)
    caption = (
        f"The first {MOST_RECORDINGS_LISTED} of {count} recordings" if count > MOST_RECORDINGS_LISTED else ""
    )
    return ReportTable(("Recording", "Source", "Rate", "Channels", "Length", "Trials"), rows, caption)


def remarks(session: Session) -> Section:
    """The operator's notes, and the trials that were flagged, left out or relabelled."""
    blocks: list[Element] = [Paragraph(f"Note: {note.text}") for note in session.history.notes]
    rows = [
        (recording.name, in_position(trial.title, trial.position), trial.repetition, ", ".join(trial.remarks))
        for recording in session.recordings
        for trial in recording.trials
        if trial.kind != "pause" and trial.remarks
    ]
    if rows:
        blocks.append(ReportTable(("Recording", "Trial", "Repetition", "Remarks"), rows))
    return Section("Notes and changes", blocks)
