import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.control.gates import Thresholds
from emgstudio.control.spec import Tuning
from emgstudio.core.poses import JOINT_NAMES, poses
from emgstudio.engine.engine import Engine
from emgstudio.errors import EmgStudioError
from tests.helpers import (
    FAST_SIM,
    MOTIONS_STEP,
    Clock,
    assert_same_decisions,
    protocol_of,
    step_and_wait_for,
    step_for,
)

SUPINATION = JOINT_NAMES.index("supination")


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
    assert live.state.hand.gate.pose[SUPINATION] == 90
    assert open_session(tmp_path / "s").description.poses == {"grasp": "supination"}


def test_cues_and_an_armed_hand_exclude_each_other(live):
    live.control.arm()
    live.session.start()
    assert not live.state.hand.gate.armed
    with pytest.raises(EmgStudioError, match="while cues"):
        live.control.arm()


def test_silence_stops_the_hand_and_nothing_rearms_it(decoder):
    clock = Clock()
    engine = Engine(clock=clock)
    engine.device.connect("sim", FAST_SIM | {"speed": 1e-9})  # So slow that it sends nothing.
    engine.control.begin(decoder)
    engine.control.arm()

    def state_at(seconds):
        clock.now = seconds
        engine.step()
        return engine.state.connection.state, "armed" if engine.state.hand.gate.armed else "held"

    assert state_at(0.1) == ("connected", "armed")
    assert state_at(0.2) == ("connected", "held")
    assert state_at(2.5) == ("lost", "held")
    clock.now = 4.0
    step_and_wait_for(engine, lambda: engine.state.streaming, "the device")
    assert state_at(4.0) == ("connected", "held")


def test_a_jog_needs_an_armed_hand_and_ends_by_itself(live):
    live.device.simulate(None)
    step_for(live, 0.3)
    live.control.jog("supination")
    step_for(live, 2)
    assert live.state.hand.gate.pose[SUPINATION] == 0
    live.control.arm()
    live.control.jog("supination")
    step_for(live, 2)
    assert live.state.hand.gate.pose[SUPINATION] == pytest.approx(14, abs=1)
