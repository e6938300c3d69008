"""Files whose sensors have different rates."""

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from emgstudio import open_session
from tests.formats.texts import NOISE, lines
from tests.formats.writers import LABCHART, read, read_text, written

THREE_RATES = "EMG 1 (500.0),Load cell (125.0),ACC X (50.0),ACC Y (50.0)\n" + lines(
    lambda n, a, b: f"{a},{n if n < 50 else ''},{f'{a / 7},{b}' if n < 20 and n != 9 else ','}"
)


def other_rates(recording):
    return [
        (each.stream.rate_hz, [(c.name, c.kind, c.unit) for c in each.stream.channels], each.samples.tolist())
        for each in recording.other_rates
    ]


def force_of(recording):
    (column,) = recording.info.columns("force")
    return recording.samples[:, column]


@pytest.mark.parametrize(
    ("name", "rate", "own", "interpolated"),
    [
        ("a.acq", 125, np.arange(0, 200, 4) / 2, np.arange(200).clip(0, 196) / 2),
        ("labchart.mat", 50, np.arange(1, 21) / 2, 0.5 + np.arange(200).clip(0, 190) / 20),
        ("a.xdf", 50, [np.nan, np.nan, *range(18)], np.arange(-20, 180) / 10),
    ],
)
def test_force_is_kept_at_its_rate_and_is_a_channel_too(cli, tmp_path, name, rate, own, interpolated):
    assert "kept beside" in cli("import", written(tmp_path, name), "-o", tmp_path / "s").err
    (recording,) = open_session(tmp_path / "s").recordings
    assert recording.info.side.rate_hz == recording.other_rates[0].stream.rate_hz == rate
    np.testing.assert_array_equal(recording.side_samples[:, 0], own)
    np.testing.assert_array_equal(recording.other_rates[0].samples[:, 0], own)
    np.testing.assert_allclose(force_of(recording)[21:190], interpolated[21:190])
    assert np.isnan(force_of(recording)[:20]).all() == (name == "a.xdf")  # Its force begins late.


@pytest.mark.parametrize("kind", ["csv", "mat", "bids"])
def test_every_rate_survives_the_session_and_its_exports(cli, tmp_path, kind):
    (source,) = read_text(tmp_path, THREE_RATES.replace("ACC X", "ACC X (g)"))
    assert [(rate, len(rows)) for rate, _, rows in other_rates(source)] == [(125, 50), (50, 20)]
    np.testing.assert_array_equal(source.other_rates[1].samples[8:11, 1], [NOISE[8, 1], np.nan, NOISE[10, 1]])
    assert cli("import", tmp_path / "a.txt", "-o", tmp_path / "s").status == 0
    assert cli("export", tmp_path / "s", "--format", kind, "-o", tmp_path / "out").status == 0
    for path in ("s", "out"):
        (recording,) = read(tmp_path / path)
        np.testing.assert_equal(other_rates(recording), other_rates(source))
        np.testing.assert_allclose(force_of(recording), force_of(source), atol=1e-4)
    (listed,) = cli("info", tmp_path / "s", "--json").json()["recordings"]
    assert [(each["rate_hz"], each["samples"]) for each in listed["other_rates"]] == [(125, 50), (50, 20)]


@pytest.mark.parametrize("damaged", ["*_physio.tsv.gz", "*_physio.json"])
def test_a_cut_off_file_of_another_rate_is_named(cli, tmp_path, damaged):
    read_text(tmp_path, THREE_RATES)
    cli("import", tmp_path / "a.txt", "-o", tmp_path / "s")
    cli("export", tmp_path / "s", "--format", "bids", "-o", tmp_path / "out")
    file = min((tmp_path / "out").rglob(damaged))
    file.write_bytes(file.read_bytes()[:40])
    assert cli("info", tmp_path / "out").refused(file.name, "is damaged")


def test_force_that_ends_much_sooner_is_kept_but_not_measured(tmp_path):
    (recording,) = read_text(tmp_path, THREE_RATES.replace("125.0", "250.0"), warnings := [])
    assert (recording.info.columns("force"), len(recording.other_rates)) == ([], 2)
    assert "does not last as long as the EMG" in warnings[0]


def test_force_keeps_in_step_over_blocks(tmp_path):
    blocks = {"datastart": [[1, 106], [401, 411]], "dataend": [[105, 200], [410, 420]]}
    rates = {"samplerate": [[500, 500], [50, 50]], "unittextmap": [[1, 1], [2, 2]]}
    shared = {name: LABCHART[name] for name in ("data", "unittext")}
    savemat(tmp_path / "a.mat", blocks | rates | shared | {"titles": ["left", "Grip"]})
    assert force_of(read(tmp_path / "a.mat")[0])[[0, 90, 105, 195]].tolist() == [0, 9, 10, 19]


def test_each_group_of_a_tdms_file_has_its_own_force(tmp_path):
    with TdmsWriter(tmp_path / "a.tdms") as file:
        for group in (1, 2):
            emg = ChannelObject(f"Trial {group}", "EMG", NOISE[:, 0], {"wf_increment": 1 / 500})
            force = ChannelObject(f"Trial {group}", "Force", np.full(20, group), {"wf_increment": 1 / 50})
            file.write_segment([emg, force])
    assert [set(force_of(recording)) for recording in read(tmp_path / "a.tdms")] == [{1}, {2}]


def test_a_matlab_structure_with_its_own_rate_is_kept(tmp_path):
    (recording,) = read(written(tmp_path, "sensors.mat"))
    assert [(rate, rows) for rate, _, rows in other_rates(recording)] == [(50, NOISE.tolist())]


def test_each_rate_of_emg_is_a_recording(tmp_path):
    rows = lines(lambda n, a, b: f"{a},{b if n < 100 else ''}")
    recordings = read_text(tmp_path, f"EMG 1 (1925.926),EMG 2 (962.963)\n{rows}")
    assert [(each.info.rate_hz, len(each.samples)) for each in recordings] == [
        (1925.926, 200),
        (962.963, 100),
    ]


@pytest.mark.parametrize(("first_heading", "rate"), [("time (s)", None), ("index", 500)])
def test_a_column_that_is_filled_every_fourth_row_is_a_slower_signal(tmp_path, first_heading, rate):
    rows = lines(lambda n, a, b: f"{n / 500},{a},{'' if n % 4 else b}")
    (recording,) = read_text(tmp_path, f"{first_heading},EMG,Force\n{rows}", rate=rate)
    assert (recording.gaps, recording.info.side.rate_hz) == ((), 125)
    assert np.array_equal(recording.side_samples[:, 0], NOISE[::4, 1])
    assert np.array_equal(force_of(recording)[::4], NOISE[::4, 1])
