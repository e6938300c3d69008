"""Data and small tools that many tests share."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from emgstudio.decoding.dataset import Dataset
from emgstudio.devices import create_device
from emgstudio.devices.base import Intent
from emgstudio.experiment.protocol_file import parse_protocol
from emgstudio.recording import Recording, Trial
from emgstudio.storage.session_writer import SessionWriter

ROOT = Path(__file__).resolve().parent.parent
REAL_DATA = ROOT.parent / "shared" / "data"
needs_real_data = pytest.mark.skipif(
    not REAL_DATA.is_dir(), reason="the public recordings are not in ../shared/data (see docs/development.md)"
)
MOTIONS = ("rest", "grasp", "open", "flexion")


@dataclass
class Result:
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        """Status 2 and one message that has these words."""
        return (
            self.status == 2 and self.err.count("emgstudio:") == 1 and all(word in self.err for word in words)
        )


def simulated_dataset(motions=MOTIONS, repetitions=3, seconds=1.5, **settings):
    """One recording of the simulated participant, with a trial for the steady part of each motion."""
    device = create_device("sim", {"channels": 4, "rate": 1000, "speed": 0} | settings)
    info = device.open()
    settle, length = info.to_samples(0.7), info.to_samples(seconds)
    parts, trials = [], []
    for repetition in range(1, repetitions + 1):
        for motion in motions:
            device.prompt(Intent(None if motion == "rest" else motion))
            start = sum(map(len, parts)) + settle
            parts.append(device.generate(settle + length))
            trials.append(Trial(motion=motion, repetition=repetition, start=start, stop=start + length))
    return Dataset([Recording(info, np.vstack(parts).astype(np.float32), "simulated", tuple(trials))], "rest")


def write_session(path, dataset):
    with SessionWriter.create(path, rest=dataset.rest) as writer:
        writer.add_recordings(dataset.recordings)
    return path


def protocol_of(*steps, **details):
    return parse_protocol({"title": "Test", "steps": list(steps), **details})


REST_STEP = {"type": "rest", "seconds": 1}
MVC_STEP = {"type": "mvc", "seconds": 2, "rest_seconds": 1.5}
FORCE_STEP = {"type": "force", "targets": [40], "rest_seconds": 1.5, "reach_seconds": 1.5, "hold_seconds": 2}
MOTIONS_STEP = {
    "type": "motions",
    "cues": ["grasp", "open"],
    "repetitions": 2,
    "seconds": 2,
    "rest_seconds": 2,
}
FAST_SIM = {"channels": 4, "rate": 1000, "speed": 0}


def step_until(engine, condition, most=20_000):
    for _ in range(most):
        if condition():
            return
        engine.step(0.01)
    raise AssertionError("the engine never got there")


def step_for(engine, seconds):
    """Steps through this much signal, and returns the decisions."""
    decisions, end = [], engine.state.connection.samples + seconds * engine.state.connection.info.rate_hz
    while engine.state.connection.samples < end and engine.state.connection.state == "connected":
        decisions += engine.step(0.01)
    return decisions


def wait_for(condition, what, seconds=60):
    """For another process or thread, which cannot be stepped."""
    deadline = time.perf_counter() + seconds
    while not (value := condition()):
        assert time.perf_counter() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


def start_command(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "emgstudio", *map(str, arguments)], cwd=ROOT, text=True, **options
    )


def cut(samples, points):
    return np.split(samples, sorted(point % (len(samples) + 1) for point in points))


def trial_samples(dataset, motion):
    recording = dataset.recordings[0]
    return recording.samples[
        slice(*next(trial for trial in recording.trials if trial.motion == motion).analysed)
    ]


def changed(dataset, **changes):
    """The data set with other samples, trials or info in its one recording."""
    return Dataset([replace(dataset.recordings[0], **changes)], dataset.rest)


def assert_same_decisions(ours, theirs):
    assert len(ours) > 0
    assert [(d.sample, d.best, d.state, d.motion) for d in ours] == [
        (d.sample, d.best, d.state, d.motion) for d in theirs
    ]
    for name in ("posteriors", "novelty", "power", "speed"):
        np.testing.assert_allclose(
            [getattr(d, name) for d in ours], [getattr(d, name) for d in theirs], rtol=1e-6, atol=1e-9
        )


def hold_up(engine, until):
    """A command that blocks the engine, as a disk can, until a file appears."""
    wait_for(until.exists, "the file")
