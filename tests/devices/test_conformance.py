"""One suite for every driver. The far ends run on the wall clock, as the hardware does."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from emgstudio.devices import DEVICES, create_device
from emgstudio.devices.base import DeviceError
from emgstudio.emulators import EMULATORS

SOURCES = [name for name in EMULATORS if not EMULATORS[name].is_hand]
STOP_BOUND_S = 6.0
STAND_INS = ["ni", "audio", "delsys-api"]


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
    with ThreadPoolExecutor() as other_thread:  # As the engine closes it.
        other_thread.submit(rig.device.close).result(timeout=STOP_BOUND_S)
    rig.device.close()


@pytest.mark.usefixtures("no_terminals")
@pytest.mark.parametrize("name", ["myo", "cyton"])
def test_likewise_through_a_socket(rig, name):
    assert rig(name).far_end.settings["port"].startswith("socket://127.0.0.1:")
    test_exact_through_any_chunking_a_stall_an_unplug_and_a_reconnection(rig, name)


@pytest.mark.parametrize("name", ["sim", "replay"])
def test_the_stand_ins_give_the_same_samples_at_any_pace_and_after_reconnecting(name, session_path):
    settings = {"path": session_path} if name == "replay" else {}
    runs = []
    for speed in (0, 20):
        device = create_device(name, settings | {"speed": speed})
        info, blocks = device.open(), []
        while sum(map(len, blocks)) < 2000:
            blocks.append(device.read(0.01).samples)
        device.close()
        device.close()
        runs.append(np.vstack(blocks)[:2000])
        assert (runs[-1].dtype, runs[-1].shape[1]) == (info.dtype, len(info.channels))
    np.testing.assert_allclose(*runs, atol=1e-7)


@pytest.mark.parametrize("name", far_ends("trigno", "spikershield", "myo", "lsl", *STAND_INS))
def test_no_driver_spins(rig, name):
    """A read that has nothing to give waits. A busy computer can only make the reads fewer."""
    rig = rig(name)
    rig.open()
    rig.listen(0.5)
    assert len(rig.blocks) < 150
