"""Finding the files that can be read, and handing each to its format."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgstudio.errors import CancelledError, EmgStudioError
from emgstudio.formats.importers.base import HEAD_BYTES
from emgstudio.formats.importers.registry import BUILT_IN, FORMATS, known_suffixes
from emgstudio.formats.importers.table import EmptyFileError, Table, check_width
from emgstudio.progress import Progress, no_progress
from emgstudio.recording import Channel, label_order

SAVE_AS = {".xls": ".xlsx", ".ods": ".xlsx", ".hpf": "CSV", ".h5": "text", ".c3d": "CSV", ".npz": ".npy"}


def files_in(folder: Path, also: Callable[[Path], object] = lambda file: False) -> list[Path]:
    """Those that can be read, or that pass ``also``, in natural order. BIDS sidecars are not data."""
    visible = (
        file
        for file in folder.rglob("*")
        if file.is_file() and not any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
    )
    suffixes = tuple(known_suffixes())
    files = [file for file in visible if file.name.lower().endswith(suffixes) or also(file)]
    if any(file.name.lower().endswith(("_emg.edf", "_emg.bdf")) for file in files):
        files = [file for file in files if file.suffix != ".tsv"]
    data = (file for file in files if file.stem.lower() not in ("readme", "license", "licence", "changes"))
    return sorted(data, key=lambda file: [label_order(part) for part in re.split(r"(\d+)", str(file))])


def read_tables(path: Path, progress: Progress = no_progress) -> list[Table]:
    """Plug-ins are asked first, so that a lab's own kind of CSV is not taken for a plain table."""
    if not path.is_file():
        raise EmgStudioError(f"There is no file at {path}.")
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    failures: list[str] = []
    tables = next(_read_by_plug_ins(path, head, progress, failures), None)
    if tables is None:
        name = next((name for name in BUILT_IN if FORMATS[name].recognises(path, head)), None)
        if name is None and failures:
            raise EmgStudioError(failures[0])
        if advice := SAVE_AS.get(path.suffix.lower()):
            raise EmgStudioError(f"{path}: {path.suffix.lower()} files cannot be read. Save it as {advice}.")
        tables = FORMATS[name or "text"]().read(path, progress)
    tables[0].warnings.extend(failures)
    return tables if len(tables) > 1 else [replace(tables[0], part="")]


def _read_by_plug_ins(
    path: Path, head: bytes, progress: Progress, failures: list[str]
) -> Iterator[list[Table]]:
    """One that fails on a file of its own kind is named in ``failures``, and the next is tried."""
    for name in FORMATS:
        if name in BUILT_IN:
            continue
        plug_in = FORMATS[name]
        is_its_kind = path.suffix.lower() in (suffix.lower() for suffix in plug_in.suffixes)
        try:
            if plug_in.recognises(path, head):
                is_its_kind = True
                yield _checked(plug_in().read(path, progress), path)
        except (EmgStudioError, CancelledError):
            if is_its_kind:
                raise
        except (Exception, SystemExit) as error:  # Another package's code can fail in any way.
            if is_its_kind:
                failures.append(
                    f"The plug-in format '{name}' failed on {path} ({type(error).__name__}: {error}). "
                    "Tell its author, or uninstall it."
                )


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
        check_width(path, len(table.channels))
    return [replace(each, rate_hz=each.rate_hz and float(each.rate_hz)) for each in tables]
