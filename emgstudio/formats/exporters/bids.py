"""EMG-BIDS 1.11: a data set of one participant, with a run for each recording."""

import csv
import gzip
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from emgstudio.core.progress import Progress
from emgstudio.core.recording import OtherRate, Recording
from emgstudio.dsp import true_runs
from emgstudio.formats.exchange import GAP, LOST, MARKER, NOTE, PADDING, other_rate_physio
from emgstudio.formats.exporters.bdf import ascii_text, labels_of, write_bdf
from emgstudio.formats.exporters.parts import number_lines, parts_of
from emgstudio.storage.blocks import blocks_of
from emgstudio.storage.files import decode_text, remove_file, spreadsheet_text
from emgstudio.storage.session import Session
from emgstudio.version import __version__

ValuesByColumn = dict[str, Any]
PARTICIPANTS = "participants.tsv"
# Each channel of these is a pair of electrodes. For any other source, the wiring is not known.
BIPOLAR_SOURCES = (
    *("sim", "trigno", "delsys-api", "myo"),
    *(f"serial ({board})" for board in ("olimex", "spikershield", "chords", "bitalino")),
)
PARTICIPANT_COLUMNS = {"group": "The group in the study.", "side": "The side that was recorded."}
EVENT_COLUMNS = {
    "trial_type": f"The cued motion; or {LOST} (samples lost, stored as zeros), "
    f"{GAP} (a gap that the device or file reported), {PADDING} (zeros that fill the last data record), "
    "BAD_discarded (a trial that was redone or excluded), note or marker.",
    "kind": "Of a trial: motion, force, rest or mvc calibration, or the pause before a cue.",
    "repetition": "Of the motion.",
    "target": "The force target, in per cent of MVC.",
    "analysed_onset": "The start of the part that is analysed, in seconds.",
    "analysed_duration": "Its length, in seconds.",
    "channel_numbers": "The channels that a gap is on, counted from 1; n/a for all.",
    "remark": "A gap's cause, a note's or marker's text, or 'untrained' for a motion that tests rejection.",
    "position": "Of the arm during a trial, where it is known.",
}


def write_bids(session: Session, folder: Path, progress: Progress) -> None:
    description = session.description
    subject = f"sub-{_label(description.participant) or description.participant.encode().hex()[:30] or '01'}"
    task = _label(description.protocol) or "emg"
    (folder / subject / "emg").mkdir(parents=True)
    for number, recording, share in parts_of(session, progress):
        stem = folder / subject / "emg" / f"{subject}_task-{task}_run-{number}"
        padding = write_bdf(recording, Path(f"{stem}_emg.bdf"), share)
        _write_json(Path(f"{stem}_emg.json"), _sidecar(session, number - 1, padding))
        _write_tsv(Path(f"{stem}_channels.tsv"), _channels(recording))
        for place, other in enumerate(recording.other_rates, 1):
            _write_physio(other, other_rate_physio(Path(f"{stem}_emg.bdf"), place))
        if events := sorted(_events(session, number - 1, padding), key=lambda row: row["onset"]):
            _write_tsv(Path(f"{stem}_events.tsv"), events, ["onset", "duration", *EVENT_COLUMNS])
            meanings = {column: {"Description": meaning} for column, meaning in EVENT_COLUMNS.items()}
            _write_json(Path(f"{stem}_events.json"), meanings)
        full_name = {"Description": "The name before it was fitted to the 16 characters of a BDF label."}
        _write_json(Path(f"{stem}_channels.json"), {"full_name": full_name})
    details = description.details
    known = {"age": details.age, "group": details.group, "side": details.side}
    person = {"participant_id": subject} | {
        name: value for name, value in known.items() if value not in (None, "")
    }
    _write_tsv(folder / PARTICIPANTS, [person])
    if details.side or details.group:
        meanings = {column: {"Description": meaning} for column, meaning in PARTICIPANT_COLUMNS.items()}
        _write_json(folder / "participants.json", meanings)
    origins = " and ".join(sorted({recording.info.origin for recording in session.recordings}))
    _write_json(
        folder / "dataset_description.json",
        {
            "Name": description.protocol or "Surface EMG",
            "BIDSVersion": "1.11.0",
            "DatasetType": "raw",
            "GeneratedBy": [{"Name": "EMG Studio", "Version": __version__}],
        },
    )
    (folder / "README").write_text(
        f"Surface EMG, exported by EMG Studio {__version__}. The origin of the signal: {origins}.\n\n"
        "Each run is one unbroken recording, unfiltered. Samples that were lost are stored as zeros,\n"
        f"and listed in its events as {LOST}. Before publishing, add the authors, the licence and the\n"
        "electrode placement, and check EMGReference: EMG Studio does not know these.\n",
        encoding="utf-8",
    )


