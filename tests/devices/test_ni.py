import nidaqmx.errors
import nidaqmx.utils
import numpy as np
import pytest

from emgstudio.devices.base import DeviceError
from emgstudio.devices.ni import NiDaq
from tests.devices.stand_ins import OVERRUN, SINGLE_ENDED


def test_inputs_are_listed_and_a_chassis_is_passed_over(rig):
    rig("ni")
    assert [attached.label for attached in NiDaq.discover().attached] == ["Dev1: USB-6009, inputs ai0 to ai7"]


def test_the_coerced_rate_and_range_are_read_back(rig):
    rig = rig("ni")
    info = rig.open()
    assert round(info.rate_hz, 3) == 2048.131
    assert info.channels[2].name == "Dev1/ai2"
    assert info.channels[2].limits == (-1, 1)
    assert rig.far_end.terminal == SINGLE_ENDED


def test_an_overrun_is_a_gap_and_the_task_restarts(rig):
    rig = rig("ni")
    rig.open()
    rig.read(0.05)
    rig.far_end.stalled = True
    rig.listen(0.2)
    rig.far_end.stalled, rig.far_end.next_error = False, OVERRUN
    rig.read(0.4)
    rig.read(0.05)
    lost = np.isnan(rig.samples[:, 0])
    assert rig.far_end.starts == 2
    assert lost.sum() >= 400
    assert np.allclose(rig.samples[~lost], np.vstack(rig.sent))


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"inputs": "Dev2/ai0"}, "no such device or input"), ({"rate": 40_000}, "too high")],
)
def test_bad_settings_are_explained_and_leave_no_task(rig, settings, words):
    rig = rig("ni")
    with pytest.raises(DeviceError, match=words):
        rig.open(**settings)
    assert rig.far_end.open_tasks == 0


def test_a_missing_driver_is_explained(rig, monkeypatch, cli, tmp_path):
    def no_driver(*_, **__):
        raise nidaqmx.errors.DaqNotFoundError("Could not find an installation of NI-DAQmx.")

    rig("audio").far_end.unplug()
    monkeypatch.setattr(nidaqmx.utils, "_select_interpreter", no_driver)
    listing = cli("devices")
    assert listing.status == 0
    assert "driver is not installed" in listing.out
    assert "No sound input" in listing.out
    assert cli("record", "-o", tmp_path / "s", "--device", "ni", "--seconds", 1).refused(
        "driver is not installed"
    )
