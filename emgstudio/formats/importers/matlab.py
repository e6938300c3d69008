"""MATLAB files: our own export, Ninapro, arrays of trials, and plain variables."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.errors import EmgStudioError
from emgstudio.formats.exchange import MAT_DESCRIPTION, Described
from emgstudio.formats.importers.arrays import upright
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.columns import channel_of, kind_of, role_of, seconds_in, words_of
from emgstudio.formats.importers.labels import LabelRuns
from emgstudio.formats.importers.mat_structure import check_structure
from emgstudio.formats.importers.table import MOST_LOADED_BYTES, Table, check_size, check_width
from emgstudio.formats.importers.times import TimeColumn
from emgstudio.progress import Progress
from emgstudio.recording import Channel, Trial, numbered_channels

Variables = dict[str, NDArray[Any]]
RATE_NAME = re.compile(r"(fs|sr|srate|fsamp|(sampl(e|ing))?(rate|freq|frequency))(hz|emg)?|emg(fs|rate)")
TRIALS_NAME = re.compile(r"(.+)_ch(\d+)", re.IGNORECASE)
PACKED = {("datastart", "dataend"): "LabChart", ("Data", "Channels", "Fs", "Time"): "EMGworks"}
FEWEST_SAMPLES = 20
NINAPRO_REST = "0"


class Matlab(FileFormat):
    title = "MATLAB"
    suffixes = (".mat",)

    def read(self, path: Path, progress: Progress) -> list[Table]:
        content = _load(path)
        if isinstance(content.get(MAT_DESCRIPTION), str):
            return [_our_export(content, path)]
        variables = dict(_numeric(content))
        signals = {name: value for name, value in variables.items() if max(value.shape) >= FEWEST_SAMPLES}
        for marks, program in PACKED.items():
            if set(marks) <= set(content):
                raise EmgStudioError(
                    f"{path} has {program}'s own packing of channels. Export it as text or EDF."
                )
        if cubes := [name for name, value in signals.items() if value.ndim > 2 and kind_of(name) == "emg"]:
            raise EmgStudioError(
                f"In {path}, '{cubes[0]}' has over two dimensions. Save each trial as a matrix."
            )
        signals = {name: value for name, value in signals.items() if value.ndim <= 2}
        if "emg" in signals and {"stimulus", "restimulus"} & set(signals):
            tables = [_ninapro(signals, path)]
        else:
            tables = _trial_arrays(signals, path) or _plain(signals, path)
        if not tables:
            found = ", ".join(name for name in content if not name.startswith("__"))[:200] or "none"
            raise EmgStudioError(f"{path} has no vector or matrix of samples. Its variables: {found}.")
        return [_with_rate(table, variables, path) for table in tables]


def _with_rate(table: Table, variables: Variables, path: Path) -> Table:
    """From a variable beside its samples, or in a structure that is not another sensor's."""
    own = table.part.rpartition(".")[0]
    found = {
        name: value.flat[0].item()
        for name, value in variables.items()
        if RATE_NAME.fullmatch(_bare(name)) and kind_of(name) == "emg" and np.all(value == value.flat[0])
    }
    rates = {hz for name, hz in found.items() if name.rpartition(".")[0] == own} or set(found.values())
    if not rates:
        return table
    if table.rate_hz:  # Its times are surer than a name such as 'freq'.
        if any(abs(hz / table.rate_hz - 1) > 0.01 for hz in rates):
            table.warnings.append(f"The times in {path} give {table.rate_hz:g} Hz, not its {max(rates):g}.")
        return table
    if len(rates) > 1:
        return replace(table, time_problem="it has variables with different rates")
    return replace(table, rate_hz=float(rates.pop()), time_problem="")


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    check_size(path, path.stat().st_size, MOST_LOADED_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):
            check_structure(path.read_bytes(), MOST_LOADED_BYTES)
            return dict(loadmat(path, simplify_cells=True))
    except NotImplementedError:
        raise EmgStudioError(
            f"{path} is in MATLAB's 7.3 format. Save it again with save(..., '-v7')."
        ) from None
    except Exception as error:  # scipy lets through whatever a damaged file makes its parser raise.
        raise EmgStudioError(f"{path} is not a whole MATLAB file ({error}).") from None


def _bare(name: str) -> str:
    return "".join(words_of(name.rpartition(".")[2]))


