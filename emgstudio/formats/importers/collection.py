"""Files and folders to a new session, with labels from the file names."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from emgstudio.core.poses import known_pose
from emgstudio.core.positions import position_named
from emgstudio.core.progress import Progress, in_parts, no_progress
from emgstudio.core.recording import REST, Recording, Trial, label_order
from emgstudio.decoding.data.rest_label import NO_REST, find_rest, rest_notice
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers import ReadOptions, to_recording
from emgstudio.formats.importers.columns.choice import Chooser
from emgstudio.formats.importers.events import in_positions
from emgstudio.formats.importers.opening import files_in, read_tables, without_companions
from emgstudio.formats.importers.table import EmptyFileError, NoSamplesError, Table
from emgstudio.storage.files import check_unused, drafted
from emgstudio.storage.session import open_session
from emgstudio.storage.session_writer import SessionWriter

FIELDS = {
    "{rep}": r"(?P<rep>\d{1,9})",
    "{motion}": r"(?P<motion>[^/]+?)",
    "{position}": r"(?P<position>[^/]+?)",
    "*": "[^/]*?",
}
MOST_VARYING = 4


@dataclass(frozen=True)
class ImportOptions(ReadOptions):
    pattern: str | None = None
    rest: str | None = None
    participant: str = ""
    poses: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for pose in self.poses.values():
            known_pose(pose)


def import_files(
    paths: Sequence[Path], output: Path, options: ImportOptions, progress: Progress = no_progress
) -> list[str]:
    """Makes the whole session or none of it, and returns the warnings."""
    check_unused(output)
    reader = Collection(paths, options)
    with drafted(output) as draft, SessionWriter.create(draft, participant=options.participant) as writer:
        writer.add_recordings(reader.recordings(progress))  # One file is in memory at a time.
        meanings = reader.meanings(open_session(draft).recordings)
        writer.describe(rest=meanings.rest, poses=meanings.poses)
    for chooser in reader.choosers.values():
        chooser.remember()
    return reader.warnings


class Meanings(NamedTuple):
    """Of a session's labels."""

    rest: str
    poses: dict[str, str]


def meanings_of(
    recordings: Sequence[Recording], stated: Meanings, options: ImportOptions, warnings: list[str]
) -> Meanings:
    """The user's word, or else what the files have ``stated``. Failing both, rest is sought in the signal."""
    labels = {trial.motion for recording in recordings for trial in recording.trials}
    for label in filter(None, [options.rest != NO_REST and options.rest, *options.poses]):
        if label not in labels:
            found = ", ".join(sorted(labels, key=label_order))
            raise EmgStudioError(
                f"No trial has the label '{label}'. "
                f"The labels are: {found or 'none; a pattern takes them from the file names'}."
            )
    rest, poses = options.rest or stated.rest, stated.poses | options.poses
    if rest not in labels and (quiet := find_rest(recordings, rest)):
        rest = quiet
        unused = " The pose that was given for it is not used." if poses.pop(quiet, REST) != REST else ""
        warnings.append(rest_notice(quiet) + unused)
    return Meanings(rest, poses)


