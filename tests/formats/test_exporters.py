import csv
from dataclasses import replace

import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from emgstudio import open_session
from emgstudio.core.recording import (
    Channel,
    Gap,
    OtherRate,
    Recording,
    SideStream,
    StreamInfo,
    Trial,
    numbered_channels,
)
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.formats.exporters.bdf import record_size
from emgstudio.formats.importers.columns.kinds import from_heading, to_heading
from emgstudio.storage.files import from_spreadsheet_text, spreadsheet_text
from emgstudio.storage.session_writer import SessionWriter
from tests.helpers import write_session
from tests.wine import validate_bids

RATE = 1925.926
NAMES = ("=cmd|' /C calc'!A0", "Flexor digitorum superficialis (médial)", "time", "Force")
LABELS = ("+1+1", 'a "fist", <b>', "握る")


@pytest.fixture(scope="module")
def recording():
    samples = (np.random.default_rng(0).normal(size=(9973, 4)) * (1e-5, 1, 300, 20)).astype(np.float32)
    samples[100:150] = samples[140:170, 1] = np.nan
    kinds = ("emg", "emg", "emg", "force")
    channels = [
        Channel(name=n, kind=k, unit="N" if k == "force" else "µV") for n, k in zip(NAMES, kinds, strict=True)
    ]
    channels[2] = channels[2].model_copy(update={"excluded": True, "muscle": "FCR"})
    trials = [
        Trial(motion=m, repetition=n + 1, position=LABELS[n - 1], start=3001 * n + 7, stop=3001 * n + 2500)
        for n, m in enumerate(LABELS)
    ]
    trials.append(Trial(motion="redone", repetition=1, start=9000, stop=9500, discarded=True))
    gaps = (Gap(start=100, stop=170), Gap(start=5000, stop=5000, reason="a pause"))
    info = StreamInfo(rate_hz=RATE, channels=channels, origin="simulated")
    knee = SideStream(source="r", rate_hz=148.148, channels=[Channel(name="Knee", kind="other", unit="deg")])
    slower = (OtherRate(knee, samples[::13, 2:3].astype(float)),)
    return Recording(info, samples, name="r", trials=tuple(trials), gaps=gaps, other_rates=slower)


@pytest.fixture
def exported(cli, recording, tmp_path):
    def exported(kind):
        short = replace(recording, samples=recording.samples[200:201], trials=(), gaps=())
        recordings = [recording] if kind == "csv" else [recording, short]
        session = write_session(tmp_path / "session", Dataset(recordings, "rest"))
        assert cli("export", session, "--format", kind, "-o", tmp_path / kind).status == 0
        return tmp_path / kind

    return exported


@pytest.mark.parametrize("kind", ["csv", "mat", "bids"])
def test_a_round_trip_keeps_samples_labels_and_times(cli, exported, recording, tmp_path, kind):
    assert cli("import", exported(kind), "-o", tmp_path / "back").status == 0
    back = open_session(tmp_path / "back").recordings[0]
    assert (back.info.rate_hz, back.info.origin) == (RATE, "simulated")
    assert [channel.kind for channel in back.info.channels] == ["emg", "emg", "emg", "force"]
    assert back.kept("motion") == recording.kept("motion")
    assert (back.gaps[0].start, back.gaps[0].stop) == (100, 170)
    if kind == "bids":
        resolution = np.nanmax(np.abs(recording.samples), axis=0).clip(1e-3) * 1.2 / 2**23
        assert np.array_equal(np.isnan(back.samples), np.isnan(recording.samples))
        assert (np.nanmax(np.abs(back.samples - recording.samples), axis=0) <= resolution).all()
    else:
        assert np.array_equal(back.samples.astype(np.float32), recording.samples, equal_nan=True)
    assert [channel.name for channel in back.info.channels] == list(NAMES)
    assert back.info.channels[0].unit == "µV"
    assert back.other_rates[0].stream.channels == recording.other_rates[0].stream.channels
    if kind != "csv":
        assert [(c.unit, c.excluded, c.muscle) for c in back.info.channels][2] == ("µV", True, "FCR")
        assert back.gaps[1] == recording.gaps[1]


def test_csv_has_one_header_row_and_no_formula(exported):
    file = min(exported("csv").iterdir())
    headings, *rows = csv.reader(file.read_text(encoding="utf-8").splitlines())
    assert (file.name, headings) == (
        "session_01_uV_simulated.csv",
        [
            "time_s",
            f"'{NAMES[0]}",
            *NAMES[1:],
            "motion",
            "repetition",
            "trial_kind",
            "trial_target",
            "trial_number",
            "position",
        ],
    )
    assert {row[-6] for row in rows} == {row[-1] for row in rows} == {"", "'+1+1", *LABELS[1:]}
    assert float(rows[-1][0]) == pytest.approx(9972 / RATE, abs=1e-8)
    assert rows[120][1:5] == [""] * 4


def test_matlab_gets_plain_variables_indexed_from_one(exported, recording):
    content = loadmat(min(exported("mat").iterdir()), simplify_cells=True)
    first, last = content["trial_rows"][1].astype(int)
    assert np.array_equal(content["samples"][first - 1 : last], recording.samples[3008:5501])
    assert (content["rate_hz"], list(content["trial_motions"])) == (RATE, list(LABELS))


