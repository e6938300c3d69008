"""Sessions from what is already in memory. It is read as a file of the same content would be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emgstudio.api import arguments
from emgstudio.api.arguments import Label, each, numbers_in
from emgstudio.api.calls import public_call
from emgstudio.api.conversions import table_of_raw
from emgstudio.api.reading import import_options
from emgstudio.api.sessions import Session
from emgstudio.core.recording import REST
from emgstudio.decoding.data.rest_label import NO_REST
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers import to_recording
from emgstudio.formats.importers.binary.arrays import table_of, trials_in
from emgstudio.formats.importers.collection import ImportOptions, Meanings, meanings_of
from emgstudio.formats.importers.columns.choice import Choice, Chooser
from emgstudio.formats.importers.columns.chosen import as_chosen, scaled
from emgstudio.formats.importers.columns.kinds import (
    ChannelHeader,
    classify_channels,
    name_and_unit,
    role_of,
    seconds_in,
)
from emgstudio.formats.importers.events import FileEvent, LabelRuns, markers_in, with_events
from emgstudio.formats.importers.table import MOST_TRIALS, EmptyFileError, Table
from emgstudio.formats.importers.timing.clock import TimeColumn

if TYPE_CHECKING:
    import mne

# These stand where a file's name would, in messages and tables.
ARRAY, RAW = Path("array"), Path("raw")
LABELS_BY_ROLE = {"motion": "labels", "repetition": "repetitions", "position": "positions"}
Labels = dict[str, Any]
"""The arguments ``labels``, ``repetitions`` and ``positions``, by name: those that were given."""


def from_arrays(
    samples: ArrayLike,
    rate: float,
    *,
    labels: ArrayLike | None = None,
    repetitions: ArrayLike | None = None,
    positions: ArrayLike | None = None,
    rest: Label | None = None,
    channels: Sequence[str] | None = None,
    markers: Mapping[Any, ArrayLike] | None = None,
    columns: str | Sequence[str] | None = None,
    scale: float | None = None,
    unit: str | None = None,
    axes: str | None = None,
    marker_trials: bool = False,
    ring: int = 0,
    envelope: bool = False,
    participant: str = "",
    poses: Mapping[Any, str] | None = None,
) -> Session:
    """Make a session of samples that are in memory. They are copied, and nothing is written.

    Parameters
    ----------
    samples : array, DataFrame or list of them
        Samples x channels, with NaN for a lost sample. A DataFrame's headings say what its columns are, as a
        CSV file's do. Each of a list of such arrays, as LibEMG's ``data`` is, becomes a recording.
    rate : float
        In Hz.
    labels : array
        The motion of each sample, as strings or numbers. Each run of one label is a trial, and NaN, None or
        ``""`` is in none. For a list of arrays, a list: of one label for each, or of an array of them.
        For a DataFrame, it may be a column's heading.
    repetitions : array
        Whole numbers, laid out as ``labels``. By default each motion's trials are counted from 1.
    positions : array
        Of the arm, laid out as ``labels``.
    rest : str or int
        The label that means no motion, or ``"none"`` if there is none. By default, one that is plainly rest.
    channels : list of str
        Their names. By default ``EMG 1``, ``EMG 2`` and so on.
    markers : dict
        The times of each kind of marker in seconds, as in ``{"heel": [0.5, 1.6]}``. For one array only.
    columns, scale, unit, axes, marker_trials, ring, envelope, participant, poses
        As for ``read``. ``axes`` is for one array that holds many trials.

    Returns
    -------
    Session

    Examples
    --------
    >>> import numpy as np
    >>> labels = np.tile(np.repeat(["rest", "grasp"], 2000), 3)
    >>> samples = np.random.default_rng(0).normal(size=(12000, 4)) * np.where(labels == "rest", 1, 9)[:, None]
    >>> emgstudio.from_arrays(samples, rate=1000, labels=labels, unit="uV")
    Session array (not saved)
      Recordings  1, 12.0 s in all, at 1000 Hz
      Channels    4 EMG in µV: EMG 1, EMG 2, EMG 3, EMG 4
      Trials      6: grasp (3), rest (3)
      Rest        rest
    """
    with public_call() as call:
        options = import_options(
            rate=arguments.positive("rate", rate),
            rest=rest,
            columns=columns,
            scale=scale,
            unit=unit,
            axes=axes,
            marker_trials=marker_trials,
            ring=ring,
            envelope=envelope,
            participant=participant,
            poses=poses,
        )
        given = {"labels": labels, "repetitions": repetitions, "positions": positions}
        parts = _parts(samples, {name: value for name, value in given.items() if value is not None}, options)
        names = None if channels is None else each(arguments.label, "channels", channels)
        counts = Counter[str]()
        tables = [_table(part, own, names, counts) for part, own in parts]
        if events := _events(markers):
            if len(tables) > 1:
                raise EmgStudioError("markers= is for one array. Make a session of each, with its own.")
            tables = [with_events(replace(tables[0], rate_hz=options.rate_hz), events, ARRAY)]
        chooser = Chooser(ARRAY, options.choice or Choice())
        chosen = [scaled(as_chosen([table], chooser, ARRAY)[0], chooser.choice, ARRAY) for table in tables]
        return _session(chosen, ARRAY, options, call.warnings)


def from_mne(
    raw: mne.io.BaseRaw,
    *,
    rest: Label | None = None,
    marker_trials: bool = False,
    ring: int = 0,
    envelope: bool = False,
    participant: str = "",
    poses: Mapping[Any, str] | None = None,
) -> Session:
    """Make a session of one of MNE-Python's ``Raw`` objects. It is copied, and nothing is written.

    Parameters
    ----------
    raw : mne.io.Raw
        Its channels of the type ``emg`` are the EMG, in volts, and its ``bads`` are excluded. An annotation
        that lasts is a trial, unless it is BAD. Any other, and each pulse on a ``stim`` channel, is a marker.
    rest, marker_trials, ring, envelope, participant, poses
        As for ``read``.

    Returns
    -------
    Session
        Of one recording.

    Examples
    --------
    >>> raw = recording.to_mne().crop(tmax=8)
    >>> emgstudio.from_mne(raw).recordings[0].samples.shape
    (8001, 4)
    """
    with public_call() as call:
        options = import_options(
            rest=rest,
            marker_trials=marker_trials,
            ring=ring,
            envelope=envelope,
            participant=participant,
            poses=poses,
        )
        return _session([table_of_raw(raw, RAW)], RAW, options, call.warnings)


def _session(tables: list[Table], name: Path, options: ImportOptions, warnings: list[str]) -> Session:
    recordings = [
        to_recording(replace(table, part=str(number) if len(tables) > 1 else ""), name, options, warnings)
        for number, table in enumerate(tables, 1)
    ]
    if (options.rest not in (None, NO_REST) or options.poses) and not any(
        recording.trials for recording in recordings
    ):
        raise EmgStudioError("rest= and poses= name labels, but there is no labelled trial.")
    rest, poses = meanings_of(recordings, Meanings(REST, {}), options, warnings)
    return Session._in_memory(name.name, recordings, participant=options.participant, rest=rest, poses=poses)


def _parts(samples: Any, labels: Labels, options: ImportOptions) -> list[tuple[Any, Labels]]:
    """Each recording's samples, with its share of the labels."""
    if _are_recordings(samples, options):
        parts = list(samples)
    elif hasattr(samples, "columns"):
        return [(samples, labels)]
    elif (array := numbers_in("samples", samples)).ndim <= 2:
        return [(array, labels)]
    else:
        parts = [table.samples for table in trials_in(array, options.axes, "samples", ARRAY)]
    shares = {name: each(lambda _, value: value, name, values) for name, values in labels.items()}
    for name, values in shares.items():
        if len(values) != len(parts):
            raise EmgStudioError(
                f"samples= holds {len(parts)} arrays, so {name}= needs as many items, not {len(values)}."
            )
    if not parts:
        raise EmptyFileError("samples=")
    return [(part, {name: shares[name][index] for name in shares}) for index, part in enumerate(parts)]


