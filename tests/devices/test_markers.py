"""Markers in, and cues and decisions out. See test_lsl.py for the mark lsl."""

import csv
import json
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from emgstudio import open_session
from emgstudio.devices.base import Stamps
from emgstudio.devices.lsl import streams
from emgstudio.engine.marker_trials import END, TrialRule
from emgstudio.engine.markers import SampleTimes
from emgstudio.engine.outlets import CUES, DECISIONS
from emgstudio.recording import Marker
from tests.helpers import FAST_SIM, MOTIONS_STEP, protocol_of, step_for, wait_for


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


def test_what_markers_mean():
    everything, listed = TrialRule.parse(""), TrialRule.parse("11=grasp, open, 10=Rest, 99=end")
    texts = ["11", "open", "start open", "extend", "grasp_end", "STOP", "10", "99", ""]
    assert list(map(everything.meaning, texts)) == [
        "11",
        "open",
        "open",
        "extend",
        END,
        END,
        "10",
        "99",
        None,
    ]
    assert list(map(listed.meaning, texts)) == ["grasp", "open", "open", None, END, END, "rest", END, None]


@pytest.mark.parametrize("options", [["--marker-trials"], ["--markers", "M", "--marker-trials", "=grasp"]])
def test_trials_that_cannot_be_defined_are_refused(cli, tmp_path, options):
    assert cli("record", "-o", tmp_path / "s", "--device", "sim", "--seconds", 1, *options).refused()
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


@pytest.mark.parametrize(
    ("name", "settings", "reference"),
    [("cyton", {}, "SRB2"), ("cyton", {"bipolar": "on"}, "Bipolar"), ("ni", {}, "n/a")],
)
def test_bids_names_the_reference(rig, engine, cli, tmp_path, name, settings, reference):
    far_end = rig(name).far_end
    engine.device.connect(far_end.device, far_end.settings | settings)
    engine.session.new(tmp_path / "s", None)
    step_for(engine, 0.1)
    engine.close()
    assert cli("export", tmp_path / "s", "--format", "bids", "-o", tmp_path / "out").status == 0
    assert reference in json.loads(next(tmp_path.rglob("*_emg.json")).read_bytes())["EMGReference"]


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
        wait_for(lambda: engine.step(0.01) or condition(), "the markers")

    program = start_program()
    engine.device.listen("Codes", "")
    engine.device.connect("trigno", rig("trigno").far_end.settings)
    engine.session.new(tmp_path / "s", None)
    history = engine.state.session.history.recordings[0]
    step_for(engine, 0.2)
    before = engine.state.session.position
    program.push_sample([11])
    step_till(lambda: history.markers)
    assert before - 27 <= history.markers[0].sample <= engine.state.session.position
    del program
    step_till(lambda: history.trials)
    assert (history.trials[0].trial.excluded, engine.state.session.recording) == (True, True)
    program = start_program()
    step_till(lambda: not engine.snapshot().markers.lost)
    program.push_sample([12], 1.7e9)
    step_till(lambda: len(history.markers) == 2)
    assert [marker.text for marker in history.markers] == ["11", "12"]
    assert "placed as they arrive" in engine.take_notices()[-1].text


@pytest.mark.lsl
def test_cues_and_decisions_go_out_only_when_asked(rig, engine, decoder, tmp_path):
    def received(inlet, count):
        rows = []
        wait_for(lambda: rows.extend(inlet.pull()[0].tolist()) or len(rows) >= count, "the stream")
        return [[value.decode() for value in row] for row in rows]

    engine.device.connect("sim", FAST_SIM)
    assert streams.search() == []
    engine.device.open_outlets()
    cues, decisions = (streams.Inlet(streams.find(name)) for name in (CUES, DECISIONS))
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP | {"cues": ["grasp"], "repetitions": 1}))
    engine.session.start()
    step_for(engine, 6)
    assert received(cues, 3) == [["lead-in/grasp"], ["contract/grasp"], ["stopped"]]
    engine.control.begin(decoder)
    engine.device.simulate("open")
    made = step_for(engine, 2)
    assert [row[3] for row in received(decisions, len(made))] == [each.motion or "" for each in made]
    assert made[-1].motion == "open"


@pytest.mark.lsl
def test_the_command_line_says_that_an_outlet_is_open_to_all(cli, tmp_path):
    result = cli("record", "-o", tmp_path / "s", "--device", "sim", "--seconds", 0.05, "--outlets")
    assert (result.status, "every network interface" in result.err) == (0, True)