def test_bids_passes_the_validator_and_another_reader(exported, recording):
    folder = exported("bids")
    status, result = validate_bids(folder)
    assert [issue for issue in result["issues"]["issues"] if issue["severity"] == "error"] == []
    assert (status, result["summary"]["dataTypes"]) == (0, ["emg"])
    with pyedflib.EdfReader(str(next(folder.rglob("*run-1_emg.bdf")))) as file:
        assert abs(file.getSampleFrequency(0) / RATE - 1) * 3600 < 0.5 / RATE  # Half a sample in an hour.
        np.testing.assert_allclose(
            file.readSignal(1)[:9973], np.nan_to_num(recording.samples[:, 1]), atol=1e-6
        )
    channels = next(folder.rglob("*run-1_channels.tsv")).read_text(encoding="utf-8")
    rows = csv.DictReader(channels.splitlines(), delimiter="\t")
    assert [row["status"] for row in rows] == ["good", "good", "bad", "good"]


@given(st.floats(5, 48_000), st.integers(1, 10**8))
def test_the_bdf_header_keeps_any_rate(rate, samples):
    size, duration = record_size(rate, samples)
    assert len(duration) <= 8
    assert size / float(duration) == pytest.approx(rate, rel=1e-7)


def test_nothing_is_overwritten_unless_asked(cli, exported, tmp_path):
    file, beside = sorted(exported("csv").iterdir())
    beside.unlink()
    file.write_text("mine", encoding="utf-8")
    again = ("export", tmp_path / "session", "--format", "csv", "-o", file.parent)
    assert cli(*again).refused("already exists", "--overwrite")
    assert [each.read_text(encoding="utf-8") for each in file.parent.iterdir()] == ["mine"]
    assert cli(*again, "--overwrite").status == 0
    assert file.stat().st_size > 1000


@given(st.text("=+-@'\t a1", max_size=5))
def test_text_is_never_a_formula_and_comes_back_as_it_was(text):
    cell = spreadsheet_text(text)
    assert from_spreadsheet_text(cell) == text
    assert not cell.startswith(("=", "+", "-", "@", "\t")) or np.isfinite(float(cell))


@pytest.mark.parametrize("kind", ["csv", "mat", "bids"])
def test_every_export_replays(cli, exported, recording, tmp_path, kind):
    replay = ("--device", "replay", "--set", f"path={exported(kind)}", "--set", "speed=0")
    assert cli("record", "-o", tmp_path / "again", *replay, "--seconds", 2).status == 0
    samples = open_session(tmp_path / "again").recordings[0].samples
    np.testing.assert_allclose(samples, recording.samples[:3852], atol=1e-3)


def test_a_channel_keeps_its_kind_in_csv_whatever_its_name():
    for name, kind in (("Knee", "other"), ("Trigger finger", "emg"), ("Grip", "force"), ("a [force]", "emg")):
        assert from_heading(to_heading(Channel(name=name, kind=kind))) == (name, kind)


def test_bids_joins_a_data_set_and_leaves_no_stale_labels(cli, exported, recording, tmp_path):
    folder = exported("bids")
    (folder / "README").write_text("mine", encoding="utf-8")
    for name, participant in (("other", "田中"), ("same", "")):
        with SessionWriter.create(tmp_path / name, participant=participant) as writer:
            writer.add_recordings(
                [replace(recording, samples=recording.samples[200:400], trials=(), gaps=(), other_rates=())]
            )
    assert cli("export", tmp_path / "other", "--format", "bids", "-o", folder).status == 0
    again = ("export", tmp_path / "same", "--format", "bids", "-o", folder)
    assert cli(*again).refused("sub-01", "already exists")
    assert cli(*again, "--overwrite").status == 0
    assert len((folder / "participants.tsv").read_text(encoding="utf-8").split()) == 3
    assert (folder / "README").read_text(encoding="utf-8") == "mine"
    assert [each["trials"] for each in cli("info", folder, "--json").json()["recordings"]] == [[], []]


@pytest.mark.parametrize(
    ("dtype", "shape"), [("float32", (101, 3)), ("float64", (100, 2)), ("float32", (1, 1))]
)
def test_matlabs_samples_are_whole_though_written_in_blocks(cli, tmp_path, monkeypatch, dtype, shape):
    monkeypatch.setattr("emgstudio.storage.blocks.BLOCK_VALUES", 50)
    samples = np.random.default_rng(0).standard_normal(shape).astype(dtype)
    with SessionWriter.create(tmp_path / "s") as writer:
        writer.begin_recording(StreamInfo(rate_hz=1000, channels=numbered_channels(shape[1]), dtype=dtype))
        writer.append(samples)
    assert cli("export", tmp_path / "s", "--format", "mat", "-o", tmp_path / "out").status == 0
    (file,) = (tmp_path / "out").iterdir()
    np.testing.assert_array_equal(loadmat(file)["samples"], samples, strict=True)
    assert file.stat().st_size % 8 == 0