def _are_recordings(samples: Any, options: ImportOptions) -> bool:
    """Whether it is a list of them, or MATLAB's cells, and not the rows or columns of one."""
    is_cells = isinstance(samples, np.ndarray) and samples.dtype.kind == "O" and samples.ndim == 1
    if not (is_cells or isinstance(samples, list | tuple)) or not len(samples):
        return False
    first = samples[0]
    if isinstance(first, list | tuple):
        return not options.axes and any(isinstance(row, list | tuple | np.ndarray) for row in first[:1])
    if getattr(first, "ndim", 0) == 1 and len({np.shape(each) for each in samples}) > 1:
        raise EmgStudioError(
            "samples= has rows of different lengths. If each is a trial of one channel, "
            "make it a column with reshape(-1, 1)."
        )
    return getattr(first, "ndim", 0) == 2


def _table(samples: Any, labels: Labels, names: list[str] | None, counts: Counter[str]) -> Table:
    """``counts``: each motion's trials in the tables so far."""
    table = _of_frame(samples, labels) if hasattr(samples, "columns") else _of_array(samples)
    if names is not None:
        table = _named(table, names)
    if "repetitions" in labels and "labels" not in labels:
        raise EmgStudioError("repetitions= needs labels=, which say what is repeated.")
    columns = {name: _column(name, values, table) for name, values in labels.items()}
    runs = LabelRuns(ARRAY)
    runs.push(columns.get("labels"), columns.get("repetitions"), positions=columns.get("positions"))
    trials = []
    for trial in runs.trials():
        counts[trial.motion] += 1
        counted = {} if "repetitions" in labels else {"repetition": counts[trial.motion]}
        trials.append(trial.model_copy(update=counted))
    return replace(table, trials=tuple(trials), positions=runs.positions())


