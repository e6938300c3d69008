"""Real processes, really killed; and a disk that really stops taking data."""

import contextlib
import errno
import io
import subprocess
import sys

import numpy as np
import psutil
import pytest

from emgstudio import open_session
from emgstudio.engine.client import STOPPED, EngineClient
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.engine import Engine
from emgstudio.experiment.protocol_file import save_protocol
from emgstudio.experiment.sessions import trials_done
from emgstudio.storage import append_only, session_writer
from tests.helpers import (
    FAST_SIM,
    MOTIONS_STEP,
    ROOT,
    hold_up,
    protocol_of,
    start_command,
    step_for,
    step_until,
    wait_for,
)

SIM = ("--device", "sim", "--set", "channels=4", "--set", "rate=1000")
WINDOW = """
import sys, pathlib
from emgstudio.engine.client import EngineClient
import emgstudio
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
client = EngineClient(print, print)
client.call(SessionCommands.new, pathlib.Path(sys.argv[1]), None)
client.call(DeviceCommands.connect, "sim", {"channels": 4, "rate": 1000})
client.call(ControlCommands.begin, emgstudio.load_decoder(sys.argv[2]))
client.call(ControlCommands.arm)
print(client.process.pid, flush=True)
sys.stdin.read()
"""


def events_in(path):
    return (
        [event["event"] for event in open_session(path).events] if (path / "journal.jsonl").is_file() else []
    )


@pytest.mark.parametrize("cues_seen", [1, 4, 7])
def test_a_kill_loses_no_finished_trial_and_the_session_resumes(cli, tmp_path, cues_seen):
    save_protocol(protocol_of(MOTIONS_STEP | {"repetitions": 4, "order": "shuffled"}), tmp_path / "p.toml")
    path = tmp_path / "s"
    with start_command(
        "record",
        "-o",
        path,
        *SIM,
        "--set",
        "speed=10",
        "--protocol",
        tmp_path / "p.toml",
        stderr=subprocess.PIPE,
    ) as process:
        seconds, _, done, *_ = [process.stderr.readline() for _ in range(cues_seen)][-1].split()
        assert cli("record", "-o", path, *SIM, "--resume").refused("open in another EMG Studio")
        process.kill()
    session = open_session(path)
    assert len(session.recordings[0].samples) >= 1000 * (float(seconds) - 0.1)
    assert int(done.split("/")[0]) <= trials_done(path)[0] < 8
    assert "stop" not in events_in(path)
    assert cli("record", "-o", path, *SIM, "--set", "speed=0", "--resume").status == 0
    trials = [trial for recording in open_session(path).recordings for trial in recording.kept("motion")]
    assert sorted((t.motion, t.repetition) for t in trials) == [
        (m, r) for m in ("grasp", "open") for r in range(1, 5)
    ]


def test_when_the_window_dies_the_engine_stops_the_hand_closes_the_recording_and_exits(
    tmp_path, decoder_file
):
    path = tmp_path / "s"
    with subprocess.Popen(
        [sys.executable, "-c", WINDOW, path, decoder_file],
        cwd=ROOT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as window:
        engine = psutil.Process(int(window.stdout.readline()))
        wait_for(lambda: "arm" in events_in(path), "the hand to be armed")
        window.kill()
    wait_for(lambda: not engine.is_running() or engine.status() == psutil.STATUS_ZOMBIE, "the engine to exit")
    assert [event for event in events_in(path) if event != "decisions"][-3:] == [
        "disarm",
        "control-end",
        "stop",
    ]


def test_a_frozen_window_loses_no_samples_and_a_dead_engine_is_reported(tmp_path):
    errors, path = [], tmp_path / "s"
    client = EngineClient(lambda snapshot: None, errors.append)
    try:
        client.call(SessionCommands.new, path, None)
        client.call(DeviceCommands.connect, "sim", {"speed": 20})
        for _ in range(2000):  # Far more replies than the pipe holds, and none is read.
            client.call(Engine.snapshot)
        wait_for(
            lambda: "start" in events_in(path) and len(open_session(path).recordings[0].samples) > 40_000,
            "samples",
        )
        client.process.kill()
        wait_for(lambda: client.poll() or errors, "the report")
    finally:
        client.close()
    assert errors[0] == STOPPED
    assert not open_session(path).recordings[0].gaps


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
    monkeypatch.setattr(SmallDisk, "room", 16 * 6500 + 5)
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP))
    engine.device.connect("sim", FAST_SIM)
    engine.session.start()
    step_for(engine, 9)
    snapshot, session = engine.snapshot(), open_session(tmp_path / "s")
    assert [notice.level for notice in snapshot.notices] == ["error"]
    assert "the disk is full" in snapshot.session.failure
    assert (snapshot.session.recording, snapshot.display.status) == (False, "paused")
    assert (len(session.recordings[0].samples), len(session.recordings[0].kept("motion"))) == (6500, 1)
    assert np.isfinite(session.recordings[0].samples).all()
    assert "write-failed" in events_in(tmp_path / "s")
    SmallDisk.room = 10**9
    engine.session.record_again()
    engine.session.start()
    step_until(engine, lambda: engine.state.session.runner.status == "stopped")
    assert trials_done(tmp_path / "s") == (4, 4)


def test_a_protocol_that_will_not_fit_is_warned_of(engine, tmp_path, monkeypatch):
    monkeypatch.setattr(session_writer.SessionWriter, "free_bytes", lambda self: 30_000_000)
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP | {"repetitions": 250}))
    engine.device.connect("sim", FAST_SIM)
    assert "30 MB free, but this recording needs about 52 MB" in engine.take_notices()[0].text


def test_an_engine_that_is_held_up_raises_an_alarm(tmp_path, monkeypatch):
    snapshots, errors = [], []
    with contextlib.closing(EngineClient(snapshots.append, errors.append)) as client:
        client.call(SessionCommands.new, tmp_path / "s", None)
        client.call(DeviceCommands.connect, "sim", {})
        monkeypatch.setattr("emgstudio.engine.client.UNANSWERED_S", 0.5)
        wait_for(lambda: client.poll() or (snapshots and snapshots[-1].connected), "the recording")
        client.call(hold_up, tmp_path / "go on")
        wait_for(lambda: client.poll() or errors, "the alarm")
        (tmp_path / "go on").touch()
    assert "stopped answering" in errors[0]
