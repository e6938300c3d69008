"""A protocol at work, with the operator's commands. A key such as 2.1 is the second step's first item."""

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.core.recording import ForceScale
from emgstudio.errors import EmgStudioError
from tests.helpers import (
    FAST_SIM,
    FORCE_STEP,
    MOTIONS_STEP,
    MVC_STEP,
    REST_STEP,
    protocol_of,
    step_for,
    step_until,
    trials_done,
)


@pytest.fixture
def begin(engine, tmp_path):
    def begin(*steps, **settings):
        engine.session.new(tmp_path / "s", protocol_of(*steps))
        engine.device.connect("sim", FAST_SIM | settings)
        engine.session.start()

    return begin


def until(engine, **wanted):
    """Steps until the display shows this."""

    def is_shown():
        display = engine.state.session.display()
        return all(getattr(display, name) == value for name, value in wanted.items())

    step_until(engine, is_shown)


def finish(engine):
    """Steps to the end, and accepts each MVC."""
    session = engine.state.session
    while session.runner.status != "stopped":
        step_until(engine, lambda: session.runner.status != "running")
        if session.runner.status == "judging":
            engine.session.accept_mvc(session.display().key)


def trials(engine, kind="motion"):
    session = open_session(engine.state.session.path)
    return [trial for recording in session.recordings for trial in recording.trials if trial.kind == kind]


def test_cue_onsets_keep_to_the_schedule_at_a_rate_that_is_not_whole(engine, begin):
    begin(MOTIONS_STEP | {"repetitions": 20, "seconds": 0.7, "rest_seconds": 0.4}, rate=1925.926)
    finish(engine)
    onsets = np.array([trial.start for trial in trials(engine)])
    assert np.abs(onsets - (0.4 + 1.1 * np.arange(40)) * 1925.926).max() <= 0.5


def test_reaction_time_is_trimmed_unless_the_span_is_fixed(engine, begin):
    begin(MOTIONS_STEP, MOTIONS_STEP | {"analyse_last_seconds": 1.5})
    finish(engine)
    trimmed = [trial.span[0] - trial.start for trial in trials(engine)]
    assert all(250 < samples < 700 for samples in trimmed[:4])
    assert trimmed[4:] == [500] * 4
    assert [trial.repetition for trial in trials(engine)] == [1, 1, 2, 2, 3, 3, 4, 4]


@pytest.mark.parametrize(("sensor", "most_bias", "most_error"), [(True, 2, 2), (False, 6, 7)])
def test_force_is_tracked_from_a_sensor_or_the_envelope(engine, begin, sensor, most_bias, most_error):
    begin(REST_STEP, MVC_STEP, FORCE_STEP | {"tolerance": 10}, force=sensor, channels=8)
    finish(engine)
    (trial,) = trials(engine, "force")
    assert trial.measures["mean_force"] == pytest.approx(40, abs=most_bias)
    assert trial.measures["time_in_band"] > 0.9
    assert trial.measures["rms_error"] < most_error


def test_the_bar_ramps_holds_and_vanishes_on_schedule(engine, begin):
    begin(
        REST_STEP,
        MVC_STEP,
        FORCE_STEP | {"ramp": True, "reach_seconds": 2, "hidden_seconds": 1, "release_seconds": 2},
    )
    until(engine, status="judging")
    engine.session.accept_mvc("2.1")
    seen = {}
    while engine.state.session.runner.status == "running":
        display = engine.state.session.display()
        seen.setdefault(display.phase, []).append(display.bar)
        engine.step()
    assert [bar.target for bar in seen["reach"]] == pytest.approx(np.arange(0, 40, 2))
    assert [bar.target for bar in seen["release"]] == pytest.approx(np.arange(40, 0, -2))
    assert {bar.value for bar in seen["hidden"]} == {None}
    assert None not in {bar.value for bar in seen["hold"]}


def test_mvc_repeats_until_two_peaks_agree_or_the_attempts_run_out(engine, begin):
    begin(
        MVC_STEP | {"agree_percent": 10}, MVC_STEP | {"agree_percent": 1e-6, "most_attempts": 3}, force=True
    )
    finish(engine)
    rows = engine.state.session.rows()
    assert [len(row.peaks) for row in rows] == [2, 3]
    assert "peaks not within" in rows[1].result


def test_the_operator_can_repeat_and_override_an_mvc(engine, begin):
    begin(REST_STEP, MVC_STEP, FORCE_STEP, force=True)
    until(engine, status="judging")
    with pytest.raises(EmgStudioError, match="need this MVC"):
        engine.session.skip()
    engine.session.repeat_mvc("2.1")
    until(engine, status="judging")
    assert engine.state.session.rows()[1].peaks == pytest.approx([300, 300], rel=0.05)
    engine.session.accept_mvc("2.1", 600)  # Twice the true one, so 40 % of that is 20 % of this.
    finish(engine)
    assert trials(engine, "force")[0].measures["mean_force"] == pytest.approx(20, abs=1)