def _numeric(content: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """Also the fields of structures and the cells of cell arrays."""
    for name, value in content.items():
        if isinstance(value, list) or (
            isinstance(value, np.ndarray) and value.dtype == object and value.ndim
        ):
            value = {str(number): each for number, each in enumerate(value, 1)}
        if isinstance(value, dict):
            yield from _numeric(value, f"{prefix}{name}.")
        elif isinstance(value, int | float | np.ndarray | np.number):
            array = np.atleast_1d(value)
            if array.dtype.kind in "iuf" and array.size:
                yield prefix + name, array


def _our_export(content: dict[str, Any], path: Path) -> Table:
    try:
        described = Described.model_validate_json(content[MAT_DESCRIPTION])
        samples = np.asarray(content["samples"], float).reshape(
            described.samples, len(described.stream.channels)
        )
    except (ValueError, KeyError):
        raise EmgStudioError(
            f"In {path}, the variable '{MAT_DESCRIPTION}' does not describe 'samples'. "
            "If they were edited, remove it."
        ) from None
    stream = described.stream
    return Table(
        samples,
        stream.channels,
        stream.rate_hz,
        trials=described.trials,
        gaps=described.gaps,
        rest=described.rest,
        poses=described.poses,
        ring=stream.ring,
        mains_hz=stream.mains_hz,
        simulated=stream.origin == "simulated",
    )


def _ninapro(signals: Variables, path: Path) -> Table:
    """The labels that begin with 're' were corrected for the delay between cue and movement."""
    emg, runs = upright(signals["emg"]), LabelRuns(path)
    check_width(path, emg.shape[1])
    prefix = "re" if "restimulus" in signals else ""
    motions, repetitions = signals[f"{prefix}stimulus"].ravel(), signals.get(f"{prefix}repetition")
    rows = min(len(emg), len(motions), len(emg) if repetitions is None else repetitions.size)
    if repetitions is not None:  # A rest is one run, even where its repetition changes.
        repetitions = np.where(motions[:rows] > 0, repetitions.ravel()[:rows], 0)
    runs.push(motions[:rows], repetitions)
    trials, repetition = [], 1
    for trial in reversed(runs.trials()):
        if trial.motion == NINAPRO_REST:  # It is held out with the movement that follows it.
            trial = trial.model_copy(update={"kind": "pause", "repetition": repetition})
        repetition = trial.repetition
        trials.append(trial)
    # The first database's sensors give an envelope, which is never negative.
    channels = numbered_channels(emg.shape[1], envelope=bool(np.all(emg >= 0)))
    return Table(emg, channels, trials=tuple(reversed(trials)), rest=NINAPRO_REST)


def _trial_arrays(signals: Variables, path: Path) -> list[Table]:
    """Variables such as grip_ch1 and grip_ch2, each with a trial in every row."""
    motions: dict[str, dict[int, NDArray[Any]]] = {}
    for name, value in signals.items():
        if (parts := TRIALS_NAME.fullmatch(name)) and value.ndim == 2:
            motions.setdefault(parts[1], {})[int(parts[2])] = upright(value)
    tables = []
    for motion, channels in motions.items():
        check_width(path, len(channels))
        if len({array.shape for array in channels.values()}) > 1:
            raise EmgStudioError(f"In {path}, the channels of '{motion}' differ in size.")
        stacked = np.stack([channels[number] for number in sorted(channels)], axis=2)
        for number, samples in enumerate(stacked.swapaxes(0, 1), 1):
            trial = Trial(motion=motion, repetition=number, start=0, stop=len(samples))
            tables.append(
                Table(samples, numbered_channels(len(channels)), trials=(trial,), part=f"{motion} {number}")
            )
    return tables


def _plain(signals: Variables, path: Path) -> list[Table]:
    """Each matrix is a recording, and so are the vectors of one length. Others of that length go with it."""
    arrays = {name: upright(value) for name, value in signals.items()}
    leaves = {name: name.rpartition(".")[2] for name in arrays}
    likely = [name for name in arrays if role_of(leaves[name]) == "channel" and kind_of(name) == "emg"]
    chosen = [name for name in likely if "emg" in name.casefold()] or likely
    groups: dict[object, list[str]] = {}
    for name in chosen:
        rows, width = arrays[name].shape
        groups.setdefault(name if width > 1 else (rows, *re.findall(r"\.\d+\b", name)), []).append(name)
    tables = []
    for names in groups.values():
        beside = {
            leaves[name]: array[:, 0]
            for name, array in arrays.items()
            if name not in likely
            and _are_beside(name, names[0])
            and array.shape == (len(arrays[names[0]]), 1)
        }
        table = _plain_table({name: arrays[name] for name in names}, beside, path)
        tables.append(replace(table, part=names[0]))
    used = {channel.name for table in tables for channel in table.channels} | set(chosen)
    others = [
        name for name in arrays if role_of(leaves[name]) == "channel" and not {name, leaves[name]} & used
    ]
    if tables and others:
        tables[0].warnings.append(f"Left out of {path}, as not EMG: {', '.join(others)[:200]}.")
    return tables


def _are_beside(name: str, signal: str) -> bool:
    """In the same structure, or in one that holds it."""
    return f"{signal.rpartition('.')[0]}.".startswith(f"{name.rpartition('.')[0]}.") or "." not in name


def _plain_table(arrays: Variables, beside: Variables, path: Path) -> Table:
    roles = {role_of(name): name for name in beside}
    columns = [
        (name if array.shape[1] == 1 else "", column) for name, array in arrays.items() for column in array.T
    ]
    columns += [(name, values) for name, values in beside.items() if kind_of(name) == "force"]
    check_width(path, len(columns))
    channels: list[Channel] = []
    for name, values in columns:
        emg = sum(channel.kind == "emg" for channel in channels)
        channels.append(channel_of(name, emg + 1, values[:2000].astype(float)))
    table = Table(np.column_stack([values for _, values in columns]), tuple(channels))
    if "time" in roles:
        times = TimeColumn(roles["time"], seconds_in(roles["time"]))
        times.push(beside[roles["time"]].astype(float))
        rate_hz, problem = times.rate()
        table = replace(table, rate_hz=rate_hz, time_problem=problem, gaps=times.gaps())
    if "motion" in roles:
        runs = LabelRuns(path)
        runs.push(beside[roles["motion"]], beside.get(roles.get("repetition", "")))
        table = replace(table, trials=runs.trials())
    return table
