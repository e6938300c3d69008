"""Another program's markers, and the trials that they define. See test_lsl.py for the mark lsl."""

import contextlib
import csv
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from emgstudio import open_session
from emgstudio.core.recording import Marker
from emgstudio.devices.base import DeviceError, Stamps
from emgstudio.devices.lsl import streams
from emgstudio.engine import markers as marker_streams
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


def texts_heard(engine, count):
    history = engine.state.session.history.recordings[0]
    step_and_wait_for(engine, lambda: len(history.markers) >= count, "the markers")
    return [marker.text for marker in history.markers]


def record_with(engine, name, path):
    engine.device.listen(name, "")
    engine.device.connect("sim", {"channels": 1, "rate": 1000})
    engine.session.new(path, None)
    step_for(engine, 0.1)


STIMULUS_PROGRAM = """
import sys, pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Far", "Markers", 1, 0, "string", ""))
print(flush=True)
for line in sys.stdin:
    outlet.push_sample([line])
"""


@contextlib.contextmanager
def another_computer():
    """Once it is frozen, it neither answers nor closes its connections, as if its cable were pulled."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", STIMULUS_PROGRAM], **pipes) as process:
        try:
            process.stdout.readline()
            yield process
        finally:
            process.kill()


@pytest.mark.lsl
def test_a_computer_that_vanishes_is_noticed_and_picked_up_again(engine, tmp_path, monkeypatch):
    def step_till_lost_is(lost):
        wait_for(lambda: engine.step(0.01) or engine.snapshot().markers.lost == lost, f"lost={lost}", 15)

    for name, seconds in (("ASK_AFTER_S", 0.1), ("ANSWER_S", 0.7)):
        monkeypatch.setattr(marker_streams, name, seconds)
    monkeypatch.setattr(streams, "SEARCH_S", 0.2)
    with another_computer() as first:
        record_with(engine, "Far", tmp_path / "s")
        first.stdin.write("grasp\n")
        texts_heard(engine, 1)
        step_for(engine, 1)  # Silence alone is no loss.
        assert not engine.state.markers.take_notices() + list(engine.take_notices())
        first.send_signal(signal.SIGSTOP)
        step_till_lost_is(True)
        step_for(engine, 0.05)
        assert engine.state.session.history.recordings[0].trials[0].trial.excluded
        first.stdin.write("sent at once\n")
        first.send_signal(signal.SIGCONT)
        step_till_lost_is(False)
        assert texts_heard(engine, 2)[1] == "sent at once"
        first.send_signal(signal.SIGSTOP)
        step_till_lost_is(True)
        with another_computer() as restarted:
            step_till_lost_is(False)
            restarted.stdin.write("open\n")
            assert texts_heard(engine, 3)[2] == "open"
            engine.close()
    warned = [event["text"] for event in open_session(tmp_path / "s").events if event["event"] == "warning"]
    assert ["has gone" in text for text in warned[:3]] == [True, False, True]


def outlet_of(name, kind, rate_hz, values):
    pylsl = streams.library()
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, kind, 1, rate_hz, values, ""))


@pytest.mark.lsl
def test_the_openbci_guis_markers_come_at_the_boards_rate_with_zero_for_none(engine, cli, tmp_path):
    gui = outlet_of("obci_eeg2", "EEG", 250, "float32")
    assert "Marker streams: obci_eeg2." in cli("devices", "--search").out
    record_with(engine, "obci_eeg2", tmp_path / "s")
    step_for(engine, 0.5)
    codes = np.zeros((100, 1), np.float32)
    codes[[10, 60, 61, 90], 0] = 1, 2.1, 2.1, 1
    gui.push_chunk(codes)
    assert texts_heard(engine, 3) == ["1", "2.1", "1"]
    places = [marker.sample for marker in engine.state.session.history.recordings[0].markers]
    assert np.diff(places) == pytest.approx([200, 120], abs=3)


@pytest.mark.lsl
@pytest.mark.parametrize("channels", [1, 8])
def test_emg_is_not_taken_for_markers(rig, engine, channels):
    with pytest.raises(DeviceError, match="is of samples"):
        engine.device.listen(rig("lsl", "Amplifier", channels).far_end.name)


@pytest.mark.lsl
@pytest.mark.usefixtures("pylsl_as_on_windows")
def test_markers_of_64_bits_are_read_on_windows(engine, tmp_path):
    program = outlet_of("Codes", "Markers", 0, "int64")
    record_with(engine, "Codes", tmp_path / "s")
    program.push_sample([2**40 + 1])
    wait_for(lambda: engine.step(0.01) or engine.state.markers.status.count, "the marker", 5)
    assert texts_heard(engine, 1) == ["1099511627777"]
