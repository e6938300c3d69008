"""CSV and MATLAB exports: one file a recording."""

import csv
import io
import json
import struct
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.positions import positions_in
from emgstudio.core.progress import Progress
from emgstudio.core.recording import OtherRate, Recording, Samples, trial_numbers
from emgstudio.errors import EmgStudioError
from emgstudio.formats.exchange import (
    MARKER,
    MAT_DESCRIPTION,
    POSITION,
    TRIAL_HEADINGS,
    DescribedRecording,
    other_rate_csv,
    other_rate_name,
)
from emgstudio.formats.exporters.parts import number_lines, parts_of, stem_of
from emgstudio.formats.importers.columns.kinds import to_heading
from emgstudio.storage.blocks import blocks_of
from emgstudio.storage.files import spreadsheet_text
from emgstudio.storage.session import Session

MOST_MAT_BYTES = 2**31 - 2**20
MI_INT8, MI_INT32, MI_UINT32, MI_MATRIX = 1, 5, 6, 14
MAT_CLASS_AND_TYPE = {4: (7, 7), 8: (6, 9)}
"""By the bytes of a value: mxSINGLE_CLASS and miSINGLE, or mxDOUBLE_CLASS and miDOUBLE."""


def write_csv(session: Session, folder: Path, progress: Progress) -> None:
    numbers, has_positions = trial_numbers(session.recordings), bool(positions_in(session.recordings))
    for number, recording, share in parts_of(session, progress):
        own = {start: each for (index, start), each in numbers.items() if index == number - 1}
        info, samples = recording.info, recording.samples
        headings = ["time_s", *map(to_heading, info.channels), "motion", "repetition", *TRIAL_HEADINGS]
        if recording.markers:
            headings.append(MARKER)
        if has_positions:
            headings.append(POSITION)
        # These many digits give back every sample exactly.
        layout = "%.9f" + (",%.9g" if info.dtype == "float32" else ",%r") * len(info.channels)
        path = folder / f"{stem_of(session, number, with_unit=True)}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(_text_cells(headings))
            for first, stop, labels in _stretches(recording, own, has_positions):
                for start, block in blocks_of(samples[first:stop]):
                    share((first + start) / len(samples), "Exporting")
                    times = (first + start + np.arange(len(block))) / info.rate_hz
                    lines = number_lines(np.column_stack([times, block]), layout, lost="")
                    file.write(lines.replace("\n", f",{labels}"))
        for place, other in enumerate(recording.other_rates, 1):
            _write_other_rate(other, other_rate_csv(path, place))


def _write_other_rate(other: OtherRate, path: Path) -> None:
    channels = other.stream.channels
    with_units = [c.model_copy(update={"name": f"{c.name} ({c.unit})"}) if c.unit else c for c in channels]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_text_cells(["time_s", *map(to_heading, with_units)]))
        for start, block in blocks_of(other.samples):
            times = (start + np.arange(len(block))) / other.stream.rate_hz
            layout = ",".join(["%.9f", *["%r"] * len(channels)])
            file.write(number_lines(np.column_stack([times, block]), layout, lost=""))


