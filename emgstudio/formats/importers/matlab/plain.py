"""MATLAB variables from no known program, read by their names and sizes."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.applied_choice import RoleColumns, with_columns
from emgstudio.formats.importers.columns import (
    MOTION_IF_WORDS,
    channel_of,
    has_word,
    kind_of,
    named_channel,
    role_of,
    words_of,
)
from emgstudio.formats.importers.kinds import with_axes_as_other
from emgstudio.formats.importers.matlab.variables import (
    Content,
    Variables,
    leaves_of,
    numbers_in,
    signals_in,
    texts_of,
    upright,
)
from emgstudio.formats.importers.table import Table
from emgstudio.recording import MAX_CHANNELS, Channel, Trial

RATE_NAME = re.compile(r"(fs|sr|srate|fsamp(le)?|(sampl(e|ing))?(rate|freq|frequency))(hz|emg)?|emg(fs|rate)")
CHANNEL_NAMES = re.compile(
    r"(emg|ch|chan|channels?|muscles?)?(names?|labels?|titles?)|channels|muscles|headers?"
)
ONE_MOTION = re.compile(r"(motion|gesture|movement|class|grasp|activity)(name|label)?s?")
IN_A_CELL = re.compile(r"\.\d+\b")
Texts = dict[str, list[str]]


def plain_variables(content: Content, path: Path) -> list[Table]:
    """Each matrix is a recording, and so are the vectors of one length. Others of that length go with it."""
    signals = signals_in(content)
    if cubes := [name for name, value in signals.items() if value.ndim > 2 and kind_of(name) == "emg"]:
        raise EmgStudioError(f"In {path}, '{cubes[0]}' has over two dimensions. Save each trial as a matrix.")
    arrays = {name: upright(value) for name, value in signals.items() if value.ndim <= 2}
    texts = {name: found for name, value in leaves_of(content) if (found := texts_of(value))}
    likely = [name for name in arrays if role_of(_leaf(name)) == "channel" and kind_of(name) == "emg"]
    chosen = [name for name in likely if "emg" in name.casefold()] or likely
    groups: dict[object, list[str]] = {}
    for name in chosen:
        rows, width = arrays[name].shape
        groups.setdefault(name if width > 1 else (rows, *IN_A_CELL.findall(name)), []).append(name)
    listed = _listed_motions([names[0] for names in groups.values()], texts)
    tables = []
    for names in groups.values():
        near = {
            _leaf(n): each for n, each in texts.items() if _are_beside(n, names[0]) and each is not listed
        }
        beside = {
            _leaf(name): array[:, 0]
            for name, array in arrays.items()
            if name not in likely
            and _are_beside(name, names[0])
            and array.shape == (len(arrays[names[0]]), 1)
        }
        table = _table({name: arrays[name] for name in names}, beside, near, path)
        tables.append(replace(table, part=names[0]))
    used = {channel.name for table in tables for channel in table.channels} | set(chosen)
    others = [name for name in arrays if role_of(_leaf(name)) == "channel" and not {name, _leaf(name)} & used]
    numbers = numbers_in(content)
    sensors = {name: each for name in others if (each := _sensor(name, arrays[name], numbers))}
    if tables and (left_out := [name for name in others if name not in sensors]):
        tables[0].warnings.append(left_out_warning(left_out, path))
    tables = with_rate(_with_motions(tables, texts, listed), content, path)
    return tables and [*tables, *sensors.values()]


def left_out_warning(names: list[str], path: Path) -> str:
    return f"Left out of {path}, as not EMG: {', '.join(names)[:200]}."


def _sensor(name: str, samples: NDArray[Any], numbers: Variables) -> Table | None:
    """Another sensor's, if its structure has a rate, as ACC.data has in ACC.fs."""
    own = name.rpartition(".")[0]
    rates = [
        value.item()
        for each, value in numbers.items()
        if each.rpartition(".")[0] == own and RATE_NAME.fullmatch(_bare(each)) and value.size == 1
    ]
    if (
        kind_of(own) == "emg"
        or len(rates) != 1
        or not 0 < rates[0] < np.inf
        or samples.shape[1] > MAX_CHANNELS
    ):
        return None
    channels = tuple(named_channel(f"{name} {n + 1}", kind=kind_of(own)) for n in range(samples.shape[1]))
    return Table(samples.astype(float), channels, float(rates[0]), part=name)


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _bare(name: str) -> str:
    return "".join(words_of(_leaf(name)))


