"""Files that only grow, and reach the disk twice a second without holding up the caller."""

import contextlib
import io
import os
import sys
import threading
from pathlib import Path

SYNC_EVERY_S = 0.5


def sync_to_disk(descriptor: int) -> None:
    """On macOS, fsync only hands the data to the drive, which may keep it in its cache."""
    if sys.platform == "darwin":
        import fcntl

        with contextlib.suppress(OSError):  # Network and FAT volumes refuse.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync(file: io.FileIO) -> None:
    if sys.platform == "win32":  # There, a write waits for a sync of the same descriptor.
        with io.FileIO(file.name, "a") as second:
            os.fsync(second.fileno())
    else:
        sync_to_disk(file.fileno())


class AppendOnlyFiles:
    """Writes are unbuffered, so they outlive the process; a thread syncs them against a power cut."""

    def __init__(self) -> None:
        self._files: dict[Path, io.FileIO] = {}
        self._closing = threading.Lock()
        self._failure: OSError | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._sync_often, name="session-sync", daemon=True)
        self._thread.start()

    def append(self, path: Path, data: bytes) -> None:
        self._raise_failure_to_sync()
        if path not in self._files:
            self._files[path] = io.FileIO(path, "a")
        file = self._files[path]
        size = file.tell()
        try:
            view = memoryview(data)
            while view:
                view = view[file.write(view) :]
        except OSError:
            # Half a row or line would misalign whatever is written once there is room again.
            with contextlib.suppress(OSError):
                file.truncate(size)
                file.seek(size)
            raise

    def finish(self, path: Path) -> None:
        with self._closing:
            if file := self._files.pop(path, None):
                with file:
                    sync_to_disk(file.fileno())

    def close(self) -> None:
        self._done.set()
        self._thread.join()
        with contextlib.ExitStack() as each:
            for path in list(self._files):
                each.callback(self.finish, path)
        self._raise_failure_to_sync()

    def _raise_failure_to_sync(self) -> None:
        """The system reports a lost write only once, so a later sync that succeeds proves nothing."""
        if self._failure:
            failure, self._failure = self._failure, None
            raise failure

    def _sync_often(self) -> None:
        while not self._done.wait(SYNC_EVERY_S):
            with self._closing:
                try:
                    for file in list(self._files.values()):
                        _sync(file)
                except OSError as error:
                    self._failure = error
