"""What the engine does with markers once they are placed. How they arrive is in devices/test_markers.py."""

import pytest

from emgstudio import open_session
from emgstudio.core.recording import Marker
from emgstudio.engine.commands import device
from tests.helpers import FAST_SIM, MOTIONS_STEP, contents_of, protocol_of, step_for, step_until

BLOCK = 100


class ScriptedMarkers:
    """In place of a stream from LSL: each text that it is given lands on the next block's last sample."""

    status, has_run_dry = None, False

    def __init__(self, name, rule):
        self.rule, self.texts = rule, []

    def place(self, block, connection):
        texts, self.texts = self.texts, []
        return [Marker(sample=connection.samples - 1, text=text) for text in texts]

    def take_notices(self):
        return []

    def close(self):
        pass


@pytest.fixture
def send(engine, monkeypatch):
    monkeypatch.setattr(device, "MarkerStream", ScriptedMarkers)
    engine.device.listen("Codes", "")
    engine.device.connect("sim", FAST_SIM)

    def send(*texts):
        for text in texts:
            engine.state.markers.texts.append(text)
            step_for(engine, 0.1)

    return send


def recorded(engine, path):
    engine.session.close()
    (recording,) = open_session(path).recordings
    return [marker.text for marker in recording.markers], recording.trials


def test_markers_from_before_a_session_are_dropped(engine, send, tmp_path):
    send("early")
    engine.session.new(tmp_path / "s", None)
    send("a", "end")
    texts, trials = recorded(engine, tmp_path / "s")
    assert (texts, [(trial.motion, trial.excluded) for trial in trials]) == (["a", "end"], [("a", False)])


def test_a_protocol_cuts_a_marked_trial_short_and_markers_make_none_while_it_runs(engine, send, tmp_path):
    engine.session.new(tmp_path / "s", None)
    send("before")
    engine.session.start_extra(protocol_of(MOTIONS_STEP))
    began = engine.state.session.position
    send("during", "end")
    step_until(engine, lambda: not engine.state.session.busy)
    texts, (marked, *cued) = recorded(engine, tmp_path / "s")
    assert texts == ["before", "during", "end"]
    assert (marked.motion, marked.excluded) == ("before", True)
    assert marked.stop == began + BLOCK
    assert cued
    assert all(trial.key for trial in cued)


def test_a_trial_is_cut_short_when_its_markers_stream_has_gone(engine, send, tmp_path):
    engine.session.new(tmp_path / "s", None)
    send("a")
    engine.state.markers.has_run_dry = True
    step_for(engine, 1)
    _, (trial,) = recorded(engine, tmp_path / "s")
    assert trial.excluded
    assert trial.stop == 2 * BLOCK


def test_markers_and_samples_are_let_pass_while_an_open_session_is_not_recording(engine, send, tmp_path):
    engine.session.new(tmp_path / "s", None)
    send("a")
    engine.state.end_recording()
    engine.state.markers.has_run_dry = True
    send("b")
    assert not engine.take_notices()
    assert recorded(engine, tmp_path / "s")[0] == ["a"]


def test_nothing_is_added_to_a_session_that_is_open_for_review(engine, send, session_path):
    before = contents_of(session_path)
    engine.session.open(session_path)
    send("a", "end")
    engine.session.close()
    assert contents_of(session_path) == before
