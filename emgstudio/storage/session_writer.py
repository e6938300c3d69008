"""Appending to a session folder. Only one writer at a time can hold it."""

import contextlib
import json
import math
import shutil
import threading
import time
from collections.abc import Iterable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from filelock import FileLock, Timeout

from emgstudio.core.recording import Recording, Samples, StreamInfo
from emgstudio.errors import EmgStudioError, on_failure
from emgstudio.storage import events
from emgstudio.storage.append_only import AppendOnlyFiles
from emgstudio.storage.blocks import blocks_of
from emgstudio.storage.description import Description, RecordingEntry
from emgstudio.storage.files import HELD_S, check_unused, patiently, replace_unless_held
from emgstudio.storage.journal import DESCRIPTION, JOURNAL, other_rate_path, read_journal, samples_path
from emgstudio.storage.session import file_dtype
from emgstudio.version import __version__

LOCK = ".lock"
# Given up when the disk fills, so that the journal can still say so.
RESERVE = ".reserve"
RESERVE_BYTES = 65_536
RETRY_COPY_S = 0.25


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def _lines(happened: Iterable[events.Event]) -> bytes:
    return "".join(json.dumps(event.to_json()) + "\n" for event in happened).encode()


class _DescriptionCopy:
    """session.json. The journal has all of it, so while another program holds it, a thread keeps trying."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._content = b""
        self._must_keep_old = self._is_behind = False
        self._give_up_at = math.inf
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def write(self, description: Description, keep_old: bool = False) -> None:
        """``keep_old``: the file is not what the journal says, and may hold someone's edits."""
        with self._lock:
            self._content = json.dumps(description.model_dump(mode="json"), indent=1).encode()
            self._must_keep_old |= keep_old
            if not self._is_behind and not self._try():
                self._is_behind = True
                self._thread = threading.Thread(target=self._keep_trying, name="session-copy", daemon=True)
                self._thread.start()

    def close(self) -> None:
        """If it is still held after a wait, the session's next writer brings it up to date."""
        self._give_up_at = time.monotonic() + HELD_S
        if self._thread:
            self._thread.join()

    def _try(self) -> bool:
        if self._must_keep_old and self._path.exists():
            try:
                shutil.copyfile(self._path, f"{self._path}.damaged")
            except PermissionError:
                return False
        self._must_keep_old = False
        return replace_unless_held(self._path, self._content)

    def _keep_trying(self) -> None:
        while time.monotonic() < self._give_up_at:
            time.sleep(RETRY_COPY_S)
            with self._lock, contextlib.suppress(OSError):  # The samples will tell of a full disk.
                if self._try():
                    self._is_behind = False
                    return


