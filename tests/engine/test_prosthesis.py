"""From EMG to a serial hand; tuning; profiles; and the journal of a run."""

import json
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.control.gates import Thresholds
from emgstudio.control.tuning import MotionTuning, Tuning
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.emulators import EMULATORS
from emgstudio.emulators.trigno import Utility
from emgstudio.engine.recheck import recheck
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.protocol_file import save_protocol
from emgstudio.poses import poses
from emgstudio.storage.decoder_file import save_decoder
from emgstudio.storage.profile import Visit, decoder_of, load_profile, save_visit
from emgstudio.storage.session_decoders import add_decoder
from tests.helpers import (
    FAST_SIM,
    MOTIONS_STEP,
    ROOT,
    changed,
    protocol_of,
    simulated_dataset,
    step_for,
    trial_samples,
    wait_for,
)

needs_terminals = pytest.mark.skipif(sys.platform != "linux", reason="the serial emulators need Linux")
# Arms again until the hand has moved: on a busy computer a pause of 150 ms rightly disarms it.
WINDOW = """
import json, pathlib, select, sys
from emgstudio.engine.client import EngineClient
import emgstudio
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
session, decoder, trigno, hand = sys.argv[1:]
client = EngineClient(lambda snapshot: None, print)
client.call(SessionCommands.new, pathlib.Path(session), None)
client.call(ControlCommands.connect_hand, "ability", json.loads(hand))
client.call(DeviceCommands.connect, "trigno", json.loads(trigno))
client.call(ControlCommands.begin, emgstudio.load_decoder(decoder))
while not select.select([sys.stdin], [], [], 0.2)[0]:
    client.call(ControlCommands.arm).then(None, len)
    client.poll()
client.close()
"""


@needs_terminals
@pytest.mark.parametrize("killed", ["source", "window"])
def test_from_trigno_through_the_engine_process_to_an_ability_hand_that_holds(tmp_path, killed):
    dataset = simulated_dataset(rate=2000, repetitions=2)
    decoder = train(changed(dataset, samples=dataset.recordings[0].samples / 1000), TrainingOptions()).decoder
    # Slowly, so that it is still closing when the kill comes.
    slow = dict.fromkeys(decoder.motions, MotionTuning(top_speed=0.2))
    save_decoder(
        decoder.with_spec(thresholds=Thresholds(power=decoder.spec.thresholds.power), per_motion=slow),
        tmp_path / "m",
    )
    with (
        EMULATORS["trigno"](Utility(dict.fromkeys(range(1, 5), 1))) as trigno,
        EMULATORS["ability"]() as hand,
    ):
        arguments = [tmp_path / "s", tmp_path / "m", json.dumps(trigno.settings), json.dumps(hand.settings)]
        with subprocess.Popen(
            [sys.executable, "-c", WINDOW, *arguments], cwd=ROOT, stdin=subprocess.PIPE
        ) as window:
            wait_for(lambda: hand.position[0] > 0.35, "the hand to start closing")
            trigno.unplug() if killed == "source" else window.kill()
            wait_for(
                lambda: "stop" in [event["event"] for event in open_session(tmp_path / "s").events],
                "the engine to notice",
            )
            wait_for(lambda: time.perf_counter() - hand.moves[-1] > 0.5, "the commands to cease")
            assert 0.3 < hand.target[0] < 0.9
            assert np.allclose(hand.position, hand.target)
            assert hand.in_api_control == (killed == "source")
    events = [
        event["event"] for event in open_session(tmp_path / "s").events if event["event"] in ("arm", "disarm")
    ]
    assert events[-1] == "disarm"


def test_each_motions_switch_threshold_gain_and_top_speed(decoder, dataset):
    def last(**settings):
        tuned = decoder.with_spec(thresholds=Thresholds(), per_motion={"grasp": MotionTuning(**settings)})
        return tuned.predict(trial_samples(dataset, "grasp"))[-1]

    plain = last()
    assert last(gain=0.5).speed == pytest.approx(plain.speed / 2)
    assert last(top_speed=0.1).speed == 0.1
    for decision in (last(enabled=False), last(threshold=min(1, plain.power + 0.01))):
        assert (decision.best, decision.gate, decision.motion, decision.speed) == ("grasp", "motion", None, 0)


def test_more_caution_prevents_and_blocks_more():
    dataset = simulated_dataset(["rest", "grasp", "open", "flexion", "pinch", "key"], channels=2)
    spec = train(dataset, TrainingOptions()).decoder.spec
    prevented, blocked = np.transpose([(level.prevented, level.blocked) for level in spec.reject_levels])
    assert (prevented[0], blocked[0]) == (0, 0)
    assert np.all(np.diff([prevented, blocked]) >= 0)
    assert prevented[-1] > blocked[-1] > 0.1
    assert (spec.proposed.novelty, spec.proposed.entropy) == (
        spec.reject_levels[4].novelty,
        spec.reject_levels[4].entropy,
    )


