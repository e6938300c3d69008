"""A rest level or an MVC that went wrong is said to have, and spoils nothing after it."""

import pytest

from emgstudio import open_session
from emgstudio.devices.base import Intent
from emgstudio.devices.sim import Simulator
from emgstudio.experiment.protocol_file import save_protocol
from emgstudio.experiment.steps import rest
from emgstudio.report import session_report
from tests.helpers import FAST_SIM, FORCE_STEP, MVC_STEP, REST_STEP, protocol_of, step_until

SIM = (
    "--device",
    "sim",
    "--set",
    "channels=4",
    "--set",
    "rate=1000",
    "--set",
    "speed=0",
    "--set",
    "force=true",
)


@pytest.fixture
def record(cli, tmp_path, monkeypatch):
    """With a participant who grips whenever ``restless(seconds)``, whatever the cue."""

    def record(*steps, restless=lambda seconds: False, settings=()):
        generate, asked = Simulator.generate, [Intent()]

        def disobey(sim, count):
            wanted = Intent("grasp", effort=0.6) if restless(sim._position / 1000) else asked[0]
            if wanted != getattr(sim, "doing", Intent()):
                sim.doing = wanted
                sim._participant.prompt(wanted)
            return generate(sim, count)

        monkeypatch.setattr(Simulator, "prompt", lambda sim, intent: asked.__setitem__(0, intent))
        monkeypatch.setattr(Simulator, "generate", disobey)
        save_protocol(protocol_of(*steps), tmp_path / "p.toml")
        result = cli("record", "-o", tmp_path / "s", *SIM, *settings, "--protocol", tmp_path / "p.toml")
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
def test_a_rest_level_with_a_contraction_in_it_is_not_used(record, restless, words):
    said, session = record(*STEPS, restless=restless)
    assert words in said
    assert "Weak at MVC" not in said
    assert session.recordings[0].kept("force")[0].measures["mean_force"] == pytest.approx(40, abs=4)


def test_the_report_gives_no_force_from_such_a_rest_level_that_was_once_accepted(record, monkeypatch):
    monkeypatch.setattr(rest, "RAW_RISE", 1e9)
    _, session = record(*STEPS, restless=lambda seconds: seconds < 5.9)
    assert session.recordings[0].kept("force")[0].measures["mean_force"] < -20
    page = session_report(session)
    assert "Their forces are not valid" in page
    assert "tracked with a mean RMS error" not in page


@pytest.mark.parametrize(("percent", "is_met"), [(1e-4, False), (20, True)])
def test_an_mvc_that_never_met_its_rule_says_so_also_in_the_methods(record, percent, is_met):
    said, session = record(REST_STEP, MVC_STEP | {"agree_percent": percent, "most_attempts": 3})
    page = session_report(session)
    words = "did not meet its 0.0001 % rule: the best two of 3 attempts differ by"
    assert [words in said, words in page[page.rindex("Methods") :]] == [not is_met] * 2


@pytest.mark.parametrize("fault", ["noisy", "weak"])
def test_the_report_repeats_what_recording_said_of_a_channel(record, fault):
    said, session = record(REST_STEP, MVC_STEP, FORCE_STEP, settings=("--set", f"{fault}=2"))
    verdict = {"noisy": "Noisy at rest", "weak": "Weak at MVC"}[fault]
    assert f"EMG 2: {verdict}" in said
    page = session_report(session)
    row = page[page.index("<td>EMG 2<") :].partition("</tr>")[0]
    assert (verdict in row, "Good" in row) == (True, False)


def test_an_mvc_can_be_redone_during_a_force_trial(engine, tmp_path):
    engine.session.new(tmp_path / "s", protocol_of(REST_STEP, MVC_STEP, FORCE_STEP | {"repetitions": 2}))
    engine.device.connect("sim", FAST_SIM | {"force": True})
    engine.session.start()
    session = engine.state.session
    for _ in range(2):
        step_until(engine, lambda: session.runner.status == "judging")
        engine.session.accept_mvc("2.1")
        if len(session.history.attempts("2.1")) == 1:
            step_until(engine, lambda: session.display().phase == "hold")
            engine.session.redo("2.1")
    step_until(engine, lambda: not session.busy)
    (recording,) = open_session(tmp_path / "s").recordings
    assert [(t.kind, t.discarded) for t in recording.trials[1:]] == [
        ("mvc", True),
        ("force", False),
        ("mvc", False),
        ("force", False),
    ]
