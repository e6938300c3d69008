"""MATLAB files of any version: other programs' layouts, public data sets, and plain variables."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from emgstudio.core.progress import Progress
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import FileFormat, cause_of
from emgstudio.formats.importers.binary.wfdb import Wfdb
from emgstudio.formats.importers.columns.kinds import TRIGGER, has_word, role_of
from emgstudio.formats.importers.matlab.data_sets import biopatrec, ninapro, own_export, trial_arrays
from emgstudio.formats.importers.matlab.loading import load
from emgstudio.formats.importers.matlab.plain import IN_A_CELL, plain_variables
from emgstudio.formats.importers.matlab.programs import (
    biopac,
    emgworks,
    fieldtrip,
    labchart,
    labchart_simple,
    ot_biolab,
)
from emgstudio.formats.importers.matlab.variables import Content, MatlabObject, leaves_of
from emgstudio.formats.importers.table import Table

Layout = Callable[[Content, Path], list[Table]]
LAYOUTS: dict[str, Layout] = {
    "our own export": own_export,
    "EMGworks' export": emgworks,
    "LabChart's export": labchart,
    "LabChart's simple export": labchart_simple,
    "BIOPAC's export": biopac,
    "OT BioLab's export": ot_biolab,
    "a FieldTrip structure": fieldtrip,
    "a BioPatRec session": biopatrec,
    "a Ninapro recording": ninapro,
    "arrays of trials": trial_arrays,
}
"""Each returns nothing for a file that is not its own."""


class Matlab(FileFormat):
    title = "MATLAB"
    suffixes = (".mat",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        """One with a WFDB header beside it holds counts, which only that header can scale."""
        return (
            head.startswith(b"MATLAB ")
            and head[126:128] in (b"IM", b"MI")
            and not Wfdb.recognises(path, head)
        )

    def read(self, path: Path, progress: Progress) -> list[Table]:
        content = load(path)
        objects = [(name, value) for name, value in leaves_of(content) if isinstance(value, MatlabObject)]
        unread = ""
        if objects:
            name, found = objects[0]
            unread = (
                f"In {path}, '{found.name or name}' is a MATLAB {found.kind} object, which only MATLAB "
                "can read. Save a table as CSV with writetable, and other objects as plain arrays or cells."
            )
        plain: Layout = partial(plain_variables, axes=self.axes)
        for title, layout in [*LAYOUTS.items(), ("plain variables", plain)]:
            try:
                with np.errstate(all="ignore"):
                    tables = layout(content, path)
            except (ValueError, TypeError, IndexError, KeyError, OverflowError) as error:
                misfit = f"{path} looks like {title}, but its variables do not fit ({cause_of(error)})."
                raise EmgStudioError(misfit) from None
            if tables:
                tables[0].warnings.extend(filter(None, [unread, _unread_events(content, tables, path)]))
                return tables
        names = ", ".join(content)[:200] or "none"
        raise EmgStudioError(unread or f"{path} has no vector or matrix of samples. Its variables: {names}.")


def _unread_events(content: Content, tables: list[Table], path: Path) -> str:
    """Nothing says whether such variables hold times, rows or codes."""
    if any(table.markers for table in tables):
        return ""
    channels = {channel.name for table in tables for channel in table.channels}
    names = dict.fromkeys(
        IN_A_CELL.sub("", name)
        for name, value in leaves_of(content)
        if has_word(TRIGGER, name) and role_of(name) != "time" and np.size(value) and name not in channels
    )
    if not names:
        return ""
    return f"In {path}, these may hold events, and are not read as markers: {', '.join(names)[:200]}."
