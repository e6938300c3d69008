"""OneDrive and virus scanners open files as they appear. On Windows, an open file cannot be renamed."""

import contextlib
import errno
import json
import os
import shutil
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.storage import files, session_writer
from emgstudio.storage.decoders import load_decoder, save_decoder
from emgstudio.storage.description import Details
from emgstudio.storage.profile import Visit, load_profile, save_visit
from emgstudio.storage.session_writer import SessionWriter
from tests.helpers import FAST_SIM, contents_of, step_for, wait_for


class Scanner:
    """Holds the files whose names fit ``pattern``, and so the folders that they are in, as Windows does."""

    pattern = ""
    lets_others_read = True

    def holds(self, path):
        path = Path(path)
        inside = path.rglob("*") if path.is_dir() else [path] if path.exists() else []
        return bool(self.pattern) and any(file.match(self.pattern) for file in inside)

    def guard(self, act, applies=lambda: True, paths=2):
        def guarded(*arguments, **options):
            if applies() and any(map(self.holds, arguments[:paths])):
                raise PermissionError(errno.EACCES, "Access is denied", str(arguments[0]))
            return act(*arguments, **options)

        return guarded


@pytest.fixture
def scanner(monkeypatch):
    scanner = Scanner()
    for name in ("replace", "rename"):
        monkeypatch.setattr(os, name, scanner.guard(getattr(os, name)))
    for owner, name in ((Path, "read_bytes"), (shutil, "copyfile")):
        guarded = scanner.guard(getattr(owner, name), lambda: not scanner.lets_others_read, paths=1)
        monkeypatch.setattr(owner, name, guarded)
    monkeypatch.setattr(files, "time", Mock(monotonic=lambda: 0.0))
    monkeypatch.setattr(session_writer, "HELD_S", 0.05)
    monkeypatch.setattr(session_writer, "RETRY_COPY_S", 0.01)
    return scanner


def copy_of(session):
    def text():
        with contextlib.suppress(PermissionError):  # Windows refuses while it is being replaced.
            return (session / "session.json").read_text(encoding="utf-8")

    return json.loads(wait_for(text, "session.json"))


@pytest.mark.parametrize("lets_others_read", [True, False])
def test_recording_neither_stops_nor_waits_and_the_copy_catches_up(
    engine, scanner, tmp_path, lets_others_read
):
    path, scanner.pattern, scanner.lets_others_read = tmp_path / "s", "session.json", lets_others_read
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(path, None, "P1")
    step_for(engine, 0.5)
    engine.session.describe("P2", Details())
    step_for(engine, 0.5)
    assert engine.state.session.recording
    assert not engine.take_notices()
    assert not files.time.sleep.called
    assert (copy_of(path)["participant"], open_session(path).description.participant) == ("P1", "P2")
    scanner.pattern = ""
    wait_for(lambda: copy_of(path)["participant"] == "P2", "the copy")
    engine.session.close()
    session = open_session(path)
    assert len(session.recordings[0].samples) >= 1000
    assert not session.problems
    assert not list(path.glob(".writing-*"))


def test_a_copy_that_is_held_to_the_end_is_mended_by_the_next_writer(scanner, session_path):
    scanner.pattern = "session.json"
    with SessionWriter(session_path) as writer:
        writer.describe(participant="P2")
    assert open_session(session_path).description.participant == "P2"
    scanner.pattern = ""
    SessionWriter(session_path).close()
    assert copy_of(session_path)["participant"] == "P2"


def test_edits_in_a_copy_that_could_not_be_read_are_not_lost(scanner, session_path):
    (session_path / "session.json").write_text(json.dumps(copy_of(session_path) | {"participant": "typed"}))
    scanner.pattern, scanner.lets_others_read = "session.json", False
    with SessionWriter(session_path):
        scanner.pattern = ""
    assert "typed" in (session_path / "session.json.damaged").read_text()


@pytest.mark.parametrize("pattern", ["session.json", "*"])
def test_a_finished_import_arrives(scanner, cli, tmp_path, pattern):
    samples = np.random.default_rng(0).normal(size=(2000, 2))
    np.save(tmp_path / "emg.npy", samples)
    scanner.pattern = pattern
    result = cli("import", tmp_path / "emg.npy", "--rate", 1000, "-o", tmp_path / "out" / "s")
    assert result.status == 0, result.err
    np.testing.assert_allclose(open_session(tmp_path / "out" / "s").recordings[0].samples, samples, rtol=1e-6)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["s"]


def test_an_export_arrives_and_goes_beside_a_file_that_a_spreadsheet_has_open(scanner, cli, session_path):
    out, scanner.pattern = session_path.with_name("out"), "*"
    assert cli("export", session_path, "--format", "csv", "-o", out).status == 0
    table, before = next(out.glob("*.csv")), contents_of(out)
    scanner.pattern = f"out/{table.name}"
    result = cli("export", session_path, "--format", "csv", "-o", out, "--overwrite")
    kept = table.with_suffix(".new.csv")
    assert result.refused(f"{table} cannot be replaced", f"kept as {kept}")
    assert contents_of(out) == before | {kept: before[table]}


def test_a_decoder_and_a_profile_are_kept(scanner, decoder, tmp_path):
    path, profile, scanner.pattern = tmp_path / "a.emgdecoder", tmp_path / "profile", "*"
    save_decoder(decoder, path)
    with pytest.raises(OSError, match=r"kept as .*a\.new\.emgdecoder"):
        save_decoder(decoder, path)
    assert [load_decoder(file).motions for file in tmp_path.iterdir()] == [decoder.motions] * 2
    save_visit(profile, "P1", Visit(device="sim"), decoder)
    with pytest.raises(OSError, match="rename the new one"):
        save_visit(profile, "P1", Visit(device="sim"), decoder)
    scanner.pattern = ""
    (profile / "profile.new.json").replace(profile / "profile.json")
    assert len(load_profile(profile).visits) == 2


def test_a_short_hold_is_waited_out(scanner, tmp_path):
    def sleep(seconds):
        waited.append(seconds)
        scanner.pattern = "a" if sum(waited) < 1.5 else ""

    waited, files.time.sleep, scanner.pattern = [], sleep, "a"
    (tmp_path / "a").write_bytes(b"old")
    files.replace_file(tmp_path / "a", b"new")
    assert contents_of(tmp_path) == {tmp_path / "a": b"new"}


def test_with_no_room_for_a_copy_the_draft_itself_is_kept(scanner, tmp_path, monkeypatch):
    scanner.pattern = "*"
    monkeypatch.setattr(shutil, "copyfileobj", Mock(side_effect=OSError(errno.ENOSPC, "No space")))
    with pytest.raises(OSError, match=r"kept as .*\.writing-"):
        files.replace_file(tmp_path / "a", b"work")
    assert list(contents_of(tmp_path).values()) == [b"work"]