@pytest.fixture
def live(engine, decoder, tmp_path):
    engine.session.new(tmp_path / "s", None)
    engine.device.connect("sim", FAST_SIM)
    step_for(engine, 0.3)
    engine.control.begin(decoder, add_decoder(tmp_path / "s", decoder))
    return engine


def test_a_jog_needs_an_armed_hand_and_ends_by_itself(live):
    for arm in (False, True):
        live.control.arm() if arm else None
        live.control.jog("supination")
        step_for(live, 2)
        assert live.state.hand.gate.pose[2] == pytest.approx(14 * arm, abs=1)


def test_a_lost_sample_disarms(live, decoder):
    live.device.connect("sim", FAST_SIM | {"dropouts": 60})
    live.control.begin(decoder)
    live.control.arm()
    step_for(live, 1.2)
    assert live.state.hand.gate.stopped_by == "samples or channels were lost"


def test_replaying_a_run_gives_its_decisions_and_a_missing_change_shows(live, tmp_path):
    live.device.simulate("grasp")
    step_for(live, 1.5)
    live.control.tune(Tuning(thresholds=Thresholds(power=5)))
    step_for(live, 1)
    live.session.record_again()
    live.control.tune(Tuning(vote=3))
    step_for(live, 1)
    live.close()
    session = open_session(tmp_path / "s")
    assert recheck(session) == (93 + 33, 0)
    session.events[:] = [event for event in session.events if event["event"] != "tuning"]
    assert recheck(session)[1] >= 40


def test_decisions_go_out_by_udp_only_when_asked(live):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(10)
        step_for(live, 1)
        live.control.send_udp(str(listener.getsockname()[1]))
        step_for(live, 0.1)
        message = json.loads(listener.recv(4096))
    assert (message["time_s"], message["best"], message["joints"]["index"]) == (
        1.025,
        "rest",
        poses()["rest"].angles[6],
    )
    with pytest.raises(EmgStudioError, match="not a UDP address"):
        live.control.send_udp("99999")


@needs_terminals
def test_control_runs_the_latest_version_of_a_profile(cli, decoder, tmp_path):
    with EMULATORS["inspire"]() as hand:
        settings = {"channels": "4", "rate": "1000", "speed": "4", "script": "grasp"}
        visit = Visit(device="sim", device_settings=settings, hand="inspire", hand_settings=hand.settings)
        save_visit(tmp_path / "p", "P01", visit, decoder.with_spec(thresholds=Thresholds(power=9)))
        assert save_visit(tmp_path / "p", "P01", visit, decoder) == 2
        assert (cli("control", tmp_path / "p", "--seconds", 3).status, len(hand.moves)) == (0, 0)
        result = cli("control", tmp_path / "p", "--seconds", 4, "--arm", "-o", tmp_path / "s")
        assert "cannot make flexion" in result.err
        assert hand.target[:4].min() > 0.6
    assert decoder_of(tmp_path / "p", 1).spec.thresholds.power == 9
    assert "153 of the journal's 153 decisions" in cli("recheck", tmp_path / "s").out
    content = load_profile(tmp_path / "p").model_dump(mode="json") | {"version": 2}
    (tmp_path / "p/profile.json").write_text(json.dumps(content), encoding="utf-8")
    assert cli("control", tmp_path / "p").refused("newer EMG Studio")


def test_the_simulated_participant_does_all_three_tests_as_protocol_steps(cli, tmp_path):
    cues = MOTIONS_STEP | {"cues": ["grasp", "open", "flexion", "extension"], "repetitions": 3}
    tests = (
        {"type": "motion-test", "repetitions": 1},
        {"type": "tac", "repetitions": 1},
        {"type": "fitts", "targets": 4},
    )
    save_protocol(
        protocol_of(cues, {"type": "instruction", "text": "Now the tests"}, *tests, seed=1),
        tmp_path / "p.toml",
    )
    settings = (word for setting in ("speed=0", "rate=500") for word in ("--set", setting))
    result = cli(
        "record", "-o", tmp_path / "s", "--device", "sim", *settings, "--protocol", tmp_path / "p.toml"
    )
    assert "Fitts ring (libemg), 4 targets: completion rate" in result.out
    results = [event for event in open_session(tmp_path / "s").events if event["event"] == "online-result"]
    assert [(event["parameters"]["type"], event["metrics"]["completion_rate"]) for event in results] == [
        ("motion-test", 1),
        ("tac", 1),
        ("fitts", 1),
    ]
    assert results[1]["parameters"]["tolerance"] == 5
