"""MATLAB variables from no known program, read by their names and sizes."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.options import option
from emgstudio.core.positions import position_named
from emgstudio.core.recording import MAX_CHANNELS, Channel, Trial
from emgstudio.core.units import SECONDS_IN
from emgstudio.formats.importers.binary.arrays import AXIS_ORDERS, trials_in
from emgstudio.formats.importers.columns.chosen import RoleColumns, with_columns
from emgstudio.formats.importers.columns.kinds import (
    MOTION_IF_WORDS,
    TRIGGER,
    are_event_codes,
    channel_of,
    has_word,
    kind_of,
    named_channel,
    role_of,
    with_axes_as_other,
    words_of,
)
from emgstudio.formats.importers.events import label_text, markers_in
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
from emgstudio.formats.importers.timing.clock import ONLY_SECONDS_BELOW

RATE = r"fs|sr|srate|fsamp(le)?|(sampl(e|ing))?(rate|freq|frequency)"
STEP = r"(ts|dt|sampl(e|ing)(interval|period|time))(?P<unit>s|sec|ms|us)?"
RATE_OR_CUT_OFF = "fc"
CHANNEL_NAMES = re.compile(
    r"(emg|ch|chan|channels?|muscles?)?(names?|labels?|titles?)|channels|muscles|headers?"
)
ONE_MOTION = re.compile(r"(motion|gesture|movement|class|grasp|activity)(name|label)?s?")
IN_A_CELL = re.compile(r"\.\d+\b")
Texts = dict[str, list[str]]


def plain_variables(content: Content, path: Path, axes: str) -> list[Table]:
    """Each matrix is a recording, and so are the vectors of one length. Others of that length go with it."""
    signals, numbers = signals_in(content), numbers_in(content)
    texts = {name: found for name, value in leaves_of(content) if (found := texts_of(value))}
    arrays = {name: upright(value) for name, value in signals.items() if value.ndim <= 2}
    likely = [name for name in signals if role_of(_leaf(name)) == "channel" and kind_of(name) == "emg"]
    chosen = _called_emg(likely)
    cubes = _called_emg([name for name in likely if name not in arrays])
    # A vector that is as long as one of their axes describes that axis.
    sizes = {size for name in cubes for size in signals[name].shape}
    flat = [
        name
        for name in chosen
        if name in arrays and ("emg" in name.casefold() or arrays[name].size not in sizes)
    ]
    if cubes and (axes or not flat):
        labels = {name: each for name, each in _labels(numbers, texts).items() if len(each) in sizes}
        tables = [
            table
            for name in cubes
            for table in trials_in(signals[name], axes, name, path, list(labels.values()))
        ]
        used = {*cubes, *labels}
    else:
        tables, used = _tables(arrays, [name for name in chosen if name in arrays], likely, texts, path)
    if not tables:
        return []
    others = [name for name in signals if name not in used and role_of(_leaf(name)) != "time"]
    rates = _rate_variables(numbers)
    sensors = {
        name: sensor
        for name in others
        if name in arrays and (sensor := _sensor(name, arrays[name], rates, tables))
    }
    if unasked := [name for name in others if name in cubes]:
        tables[0] = replace(tables[0], unread_shape=signals[unasked[0]].shape)
        tables[0].warnings.append(
            f"Left out of {path}, for having over two dimensions: {', '.join(unasked)[:200]}. "
            f"To read that instead, say which axis is which, {option('as in', axes=AXIS_ORDERS[0])}."
        )
    if left_out := [name for name in others if name not in sensors and name not in cubes]:
        tables[0].warnings.append(left_out_warning(left_out, path))
    return [*with_rate(tables, content, path), *sensors.values()]


def _called_emg(names: list[str]) -> list[str]:
    """All of them, if none is."""
    return [name for name in names if "emg" in name.casefold()] or names


def _labels(numbers: Variables, texts: Texts) -> Texts:
    listed = {name: list(each) for name, each in numbers.items() if each.ndim == 1} | texts
    return {
        name: [label_text(label) for label in each]
        for name, each in listed.items()
        if role_of(_leaf(name)) == "motion" or has_word(MOTION_IF_WORDS, _leaf(name))
    }


def _tables(
    arrays: Variables, chosen: list[str], likely: list[str], texts: Texts, path: Path
) -> tuple[list[Table], set[str]]:
    """And the variables that went into them."""
    groups: dict[object, list[str]] = {}
    for name in chosen:
        rows, width = arrays[name].shape
        groups.setdefault(name if width > 1 else (rows, *IN_A_CELL.findall(name)), []).append(name)
    listed = _listed_motions([names[0] for names in groups.values()], texts)
    tables, used = [], set(chosen)
    for names in groups.values():
        near = {
            _leaf(n): each for n, each in texts.items() if _are_beside(n, names[0]) and each is not listed
        }
        beside = {
            _leaf(name): name
            for name, array in arrays.items()
            if name not in likely
            and _are_beside(name, names[0])
            and array.shape == (len(arrays[names[0]]), 1)
        }
        vectors = {leaf: arrays[name][:, 0] for leaf, name in beside.items()}
        used |= {
            name
            for leaf, name in beside.items()
            if role_of(leaf, vectors[leaf]) != "channel" or kind_of(leaf) == "force"
        }
        table = _table({name: arrays[name] for name in names}, vectors, near, path)
        for leaf, values in vectors.items():
            if has_word(TRIGGER, leaf) and are_event_codes(leaf, values.astype(float)):
                table = replace(table, markers=(*table.markers, *markers_in(values, path)))
                used.add(beside[leaf])
        tables.append(replace(table, part=names[0]))
    return _with_motions(tables, texts, listed), used


def left_out_warning(names: list[str], path: Path) -> str:
    return f"Left out of {path}, as not EMG: {', '.join(names)[:200]}."


def _sensor(
    name: str, samples: NDArray[Any], variables: dict[str, float], tables: list[Table]
) -> Table | None:
    """Another sensor's, if it has a rate of its own, as ACC.data has in ACC.fs and force in fs_force."""
    kind, words = kind_of(name), set(words_of(name))
    own = {
        each: value
        for each, value in variables.items()
        if _are_beside(each, name) and (kind_of(_owner(each)) != "emg" or words & set(words_of(_leaf(each))))
    }
    rates = set(_rates_of(name, own).values())
    # It belongs to the recording that is in the same cells, or else to the one that is named most like it.
    cells = IN_A_CELL.findall(name)
    parts = [table.part for table in tables if len(tables) == 1 or IN_A_CELL.findall(table.part) == cells]
    if kind == "emg" or len(rates) != 1 or not parts or samples.shape[1] > MAX_CHANNELS:
        return None
    part = max(parts, key=lambda part: len(set(part.split(".")) & set(name.split("."))))
    title = IN_A_CELL.sub("", name)
    channels = tuple(named_channel(f"{title} {n + 1}", kind=kind) for n in range(samples.shape[1]))
    return Table(samples.astype(float), channels, rates.pop(), part=part)