class SessionWriter:
    """Opens an existing session; ``create`` makes a new one."""

    def __init__(self, path: Path) -> None:
        read_journal(path)  # Anything but a session is refused before a lock is left in it.
        self.path = path
        self._lock = FileLock(path / LOCK, thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise EmgStudioError(f"{path} is open in another EMG Studio. Close it there first.") from None
        except OSError as error:
            raise EmgStudioError(
                f"{path} cannot be written to ({error.strerror}). Make a copy that can, and open that."
            ) from None
        self.stream: StreamInfo | None = None
        """That of the recording in progress."""
        self.samples = 0
        self._files = AppendOnlyFiles()
        self._copy = _DescriptionCopy(path / DESCRIPTION)
        try:
            journal = read_journal(path)
            self.description, self.history = journal.description, journal.history
            self.problems = journal.problems
            self.bytes_on_disk = sum(file.stat().st_size for file in path.glob("samples/*"))
            self._prepare(journal.file_is_sound)
        except (EmgStudioError, OSError):
            self.close()
            raise

    @classmethod
    def create(cls, path: Path, **details: Any) -> Self:
        check_unused(path)
        description = Description(written_by=__version__, created=_now(), **details)
        first = events.Described(
            changes=description.model_dump(mode="json", exclude={"recordings"}), recordings={}
        )
        path.mkdir(parents=True, exist_ok=True)
        with on_failure(partial((path / JOURNAL).unlink, missing_ok=True)):
            (path / JOURNAL).write_bytes(_lines([first]))
        writer = cls(path)
        writer.problems = []  # Its session.json was not missing, only yet to be written.
        return writer

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def recording(self) -> int:
        """The index of the latest recording."""
        return len(self.description.recordings) - 1

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.path).free

    def describe(self, **changes: Any) -> None:
        description = self.description.model_copy(update=changes)
        self._copy.write(description)
        self.description = description
        self._journal_description()

    def begin_recording(self, info: StreamInfo, settings: dict[str, Any] | None = None) -> None:
        self.end_recording()
        entry = RecordingEntry(name=f"recording {self.recording + 2}", stream=info)
        self._make_sample_files(self.recording + 1, side=info.side is not None)
        self.describe(recordings=(*self.description.recordings, entry))
        self.stream, self.samples = info, 0
        self.log(events.RecordingStarted(time=_now(), settings=settings or {}))

    def update_stream(self, info: StreamInfo) -> None:
        """New names and roles for the channels of the recording in progress."""
        *earlier, entry = self.description.recordings
        self.describe(recordings=(*earlier, entry.model_copy(update={"stream": info})))
        self.stream = info

    def append(self, samples: Samples, side: Samples | None = None) -> None:
        assert self.stream is not None
        self._write(samples_path(self.path, self.recording), samples, self.stream.dtype)
        self.samples += len(samples)
        if side is not None:
            self._write(samples_path(self.path, self.recording, side=True), side, self.stream.dtype)

    def end_recording(self) -> None:
        if self.stream is None:
            return
        try:
            self.log(events.RecordingStopped(time=_now()))
        finally:
            self.stream = None
            for side in (False, True):
                self._files.finish(samples_path(self.path, self.recording, side))

    def log(self, *happened: events.Event) -> None:
        """Journal events, all or none: at the newest sample, unless they give their own."""
        place = {"recording": self.recording, "sample": self.samples} if self.stream else {}
        placed = [
            event.model_copy(update={name: at for name, at in place.items() if getattr(event, name) is None})
            for event in happened
        ]
        self._files.append(self.path / JOURNAL, _lines(placed))
        for event in placed:
            self.history.apply(event)

    def add_recordings(self, recordings: Iterable[Recording]) -> None:
        """Store finished recordings, such as imported files."""
        entries = list(self.description.recordings)
        for recording in recordings:
            index = len(entries)
            self._make_sample_files(index, side=False)
            for _, block in blocks_of(recording.samples):
                self._write(samples_path(self.path, index), block, recording.info.dtype)
            self._files.finish(samples_path(self.path, index))
            if recording.side_samples is not None:
                self._write(
                    samples_path(self.path, index, side=True), recording.side_samples, recording.info.dtype
                )
                self._files.finish(samples_path(self.path, index, side=True))
            for number, other in enumerate(recording.other_rates, 1):
                path = other_rate_path(self.path, index, number)
                for _, block in blocks_of(other.samples):
                    self._write(path, block, "float64")
                self._files.finish(path)
            self.log(events.RecordingStopped(recording=index, sample=len(recording.samples)))
            for trial in recording.trials:
                self.log(events.TrialEnded.of(trial, recording=index, sample=trial.stop))
            for gap in recording.gaps:
                self.log(events.SamplesLost.of(gap, recording=index, sample=gap.stop))
            for marker in recording.markers:
                self.log(events.Marked(recording=index, sample=marker.sample, text=marker.text))
            others = tuple(other.stream for other in recording.other_rates)
            entries.append(RecordingEntry(name=recording.name, stream=recording.info, other_rates=others))
        self.describe(recordings=tuple(entries))

    def abandon_recording(self, cause: str) -> None:
        """After a failed write: say why in the journal, if that is still possible."""
        self._give_up_reserve()
        with contextlib.suppress(OSError):
            self.log(events.WriteFailed(cause=cause))
        with contextlib.suppress(OSError):
            self.end_recording()

    def close(self) -> None:
        with contextlib.ExitStack() as always:
            always.callback(self._lock.release)
            always.callback(self._copy.close)
            always.callback(self._give_up_reserve)
            always.callback(self._files.close)
            self.end_recording()

    def _journal_description(self) -> None:
        """What has changed in it, so that the session can be read without its file."""
        old = self.history.descriptions[-1] if self.history.descriptions else {"recordings": {}}
        new = self.description.model_dump(mode="json")
        entries = enumerate(new.pop("recordings"))
        recordings = {index: entry for index, entry in entries if old["recordings"].get(index) != entry}
        changes = {key: value for key, value in new.items() if key not in old or old[key] != value}
        if changes or recordings:
            self.log(events.Described(changes=changes, recordings=recordings))

    def _give_up_reserve(self) -> None:
        with contextlib.suppress(OSError):
            (self.path / RESERVE).unlink()

    def _prepare(self, description_is_sound: bool) -> None:
        samples_path(self.path, 0).parent.mkdir(exist_ok=True)
        with contextlib.suppress(PermissionError):  # Another program holds the one that a crash has left.
            (self.path / RESERVE).write_bytes(bytes(RESERVE_BYTES))
        journal = self.path / JOURNAL
        is_torn = journal.is_file() and patiently(journal.read_bytes, HELD_S)[-1:] not in (b"", b"\n")
        patiently(partial(self._files.append, journal, b"\n" if is_torn else b""), HELD_S)
        if not description_is_sound:
            self._copy.write(self.description, keep_old=True)
        self._journal_description()

    def _make_sample_files(self, index: int, side: bool) -> None:
        # Samples that a crash or an older journal has left undescribed must not be taken for its own.
        for orphan in (samples_path(self.path, index), samples_path(self.path, index, side=True)):
            if orphan.is_file() and orphan.stat().st_size:
                aside = orphan.with_suffix(f".orphan-{datetime.now():%Y%m%d-%H%M%S}")
                patiently(partial(orphan.rename, aside), HELD_S)
        self._files.append(samples_path(self.path, index), b"")
        if side:
            self._files.append(samples_path(self.path, index, side=True), b"")

    def _write(self, path: Path, samples: Samples, dtype: str) -> None:
        data = np.asarray(samples, file_dtype(dtype)).tobytes()
        self._files.append(path, data)
        self.bytes_on_disk += len(data)
