"""Small files in other programs' layouts, each with its right reading. They are not in this repository."""

import json
import re

import numpy as np
import pytest
from scipy.io import savemat

from emgstudio import open_session
from tests.formats.writers import cells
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


def imported_and_evaluated(cli, folder, *arguments):
    assert cli("import", *arguments, "-o", folder / "s").status == 0
    assert cli("train", folder / "s", "-o", folder / "m.emgdecoder").status == 0
    return float(re.search(r"([\d.]+) % of motion windows right", cli("evaluate", folder / "s").out)[1])


def test_the_uci_gestures_can_be_trained_on(cli, tmp_path):
    assert (
        imported_and_evaluated(cli, tmp_path, FOLDER / "uci_gestures.txt", "--rate", 1000, "--rest", 1) > 90
    )


def test_motions_that_are_the_same_noise_score_near_chance_with_rest_between_them(cli, tmp_path):
    assert 10 < imported_and_evaluated(cli, tmp_path, FOLDER / "rest_between_cues.csv", "--rate", 200) < 55


def test_a_biopatrec_session_of_real_emg_can_be_trained_on(cli, tmp_path):
    emg = np.load(REAL_DATA / "control/onsets/s10.npz")["emg"][:2]
    timing = {"sF": 2000, "nR": 3, "cT": 3, "rT": 3}
    session = timing | {"tdata": emg.transpose(1, 2, 0) / 3000, "mov": cells("Open Hand", "Close Hand")}
    savemat(tmp_path / "a.mat", {"recSession": session})
    assert imported_and_evaluated(cli, tmp_path, tmp_path / "a.mat") > 80
