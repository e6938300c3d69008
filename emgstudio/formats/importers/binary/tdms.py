"""National Instruments' TDMS files. Each group of channels has its own clock."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.binary.libraries import reading
from emgstudio.formats.importers.columns import name_and_unit, role_of, says_emg
from emgstudio.formats.importers.kinds import Stated
from emgstudio.formats.importers.rates import Signal, tables_of
from emgstudio.formats.importers.recast import Beside, with_columns
from emgstudio.formats.importers.table import Table, check_loadable
from emgstudio.progress import Progress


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
        besides: dict[str, Beside] = {}
        warnings = []
        with reading(path, self.title, "nptdms"), path.open("rb") as file, TdmsFile.open(file) as content:
            channels = [channel for group in content.groups() for channel in group.channels() if len(channel)]
            check_loadable(path, sum(map(len, channels)))
            for number, channel in enumerate(channels):
                progress(number / len(channels), "Reading")
                values, role = channel[:], role_of(channel.name)
                beside = besides.setdefault(channel.group_name, {})
                if values.dtype.kind == "M":
                    beside["seconds"] = (channel.name, (values - values[0]) / np.timedelta64(1, "s"))
                elif role != "channel" and (role != "time" or values.dtype.kind in "iuf"):
                    beside[role] = (channel.name, values)
                elif values.dtype.kind in "iufb":
                    signals.append(Signal(_stated(channel), values, _rate(channel), channel.group_name))
                else:
                    warnings.append(
                        f"Left out the channel '{channel.name}' of {path}, which holds no numbers."
                    )
            if content.file_status.incomplete_final_segment:
                warnings.append(f"{path} is shorter than its header says. What is there was read.")
        tables = []
        for table in tables_of(signals, path):
            fitting = {
                r: each for r, each in besides[table.part].items() if len(each[1]) == len(table.samples)
            }
            tables.append(with_columns(table, fitting, path))
        return [replace(tables[0], warnings=tables[0].warnings + warnings), *tables[1:]]


def _stated(channel: Any) -> Stated:
    name, unit = name_and_unit(channel.name)
    about = f"{channel.group_name} {channel.properties.get('description', '')}"
    # A group's name may be anything, so it counts only where it says EMG.
    return Stated(name, str(channel.properties.get("unit_string") or unit), "EMG" if says_emg(about) else "")


def _rate(channel: Any) -> float | None:
    """The step is 1 where LabVIEW knew none."""
    step_s = float(channel.properties.get("wf_increment", 1))
    return float(f"{1 / step_s:.9g}") if step_s > 0 and step_s != 1 else None