class Collection:
    """The files to import, and what reading them has shown so far."""

    def __init__(self, paths: Sequence[Path], options: ImportOptions) -> None:
        self.warnings: list[str] = []
        self.motions = Counter[str]()
        self.rest, self.poses = REST, dict[str, str]()
        self._options, self._units = options, set[str]()
        self._pattern = Pattern(options.pattern or "*")
        self.files: dict[Path, str] = {}
        """Each file, with its name in the session."""
        self.choosers: dict[tuple[str, ...], Chooser] = {}
        """One for each set of headings that has been read."""
        self._repeats: dict[str, tuple[str, int, int]] = {}
        """For each gist of a warning: its first wording, its place, and how many files have had it."""
        for path in paths:
            self._add(path)
        self.files = {file: self.files[file] for file in without_companions(self.files)}
        if not self.files:
            nothing = f"There is no file that can be imported in {', '.join(map(str, paths))}."
            raise EmgStudioError(" ".join([nothing, *self.warnings]))
        others = [file for file in self.files if self._pattern.labels_of(file) is None]
        if len(others) == len(self.files):
            raise EmgStudioError(
                f"No file name matches the pattern '{options.pattern}'. The first is '{others[0].name}'."
            )
        if others:
            self.warnings.append(
                f"Left out {len(others)} file(s) that do not match the pattern, such as {others[0].name}."
            )
        for file in others:
            del self.files[file]

    def recordings(self, progress: Progress) -> Iterator[Recording]:
        for (file, name), share in in_parts(list(self.files.items()), progress):
            share(0, "Importing")
            chooser, warnings = Chooser(file, self._options.choice), list[str]()
            try:
                tables = read_tables(file, share, chooser, self._options.axes)
            except (EmptyFileError, NoSamplesError):
                if len(self.files) == 1:
                    raise
                self.warnings.append(f"{file} is empty of samples, and was left out.")
                continue
            self.choosers[tuple(column.heading for column in chooser.columns)] = chooser
            for table in tables:
                self.rest, self.poses = table.rest or self.rest, self.poses | table.poses
                recording = to_recording(table, file, self._options, warnings)
                self._note_units(recording)
                trials = self._trials(recording, table, self._pattern.labels_of(file) or {})
                self.motions.update(trial.motion for trial in trials)
                yield replace(recording, name=name + recording.name[len(file.name) :], trials=trials)
            self._warn(warnings, file)

    def meanings(self, recordings: Sequence[Recording]) -> Meanings:
        """Once all the ``recordings`` have been read."""
        if not recordings:
            raise EmgStudioError("None of the files holds any samples.")
        return meanings_of(recordings, Meanings(self.rest, self.poses), self._options, self.warnings)

    def _warn(self, warnings: list[str], file: Path) -> None:
        """What is the same for many files is said once."""
        for warning in dict.fromkeys(warnings):
            gist = warning.replace(str(file), "")
            first, place, count = self._repeats.get(gist, (warning, len(self.warnings), 0))
            self._repeats[gist] = (first, place, count + 1)
            if count:
                self.warnings[place] = f"{first} Likewise in {count} more file(s)."
            else:
                self.warnings.append(first)

    def _note_units(self, recording: Recording) -> None:
        units = {channel.unit for channel in recording.info.channels if channel.kind == "emg"} - {""}
        if self._units and not units <= self._units:
            listed = ", ".join(sorted(self._units | units))
            self.warnings.append(f"The EMG is in different units ({listed}), which are not converted.")
        self._units |= units

    def _add(self, path: Path) -> None:
        if not path.exists():
            raise EmgStudioError(f"There is no file or folder at {path}.")
        if not path.is_dir():
            self.files[path] = path.name
            return
        for file in files_in(path, self.warnings, also=self._is_named_by_pattern):
            self.files[file] = file.relative_to(path).as_posix()

    def _is_named_by_pattern(self, file: Path) -> bool:
        return bool(self._options.pattern and self._pattern.labels_of(file))

    def _trials(self, recording: Recording, table: Table, named: dict[str, str]) -> tuple[Trial, ...]:
        trials = recording.trials
        if motion := named.get("motion"):
            count = self.motions[motion] + 1
            whole = Trial(motion=motion, repetition=count, start=0, stop=len(recording.samples))
            trials = in_positions([whole], table.positions)
        if position := position_named(named.get("position", "")):
            trials = tuple(trial.model_copy(update={"position": position}) for trial in trials)
        if "rep" in named:
            trials = tuple(trial.model_copy(update={"repetition": int(named["rep"])}) for trial in trials)
        return trials


class Pattern:
    """One with a / also matches the folders above the file."""

    def __init__(self, text: str) -> None:
        parts = re.split(r"(\{[^{}]*\}|\*)", text)
        for part in parts:
            if part.startswith("{") and (part not in FIELDS or parts.count(part) > 1):
                raise EmgStudioError(
                    f"The pattern may hold {{motion}}, {{rep}} and {{position}} once each, "
                    f"and * for the rest; it has {part}."
                )
        self._depth = 1 + text.count("/")
        self._expression = re.compile("".join(FIELDS.get(p) or re.escape(p) for p in parts), re.IGNORECASE)

    def labels_of(self, file: Path) -> dict[str, str] | None:
        """None if it does not match."""
        match = self._expression.fullmatch("/".join(file.absolute().parts[-self._depth :]))
        return match.groupdict() if match else None


def suggest_patterns(files: Sequence[Path]) -> list[str]:
    """Each way to read the parts in which the names differ. Which is right, only the user knows."""
    names = [re.split(r"([\W_]+|(?<=[^\W\d_])(?=\d))", file.name) for file in files]
    in_folders = ["{motion}/*"] if len({file.parent.name for file in files}) > 1 else []
    if len({len(name) for name in names}) != 1:
        return in_folders
    parts = [set(values) for values in zip(*names, strict=True)]
    varying = [index for index, values in enumerate(parts) if len(values) > 1][:MOST_VARYING]
    # As in pos2 and position_raised. Words and what parts them alternate.
    position = next(
        (i for i in varying if i > 1 and {p.lower() for p in parts[i - 2]} <= {"pos", "position"}), None
    )
    varying = [index for index in varying if index != position]
    numeric = [index for index in varying if all(value.isdecimal() for value in parts[index])]
    pairs: list[tuple[int, int | None]] = [
        (motion, repetition) for motion in varying[::-1] for repetition in numeric if motion != repetition
    ]
    suggestions = []
    for motion, repetition in pairs or [(index, None) for index in varying]:
        fields = {position: "{position}", motion: "{motion}", repetition: "{rep}"}
        suggestions.append(
            "".join(fields.get(i) or ("*" if len(p) > 1 else min(p)) for i, p in enumerate(parts))
        )
    return suggestions + in_folders
