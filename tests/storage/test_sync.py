import sys
from types import SimpleNamespace

import pytest

from emgstudio.storage import append_only
from emgstudio.storage.files import replace_file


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
