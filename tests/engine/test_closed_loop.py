"""Decoders in the online tests, worked by the simulated participant."""

import re

import pytest

from emgstudio.core.poses import JOINT_NAMES
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.engine import unattended
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.online.motion_test import MotionTestStep
from emgstudio.experiment.online_results import comparisons_in
from emgstudio.experiment.online_test import Setup
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.experiment.schedule import build_schedule
from emgstudio.fitting.versions import Fitting
from emgstudio.report import control as control_report
from emgstudio.selfcheck.recheck import recheck
from emgstudio.storage.decoders import add_decoder
from emgstudio.storage.session import open_session
from tests.helpers import (
    FAST_SIM,
    MOTIONS_STEP,
    protocol_file,
    protocol_of,
    sim_options,
    simulated_dataset,
    step_for,
    step_until,
)

pytestmark = pytest.mark.usefixtures("short_slider")

MOTION_TEST = {"type": "motion-test", "repetitions": 1, "rest_seconds": 1}
TAC = {"type": "tac", "repetitions": 1, "joints": 2, "rest_seconds": 1, "dwell_seconds": 0.5, "tolerance": 8}
FITTS = {"type": "fitts", "targets": 3, "widths": [140], "dwell_seconds": 0.5}
COMPARED = MOTION_TEST | {"compare": ["default", "direct"]}


def begin(engine, path, decoder, **settings):
    engine.device.connect("sim", FAST_SIM | settings)
    engine.session.new(path, None, seed=0)
    engine.control.begin(decoder, add_decoder(path, decoder))


def tune_direct(engine, decoder, **changes):
    tuning = decoder.spec.tuning
    engine.control.tune(tuning.model_copy(update={"direct": tuning.direct.model_copy(update=changes)}))


def run(engine, *steps):
    """The results, and the motions that the hand was told."""
    told = set()
    engine.session.start_extra(protocol_of(*steps))
    while engine.state.session.busy:
        told |= {decision.motion for decision in engine.step(0.01)}
    return engine.state.session.history.online_results, told - {None}


def test_the_shipped_protocol_takes_under_a_minute():
    assert sum(item.seconds for item in build_schedule(load_protocol("direct"), 0)) < 60


@pytest.mark.parametrize(
    ("switch", "steps"), [("co-contraction", [MOTION_TEST, TAC, FITTS]), ("hold", [MOTION_TEST])]
)
def test_direct_control_completes_the_tests_by_switching(engine, tmp_path, direct_decoder, switch, steps):
    begin(engine, tmp_path / "s", direct_decoder)
    tune_direct(engine, direct_decoder, switch=switch)
    results, told = run(engine, *steps)
    assert [result["metrics"]["completion_rate"] for result in results] == [1] * len(steps)
    assert results[0]["metrics"]["selection_time_s"] > 0.4  # Switching counts: without it, it is one window.
    assert told == {"grasp", "open", "pronation", "supination"}
    engine.session.close()
    count, different = recheck(open_session(tmp_path / "s", decisions=True))
    assert count > 300
    assert different == 0


def test_a_test_begins_and_ends_on_the_first_pair_and_says_how_to_reach_the_others(
    engine, tmp_path, direct_decoder
):
    begin(engine, tmp_path / "s", direct_decoder)
    for motion in (None, "co-contraction", None):
        engine.device.simulate(motion)
        step_for(engine, 1.2)
    assert engine.state.controller.mode.number > 1
    engine.session.start_extra(protocol_of(MOTION_TEST))
    step_for(engine, 0.6)
    assert engine.state.controller.sign.startswith("Pair 1 of 2")
    hints = set()
    while "Do 'Grasp': it now makes 'Pronation'" not in hints:
        assert engine.state.session.busy
        engine.step(0.01)
        hints.add(engine.state.session.display().hint)
    assert "Switch first: relax, then stiffen your forearm quickly" in hints
    engine.session.pause()
    step_for(engine, 0.6)
    assert engine.state.controller.sign.startswith("Pair 1 of 2")
    assert engine.state.session.display().score == "Ended early, so there is no score"


