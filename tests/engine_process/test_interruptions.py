"""Real processes, really killed or held up."""

import contextlib
import re
import subprocess
import sys
from itertools import product

import psutil
import pytest

from emgstudio import open_session
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.engine import Engine
from emgstudio.engine_process.client import STOPPED, EngineClient
from tests.helpers import (
    MOTIONS_STEP,
    ROOT,
    event_names,
    hold_up,
    protocol_file,
    sim_options,
    start_command,
    trials_done,
    wait_for,
)

WINDOW = """
import sys, pathlib
from emgstudio.engine_process.client import EngineClient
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


def poll_until(client, condition, what):
    def has_happened():
        client.poll()
        return condition()

    wait_for(has_happened, what)


@pytest.mark.parametrize("cues_seen", [1, 4, 7])
def test_a_kill_loses_no_finished_trial_and_the_session_resumes(cli, tmp_path, cues_seen):
    protocol = protocol_file(tmp_path, MOTIONS_STEP | {"repetitions": 4, "order": "shuffled"}, seed=0)
    path = tmp_path / "s"
    record = ("record", "-o", path, *sim_options(speed=10), "--protocol", protocol)
    resume = ("record", "-o", path, *sim_options(), "--resume")
    with start_command(*record, stderr=subprocess.PIPE) as process:
        cues = [process.stderr.readline() for _ in range(cues_seen)]
        assert cli(*resume).refused("open in another EMG Studio")
        process.kill()
    seconds, done = re.match(r"\s*(\S+) s\s+(\d+)/", cues[-1]).groups()
    assert len(open_session(path).recordings[0].samples) >= 1000 * (float(seconds) - 0.1)
    saved, planned = trials_done(path)
    assert int(done) <= saved < planned == 8
    assert "stop" not in event_names(path)
    assert cli(*resume).status == 0
    trials = [trial for recording in open_session(path).recordings for trial in recording.kept("motion")]
    recorded = sorted((trial.motion, trial.repetition) for trial in trials)
    assert recorded == list(product(("grasp", "open"), (1, 2, 3, 4)))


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
        wait_for(lambda: "arm" in event_names(path), "the hand to be armed")
        window.kill()
    wait_for(lambda: not engine.is_running() or engine.status() == psutil.STATUS_ZOMBIE, "the engine to exit")
    events = [event for event in event_names(path) if event != "decisions"]
    assert events[-3:] == ["disarm", "control-end", "stop"]


def test_a_frozen_window_loses_no_samples_and_a_dead_engine_is_reported(tmp_path):
    errors, path = [], tmp_path / "s"
    client = EngineClient(lambda snapshot: None, errors.append)
    try:
        client.call(SessionCommands.new, path, None)
        client.call(DeviceCommands.connect, "sim", {"speed": 20})
        for _ in range(2000):  # Far more replies than the pipe holds, and none is read.
            client.call(Engine.snapshot)
        wait_for(
            lambda: "start" in event_names(path) and len(open_session(path).recordings[0].samples) > 40_000,
            "samples",
        )
        client.process.kill()
        poll_until(client, lambda: errors, "the report")
    finally:
        client.close()
    assert errors[0] == STOPPED
    assert not open_session(path).recordings[0].gaps


def test_an_engine_that_is_held_up_raises_an_alarm(tmp_path, monkeypatch):
    snapshots, errors = [], []
    with contextlib.closing(EngineClient(snapshots.append, errors.append)) as client:
        client.call(SessionCommands.new, tmp_path / "s", None)
        client.call(DeviceCommands.connect, "sim", {})
        monkeypatch.setattr("emgstudio.engine_process.client.UNANSWERED_S", 0.5)
        poll_until(client, lambda: snapshots and snapshots[-1].connected, "the recording")
        client.call(hold_up, tmp_path / "go on")
        poll_until(client, lambda: errors, "the alarm")
        (tmp_path / "go on").touch()
    assert "stopped answering" in errors[0]