def test_scale_and_sign_apply_to_a_calibration_already_made(engine, begin):
    begin(REST_STEP, MVC_STEP, force=True)
    until(engine, status="judging")
    *emg, force = engine.state.monitor.info.channels
    engine.device.set_channels([*emg, force.model_copy(update={"force": ForceScale(scale=0.1, unit="kg")})])
    assert engine.state.session.rows()[1].peaks[0] == pytest.approx(30, rel=0.05)
    engine.device.set_channels([*emg, force.model_copy(update={"force": ForceScale(inverted=True)})])
    with pytest.raises(EmgStudioError, match="check the force channel's sign"):
        engine.session.accept_mvc("2.1")


def test_a_pause_a_redo_a_skip_and_a_note_are_all_on_record(engine, begin):
    begin(MOTIONS_STEP)
    until(engine, done=1, active=True)
    step_for(engine, 0.5)
    engine.session.pause()
    step_for(engine, 3)
    engine.session.note("=cramp <b>")
    engine.session.start()
    until(engine, done=2)
    engine.session.redo()
    until(engine, done=2)
    engine.session.skip()
    finish(engine)
    assert [(t.key, t.discarded) for t in trials(engine)] == [
        ("1.1", False),
        ("1.2", True),
        ("1.2", True),
        ("1.2", False),
        ("1.4", False),
    ]
    assert [t.discarded for t in trials(engine, "pause")] == [False, True, False, False]
    assert [row.result for row in engine.state.session.rows()] == ["Done", "Done", "Skipped", "Done"]
    assert any(event.get("text") == "=cramp <b>" for event in open_session(engine.state.session.path).events)


def test_an_untimed_instruction_waits_for_the_operator(engine, begin):
    begin({"type": "instruction", "text": "Sit down"}, MOTIONS_STEP)
    step_for(engine, 20)
    assert engine.state.session.display().headline == "Sit down"
    engine.session.proceed()
    step_for(engine, 2.5)
    assert engine.state.session.display().headline == "Grasp"


@pytest.mark.parametrize(
    ("settings", "flag"),
    [
        ({"dropouts": 60}, "gap"),
        ({"clipping": 1}, "clipping"),
        ({"weak": 1, "channels": 1}, "no contraction"),
    ],
)
def test_a_bad_trial_is_flagged_at_once(engine, begin, settings, flag):
    begin(MOTIONS_STEP, **settings)
    until(engine, done=1)
    assert engine.state.session.display().flagged.flags == (flag,)
    engine.session.redo("1.1")
    assert (engine.state.session.display().flagged, engine.state.session.display().key) == (None, "1.1")


def test_a_closed_session_resumes_at_the_next_trial_with_its_calibration(engine, begin, tmp_path):
    begin(REST_STEP, MVC_STEP, FORCE_STEP | {"targets": [20, 40, 60], "order": "shuffled"}, force=True)
    until(engine, status="judging")
    engine.session.accept_mvc("2.1")
    engine.device.set_channels(
        [c.model_copy(update={"muscle": "FCR"}) for c in engine.state.monitor.info.channels]
    )
    until(engine, done=3, active=True)
    step_for(engine, 0.5)
    planned = [item.target for item in engine.state.session.main.items[2:]]
    engine.close()
    assert trials_done(tmp_path / "s") == (3, 5)
    engine.session.resume(tmp_path / "s")
    engine.device.connect("sim", FAST_SIM | {"channels": 6})
    with pytest.raises(EmgStudioError, match="other channels or another rate"):
        engine.session.start()
    engine.device.connect("sim", FAST_SIM | {"force": True})
    engine.session.start()
    finish(engine)
    assert engine.state.monitor.info.channels[0].muscle == "FCR"
    reached = [trial.measures["mean_force"] for trial in trials(engine, "force") if not trial.discarded]
    assert reached == pytest.approx(planned, abs=3)


def test_an_extra_run_numbers_its_repetitions_after_the_protocols(engine, begin):
    begin(MOTIONS_STEP)
    finish(engine)
    assert engine.session.start_extra(protocol_of(MOTIONS_STEP | {"repetitions": 1})) == 3
    step_until(engine, lambda: engine.state.session.runner is engine.state.session.main)
    assert [trial.repetition for trial in trials(engine)] == [1, 1, 2, 2, 3, 3]