def test_the_practice_target_leaves_no_score_and_no_switch(engine, tmp_path, direct_decoder):
    begin(engine, tmp_path / "s", direct_decoder)
    session = engine.state.session
    engine.session.start_extra(protocol_of(MOTION_TEST))
    step_until(engine, lambda: session.test)
    practice = session.test
    practice.targets[0] = "pronation"  # Of the second pair.
    step_until(engine, lambda: session.display().active)
    assert session.cue_shown[1] == "practice/pronation"
    step_until(engine, lambda: practice.finished)
    assert practice.attempts[0]["completed"]
    step_until(engine, lambda: session.display().active)
    assert engine.state.controller.mode.number == 1
    step_until(engine, lambda: not session.busy)
    engine.session.close()
    began, *attempts, result = (e for e in open_session(tmp_path / "s").events if "online-" in e["event"])
    seeded = MotionTestStep(repetitions=1).create_test(Setup(began["poses"], {}, 1, 1, began["seed"]))
    assert [attempt["motion"] for attempt in attempts] == seeded.targets
    assert result["attempts"] == 4


def test_the_last_tests_score_does_not_come_back_between_the_next_ones_targets(engine, tmp_path, decoder):
    begin(engine, tmp_path / "s", decoder)
    session = engine.state.session
    engine.session.start_extra(protocol_of(MOTION_TEST, MOTION_TEST))
    step_until(engine, lambda: session.display().score)
    step_until(engine, lambda: not session.display().score)
    assert session.display().scene.instructions
    step_until(engine, lambda: session.display().done)
    assert session.display().score == ""


def test_arming_takes_a_score_off_the_participants_screen(engine, tmp_path, decoder):
    begin(engine, tmp_path / "s", decoder)
    run(engine, MOTION_TEST)
    assert engine.state.session.display().score
    engine.control.arm()
    assert engine.state.session.display().score == ""


def test_a_profile_keeps_only_the_scores_of_its_own_decoder(engine, tmp_path, decoder, direct_decoder):
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", None, seed=0)
    fitting = Fitting(tmp_path / "s")
    fitting.adopt_trained(decoder)
    engine.control.begin(decoder, fitting.file)
    run(engine, MOTION_TEST)
    assert len(fitting.as_visit(engine.snapshot(), "right").results) == 1
    fitting.adopt_trained(direct_decoder)
    assert fitting.as_visit(engine.snapshot(), "right").results == ()


def test_a_switch_leaves_the_hand_still_and_new_pairs_disarm_it(engine, tmp_path, direct_decoder):
    begin(engine, tmp_path / "s", direct_decoder)
    engine.control.arm()
    gate, before = engine.state.hand.gate, engine.state.hand.gate.pose
    for motion in (None, "co-contraction", None):
        engine.device.simulate(motion)
        step_for(engine, 1.2)
    assert (gate.pose == before).all()
    assert engine.snapshot().control.sign == "Pair 2 of 2: Pronation / Supination"
    engine.device.simulate("grasp")
    step_for(engine, 1.2)
    assert [JOINT_NAMES[joint] for joint in (gate.pose != before).nonzero()[0]] == ["supination"]
    tune_direct(engine, direct_decoder, further_pairs=())
    assert not gate.armed
    assert engine.snapshot().control.sign == ""


def test_a_tuning_that_leaves_out_the_pairs_keeps_the_proposed_ones(engine, tmp_path, direct_decoder):
    begin(engine, tmp_path / "s", direct_decoder)
    engine.control.tune(direct_decoder.spec.tuning.model_copy(update={"direct": None}))
    engine.control.arm()
    gate, before = engine.state.hand.gate, engine.state.hand.gate.pose
    for motion in (None, "co-contraction", None, "grasp"):
        engine.device.simulate(motion)
        step_for(engine, 1.2)
    assert [JOINT_NAMES[joint] for joint in (gate.pose != before).nonzero()[0]] == ["supination"]


def test_tac_and_fitts_use_both_joints_at_once(engine, tmp_path):
    pairs = [f"{wrist}+{hand}" for wrist in ("flexion", "extension") for hand in ("grasp", "open")]
    dataset = simulated_dataset(("rest", "flexion", "extension", "grasp", "open", *pairs), 2, channels=8)
    decoder = train(dataset, TrainingOptions()).decoder
    begin(engine, tmp_path / "s", decoder, channels=8)
    for step in (TAC, FITTS, MOTION_TEST):
        results, told = run(engine, step)
        assert results[-1]["metrics"]["completion_rate"] >= 0.75
        assert told & set(pairs)


