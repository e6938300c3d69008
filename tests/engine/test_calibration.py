"""A rest level or an MVC that went wrong is said to have, and spoils nothing after it."""

import pytest

from emgstudio import open_session
from emgstudio.devices.base import Intent
from emgstudio.devices.stand_ins.sim import Simulator
from emgstudio.experiment.steps import rest
from emgstudio.report import session_report
from tests.helpers import (
    FAST_SIM,
    FORCE_STEP,
    MVC_STEP,
    REST_STEP,
    protocol_file,
    protocol_of,
    sim_options,
    step_to_status,
    step_until,
)


def grip_against_the_cues(monkeypatch, when):
    """The simulated participant grips whenever ``when(seconds)``, and otherwise obeys."""
    generate = Simulator.generate
    asked = doing = Intent()

    def take_note(sim, intent):
        nonlocal asked
        asked = intent

    def disobey(sim, count):
        nonlocal doing
        wanted = Intent("grasp", effort=0.6) if when(sim._position / sim.settings.rate) else asked
        if wanted != doing:
            doing = wanted
            sim._participant.prompt(wanted)
        return generate(sim, count)

    monkeypatch.setattr(Simulator, "prompt", take_note)
    monkeypatch.setattr(Simulator, "generate", disobey)


@pytest.fixture
def record(cli, tmp_path):
    """Gives what the command said, and the session."""

    def record(*steps, **settings):
        sim = sim_options(force=True, **settings)
        result = cli("record", "-o", tmp_path / "s", *sim, "--protocol", protocol_file(tmp_path, *steps))
        assert result.status == 0, result.err
        return result.err, open_session(tmp_path / "s")

    return record


STEPS = (REST_STEP | {"seconds": 4}, MVC_STEP | {"rest_seconds": 3}, FORCE_STEP)


@pytest.mark.parametrize(
    ("restless", "words"),
    [
        (lambda seconds: 2.5 < seconds < 5.2, "had a contraction in it, so it is recorded again"),
        (lambda seconds: seconds < 5.9, "must have had a contraction"),
        (lambda seconds: seconds < 17 and seconds % 6 > 3.2, "only its quietest 1 s is used"),
    ],
    ids=["for a while", "throughout", "every time"],
)
def test_a_rest_level_with_a_contraction_in_it_is_not_used(record, monkeypatch, restless, words):
    grip_against_the_cues(monkeypatch, restless)
    said, session = record(*STEPS)
    assert words in said
    assert "Weak at MVC" not in said
    assert session.recordings[0].kept("force")[0].measures["mean_force"] == pytest.approx(40, abs=4)


def test_the_report_gives_no_force_from_such_a_rest_level_that_was_once_accepted(record, monkeypatch):
    monkeypatch.setattr(rest, "RAW_RISE", 1e9)
    grip_against_the_cues(monkeypatch, lambda seconds: seconds < 5.9)
    _, session = record(*STEPS)
    assert session.recordings[0].kept("force")[0].measures["mean_force"] < -20
    page = session_report(session)
    assert "Their forces are not valid" in page
    assert "tracked with a mean RMS error" not in page


def test_an_mvc_that_never_met_its_rule_says_so_also_in_the_methods(record):
    said, session = record(REST_STEP, MVC_STEP | {"agree_percent": 1e-4, "most_attempts": 3})
    _, _, methods = session_report(session).rpartition("Methods")
    words = "did not meet its 0.0001 % rule: the best two of 3 attempts differ by"
    assert words in said
    assert words in methods


def test_nothing_is_said_of_an_mvc_that_met_its_rule(record):
    said, session = record(REST_STEP, MVC_STEP | {"agree_percent": 20, "most_attempts": 3})
    assert "did not meet" not in said
    assert "did not meet" not in session_report(session)


@pytest.mark.parametrize(("fault", "status"), [("noisy", "Noisy at rest"), ("weak", "Weak at MVC")])
def test_the_report_repeats_what_recording_said_of_a_channel(record, fault, status):
    said, session = record(REST_STEP, MVC_STEP, FORCE_STEP, **{fault: 2})
    assert f"EMG 2: {status}" in said
    page = session_report(session)
    row = page[page.index("<td>EMG 2<") :].partition("</tr>")[0]
    assert status in row
    assert "Good" not in row


def test_an_mvc_can_be_redone_during_a_force_trial(engine, tmp_path):
    engine.session.new(tmp_path / "s", protocol_of(REST_STEP, MVC_STEP, FORCE_STEP | {"repetitions": 2}))
    engine.device.connect("sim", FAST_SIM | {"force": True})
    engine.session.start()
    session = engine.state.session
    step_to_status(engine, "judging")
    engine.session.accept_mvc("2.1")
    step_until(engine, lambda: session.display().phase == "hold")
    engine.session.redo("2.1")
    step_to_status(engine, "judging")
    engine.session.accept_mvc("2.1")
    step_until(engine, lambda: not session.busy)
    (recording,) = open_session(tmp_path / "s").recordings
    assert [(t.kind, t.discarded) for t in recording.trials[1:]] == [
        ("mvc", True),
        ("force", False),
        ("mvc", False),
        ("force", False),
    ]