def _owner(name: str) -> str:
    return name.rpartition(".")[0]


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
        beside = beside | {name: values for name, values in columns if role_of(name, values) != "channel"}
        columns = [column for column in columns if role_of(*column) == "channel"] or columns
    columns += [(name, values) for name, values in beside.items() if kind_of(name) == "force"]
    channels: dict[int, Channel] = {}
    for index, (name, values) in enumerate(columns):
        emg = sum(channel.kind == "emg" for channel in channels.values())
        channels[index] = channel_of(name, emg + 1, values[:2000].astype(float))
    roles: RoleColumns = {}
    for name, each in texts.items():
        # A column of characters is loaded as one text.
        labels = list(each[0]) if len(each) == 1 else each
        if len(labels) == length and role_of(name) == "position":
            roles["position"] = (name, np.array(labels, object))
        elif len(labels) == length and (role_of(name) == "motion" or has_word(MOTION_IF_WORDS, name)):
            roles["motion"] = (name, np.array(labels, object))
    for name, values in beside.items():
        if (role := role_of(name, values)) != "channel":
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
    positions = {
        n: each[0] for n, each in texts.items() if len(each) == 1 and role_of(_leaf(n)) == "position"
    }
    labelled, seen = [], Counter[str]()
    for index, table in enumerate(tables):
        own = (motion for name, motion in motions.items() if _are_beside(name, table.part))
        motion = next(own, listed[index] if listed else "")
        seen[motion] += 1
        position = position_named(
            next((p for name, p in positions.items() if _are_beside(name, table.part)), "")
        )
        trial = Trial(
            motion=motion, repetition=seen[motion], position=position, start=0, stop=len(table.samples)
        )
        labelled.append(replace(table, trials=(trial,)) if motion and not table.trials else table)
    return labelled