def _of_array(samples: Any) -> Table:
    array = numbers_in("samples", samples)
    if not array.size:
        raise EmptyFileError("samples=")
    if array.ndim > 2:
        raise EmgStudioError(f"Each array in samples= must be samples x channels, not {array.shape}.")
    return table_of(array, ARRAY)


def _of_frame(frame: Any, labels: Labels) -> Table:
    """Its columns of labels are added to ``labels``, unless that has them. They are never channels."""
    for name, given in labels.items():
        if isinstance(given, str) and given in frame.columns:
            labels[name] = frame[given]
    places, markers, warnings, clocks = [], [], [], []
    for place, heading in enumerate(map(str, frame.columns)):
        values = frame.iloc[:, place]
        role, is_numeric = role_of(heading, values.to_numpy()), values.dtype.kind in "iuf"
        if any(values.equals(given) for given in labels.values()):
            continue
        if role in LABELS_BY_ROLE:
            labels.setdefault(LABELS_BY_ROLE[role], values)
        elif role == "time":
            clocks.append(values)
        elif is_numeric:
            places.append(place)
        elif heading == "marker":
            markers = markers_in(_plain(values), ARRAY)
        elif heading != "kind":  # That is ``to_dataframe``'s own.
            warnings.append(f"The column '{heading}' of samples= does not hold numbers, and is left out.")
    if not places:
        raise EmgStudioError("samples= has no column of numbers that could be a channel.")
    table = _of_array(frame.iloc[:, places])
    if len(table.channels) == len(places):  # Unless it has been turned.
        table = replace(table, numbers=tuple(place + 1 for place in places))
        if all(isinstance(frame.columns[place], str) for place in places):
            table = _named(table, [frame.columns[place] for place in places])
        if clocks:
            table = _timed(table, clocks[0])
    return replace(table, markers=tuple(markers), warnings=table.warnings + warnings)


def _timed(table: Table, clock: Any) -> Table:
    """With the rate that its column of times gives, and gaps where rows have been dropped."""
    heading = str(clock.name)
    unit_s = seconds_in(heading)
    if clock.dtype.kind in "mM":
        clock, unit_s = (clock - clock.min()).dt.total_seconds(), 1.0
    elif clock.dtype.kind not in "iuf":
        return table
    times = TimeColumn(heading, unit_s)
    times.push(clock.to_numpy(float, na_value=np.nan), table.samples)
    return times.timed(table, ARRAY)


def _named(table: Table, names: list[str]) -> Table:
    if len(names) != len(table.channels):
        raise EmgStudioError(
            f"channels= has {len(names)} names, but there are {len(table.channels)} channels."
        )
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise EmgStudioError(f"Two channels are named '{twice[0]}'. Give each its own name, with channels=.")
    numbers = table.numbers or range(1, len(names) + 1)
    headers = {n: ChannelHeader(*name_and_unit(name)) for n, name in zip(numbers, names, strict=True)}
    channels, doubts = classify_channels(headers)
    return replace(table, channels=tuple(channels.values()), doubts=tuple(doubts))


def _column(name: str, values: Any, table: Table) -> NDArray[Any]:
    """One label for each sample."""
    column, (length, width) = _plain(values), table.samples.shape
    if column.size == 1:
        column = np.broadcast_to(column.ravel(), length)
    if column.size != length or length not in column.shape:
        hint = (
            " It must be samples x channels, as must each array of a list: try samples.T."
            if column.size == width
            else ""
        )
        raise EmgStudioError(
            f"{name}= has the shape {column.shape}, but needs one value for each of the {length} rows of "
            f"samples=.{hint}"
        )
    column = column.reshape(length)
    is_number = column.dtype.kind in "iuf"
    known = column[np.isfinite(column)] if is_number else column
    if name == "repetitions" and is_number and ((known < 0) | (known % 1 != 0)).any():
        raise EmgStudioError("repetitions= must be whole numbers, 0 or more.")
    if np.count_nonzero(known[1:] != known[:-1]) > min(MOST_TRIALS, length / 2):
        raise EmgStudioError(
            f"{name}= changes too often to make trials. The samples must be in the order in which they were "
            "recorded, with one label throughout each trial."
        )
    return column


def _plain(values: Any) -> NDArray[Any]:
    """Numbers or strings, with NaN or "" for whatever stands for a missing value."""
    import pandas as pd

    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(object), "")
    try:
        array = np.asarray(values)
    except ValueError:  # Its rows are of different lengths.
        raise EmgStudioError(
            "The labels of one array must be one flat list, with one for each sample."
        ) from None
    if array.dtype.kind == "O":
        return np.where(pd.isna(array), "", array).astype(str)
    return np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array


def _events(markers: object) -> list[FileEvent]:
    times = arguments.mapping("markers", markers, "a dict of times in seconds, as in {'heel': [0.5, 1.6]}")
    return [
        FileEvent(arguments.label("markers", text), time_s)
        for text, own in times.items()
        for time_s in each(arguments.number, "markers", own)
    ]