def join_data_set(draft: Path, folder: Path) -> list[Path]:
    """Fits an export to the data set that may be there. Returns the earlier runs that it would replace."""
    for name in ("README", "dataset_description.json", "participants.json"):
        if (folder / name).is_file():
            remove_file(draft / name)
    (subject,) = draft.glob("sub-*")
    _list_participants(draft, folder)
    prefix = next(subject.glob("emg/*.bdf")).name.partition("_run-")[0]
    return sorted(folder.glob(f"{subject.name}/emg/{prefix}_run-*"))


def _list_participants(draft: Path, folder: Path) -> None:
    """Adds what the folder's table lacks, and leaves what was put in it by hand."""
    with (draft / PARTICIPANTS).open(encoding="utf-8") as file:
        ours = dict(zip(*(line.rstrip("\n").split("\t") for line in file), strict=True))
    remove_file(draft / PARTICIPANTS)
    table = folder / PARTICIPANTS
    text = decode_text(table.read_bytes(), table) if table.is_file() else ""
    rows = [line.split("\t") for line in text.splitlines()] or [["participant_id"]]
    present = {path.name for place in (draft, folder) for path in place.glob("sub-*")}
    before = [list(row) for row in rows]
    rows[0] += [name for name in ours if name not in rows[0]]
    rows += [[name] for name in sorted(present - {row[0] for row in rows})]
    for row in (row for row in rows[1:] if row[0]):
        row += ["n/a"] * (len(rows[0]) - len(row))
        for place, name in enumerate(rows[0]):
            if row[0] == ours["participant_id"] and row[place] == "n/a":
                row[place] = ours.get(name, "n/a")
    if rows != before:
        (draft / PARTICIPANTS).write_bytes("".join("\t".join(row) + "\n" for row in rows).encode())