def with_rate(tables: list[Table], content: Content, path: Path) -> list[Table]:
    variables = _rate_variables(numbers_in(content))
    return [_with_rate(table, variables, path) for table in tables]


def _rate_variables(numbers: Variables) -> dict[str, float]:
    """Those that may state some signal's rate."""
    return {
        name: float(value.flat[0])
        for name, value in numbers.items()
        if re.search(f"{RATE}|{STEP}|{RATE_OR_CUT_OFF}", _bare(name))
        and np.all(value == value.flat[0])
        and 0 < value.flat[0] < np.inf
    }


def _rates_of(signal: str, variables: dict[str, float]) -> dict[str, float]:
    """In Hz, by variable. The surest kind of name counts, and of those the nearest to the signal."""
    own = "|".join([*words_of(signal), *(["emg"] if kind_of(signal) == "emg" else [])])
    for kind in (RATE, STEP, RATE_OR_CUT_OFF):
        pattern, rates = re.compile(f"({own})?({kind})(hz)?({own})?(hz)?"), {}
        for name, value in variables.items():
            if not (found := pattern.fullmatch(_bare(name))):
                continue
            if kind != STEP:
                rates[name] = value
            elif found["unit"] or value <= ONLY_SECONDS_BELOW:
                rates[name] = float(f"{1 / (value * SECONDS_IN[found['unit'] or 's']):.7g}")
        if rates:
            # Its own structure comes before one that holds it, and fs_force before fs.
            nearness = {
                name: (_are_beside(name, signal) * (1 + len(_owner(name))), bool(re.search(own, _bare(name))))
                for name in rates
            }
            nearest = max(nearness.values())
            return {name: hz for name, hz in rates.items() if nearness[name] == nearest}
    return {}


def _with_rate(table: Table, variables: dict[str, float], path: Path) -> Table:
    """From a variable beside its samples, or in a structure that is not another sensor's."""
    own = {
        name: value
        for name, value in variables.items()
        if _are_beside(name, table.part) or kind_of(_owner(name)) == "emg"
    }
    found = _rates_of(table.part, own)
    rates, may_be_cut_off = set(found.values()), any("fc" in words_of(_leaf(name)) for name in found)
    if not rates or (table.rate_hz and may_be_cut_off):
        return table
    if table.rate_hz:  # Its times are surer than a name such as 'freq'.
        if any(abs(hz / table.rate_hz - 1) > 0.01 for hz in rates):
            table.warnings.append(f"The times in {path} give {table.rate_hz:g} Hz, not its {max(rates):g}.")
        return table
    if len(rates) > 1:
        return replace(table, time_problem="it has variables with different rates")
    if may_be_cut_off:
        table.warnings.append(
            f"The rate of {path} is taken from '{_leaf(min(found))}'. "
            f"If that is a filter's cut-off, give the true rate ({option(rate=...)})."
        )
    return replace(table, rate_hz=rates.pop(), time_problem="", rate_is_doubtful=may_be_cut_off)
