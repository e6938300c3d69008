"""What a device knows of its electrodes' reference reaches an export."""

import json

import pytest

from tests.helpers import step_for


@pytest.mark.parametrize(
    ("name", "settings", "reference"),
    [("cyton", {}, "SRB2"), ("cyton", {"bipolar": "on"}, "Bipolar"), ("ni", {}, "n/a")],
)
def test_bids_names_the_reference(rig, engine, cli, tmp_path, name, settings, reference):
    far_end = rig(name).far_end
    engine.device.connect(far_end.device, far_end.settings | settings)
    engine.session.new(tmp_path / "s", None)
    step_for(engine, 0.1)
    engine.close()
    assert cli("export", tmp_path / "s", "--format", "bids", "-o", tmp_path / "out").status == 0
    assert reference in json.loads(next(tmp_path.rglob("*_emg.json")).read_bytes())["EMGReference"]
