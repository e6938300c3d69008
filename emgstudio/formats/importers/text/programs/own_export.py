"""Our own CSV export, in which a channel may have any name, even 'time'."""

import re
from dataclasses import replace
from pathlib import Path

from emgstudio.core.progress import Progress, no_progress
from emgstudio.formats.exchange import MARKER, POSITION, TRIAL_HEADINGS, other_rate_csv, other_rate_files
from emgstudio.formats.importers.columns.choice import Choose
from emgstudio.formats.importers.columns.kinds import from_heading, name_and_unit, named_channel
from emgstudio.formats.importers.table import Table
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat, line_of
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.headings import headings_of
from emgstudio.formats.importers.text.layout import Layout
from emgstudio.formats.importers.text.plain import plain_layout

FILE_NAME = re.compile(r".*_\d\d+(?:_([mu]?V)|_[\w-]+?)??(_simulated|_replayed)?")
OUR_TIME = re.compile(r"\d+\.\d{9}")


class OwnExport(TextFormat):
    title = "EMG Studio CSV"
    mark = line_of(
        rf"time_s{SEPARATOR}.+{SEPARATOR}motion{SEPARATOR}+repetition({SEPARATOR}+trial_kind\b.*|{SEPARATOR}*)$"
    )

    @classmethod
    def companions(cls, path: Path) -> list[Path]:
        return other_rate_files(path, other_rate_csv)

    def read_as_chosen(self, path: Path, choose: Choose, progress: Progress) -> list[Table]:
        first, *later = super().read_as_chosen(path, choose, progress)
        others = [table for file in self.companions(path) for table in _OtherRate().read(file, no_progress)]
        others = [replace(table, numbers=()) for table in others]  # They are no columns of this file.
        return [replace(first, other_rates=(*first.other_rates, *others)), *later]

    def layout(self, head: Head) -> Layout:
        headings, named = headings_of(head)[: head.width], FILE_NAME.fullmatch(head.path.stem)
        # Anyone may use these headings. Once it has been through a spreadsheet, labels may have been typed.
        is_untouched = bool(OUR_TIME.fullmatch(head.rows[0][0]))
        position = len(headings) - 1 if headings[-1] == POSITION else None
        end = position or len(headings)
        markers = [end - 1] if headings[end - 2 : end] == [TRIAL_HEADINGS[-1], MARKER] else []
        end -= len(markers)
        has_details = tuple(headings[end - len(TRIAL_HEADINGS) : end]) == TRIAL_HEADINGS
        motion = end - 2 - (len(TRIAL_HEADINGS) if has_details else 0)
        is_ours = is_untouched or has_details or (named and POSITION not in headings)
        if not is_ours or headings[motion : motion + 2] != ["motion", "repetition"]:
            return plain_layout(head)
        layout = Layout(headings=headings, time=0, time_heading="time_s", time_unit_s=1.0)
        layout.motion, layout.repetition, layout.exact_labels = motion, motion + 1, is_untouched
        layout.details, layout.markers = list(range(motion + 2, end)), markers
        layout.position = position
        unit = (named[1] or "") if named else ""
        for index, heading in enumerate(headings[1:motion], 1):
            name, kind = from_heading(heading)
            layout.channels[index] = named_channel(name, unit if kind == "emg" else "", kind)
        return layout


class _OtherRate(TextFormat):
    """Beside an export: the times, and the sensors that have that rate."""

    def layout(self, head: Head) -> Layout:
        layout = Layout(time=0, time_heading="time_s", time_unit_s=1.0)
        for index, heading in enumerate(headings_of(head)[1:], 1):
            name, kind = from_heading(heading)
            layout.channels[index] = named_channel(*name_and_unit(name), kind)
        return layout
