"""Small files in other programs' layouts, each with its right reading. They are not in this repository."""

import json

import pytest

from emgstudio import open_session
from tests.helpers import REAL_DATA, needs_real_data

FOLDER = REAL_DATA / "lab-files"
EXPECTED = json.loads((FOLDER / "expected.json").read_bytes()) if FOLDER.is_dir() else {}
pytestmark = needs_real_data


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if expected["samples"]])
def test_each_reads_as_expected(cli, tmp_path, name):
    expected = EXPECTED[name]
    result = cli("import", FOLDER / name, "-o", tmp_path / "s", *expected["needs_flags"].split())
    assert result.status == 0, result.err
    assert "read as EMG" not in result.err
    (recording,) = open_session(tmp_path / "s").recordings
    emg = recording.info.columns("emg")
    assert (recording.info.rate_hz, len(recording.samples)) == (expected["rate_hz"], expected["samples"])
    channels = [recording.info.channels[index] for index in emg]
    assert [channel.name for channel in channels] == expected["emg_channels"]
    assert {channel.unit for channel in channels} == {expected["unit"]}
    assert recording.samples[0, emg] == pytest.approx(expected["first_values"], rel=1e-5)


def test_a_matlab_table_is_refused_by_name(cli):
    result = cli("info", FOLDER / "matlab_table_object.mat", "--rate", 2000)
    assert result.refused("'trial' is a MATLAB table object", "writetable")


def test_the_uci_gestures_can_be_trained_on(cli, tmp_path):
    assert (
        cli("import", FOLDER / "uci_gestures.txt", "-o", tmp_path / "s", "--rate", 1000, "--rest", 1).status
        == 0
    )
    assert cli("train", tmp_path / "s", "-o", tmp_path / "m.emgdecoder").status == 0
