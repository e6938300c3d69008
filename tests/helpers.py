"""Data and small tools that many tests share."""

import csv
import io
import json
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from benchmarks.tasks import TASKS
from emgstudio.core.recording import Recording, Trial
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.devices import create_device
from emgstudio.devices.base import Intent
from emgstudio.emulators.trigno import Utility
from emgstudio.experiment.protocol_file import parse_protocol, save_protocol
from emgstudio.experiment.sessions import saved_protocol, schedule_of
from emgstudio.storage.journal import read_journal
from emgstudio.storage.session_writer import SessionWriter
from tests.wine import UNDER_WINE

ROOT = Path(__file__).resolve().parent.parent
REAL_DATA = ROOT.parent / "shared" / "data"
needs_real_data = pytest.mark.skipif(
    not REAL_DATA.is_dir(), reason="the public recordings are not in ../shared/data (see docs/development.md)"
)
needs_terminals = pytest.mark.skipif(
    sys.platform != "linux" and not UNDER_WINE, reason="only Linux can make a serial port for an emulator"
)
FIXTURES = ROOT / "tests" / "fixtures"

MOTIONS = ("rest", "grasp", "open", "flexion")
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
PROPOSED_PLACE = 4
"""Of the reject threshold's slider, from 0."""
ROW_BYTES = 16
"""In the samples file of a session of ``FAST_SIM``: four channels of 32 bits."""


@dataclass
class Result:
    """Of a command."""

    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def rows(self):
        """Of the CSV that it printed."""
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))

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


@cache
def trigno_decoder(repetitions):
    """For four sensors of a Trigno's emulator, which sends volts at 2 kHz."""
    dataset = simulated_dataset(rate=2000, repetitions=repetitions)
    return train(changed(dataset, samples=dataset.recordings[0].samples / 1000), TrainingOptions()).decoder


def write_session(path, dataset):
    with SessionWriter.create(path, rest=dataset.rest) as writer:
        writer.add_recordings(dataset.recordings)
    return path


def protocol_of(*steps, **details):
    return parse_protocol({"title": "Test", "steps": list(steps), **details})


def protocol_file(folder, *steps, **details):
    path = folder / "protocol.toml"
    save_protocol(protocol_of(*steps, **details), path)
    return path


def set_options(settings):
    """A device's settings, as the command line takes them."""
    return [f"--set={name}={value}" for name, value in settings.items()]


def sim_options(**changes):
    return ["--device", "sim", *set_options(FAST_SIM | changes)]


def trigno_sensors(count, **options):
    """What a Trigno's emulator needs to have so many sensors of one channel."""
    return Utility(dict.fromkeys(range(1, count + 1), 1), **options)


def event_names(session_path):
    """Those of the journal's whole lines, also while another process writes it."""
    journal = session_path / "journal.jsonl"
    if not journal.exists():
        return []
    *whole_lines, _ = journal.read_bytes().split(b"\n")
    return [json.loads(line)["event"] for line in whole_lines]


def trials_done(path):
    """How many of its protocol's trials a session has finished, and how many there are."""
    journal = read_journal(path)
    items = schedule_of(saved_protocol(path), journal.description)
    trials = [item for item in items if item.is_trial or item.stage == "control"]
    return sum(item.is_finished(journal.history) for item in trials), len(trials)


def contents_of(folder):
    """The bytes of every file in it."""
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def real_subjects(task):
    """Each one's training and test trials, as they are asked for. No test may change them."""
    for subject in sorted((REAL_DATA / "tasks" / task).iterdir()):
        yield _read_once(task, subject)


@cache
def _read_once(task, subject):
    return TASKS[task].read(subject / "train"), TASKS[task].read(subject / "test")


def sine(hertz, count, rate_hz=1000):
    return np.sin(2 * np.pi * hertz * np.arange(count) / rate_hz)


def step_until(engine, condition, most=20_000):
    for _ in range(most):
        if condition():
            return
        engine.step(0.01)
    raise AssertionError("the engine never got there")


def step_for(engine, seconds):
    """Steps through this much signal, or until the device is lost, and returns the decisions."""
    connection = engine.state.connection
    end = connection.samples + seconds * connection.info.rate_hz
    decisions = []
    while connection.samples < end and connection.state == "connected":
        decisions += engine.step(0.01)
    return decisions


def step_and_wait_for(engine, condition, what):
    """For what another thread brings about, such as a reconnection."""

    def has_happened():
        engine.step(0.01)
        return condition()

    return wait_for(has_happened, what)


def step_to_status(engine, status):
    """That of the protocol: "judging" when an MVC waits to be accepted, and "stopped" at the end."""
    step_until(engine, lambda: engine.state.session.runner.status == status)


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
    """Into blocks, at any whole numbers: those beyond the end wrap round."""
    return np.split(samples, sorted(point % (len(samples) + 1) for point in points))


def samples_of(blocks):
    return np.vstack([block.samples for block in blocks])


def pushed_in_blocks(control_stream, samples, points):
    """Its decisions."""
    return [decision for block in cut(samples, points) for decision in control_stream.push(block)]


def trial_samples(dataset, motion):
    """Of its first trial."""
    recording = dataset.recordings[0]
    start, stop = next(trial.analysed for trial in recording.trials if trial.motion == motion)
    return recording.samples[start:stop]


def changed(dataset, **changes):
    """The data set with other samples, trials or info in its one recording."""
    return Dataset([replace(dataset.recordings[0], **changes)], dataset.rest)


def turned(dataset):
    """As if the armband had been put on one electrode further round."""
    return changed(dataset, samples=np.roll(dataset.recordings[0].samples, 1, axis=1))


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


class Clock:
    """One that stands still until a test moves it."""

    def __init__(self, now=0.0):
        self.now = now

    def __call__(self):
        return self.now
