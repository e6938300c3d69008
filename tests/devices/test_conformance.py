"""One suite for every driver. The far ends run on the wall clock, as the hardware does."""

import time

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.devices import DEVICES, create_device
from emgstudio.devices.base import DeviceError
from emgstudio.emulators import EMULATORS
from tests.helpers import MOTIONS_STEP, protocol_of, step_for, step_until, wait_for

SOURCES = [name for name in EMULATORS if not EMULATORS[name].is_hand]
STAND_INS = ["ni", "audio", "delsys-api"]
STOP_BOUND_S = 6.0


def far_ends(*names):
    return [pytest.param(name, marks=[pytest.mark.lsl] if name == "lsl" else []) for name in names]


def test_every_device_is_covered():
    assert {EMULATORS[name].device for name in SOURCES} | {*STAND_INS, "sim", "replay"} == set(DEVICES)


@pytest.mark.parametrize("name", far_ends(*SOURCES, *STAND_INS))
def test_exact_through_any_chunking_a_stall_an_unplug_and_a_reconnection(rig, name):
    rig = rig(name)
    rig.far_end.split = True
    info = rig.open()
    rig.read(0.2)
    rig.far_end.stalled = True
    rig.listen(0.2)
    assert not len(rig.device.read(0.01).samples)
    rig.far_end.stalled = False
    rig.read(0.3)
    rig.assert_exact()
    assert {block.samples.dtype for block in rig.blocks} == {np.dtype(info.dtype)}

    rig.far_end.unplug()
    with pytest.raises(DeviceError):
        rig.listen(10)
    rig.device.close()
    with pytest.raises(DeviceError):
        rig.open()

    rig.far_end.plug_in()
    assert rig.open() == info
    rig.read(0.1)
    rig.assert_exact()
    began = time.perf_counter()
    rig.device.close()
    rig.device.close()
    assert time.perf_counter() - began < STOP_BOUND_S


@pytest.mark.parametrize("name", ["sim", "replay"])
def test_the_stand_ins_give_the_same_samples_at_any_pace_and_after_reconnecting(name, session_path):
    runs = []
    for speed in (0, 20):
        device = create_device(name, {"speed": speed} | ({"path": session_path} if name == "replay" else {}))
        info, blocks = device.open(), []
        while sum(map(len, blocks)) < 2000:
            blocks.append(device.read(0.01).samples)
        device.close()
        device.close()
        runs.append(np.vstack(blocks)[:2000])
        assert (runs[-1].dtype, runs[-1].shape[1]) == (info.dtype, len(info.channels))
    np.testing.assert_allclose(*runs, atol=1e-7)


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
    wait_for(lambda: engine.step() or engine.state.connection.state == "connected", "the reconnection")
    step_for(engine, 0.5)
    assert engine.state.session.runner.status == "paused"
    first, second = open_session(tmp_path / "s").recordings
    assert (first.gaps[0].start, first.gaps[0].reason[:11]) == (len(first.samples), "device lost")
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


def test_the_connection_test_reports_rate_and_loss(rig, cli):
    settings = [
        word for pair in rig("trigno").far_end.settings.items() for word in ("--set", "{}={}".format(*pair))
    ]
    assert (
        "8 channels at 2000 Hz (measured"
        in cli("devices", "--test", "trigno", *settings, "--seconds", 1.5).out
    )
    lossy = cli("devices", "--test", "sim", "--set", "dropouts=120", "--seconds", 1.2)
    assert (lossy.status, " 0 of" in lossy.out, "Check the cable" in lossy.out) == (1, False, True)


@pytest.mark.parametrize("name", far_ends("trigno", "spikershield", "myo", "lsl", *STAND_INS))
def test_no_driver_spins(rig, name):
    rig = rig(name)
    rig.open()
    rig.listen(0.5)
    assert len(rig.blocks) < 150


def test_the_engine_answers_while_a_hung_device_is_closed(rig, engine):
    rig = rig("trigno")
    rig.far_end.utility.stop_s = 60
    engine.device.connect("trigno", rig.far_end.settings)
    rig.far_end.stalled = True
    wait_for(lambda: engine.step(0.01) or engine.state.connection.state == "lost", "the loss")
    assert "sent nothing" in engine.snapshot().notices[-1].text
    wait_for(lambda: "STOP" in rig.far_end.commands, "the driver's STOP")
    assert "QUIT" not in rig.far_end.commands
    rig.far_end.unplug()