def _label(text: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", ascii_text(text, 200))[:30]


def _reference(session: Session, index: int) -> str:
    source, starts = session.recordings[index].info.source, session.history.recordings[index].starts
    if source == "serial (cyton)" and starts:
        is_bipolar = TypeAdapter(bool).validate_python(starts[-1].settings.get("bipolar", False))
        return "Bipolar" if is_bipolar else "The electrode on SRB2, shared by all channels"
    return "Bipolar" if source in BIPOLAR_SOURCES else "n/a"


def _sidecar(session: Session, index: int, padding: int) -> dict[str, Any]:
    recording = session.recordings[index]
    info, description, details = recording.info, session.description, session.description.details
    electrodes = {
        "ElectrodeType": details.electrode_type,
        "InterelectrodeDistance": details.electrode_spacing_mm,
    }
    placement = [
        details.placement.rstrip("."),
        f"Side: {details.side}" if details.side else "",
        f"Rings of {info.ring} electrodes round the limb" if info.ring else "",
    ]
    return {name: value for name, value in electrodes.items() if value} | {
        "TaskName": description.protocol if _label(description.protocol) else "emg",
        "SamplingFrequency": info.rate_hz,
        "PowerLineFrequency": info.mains_hz or "n/a",
        "SoftwareFilters": "n/a",
        "RecordingType": "continuous",
        "RecordingDuration": (len(recording.samples) + padding) / info.rate_hz,
        "EMGReference": _reference(session, index),
        "EMGPlacementScheme": "Other",
        "EMGPlacementSchemeDescription": " ".join(f"{part}." for part in placement if part)
        or "Not recorded, apart from any target_muscle in the table of channels.",
        "EMGChannelCount": len(info.columns("emg")),
        "ManufacturersModelName": info.source or "n/a",
        "SoftwareVersions": f"EMG Studio {description.written_by}",
        "EMGStudio": {
            "Origin": info.origin,
            "Rest": description.rest,
            "Ring": info.ring,
            "Poses": description.poses,
            "ForceScales": {c.name: c.force.model_dump() for c in info.channels if c.kind == "force"},
        },
    }


def _channels(recording: Recording) -> list[ValuesByColumn]:
    channels = recording.info.channels
    highest, lowest = np.full(len(channels), -np.inf), np.full(len(channels), np.inf)
    for _, block in blocks_of(recording.samples):
        highest, lowest = np.fmax(highest, np.fmax.reduce(block)), np.fmin(lowest, np.fmin.reduce(block))
    rows = []
    for channel, label, moves in zip(channels, labels_of(channels), highest > lowest, strict=True):
        fault = "" if moves else "flat or missing throughout"
        if channel.excluded:
            fault = "excluded by the operator"
        description = "raw EMG" if channel.kind == "emg" else channel.kind
        rows.append(
            {
                "name": label,
                "type": "EMG" if channel.kind == "emg" else "MISC",
                "units": channel.unit.replace("µ", "u"),
                "description": "EMG envelope" if channel.envelope else description,
                "target_muscle": channel.muscle,
                "status": "bad" if fault else "good",
                "status_description": fault,
                "full_name": channel.name,
            }
        )
    return rows


def _events(session: Session, index: int, padding: int) -> Iterator[ValuesByColumn]:
    recording = session.recordings[index]
    rate_hz, length = recording.info.rate_hz, len(recording.samples)

    def event(
        label: str, start: int, stop: int, channels: Sequence[int] = (), **details: Any
    ) -> ValuesByColumn:
        numbers = " ".join(str(channel + 1) for channel in channels)
        times = {"onset": start / rate_hz, "duration": (stop - start) / rate_hz}
        return times | {"trial_type": label, "channel_numbers": numbers} | details

    for trial in recording.trials:
        start, stop = trial.analysed
        if trial.discarded:
            yield event("BAD_discarded", trial.start, trial.stop, remark=trial.motion)
            continue
        yield event(
            trial.motion,
            trial.start,
            trial.stop,
            kind=trial.kind,
            repetition=trial.repetition,
            target=trial.target,
            position=trial.position,
            analysed_onset=start / rate_hz,
            analysed_duration=(stop - start) / rate_hz,
            remark="untrained" if trial.untrained else "",
        )
    for gap in recording.gaps:
        yield event(GAP, gap.start, gap.stop, gap.channels, remark=gap.reason)
    for span, channels in _lost(recording).items():
        yield event(LOST, *span, channels if len(channels) < len(recording.info.channels) else ())
    if padding:
        yield event(PADDING, length, length + padding)
    for marker in recording.markers:
        yield event(MARKER, marker.sample, marker.sample, remark=marker.text)
    for note in session.events:
        if note["event"] == "note" and note.get("recording") == index and isinstance(note.get("sample"), int):
            yield event(NOTE, note["sample"], note["sample"], remark=str(note.get("text", "")))


def _lost(recording: Recording) -> dict[tuple[int, int], list[int]]:
    """Each run of NaN, with the channels that have just that run."""
    runs: dict[int, list[tuple[int, int]]] = {}
    for first, block in blocks_of(recording.samples):
        missing = ~np.isfinite(block)
        for channel in np.flatnonzero(missing.any(axis=0)).tolist():
            own = runs.setdefault(channel, [])
            for start, stop in true_runs(missing[:, channel]):
                goes_on = own and own[-1][1] == first + start
                own.append((own.pop()[0] if goes_on else first + start, first + stop))
    spans: dict[tuple[int, int], list[int]] = {}
    for channel in sorted(runs):
        for span in runs[channel]:
            spans.setdefault(span, []).append(channel)
    return spans


def _write_physio(other: OtherRate, path: Path) -> None:
    """BIDS keeps sensors at other rates as a compressed table with no headings."""
    channels, labels = other.stream.channels, labels_of(other.stream.channels)
    with gzip.GzipFile(path, "wb", compresslevel=1, mtime=0) as file:
        for _, block in blocks_of(other.samples):
            file.write(number_lines(block, "\t".join(["%r"] * len(channels)), lost="n/a").encode())
    columns = {
        label: {"LongName": channel.name, "Description": channel.kind, "Units": channel.unit or "n/a"}
        for label, channel in zip(labels, channels, strict=True)
    }
    timing = {"SamplingFrequency": other.stream.rate_hz, "StartTime": 0, "Columns": labels}
    _write_json(path.with_suffix("").with_suffix(".json"), columns | timing)


def _write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def _write_tsv(path: Path, rows: list[ValuesByColumn], columns: Sequence[str] = ()) -> None:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.7f}".rstrip("0").rstrip(".")
        return "n/a" if value is None else spreadsheet_text(" ".join(str(value).split())) or "n/a"

    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(columns or rows[0])
        table.writerows([cell(row.get(column)) for column in columns or rows[0]] for row in rows)
