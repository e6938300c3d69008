"""Another program's markers, and the trials that they define. See test_lsl.py for the mark lsl."""

import csv
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from emgstudio import open_session
from emgstudio.core.recording import Marker
from emgstudio.devices.base import Stamps
from emgstudio.devices.lsl import streams
from emgstudio.engine.marker_trials import END, TrialRule
from emgstudio.engine.markers import SampleTimes
from tests.helpers import FAST_SIM, step_and_wait_for, step_for, wait_for

FRAME_SAMPLES = 27  # A Trigno's.


@given(st.integers(0, 9999), st.integers(0, 100))
def test_a_time_finds_its_sample_by_stamps_or_by_arrivals(sample, seed):
    taken = 500 + np.arange(10_000) / 1000.3
    stamped, arrivals, late = SampleTimes(1000, True), SampleTimes(1000, True), np.random.default_rng(seed)
    for first in range(0, 10_000, 20):
        if sample >= first:
            assert stamped.sample_at(taken[sample]) is None
        now = taken[first + 19] + late.exponential(0.005)
        stamped.note(Stamps(first, taken[first : first + 20]), first + 20, now)
        arrivals.note(None, first + 20, now)
    assert stamped.sample_at(taken[sample] + 4e-4) == sample
    assert arrivals.sample_at(taken[min(sample, 9990)]) == pytest.approx(min(sample, 9990), abs=1)


@pytest.mark.parametrize(
    ("text", "with_no_list", "with_a_list"),
    [
        ("11", "11", "grasp"),
        ("open", "open", "open"),
        ("start open", "open", "open"),
        ("extend", "extend", None),
        ("grasp_end", END, END),
        ("STOP", END, END),
        ("10", "10", "rest"),
        ("99", "99", END),
        ("", None, None),
    ],
)
def test_what_a_marker_means(text, with_no_list, with_a_list):
    assert TrialRule.parse("").meaning(text) == with_no_list
    assert TrialRule.parse("11=grasp, open, 10=Rest, 99=end").meaning(text) == with_a_list


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--marker-trials"], "goes with --markers"),
        (["--markers", "M", "--marker-trials", "=grasp"], "not of the form MARKER=LABEL"),
    ],
)
def test_trials_that_cannot_be_defined_are_refused(cli, tmp_path, options, words):
    assert cli("record", "-o", tmp_path / "s", "--device", "sim", "--seconds", 1, *options).refused(words)
    assert not (tmp_path / "s").exists()


@pytest.fixture
def marked(engine, tmp_path):
    """A session that began 0.5 s after the device, with these markers."""
    engine.device.connect("sim", FAST_SIM)
    step_for(engine, 0.5)
    engine.session.new(tmp_path / "s", None)
    step_for(engine, 1)
    markers = {400: "early", 600: "a", 700: "key", 800: "end", 900: "a", 1000: '=b, "c"', 1200: "b"}
    for sample, text in markers.items():
        engine.state.session.recorder.mark(Marker(sample=sample, text=text), TrialRule.parse("a, b"))
    engine.session.close()
    return open_session(tmp_path / "s")


def test_markers_define_trials(marked):
    assert [(t.motion, t.repetition, t.start, t.stop, t.excluded) for t in marked.recordings[0].trials] == [
        ("a", 1, 100, 300, False),
        ("a", 2, 400, 700, False),
        ("b", 1, 700, 1000, True),
    ]


@pytest.mark.parametrize("kind", ["csv", "mat", "bids"])
def test_markers_are_in_every_export_and_come_back(marked, cli, tmp_path, kind):
    markers, out = marked.recordings[0].markers, tmp_path / "out"
    assert [marker.sample for marker in markers] == [100, 200, 300, 400, 500, 700]
    assert cli("export", marked.path, "--format", kind, "-o", out).status == 0
    if kind == "csv":
        with next(out.glob("*.csv")).open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        assert [rows[row]["marker"] for row in (99, 100, 101, 500)] == ["", "a", "", '\'=b, "c"']
    elif kind == "mat":
        assert loadmat(next(out.glob("*.mat")))["marker_rows"][0] == 101
    assert cli("import", out, "-o", tmp_path / "back").status == 0
    assert open_session(tmp_path / "back").recordings[0].markers == markers


@pytest.mark.lsl
def test_markers_land_within_two_samples_of_an_lsl_source(rig, cli, tmp_path):
    amplifier, stimuli = rig("lsl").far_end, streams.offer("Stimuli", "Markers", ["text"])
    wanted = {500: "grasp", 1777: "end", 2001: "open", 2890: "握る"}

    def send_late():
        for sample, text in wanted.items():
            wait_for(lambda due=sample + 100: amplifier._taken > due, "its time")
            stimuli.push_sample([text], amplifier.first_time + sample / amplifier.rate_hz)

    sender = threading.Thread(target=send_late)
    sender.start()
    options = ["--set", f"name={amplifier.name}", "--markers", "Stimuli", "--marker-trials"]
    result = cli("record", "-o", tmp_path / "s", "--device", "lsl", *options, "--seconds", 2.5)
    sender.join()
    session = open_session(tmp_path / "s")
    found = {event["text"]: event["sample"] for event in session.events if event["event"] == "marker"}
    assert found == pytest.approx({text: sample for sample, text in wanted.items()}, abs=2), result.err
    assert [trial.motion for trial in session.recordings[0].kept("motion")] == ["grasp", "open"]


@pytest.mark.lsl
def test_beside_another_device_through_a_restart_of_the_stimulus_program(rig, engine, tmp_path):
    def start_program():
        return streams.library().StreamOutlet(
            streams.library().StreamInfo("Codes", "Markers", 1, 0, "int32", "")
        )

    def step_till(condition):
        step_and_wait_for(engine, condition, "the markers")

    program = start_program()
    engine.device.listen("Codes", "")
    engine.device.connect("trigno", rig("trigno").far_end.settings)
    engine.session.new(tmp_path / "s", None)
    history = engine.state.session.history.recordings[0]
    step_for(engine, 0.2)
    before = engine.state.session.position
    program.push_sample([11])
    step_till(lambda: history.markers)
    assert before - FRAME_SAMPLES <= history.markers[0].sample <= engine.state.session.position
    del program
    step_till(lambda: history.trials)
    assert history.trials[0].trial.excluded
    assert engine.state.session.recording
    program = start_program()
    step_till(lambda: not engine.snapshot().markers.lost)
    program.push_sample([12], 1.7e9)
    step_till(lambda: len(history.markers) == 2)
    assert [marker.text for marker in history.markers] == ["11", "12"]
    engine.step()  # The listening thread's notice is passed on at the start of a step.
    assert "placed as they arrive" in engine.take_notices()[-1].text
