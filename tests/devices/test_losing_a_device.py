"""What the engine does when a real driver's far end goes, or hangs."""

from emgstudio import open_session
from emgstudio.devices import reconnector
from tests.helpers import MOTIONS_STEP, protocol_of, step_and_wait_for, step_for, step_until, wait_for


def test_a_lost_device_flags_the_trial_journals_the_gap_and_is_reconnected(rig, engine, tmp_path):
    far_end = rig("trigno").far_end
    far_end.speed = 5
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP | {"seconds": 10, "rest_seconds": 0.5}))
    engine.device.connect("trigno", far_end.settings)
    engine.session.start()
    step_for(engine, 1)
    far_end.unplug()
    step_until(engine, lambda: engine.state.connection.state == "lost")
    assert "dropped the connection" in engine.take_notices()[-1].text
    far_end.plug_in()
    step_and_wait_for(engine, lambda: engine.state.connection.state == "connected", "the reconnection")
    step_for(engine, 0.5)
    assert engine.state.session.runner.status == "paused"
    first, second = open_session(tmp_path / "s").recordings
    assert first.gaps[0].start == len(first.samples)
    assert first.gaps[0].reason.startswith("device lost")
    assert first.trials[0].flags == ("interrupted", "gap")
    assert len(second.samples) >= 1000


def test_a_lost_device_stops_the_hand(rig, engine, decoder):
    far_end = rig("bitalino").far_end
    engine.device.connect("serial", far_end.settings | {"channels": 4})
    engine.control.begin(decoder)
    engine.control.arm()
    assert engine.state.hand.gate.armed
    far_end.unplug()
    step_until(engine, lambda: engine.state.connection.state == "lost")
    assert not engine.state.hand.gate.armed


def test_the_engine_answers_while_a_hung_device_is_closed(rig, engine, monkeypatch):
    monkeypatch.setattr(reconnector, "SILENT_FOR_LOST_S", 0.3)
    rig = rig("trigno")
    rig.far_end.utility.stop_s = 60
    engine.device.connect("trigno", rig.far_end.settings)
    rig.far_end.stalled = True
    step_and_wait_for(engine, lambda: engine.state.connection.state == "lost", "the loss")
    assert "sent nothing" in engine.snapshot().notices[-1].text
    wait_for(lambda: "STOP" in rig.far_end.commands, "the driver's STOP")
    assert "QUIT" not in rig.far_end.commands
    rig.far_end.unplug()
