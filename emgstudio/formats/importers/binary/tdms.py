"""National Instruments' TDMS files. Each group of channels has its own clock."""

from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.core.progress import Progress
from emgstudio.formats.importers.base import FileFormat, reading
from emgstudio.formats.importers.columns.chosen import RoleColumns, with_columns
from emgstudio.formats.importers.columns.kinds import ChannelHeader, name_and_unit, role_of, says_emg
from emgstudio.formats.importers.signals import Signal, tables_of
from emgstudio.formats.importers.table import Table, check_loadable


class Tdms(FileFormat):
    title = "TDMS"
    suffixes = (".tdms",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(b"TDSm")

    def read(self, path: Path, progress: Progress) -> list[Table]:
        from nptdms import TdmsFile

        check_loadable(path)
        signals: list[Signal] = []
        role_columns: dict[str, RoleColumns] = {}
        warnings, unused = [], set[tuple[str, str]]()
        with reading(path, self.title, "nptdms"), path.open("rb") as file, TdmsFile.open(file) as content:
            channels = [channel for group in content.groups() for channel in group.channels() if len(channel)]
            check_loadable(path, sum(map(len, channels)))
            for number, channel in enumerate(channels):
                progress(number / len(channels), "Reading")
                values = channel[:]
                role = role_of(channel.name, values)
                own = role_columns.setdefault(channel.group_name, {})
                if values.dtype.kind == "M":
                    own["seconds"] = (channel.name, (values - values[0]) / np.timedelta64(1, "s"))
                elif role != "channel" and (role != "time" or values.dtype.kind in "iuf"):
                    own[role] = (channel.name, values)
                    unused |= {(channel.group_name, channel.name)} if role != "time" else set()
                elif values.dtype.kind in "iufb":
                    signals.append(Signal(_stated(channel), values, _rate(channel), channel.group_name))
                else:
                    warnings.append(f"Left out the channel '{channel.name}' of {path}: it has no numbers.")
            if content.file_status.incomplete_final_segment:
                warnings.append(f"{path} is shorter than its header says. What is there was read.")
        tables = []
        for table in tables_of(signals, path):
            rows, own = len(table.samples), role_columns[table.part]
            fitting = {role: (name, values) for role, (name, values) in own.items() if len(values) == rows}
            tables.append(with_columns(table, fitting, path))
            unused -= {(table.part, name) for name, _ in fitting.values()}
        if unused:
            names = ", ".join(sorted(name for _, name in unused))
            warnings.append(f"Left out {names} of {path}: named like labels, but not used as any signal's.")
        tables[0].warnings.extend(warnings)
        return tables


def _stated(channel: Any) -> ChannelHeader:
    name, unit = name_and_unit(channel.name)
    about = f"{channel.group_name} {channel.properties.get('description', '')}"
    # A group's name may be anything, so it counts only where it says EMG.
    return ChannelHeader(
        name, str(channel.properties.get("unit_string") or unit), "EMG" if says_emg(about) else ""
    )


def _rate(channel: Any) -> float | None:
    """The step is 1 where LabVIEW knew none."""
    step_s = float(channel.properties.get("wf_increment", 1))
    return float(f"{1 / step_s:.9g}") if step_s > 0 and step_s != 1 else None
