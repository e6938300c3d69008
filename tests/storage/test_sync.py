"""What is written reaches the disk, whole, or else someone is told."""

import errno
import io
import os
import queue
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from emgstudio.storage import append_only
from emgstudio.storage.files import replace_file


@pytest.fixture
def disk(monkeypatch):
    """It lists each sync as the file's inode and size, and fails as many times as it is told to."""
    disk = SimpleNamespace(synced=queue.SimpleQueue(), failures=0)

    def fsync(descriptor):
        status, fails = os.fstat(descriptor), disk.failures > 0
        disk.failures -= fails
        disk.synced.put(None if fails else (status.st_ino, status.st_size))
        if fails:
            raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(append_only, "sys", SimpleNamespace(platform="linux"))
    monkeypatch.setattr(append_only, "os", SimpleNamespace(fsync=fsync))
    return disk


@pytest.fixture
def ticks(monkeypatch):
    """Stands for the time between syncs. ``ticks.once()`` returns when one round of them is over."""

    class Ticks:
        def __init__(self):
            self.waits, self._is_set = queue.SimpleQueue(), queue.SimpleQueue()

        def wait(self, seconds):
            self.waits.put(seconds)
            return self._is_set.get()

        def set(self):
            self._is_set.put(True)

        def once(self):
            seconds = self.waits.get(timeout=5)
            self._is_set.put(False)
            self.waits.put(self.waits.get(timeout=5))
            return seconds

    ticks = Ticks()
    threading = SimpleNamespace(**vars(append_only.threading) | {"Event": lambda: ticks})
    monkeypatch.setattr(append_only, "threading", threading)
    return ticks


def syncs_of(disk):
    return [disk.synced.get() for _ in range(disk.synced.qsize())]


def as_it_is(path):
    return path.stat().st_ino, path.stat().st_size


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_every_open_file_is_synced_twice_a_second(tmp_path, disk, ticks, platform):
    append_only.sys.platform, paths = platform, [tmp_path / "samples", tmp_path / "journal"]
    with closing(append_only.AppendOnlyFiles()) as files:
        for _ in range(2):
            for path in paths:
                files.append(path, b"row")
            assert syncs_of(disk) == [], "the writer waited for the disk"
            assert ticks.once() == 0.5
            assert syncs_of(disk) == [as_it_is(path) for path in paths]


def test_a_file_is_synced_whole_when_it_is_finished_closed_or_replaced(tmp_path, disk, ticks):
    finished, closed, replaced = (tmp_path / name for name in "abc")
    with closing(append_only.AppendOnlyFiles()) as files:
        files.append(finished, b"1")
        files.append(closed, b"22")
        files.finish(finished)
        assert syncs_of(disk) == [as_it_is(finished)]
    replace_file(replaced, b"333")
    assert syncs_of(disk) == [as_it_is(closed), as_it_is(replaced)]


def test_a_failure_to_sync_fails_the_next_write_and_syncing_goes_on(tmp_path, disk, ticks):
    with closing(append_only.AppendOnlyFiles()) as files:
        files.append(tmp_path / "f", b"1")
        disk.failures = 1
        ticks.once()
        with pytest.raises(OSError, match="Input/output"):
            files.append(tmp_path / "f", b"2")
        files.append(tmp_path / "f", b"3")
        ticks.once()
        assert syncs_of(disk) == [None, as_it_is(tmp_path / "f")]
    assert (tmp_path / "f").read_bytes() == b"13"


def test_a_failure_to_sync_the_last_write_is_raised_on_closing(tmp_path, disk, ticks):
    files = append_only.AppendOnlyFiles()
    files.append(tmp_path / "f", b"1")
    disk.failures = 1
    ticks.once()
    with pytest.raises(OSError, match="Input/output"):
        files.close()


def test_a_file_that_cannot_be_synced_does_not_replace_the_old_one(tmp_path, disk):
    replace_file(tmp_path / "f", b"old")
    disk.failures = 1
    with pytest.raises(OSError, match="Input/output"):
        replace_file(tmp_path / "f", b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_half_a_row_is_taken_back_so_that_later_rows_are_in_line(tmp_path, monkeypatch):
    class Filling(io.FileIO):
        """It takes two bytes at a time, and has no room for a question mark."""

        def write(self, data):
            if data[:1] == b"?":
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[:2])

    monkeypatch.setattr(append_only, "io", SimpleNamespace(FileIO=Filling))
    (path := tmp_path / "f").write_bytes(b"old;")
    with closing(append_only.AppendOnlyFiles()) as files:
        for half_a_row in (b"ha??", b"half??"):
            with pytest.raises(OSError, match="No space"):
                files.append(path, half_a_row)
            assert path.read_bytes() == b"old;"
        files.append(path, b"new;")
    assert path.read_bytes() == b"old;new;"


@pytest.mark.parametrize("refused", [False, True])
def test_macos_flushes_the_drive_or_else_syncs_as_others_do(tmp_path, monkeypatch, refused):
    calls = []

    def control(descriptor, request):
        calls.append(request)
        if refused:
            raise OSError("not supported")

    monkeypatch.setattr(append_only, "SYNC_EVERY_S", 600)
    monkeypatch.setattr(append_only, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(append_only, "os", SimpleNamespace(fsync=lambda descriptor: calls.append("fsync")))
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=control, F_FULLFSYNC="full"))
    files = append_only.AppendOnlyFiles()
    files.append(tmp_path / "grows", b"1")
    files.close()
    replace_file(tmp_path / "replaced", b"2")
    for_each_file = ["full", "fsync"] if refused else ["full"]
    assert calls == for_each_file + for_each_file