def test_a_protocol_compares_two_decoders_in_balanced_order_on_the_same_targets(engine, tmp_path):
    protocol = protocol_of(MOTIONS_STEP, COMPARED)
    orders = {tuple(item.decoder for item in build_schedule(protocol, seed)[-4:]) for seed in range(9)}
    assert orders == {("default", "direct", "direct", "default"), ("direct", "default", "default", "direct")}
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", protocol, seed=0)
    list(unattended.run_protocol(engine, print))
    engine.session.close()
    session = open_session(tmp_path / "s", decisions=True)
    results = list(session.history.online_results)
    at_work = [event["decoder"] for event in session.events if event["event"] == "control"][1:5]
    kinds = [re.fullmatch(r"\d+-(.+)\.emgdecoder", file)[1] for file in at_work]
    assert kinds == [result["decoder"] for result in results]
    assert tuple(result["decoder"] for result in results) in orders
    assert [each.is_balanced for each in comparisons_in(results)] == [True]
    assert [each.is_balanced for each in comparisons_in(results[:2])] == [False]
    cued = [event["motion"] for event in session.events if event["event"] == "online-attempt"]
    assert (len(cued), cued[0:2], cued[4:6]) == (8, cued[2:4], cued[6:8])
    compared, different = recheck(session)
    assert compared > 100
    assert different == 0
    table = control_report.online_tests(results).blocks[0]
    assert table.rows[0] == ("Completion rate", "100 %", "100 %")


def test_a_comparison_names_a_missing_decoder_and_gives_back_the_one_at_work(
    engine, tmp_path, decoder, direct_decoder
):
    begin(engine, tmp_path / "s", decoder)
    tuning = decoder.spec.tuning.model_copy(update={"vote": 3})
    engine.control.tune(tuning)
    results, _ = run(engine, COMPARED)
    assert results == ()
    assert "no 'direct' decoder" in engine.take_notices()[-1].text
    add_decoder(tmp_path / "s", direct_decoder)
    engine.session.start_extra(protocol_of(COMPARED))
    step_until(engine, lambda: engine.snapshot().control.compared == "direct")
    assert re.fullmatch(
        r"Motion Test, run [12] of 4, with Two-site direct control", engine.snapshot().display.test
    )
    with pytest.raises(EmgStudioError, match="cannot be adjusted"):
        engine.control.tune(tuning)
    engine.session.pause()
    with pytest.raises(EmgStudioError, match="cannot be armed"):  # The other decoder is still at work.
        engine.control.arm()
    engine.step(0.01)
    assert engine.state.controller.decoder.spec.classifier == "default"
    assert engine.state.controller.stream.tuning == tuning


@pytest.mark.parametrize(
    ("names", "words"), [(["direct"], "two different"), (["default", "dirct"], "direct")]
)
def test_a_comparison_needs_two_known_decoders(names, words):
    with pytest.raises(EmgStudioError, match=words):
        protocol_of(MOTION_TEST | {"compare": names})


def test_the_simulated_participant_does_all_three_tests_as_protocol_steps(cli, tmp_path):
    cues = MOTIONS_STEP | {"cues": ["grasp", "open", "flexion", "extension"], "repetitions": 3}
    tests = (
        MOTION_TEST,
        {"type": "tac", "repetitions": 1, "rest_seconds": 1},
        {"type": "fitts", "targets": 4},
    )
    protocol = protocol_file(tmp_path, cues, {"type": "instruction", "text": "Now the tests"}, *tests, seed=1)
    result = cli("record", "-o", tmp_path / "s", *sim_options(channels=8, rate=500), "--protocol", protocol)
    assert "Fitts ring (libemg, adjusted), 4 targets: completion rate" in result.out
    results = [event for event in open_session(tmp_path / "s").events if event["event"] == "online-result"]
    assert [(event["parameters"]["type"], event["metrics"]["completion_rate"]) for event in results] == [
        ("motion-test", 1),
        ("tac", 1),
        ("fitts", 1),
    ]
    assert results[1]["parameters"]["tolerance"] == 5