def _text_cells(cells: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(spreadsheet_text(" ".join(c.splitlines())) for c in cells)
    return line.getvalue()


def _stretches(
    recording: Recording, numbers: dict[int, int], has_positions: bool
) -> list[tuple[int, int, str]]:
    """Runs of rows with the same labels. A calibration has no motion, so that it is not taken for a cue."""
    trials = sorted(recording.kept("motion", "force", "mvc", "rest"), key=lambda trial: trial.start)
    length, markers = len(recording.samples), defaultdict[int, list[str]](list)
    for marker in recording.markers:
        markers[min(marker.sample, length - 1)].append(marker.text)
    spans = [*((t.start, t.stop) for t in trials), *((row, row + 1) for row in markers)]
    edges = sorted({0, length, *(edge for span in spans for edge in span)})
    place = {edge: index for index, edge in enumerate(edges)}
    labels = [["", "", "", "", ""] for _ in edges]
    positions = [""] * len(edges)
    for trial in trials:
        cue = [trial.motion, str(trial.repetition)] if trial.kind in ("motion", "force") else ["", ""]
        target = "" if trial.target is None else f"{trial.target:.10g}"
        for index in range(place[trial.start], place[trial.stop]):
            labels[index] = [*cue, trial.kind, target, str(numbers[trial.start])]
            positions[index] = trial.position
    if markers:
        for edge, cells in zip(edges, labels, strict=True):
            cells.append(" | ".join(markers.get(edge, ())))
    if has_positions:
        labels = [[*cells, position] for cells, position in zip(labels, positions, strict=True)]
    return [(*span, _text_cells(label)) for span, label in zip(pairwise(edges), labels, strict=False)]


def write_mat(session: Session, folder: Path, progress: Progress) -> None:
    from scipy.io import savemat

    for number, recording, share in parts_of(session, progress):
        if recording.samples.nbytes > MOST_MAT_BYTES:
            raise EmgStudioError(
                f"{recording.name} is over 2 GB, which is more than a .mat variable holds. "
                "Export BIDS, or read the session's sample file from MATLAB."
            )
        path = folder / f"{stem_of(session, number)}.mat"
        savemat(path, _variables(session, recording), oned_as="column")
        with path.open("r+b") as file:
            file.seek(0, io.SEEK_END)
            _append_samples(file, recording.samples, share)


def _append_samples(file: BinaryIO, samples: Samples, progress: Progress) -> None:
    """As the variable ``samples``, a block at a time: scipy would hold an hour in memory twice.

    The layout is that of a numeric array in MathWorks' "MAT-File Format", level 5.
    """
    (rows, columns), size, name = samples.shape, samples.dtype.itemsize, b"samples"
    array_class, value_type = MAT_CLASS_AND_TYPE[size]
    head = struct.pack("=4I", MI_UINT32, 8, array_class, 0)
    head += struct.pack("=4I", MI_INT32, 8, rows, columns)
    head += struct.pack("=2I8s", MI_INT8, len(name), name)
    head += struct.pack("=2I", value_type, samples.nbytes)
    padding = bytes(-samples.nbytes % 8)
    file.write(struct.pack("=2I", MI_MATRIX, len(head) + samples.nbytes + len(padding)) + head)
    first = file.tell()
    for start, block in blocks_of(samples):
        progress(start / rows, "Exporting")
        for column, values in enumerate(block.T):  # MATLAB stores one whole column after another.
            file.seek(first + (column * rows + start) * size)
            file.write(values.astype(f"=f{size}").tobytes())
    file.write(padding)


def _variables(session: Session, recording: Recording) -> dict[str, Any]:
    """Indices are MATLAB's: from 1, with the last one included."""
    info, trials, gaps = recording.info, recording.kept("motion", "force"), recording.gaps
    described = DescribedRecording(
        stream=info,
        samples=len(recording.samples),
        trials=recording.trials,
        gaps=gaps,
        markers=recording.markers,
        rest=session.description.rest,
        poses=session.description.poses,
        other_rates=tuple(other.stream for other in recording.other_rates),
    )
    variables = {
        "rate_hz": info.rate_hz,
        "origin": info.origin,
        "channel_names": _cells([channel.name for channel in info.channels]),
        "channel_kinds": _cells([channel.kind for channel in info.channels]),
        "channel_units": _cells([channel.unit for channel in info.channels]),
        "trial_motions": _cells([trial.motion for trial in trials]),
        "trial_repetitions": np.array([trial.repetition for trial in trials], float),
        "trial_targets": np.array([trial.target for trial in trials], float),
        "trial_rows": _rows([(trial.start, trial.stop) for trial in trials]),
        "trial_analysed_rows": _rows([trial.analysed for trial in trials]),
        "gap_rows": _rows([(gap.start, gap.stop) for gap in gaps]),
        MAT_DESCRIPTION: json.dumps(described.model_dump(mode="json", exclude_defaults=True)),
    }
    if positions_in(session.recordings):
        variables["trial_positions"] = _cells([trial.position for trial in trials])
    if recording.markers:
        variables["marker_texts"] = _cells([marker.text for marker in recording.markers])
        variables["marker_rows"] = np.array([marker.sample + 1 for marker in recording.markers], float)
    if info.side and recording.side_samples is not None:
        variables |= {"side_samples": recording.side_samples, "side_rate_hz": info.side.rate_hz}
    for place, other in enumerate(recording.other_rates, 1):
        name, channels = other_rate_name(place), other.stream.channels
        variables |= {
            f"{name}_samples": other.samples,
            f"{name}_rate_hz": other.stream.rate_hz,
            f"{name}_channel_names": _cells([channel.name for channel in channels]),
            f"{name}_channel_units": _cells([channel.unit for channel in channels]),
        }
    return variables


def _cells(texts: list[str]) -> NDArray[np.object_]:
    return np.array(texts, object)


def _rows(spans: list[tuple[int, int]]) -> NDArray[np.float64]:
    return np.array([(start + 1, stop) for start, stop in spans], float).reshape(-1, 2)
