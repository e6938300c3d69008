"""Finding the files that can be read, and handing each to its format."""

import contextlib
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.recording import Channel, label_order
from emgstudio.errors import CancelledError, EmgStudioError
from emgstudio.formats.importers.base import HEAD_BYTES, FileFormat
from emgstudio.formats.importers.columns.choice import Chooser
from emgstudio.formats.importers.columns.chosen import as_chosen, scaled
from emgstudio.formats.importers.registry import BUILT_IN, FORMATS, known_suffixes, refusal
from emgstudio.formats.importers.table import EmptyFileError, Table
from emgstudio.formats.importers.text.base import TextFormat


def files_in(
    folder: Path, warnings: list[str], also: Callable[[Path], object] = lambda file: False
) -> list[Path]:
    """Those that can be read, or that pass ``also``, in natural order. BIDS sidecars are not data."""
    visible = [
        file
        for file in folder.rglob("*")
        if file.is_file() and not any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
    ]
    suffixes = tuple(known_suffixes())
    files = {file for file in visible if file.name.lower().endswith(suffixes) or also(file)}
    if any(file.name.lower().endswith(("_emg.edf", "_emg.bdf")) for file in files):
        files = {file for file in files if file.suffix != ".tsv"}
    exported = {file.with_suffix("") for file in files}
    refusals = [refusal(file) for file in sorted(visible) if file.with_suffix("") not in exported]
    if refusals := list(filter(None, refusals)):
        warnings.append(f"Left out {len(refusals)} file(s): {refusals[0]}")
    data = (file for file in files if file.stem.lower() not in ("readme", "license", "licence", "changes"))
    return sorted(
        without_companions(data),
        key=lambda file: [label_order(part) for part in re.split(r"(\d+)", str(file))],
    )


def without_companions(files: Iterable[Path]) -> list[Path]:
    """Without those that another of them reads, such as the samples of a header."""
    files, companions = list(files), set[Path]()
    for name in FORMATS:
        file_format = FORMATS[name]
        for file in files:
            if file_format.has_its_suffix(file):
                with contextlib.suppress(Exception):  # Reading the file will say what is wrong.
                    companions.update(file_format.companions(file))
    return [file for file in files if file not in companions]


def read_tables(
    path: Path, progress: Progress = no_progress, chooser: Chooser | None = None, axes: str = ""
) -> list[Table]:
    """Plug-ins are asked first, so that a lab's own kind of CSV is not taken for a plain table."""
    if not path.is_file():
        raise EmgStudioError(f"There is no file at {path}.")
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    chooser, failures = chooser or Chooser(path), list[str]()
    try:
        if tables := _read_by_plug_in(path, head, progress, failures):
            tables = as_chosen(tables, chooser, path)
        else:
            reader = _built_in_format(path, head, failures)()
            reader.axes = axes
            tables = reader.read_as_chosen(path, chooser, progress)
        tables = [scaled(table, chooser.choice, path) for table in tables]
    except MemoryError:
        raise EmgStudioError(f"{path} needs more memory than is free, or is damaged. Split it.") from None
    except ModuleNotFoundError as error:
        raise EmgStudioError(
            f"Reading {path} needs a library that is missing: pip install {error.name}"
        ) from None
    except EmgStudioError as error:
        if chooser.is_recalled:
            error.args = (f"{error} {chooser.notice}",)
        raise
    tables[0].warnings.extend(failures)
    if chooser.is_recalled:
        tables[0].warnings.append(chooser.notice)
    return tables if len(tables) > 1 else [replace(tables[0], part="")]


def _built_in_format(path: Path, head: bytes, failures: list[str]) -> type[FileFormat]:
    """By its content. Failing that by its suffix, as that reader can best say what is wrong with it."""
    formats = [FORMATS[name] for name in BUILT_IN]
    by_suffix = [each for each in formats if each.has_its_suffix(path)]
    if failures and not by_suffix:
        raise EmgStudioError(failures[0])
    if not head:
        raise EmptyFileError(path)
    by_content = next((each for each in formats if each.recognises(path, head)), None)
    binary = [each for each in by_suffix if not issubclass(each, TextFormat)]
    # A binary file may begin with text, but seldom with lines of it. Many an .xls or .emg is plain text.
    is_doubtful = by_content is FORMATS["text"] and (
        (binary and head[:2000].count(b"\n") < 3)
        or (refusal(path) and path.suffix.lower() not in (".xls", ".emg"))
    )
    if by_content and not is_doubtful:
        return by_content
    if known := refusal(path, head):
        raise EmgStudioError(known)
    if binary:
        return binary[0]
    hint = " A WFDB record needs its .hea file beside it." if path.suffix.lower() == ".dat" else ""
    raise EmgStudioError(f"{path} is not a text file, nor in any other format that can be imported.{hint}")


def _read_by_plug_in(path: Path, head: bytes, progress: Progress, failures: list[str]) -> list[Table]:
    """Empty if none reads it. One that fails on a file of its own kind is named in ``failures``."""
    for name in FORMATS:
        if name in BUILT_IN:
            continue
        plug_in, is_its_kind = FORMATS[name], False
        try:
            is_its_kind = plug_in.has_its_suffix(path)
            if plug_in.recognises(path, head):
                is_its_kind = True
                return _checked(plug_in().read(path, progress), path)
        except (EmgStudioError, CancelledError):
            if is_its_kind:
                raise
        except (Exception, SystemExit) as error:  # Another package's code can fail in any way.
            if is_its_kind:
                failures.append(
                    f"The plug-in format '{name}' failed on {path} ({type(error).__name__}: {error}). "
                    "Tell its author, or uninstall it."
                )
    return []


def _checked(tables: list[Table], path: Path) -> list[Table]:
    if not tables:
        raise EmptyFileError(path)
    for table in tables:
        samples = table.samples
        if not (isinstance(samples, np.ndarray) and samples.dtype.kind in "iuf"):
            raise TypeError("its samples are not an array of numbers")
        if not (table.channels and all(isinstance(channel, Channel) for channel in table.channels)):
            raise TypeError("its channels are not Channels")
        if samples.shape[1:] != (len(table.channels),):
            raise ValueError(f"it gave samples of shape {samples.shape} for {len(table.channels)} channel(s)")
    return [replace(each, rate_hz=each.rate_hz and float(each.rate_hz)) for each in tables]
