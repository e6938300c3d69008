import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.control.gates import Thresholds
from emgstudio.control.tuning import Tuning
from emgstudio.engine.engine import Engine
from emgstudio.errors import EmgStudioError
from emgstudio.poses import poses
from tests.helpers import FAST_SIM, MOTIONS_STEP, assert_same_decisions, protocol_of, step_for, wait_for


@pytest.fixture
def live(engine, decoder, tmp_path):
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP))
    engine.device.connect("sim", FAST_SIM | {"seed": 5})
    engine.control.begin(decoder)
    engine.device.simulate("grasp")
    return engine


def test_live_decisions_equal_offline_ones(live, decoder, tmp_path):
    decisions = step_for(live, 2)
    live.device.simulate(None)
    decisions += step_for(live, 2)
    assert {decision.motion for decision in decisions} >= {"grasp", None}
    assert_same_decisions(decisions, decoder.predict(open_session(tmp_path / "s").recordings[0].samples))


def test_the_hand_moves_only_while_armed(live):
    gate = live.state.hand.gate
    step_for(live, 2)
    assert np.array_equal(gate.pose, poses()["rest"].angles)
    live.control.arm()
    step_for(live, 0.4)
    live.control.stop()
    stopped = gate.pose
    step_for(live, 1)
    assert gate.pose is stopped
    live.control.arm()
    step_for(live, 3)
    assert gate.pose == pytest.approx(poses()["grasp"].angles)
    live.device.simulate(None)
    step_for(live, 1.5)
    live.control.centre_hand()
    step_for(live, 3)
    assert gate.pose == pytest.approx(poses()["rest"].angles)


def test_thresholds_and_poses_can_be_changed_live(live, tmp_path):
    live.control.tune(Tuning(thresholds=Thresholds(power=5)))
    assert {decision.state for decision in step_for(live, 2)} == {"rest"}
    live.control.tune(Tuning(thresholds=Thresholds(power=0.1)))
    live.control.map_poses({"grasp": "supination"})
    live.control.arm()
    step_for(live, 3)
    assert live.state.hand.gate.pose[2] == 90
    assert open_session(tmp_path / "s").description.poses == {"grasp": "supination"}


def test_cues_and_an_armed_hand_exclude_each_other(live):
    live.control.arm()
    live.session.start()
    assert not live.state.hand.gate.armed
    with pytest.raises(EmgStudioError, match="while cues"):
        live.control.arm()


def test_silence_stops_the_hand_and_nothing_rearms_it(decoder):
    now = [0.0]
    engine = Engine(clock=lambda: now[0])
    engine.device.connect("sim", FAST_SIM | {"speed": 1e-9})
    engine.control.begin(decoder)
    engine.control.arm()
    states = []
    for now[0] in (0.1, 0.2, 2.5, 4.0):
        if engine.state.connection.state == "lost":
            wait_for(lambda: engine.step(0.05) or engine.state.streaming, "the device")
        engine.step()
        states.append((engine.state.connection.state, engine.state.hand.gate.armed))
    assert states == [("connected", True), ("connected", False), ("lost", False), ("connected", False)]
