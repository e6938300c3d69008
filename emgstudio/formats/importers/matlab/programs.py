"""The .mat files that acquisition programs export."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.recording import ChannelKind
from emgstudio.core.units import SECONDS_IN, VOLTS, standard_unit
from emgstudio.formats.importers.columns.kinds import ChannelHeader, kind_of
from emgstudio.formats.importers.events import FileEvent
from emgstudio.formats.importers.matlab.variables import Content, is_cell_array, structures_of, texts_of
from emgstudio.formats.importers.signals import Signal, tables_of
from emgstudio.formats.importers.table import Table
from emgstudio.formats.importers.text.programs.delsys import delsys_channel
from emgstudio.formats.importers.timing.blocks import joined

OTB_NAME = re.compile(r"(.*?)\s*\[\s*([^\[\]]*?)\s*\]")
OTB_ELECTRODE = re.compile(r"^(?!.*(?:ecomposition|orce)).*\(\d+\)$")
OTB_FORCE = re.compile(r"acquired data|force|load", re.IGNORECASE)
OTB_OTHER = re.compile(r"\b(aux|decomposition|source|path|ramp|buffer|quaternion)", re.IGNORECASE)


def _rows(value: Any, count: int) -> NDArray[Any]:
    """A row for each of ``count`` channels, whichever way round it was saved."""
    array = np.atleast_2d(value)
    if array.dtype.kind not in "iuf" or array.ndim > 2 or count not in array.shape:
        raise ValueError(f"an array of shape {array.shape} does not hold numbers for {count} channel(s)")
    return array if len(array) == count else array.T


def emgworks(content: Content, path: Path) -> list[Table]:
    """Each channel has a row of Data and of Time, which are filled up with zeros to the longest."""
    if not {"Data", "Channels", "Fs"} <= set(content) or not (names := texts_of(content["Channels"])):
        return []
    data = _rows(content["Data"], len(names))
    rates = np.broadcast_to(np.ravel(content["Fs"]), len(names)).astype(float)
    lengths = [round(data.shape[1] * rate_hz / rates.max()) for rate_hz in rates]
    if np.size(content.get("Time", ())) == data.size:
        lengths = list(1 + np.nan_to_num(_rows(content["Time"], len(names))).argmax(axis=1))
    # Another program may use these names of variables, but not Delsys' names of channels.
    kinds = [delsys_channel(name, "").kind for name in names]
    is_delsys = "emg" in kinds and all(":" in name for name in names)
    signals = []
    for name, kind, row, length, rate_hz in zip(names, kinds, data, lengths, rates.tolist(), strict=True):
        as_delsys = ChannelHeader(name, "V" if kind == "emg" else "", kind=kind)
        signals.append(Signal(as_delsys if is_delsys else ChannelHeader(name), row[:length], rate_hz))
    return tables_of(signals, path)


def labchart(content: Content, path: Path) -> list[Table]:
    """All samples are in one vector. Arrays of channels x blocks say where each stretch is, and what."""
    if not {"data", "datastart", "dataend"} <= set(content):
        return []
    titles, units = texts_of(content["titles"]), texts_of(content.get("unittext"))
    data = np.ravel(content["data"])

    def of_each(name: str, default: float = 0) -> NDArray[Any]:
        shape = (len(titles), np.size(content["datastart"]) // max(1, len(titles)))
        return np.reshape(content[name], shape) if name in content else np.full(shape, default)

    starts, ends, unit_numbers = (
        of_each(name).astype(int) for name in ("datastart", "dataend", "unittextmap")
    )
    rates, scales, offsets = of_each("samplerate"), of_each("scaleunits", 1), of_each("scaleoffset")
    if ends.max() > len(data):
        raise ValueError("its blocks reach past its data")
    blocks = []
    for block in np.flatnonzero((starts > 0).any(axis=0)).tolist():
        signals = []
        for channel, title in enumerate(titles):
            at = (channel, block)
            stored = data[starts[at] - 1 : ends[at]] if starts[at] > 0 else data[:0]  # It was turned off.
            unit = units[unit_numbers[at] - 1] if unit_numbers[at] > 0 else ""
            values = (stored.astype(float) + offsets[at]) * scales[at]
            signals.append(Signal(ChannelHeader(title, unit), values, float(rates[at])))
        blocks += tables_of(signals, path, _comments(content, block))
    return joined(blocks, path)


def _comments(content: Content, block: int) -> list[FileEvent]:
    """Each row has its channel, block, tick, type, and the number of its text."""
    texts, rows = texts_of(content.get("comtext")), np.reshape(content.get("com", []), (-1, 5))
    return [
        FileEvent(texts[int(text) - 1] if texts else "", tick / np.ravel(content["tickrate"])[block])
        for _, its_block, tick, _, text in rows.tolist()
        if its_block == block + 1
    ]


def labchart_simple(content: Content, path: Path) -> list[Table]:
    """The older layout, with variables for each block."""
    numbers = [found[1] for name in content if (found := re.fullmatch(r"ticktimes_block(\d+)", name))]
    blocks = []
    for number in sorted(numbers, key=int):
        own = {name.removesuffix(f"_block{number}"): value for name, value in content.items()}
        times, titles = np.ravel(own["ticktimes"]).astype(float), texts_of(own["titles"])
        rate_hz = float(f"{(len(times) - 1) / (times[-1] - times[0]):.6g}")
        units = texts_of(own.get("units")) or [""] * len(titles)
        signals = [
            Signal(ChannelHeader(title, unit), values, rate_hz)
            for title, unit, values in zip(titles, units, _rows(own["data"], len(titles)), strict=True)
        ]
        comments = zip(texts_of(own.get("comtext")), np.ravel(own.get("comtick", [])).tolist(), strict=False)
        blocks += tables_of(signals, path, [FileEvent(text, (tick - 1) / rate_hz) for text, tick in comments])
    return joined(blocks, path)


def biopac(content: Content, path: Path) -> list[Table]:
    """``isi`` is the interval between samples."""
    if not {"data", "isi", "labels"} <= set(content) or not (labels := texts_of(content["labels"])):
        return []
    units = texts_of(content.get("units")) or [""] * len(labels)
    (isi_unit,) = texts_of(content.get("isi_units")) or ["ms"]
    rate_hz = 1 / (np.float64(content["isi"]) * SECONDS_IN[isi_unit.casefold()])
    columns = _rows(np.transpose(content["data"]), len(labels))
    signals = [
        Signal(ChannelHeader(label, unit), column, float(rate_hz))
        for label, unit, column in zip(labels, units, columns, strict=True)
    ]
    return tables_of(signals, path)


def ot_biolab(content: Content, path: Path) -> list[Table]:
    """Each description ends in its unit. Decomposed motor units and force may stand among the EMG."""
    names = texts_of(content.get("Description"))
    if not {"Data", "SamplingFrequency"} <= set(content) or not any(map(OTB_NAME.fullmatch, names)):
        return []
    rate_hz = float(content["SamplingFrequency"])
    signals = []
    for text, values in zip(names, _rows(np.transpose(content["Data"]), len(names)), strict=True):
        name, unit = found.groups() if (found := OTB_NAME.fullmatch(text)) else (text, "")
        signals.append(Signal(ChannelHeader(name, unit, kind=_otb_kind(name, unit)), values, rate_hz))
    return tables_of(signals, path)


def _otb_kind(name: str, unit: str) -> ChannelKind:
    """An electrode's name ends in its number, and may well name the AUX input that its grid is on."""
    in_volts = standard_unit(unit) in VOLTS
    if in_volts and OTB_ELECTRODE.search(name):
        return "emg"
    if OTB_FORCE.search(name):
        return "force"
    return "emg" if in_volts and kind_of(name) == "emg" and not OTB_OTHER.search(name) else "other"


def fieldtrip(content: Content, path: Path) -> list[Table]:
    """A recording for each cell of ``trial``. The structure's other matrices describe the sensors."""
    tables = []
    for owner, data in structures_of(content):
        if not {"trial", "time", "label"} <= set(data) or not (names := texts_of(data["label"])):
            continue
        if not (is_cell_array(data["trial"]) or "fsample" in data):
            continue
        trials, times = (data[key] if is_cell_array(data[key]) else [data[key]] for key in ("trial", "time"))
        for number, (trial, seconds) in enumerate(zip(trials, times, strict=True), 1):
            rate_hz = float(data.get("fsample") or 1 / np.mean(np.diff(seconds)))
            rows = zip(names, _rows(trial, len(names)), strict=True)
            (table,) = tables_of([Signal(ChannelHeader(name), row, rate_hz) for name, row in rows], path)
            tables.append(replace(table, part=f"{owner}trial.{number}"))
        if tables and np.size(data.get("trialinfo", ())):
            tables[0].warnings.append(f"The {owner}trialinfo of {path} is not read, so it has no labels.")
    return tables
