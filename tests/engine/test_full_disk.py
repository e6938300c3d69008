"""A disk that really stops taking data."""

import errno
import io

import numpy as np

from emgstudio import open_session
from emgstudio.storage import append_only, session_writer
from tests.helpers import (
    FAST_SIM,
    MOTIONS_STEP,
    ROW_BYTES,
    event_names,
    protocol_of,
    step_for,
    step_to_status,
    trials_done,
)


class SmallDisk(io.FileIO):
    """Takes part of a write and then fails, as a full disk does."""

    room = 0

    def write(self, data):
        if not str(self.name).endswith(".bin"):
            return super().write(data)
        if SmallDisk.room <= 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        written = super().write(data[: SmallDisk.room])
        SmallDisk.room -= written
        return written


def test_a_full_disk_stops_the_recording_loudly_and_keeps_what_came_before(engine, tmp_path, monkeypatch):
    monkeypatch.setattr(append_only.io, "FileIO", SmallDisk)
    monkeypatch.setattr(SmallDisk, "room", 6500 * ROW_BYTES + 5)
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP))
    engine.device.connect("sim", FAST_SIM)
    engine.session.start()
    step_for(engine, 9)
    snapshot, session = engine.snapshot(), open_session(tmp_path / "s")
    assert [notice.level for notice in snapshot.notices] == ["error"]
    assert "the disk is full" in snapshot.session.failure
    assert not snapshot.session.recording
    assert snapshot.display.status == "paused"
    assert (len(session.recordings[0].samples), len(session.recordings[0].kept("motion"))) == (6500, 1)
    assert np.isfinite(session.recordings[0].samples).all()
    assert session.problems == []
    assert "write-failed" in event_names(tmp_path / "s")
    SmallDisk.room = 10**9
    engine.session.record_again()
    engine.session.start()
    step_to_status(engine, "stopped")
    assert trials_done(tmp_path / "s") == (4, 4)


def test_a_protocol_that_will_not_fit_is_warned_of(engine, tmp_path, monkeypatch):
    monkeypatch.setattr(session_writer.SessionWriter, "free_bytes", lambda self: 30_000_000)
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP | {"repetitions": 250}))
    engine.device.connect("sim", FAST_SIM)
    assert "30 MB free, but this recording needs about 52 MB" in engine.take_notices()[0].text
