"""What the files beside a BIDS recording add to it: channel types and status, events, and its true length."""

import contextlib
import csv
import gzip
import io
import json
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgstudio.core.recording import Channel, ChannelKind, Gap, Marker, Trial
from emgstudio.errors import EmgStudioError
from emgstudio.formats.exchange import GAP, LOST, MARKER, NOTE, PADDING, other_rate_files, other_rate_physio
from emgstudio.formats.importers.base import cause_of
from emgstudio.formats.importers.columns.kinds import kind_of, named_channel
from emgstudio.formats.importers.table import Table, spooled
from emgstudio.formats.importers.text.pieces import PIECE_BYTES
from emgstudio.storage.files import decode_text, from_spreadsheet_text

CellsByColumn = dict[str, str]
DAMAGE = (
    *(ValueError, KeyError, TypeError, IndexError, AttributeError, OverflowError),
    *(csv.Error, EOFError, gzip.BadGzipFile, zlib.error),
)


def with_sidecars(table: Table, path: Path) -> Table:
    if not path.stem.endswith("_emg"):
        return table
    stem = path.stem.removesuffix("_emg")
    sidecars = [path.with_name(f"{stem}_{end}") for end in ("emg.json", "channels.tsv", "events.tsv")]
    for sidecar, add in zip(sidecars, (_with_details, _with_channels, _with_events), strict=True):
        if sidecar.is_file():
            with _naming(sidecar):
                table = add(table, decode_text(sidecar.read_bytes(), sidecar))
    return replace(table, other_rates=tuple(map(_physio, other_rate_files(path, other_rate_physio))))


@contextlib.contextmanager
def _naming(sidecar: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise EmgStudioError(f"{sidecar} is damaged: {cause_of(error)}. Mend it, or move it away.") from None


def _physio(path: Path) -> Table:
    """Sensors at another rate, as we export them."""
    described = path.with_suffix("").with_suffix(".json")
    with _naming(described):
        details = json.loads(described.read_bytes())
        rate_hz = float(details["SamplingFrequency"])
        channels = tuple(
            named_channel(each["LongName"], each["Units"].replace("n/a", ""), each["Description"])
            for each in (details[label] for label in details["Columns"])
        )
    with _naming(path), gzip.open(path, "rt", encoding="ascii") as file:
        pieces = iter(lambda: file.readlines(PIECE_BYTES), [])
        rows = ([line.replace("n/a", "nan").split("\t") for line in piece] for piece in pieces)
        blocks = (np.array(each, float).reshape(len(each), len(channels)) for each in rows)
        samples = spooled(blocks, len(channels))
        return Table(samples, channels, rate_hz)


def _rows(text: str) -> list[CellsByColumn]:
    """Without the cells that are empty."""
    rows = csv.DictReader(io.StringIO(text), delimiter="\t")
    return [
        {
            key: from_spreadsheet_text(cell)
            for key, cell in row.items()
            if key and cell not in ("", "n/a", None)
        }
        for row in rows
    ]


def _with_details(table: Table, text: str) -> Table:
    details = json.loads(text)
    ours, stated = details.get("EMGStudio", {}), details.get("SamplingFrequency")
    # The header's eight characters can only come close to a rate that is not whole.
    if isinstance(stated, float) and table.rate_hz and abs(stated / table.rate_hz - 1) < 1e-5:
        table = replace(table, rate_hz=stated)
    mains_hz = details.get("PowerLineFrequency")
    return replace(
        table,
        mains_hz=mains_hz if mains_hz in (50, 60) else None,
        rest=ours.get("Rest") and str(ours["Rest"]),
        poses={str(motion): str(pose) for motion, pose in ours.get("Poses", {}).items()},
        ring=int(ours.get("Ring", 0)),
        simulated=ours.get("Origin") == "simulated",
    )


def _with_channels(table: Table, text: str) -> Table:
    rows = {row.get("name"): row for row in _rows(text)}

    def described(channel: Channel) -> Channel:
        if (row := rows.get(channel.name)) is None:
            return channel
        name = row.get("full_name", channel.name)
        is_force = kind_of(f"{name} {row.get('description', '')}", channel.unit) == "force"
        kind: ChannelKind = "force" if is_force else "other"
        if row.get("type", "").upper() == "EMG":
            kind = "emg"
        return named_channel(name, row.get("units", channel.unit), kind).model_copy(
            update={
                "muscle": row.get("target_muscle", ""),
                "excluded": row.get("status") == "bad",
                "envelope": row.get("description") == "EMG envelope",
            }
        )

    return replace(table, channels=tuple(map(described, table.channels)))


def _with_events(table: Table, text: str) -> Table:
    assert table.rate_hz is not None
    samples, trials, gaps, markers, seen = table.samples, [], [], [], Counter[str]()
    unread = 0
    for row in _rows(text):
        label, onset = row.get("trial_type") or row.get("value", ""), float(row["onset"])
        start, stop = (round(time * table.rate_hz) for time in (onset, onset + float(row.get("duration", 0))))
        marker = "" if "kind" in row else label
        if marker == PADDING:
            samples = samples[:start]
        elif marker in (LOST, GAP):
            channels = tuple(int(number) - 1 for number in row.get("channel_numbers", "").split())
            if marker == LOST:
                samples[start:stop, list(channels) or slice(None)] = np.nan
            else:
                gaps.append(Gap(start=start, stop=stop, reason=row.get("remark", ""), channels=channels))
        elif label and 0 <= start < min(stop, len(samples)) and not marker.upper().startswith("BAD"):
            seen[label] += 1
            trials.append(
                _trial(
                    row | {"trial_type": label}, start, min(stop, len(samples)), seen[label], table.rate_hz
                )
            )
        elif marker and 0 <= start == stop <= len(samples):
            text = row.get("remark", marker) if marker in (NOTE, MARKER) else marker
            markers.append(Marker(sample=start, text=text))
        else:
            unread += 1
    if unread:
        table.warnings.append(
            f"Left out {unread} BIDS event(s) that have no type, are marked BAD or lie outside the samples."
        )
    trials = [trial for trial in trials if trial.start < trial.stop]
    # The events usually repeat the file's own annotations, which are kept where they do not.
    starts = {trial.start for trial in trials} | {marker.sample for marker in markers}
    trials += [trial for trial in table.trials if trial.start not in starts and trial.stop <= len(samples)]
    markers += [mark for mark in table.markers if mark.sample not in starts and mark.sample <= len(samples)]
    return replace(table, samples=samples, trials=tuple(trials), gaps=tuple(gaps), markers=tuple(markers))


def _trial(row: CellsByColumn, start: int, stop: int, count: int, rate_hz: float) -> Trial:
    details: dict[str, object] = {"motion": row["trial_type"], "repetition": count}
    if "analysed_onset" in row:  # Another program's columns of these names could mean anything.
        onset = float(row["analysed_onset"])
        span = tuple(round(time * rate_hz) for time in (onset, onset + float(row["analysed_duration"])))
        details |= {
            "kind": row["kind"],
            "repetition": row["repetition"],
            "target": row.get("target"),
            "position": row.get("position", ""),
            "span": None if span == (start, stop) else span,
            "untrained": row.get("remark") == "untrained",
        }
    return Trial.model_validate(details | {"start": start, "stop": stop})