def _are_beside(name: str, signal: str) -> bool:
    """In the same structure, or in one that holds it."""
    return f"{signal.rpartition('.')[0]}.".startswith(f"{name.rpartition('.')[0]}.") or "." not in name


def _table(arrays: Variables, beside: Variables, texts: Texts, path: Path) -> Table:
    columns = [
        (name if array.shape[1] == 1 else "", column) for name, array in arrays.items() for column in array.T
    ]
    length = len(columns[0][1])
    names = [
        each
        for name, each in texts.items()
        if CHANNEL_NAMES.fullmatch(_bare(name)) and len(each) == len(columns)
    ]
    if names and len(arrays) == 1 < len(columns):
        columns = [(name, values) for name, (_, values) in zip(names[0], columns, strict=True)]
        beside = beside | {name: values for name, values in columns if role_of(name) != "channel"}
        columns = [column for column in columns if role_of(column[0]) == "channel"] or columns
    columns += [(name, values) for name, values in beside.items() if kind_of(name) == "force"]
    channels: dict[int, Channel] = {}
    for index, (name, values) in enumerate(columns):
        emg = sum(channel.kind == "emg" for channel in channels.values())
        channels[index] = channel_of(name, emg + 1, values[:2000].astype(float))
    roles: RoleColumns = {}
    for name, each in texts.items():
        # A column of characters is loaded as one text.
        labels = list(each[0]) if len(each) == 1 else each
        if len(labels) == length and (role_of(name) == "motion" or has_word(MOTION_IF_WORDS, name)):
            roles["motion"] = (name, np.array(labels, object))
    for name, values in beside.items():
        if (role := role_of(name)) != "channel":
            roles[role] = (name, values)
    samples = np.column_stack([values for _, values in columns])
    return with_columns(Table(samples, tuple(with_axes_as_other(channels).values())), roles, path)


def _listed_motions(recordings: list[str], texts: Texts) -> list[str]:
    """Labels with a text for each cell of an array of recordings. Beside anything else they name channels."""
    if len(recordings) < 2 or not all(IN_A_CELL.search(name) for name in recordings):
        return []
    labels = (each for name, each in texts.items() if role_of(_leaf(name)) == "motion")
    return next((each for each in labels if len(each) == len(recordings)), [])


def _names_a_motion(name: str) -> bool:
    """A lone 'label' is as likely a channel's, unless each of an array of structures has one."""
    return bool(ONE_MOTION.fullmatch(_bare(name)) or (_bare(name) == "label" and IN_A_CELL.search(name)))


def _with_motions(tables: list[Table], texts: Texts, listed: list[str]) -> list[Table]:
    """A recording is one trial if a text beside it names its motion, or if the motions are listed."""
    motions = {name: each[0] for name, each in texts.items() if len(each) == 1 and _names_a_motion(name)}
    labelled, seen = [], Counter[str]()
    for index, table in enumerate(tables):
        own = (motion for name, motion in motions.items() if _are_beside(name, table.part))
        motion = next(own, listed[index] if listed else "")
        seen[motion] += 1
        trial = Trial(motion=motion, repetition=seen[motion], start=0, stop=len(table.samples))
        labelled.append(replace(table, trials=(trial,)) if motion and not table.trials else table)
    return labelled


def with_rate(tables: list[Table], content: Content, path: Path) -> list[Table]:
    variables = numbers_in(content)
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
