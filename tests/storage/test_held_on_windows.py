"""Files that are really held, as only Windows holds them. The other tests of this have a stand-in for it."""

import contextlib
import json
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.formats import exporters
from emgstudio.storage import files
from emgstudio.storage.description import Details
from emgstudio.storage.session_writer import SessionWriter
from tests.helpers import FAST_SIM, step_for, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="only Windows holds a file that is open")
OTHERS_MAY_READ, OTHERS_MAY_NOT = 1, 0
HOLD_S = 0.7


@contextlib.contextmanager
def held(*paths, sharing=OTHERS_MAY_READ):
    import _winapi as windows

    with contextlib.ExitStack() as stack:
        for path in paths:
            handle = windows.CreateFile(
                str(path), windows.GENERIC_READ, sharing, 0, windows.OPEN_EXISTING, 0, 0
            )
            stack.callback(windows.CloseHandle, handle)
        yield


def hold_briefly(*paths, **how):
    stack = contextlib.ExitStack()
    stack.enter_context(held(*paths, **how))
    threading.Timer(HOLD_S, stack.close).start()


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("sharing", [OTHERS_MAY_READ, OTHERS_MAY_NOT])
def test_recording_goes_on_and_the_copy_catches_up(engine, tmp_path, sharing):
    path = tmp_path / "s"
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(path, None, "P1")
    with held(path / "session.json", sharing=sharing):
        engine.session.describe("P2", Details())
        step_for(engine, 1)
        assert engine.state.session.recording
        assert not engine.take_notices()
        with pytest.raises(PermissionError):
            (path / "session.json").unlink()
    wait_for(
        lambda: json.loads(files.patiently((path / "session.json").read_bytes))["participant"] == "P2",
        "the copy",
    )


@pytest.mark.parametrize("sharing", [OTHERS_MAY_READ, OTHERS_MAY_NOT])
def test_a_session_that_is_being_scanned_can_be_resumed(session_path, sharing):
    (session_path / ".reserve").touch()  # As after a crash.
    with held(session_path / ".reserve", sharing=sharing):
        hold_briefly(session_path / "journal.jsonl", sharing=sharing)
        with SessionWriter(session_path) as writer:
            writer.describe(participant="P2")
    assert open_session(session_path).description.participant == "P2"


def test_a_finished_import_arrives_though_it_is_held_to_the_end(cli, tmp_path, monkeypatch):
    def close_and_scan(writer):
        close(writer)
        scanner.enter_context(held(writer.path / "session.json"))

    np.save(tmp_path / "emg.npy", np.random.default_rng(0).normal(size=(2000, 2)))
    close = SessionWriter.close
    monkeypatch.setattr(SessionWriter, "close", close_and_scan)
    with contextlib.ExitStack() as scanner:
        assert cli("import", tmp_path / "emg.npy", "--rate", 1000, "-o", tmp_path / "s").status == 0
    assert open_session(tmp_path / "s").recordings[0].samples.shape == (2000, 2)


def test_an_export_that_is_scanned_as_it_is_written_joins_its_data_set(
    cli, session_path, tmp_path, monkeypatch
):
    def write_and_scan(session, draft, progress):
        bids.write(session, draft, progress)
        hold_briefly(*files_in(draft))

    bids = exporters.WRITERS["bids"]
    monkeypatch.setitem(exporters.WRITERS, "bids", replace(bids, write=write_and_scan))
    for options in ([], ["--overwrite"]):
        result = cli("export", session_path, "--format", "bids", "-o", tmp_path / "out", *options)
        assert result.status == 0, result.err
    assert len([*tmp_path.glob("out/sub-*/emg/*.bdf")]) == 1


def test_a_table_that_a_spreadsheet_has_open_is_kept_and_so_is_the_new_one(tmp_path):
    table = tmp_path / "m.csv"
    table.write_bytes(b"old")
    with held(table), pytest.raises(OSError, match=r"kept as .*m\.new\.csv"):
        files.replace_file(table, b"new")
    assert (table.read_bytes(), (tmp_path / "m.new.csv").read_bytes()) == (b"old", b"new")
