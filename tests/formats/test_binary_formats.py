"""The binary formats' variants, and what a damaged or oversized file does to their readers."""

import struct
import subprocess
import sys

import ezc3d
import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from emgstudio.errors import EmgStudioError
from tests.formats.texts import NOISE
from tests.formats.writers import WRITERS, cells, read, write_c3d, write_mat73, write_wfdb, write_xdf


@pytest.mark.parametrize("processor", [84, 85, 86])
@pytest.mark.parametrize("as_floats", [False, True])
def test_c3d_from_any_processor(tmp_path, processor, as_floats):
    write_c3d(tmp_path / "a.c3d", processor, as_floats)
    (recording,) = read(tmp_path / "a.c3d")
    assert (recording.info.rate_hz, recording.markers[0].sample) == (500, 50)
    assert np.array_equal(recording.samples[:, [0, 2]], NOISE)


def test_c3d_reads_as_ezc3d_wrote_it(tmp_path):
    content = ezc3d.c3d()
    settings = {
        "POINT": {"RATE": [100], "LABELS": ["wrist"]},
        "ANALOG": {"RATE": [500], "LABELS": ["Fléchisseur", "b"], "UNITS": ["mV", "mV"]},
    }
    for group, values in settings.items():
        for name, value in values.items():
            content["parameters"][group][name]["value"] = value
    content["data"]["points"], content["data"]["analogs"] = np.ones((4, 1, 40)), NOISE.T[None] / 8
    content.add_event([0, 0.1], "Left", "Foot Off")
    content.write(str(tmp_path / "a.c3d"))
    with (tmp_path / "a.c3d").open("r+b") as file:  # A careless header counts channels and not their samples.
        file.seek(4)
        file.write(struct.pack("<H", 2))
    (recording,) = read(tmp_path / "a.c3d")
    assert np.array_equal(recording.samples, NOISE / 8)
    assert (recording.info.rate_hz, recording.info.channels[0].name) == (500, "Fléchisseur")
    assert [(marker.sample, marker.text) for marker in recording.markers] == [(50, "Left Foot Off")]


@pytest.mark.parametrize("coding", ["16", "24", "61", "160", "212"])
def test_wfdb_in_each_coding_and_by_either_file(tmp_path, coding):
    write_wfdb(tmp_path / "a.hea", coding)
    for path in (tmp_path / "a.hea", tmp_path / "a.dat", tmp_path):
        (recording,) = read(path, warnings=(warnings := []))
        assert np.array_equal(recording.samples, NOISE)
        assert not [warning for warning in warnings if "checksum" in warning]


def test_wfdb_tells_of_lost_damaged_and_missing_samples(tmp_path):
    write_wfdb(tmp_path / "a.hea")
    samples = tmp_path / "a.dat"
    samples.write_bytes(struct.pack("<h", -(2**15)) + samples.read_bytes()[2:])
    (recording,) = read(tmp_path / "a.hea", warnings=(warnings := []))
    assert [(gap.start, gap.stop, gap.channels) for gap in recording.gaps] == [(0, 1, (0,))]
    assert "checksum" in warnings[0]
    samples.unlink()
    with pytest.raises(EmgStudioError, match=r"a\.dat is missing"):
        read(tmp_path / "a.hea")


@pytest.mark.parametrize(
    ("name", "cut"), [("a.c3d", "a.c3d"), ("a.hea", "a.dat"), ("a.xdf", "a.xdf"), ("a.tdms", "a.tdms")]
)
@settings(max_examples=15)
@given(st.floats(0, 0.999))
def test_a_file_that_is_cut_off_gives_its_true_beginning_or_a_message(tmp_path, name, cut, share):
    WRITERS[name](tmp_path / name)
    content = (tmp_path / cut).read_bytes()
    (tmp_path / cut).write_bytes(content[: int(share * len(content))])
    try:
        (recording,) = read(tmp_path / name, warnings=(warnings := []))
    except EmgStudioError:
        return
    emg = recording.samples[:, recording.info.columns("emg")]
    assert np.all(np.isnan(emg) | (emg == NOISE[: len(emg), : emg.shape[1]]))
    assert len(emg) == len(NOISE) or any("What is" in each or "whole frames" in each for each in warnings)


def test_a_pause_in_an_xdf_stream_is_a_gap_and_moves_no_marker(tmp_path):
    write_xdf(tmp_path / "a.xdf", 100 + np.arange(200) / 500 + np.repeat([0, 3], 100))
    (recording,) = read(tmp_path / "a.xdf")
    assert [(gap.start, gap.stop) for gap in recording.gaps if not gap.channels] == [(100, 100)]
    assert [marker.sample for marker in recording.markers] == [50, 150]


def test_tdms_takes_its_rate_and_labels_from_channels_too(tmp_path):
    channels = {
        "Time (s)": np.arange(200) / 500,
        "EMG (mV)": NOISE[:, 0],
        "Gesture": ["a"] * 100 + ["b"] * 100,
    }
    with TdmsWriter(tmp_path / "a.tdms") as file:
        file.write_segment([ChannelObject("Untitled", *channel) for channel in channels.items()])
    (recording,) = read(tmp_path / "a.tdms")
    assert (recording.info.rate_hz, recording.info.channels[0].unit) == (500, "mV")
    assert [(trial.motion, trial.stop) for trial in recording.trials] == [("a", 100), ("b", 200)]


def save(path, variables, version):
    if version == "7.3":
        return write_mat73(path, variables)

    def as_cells(value):
        if isinstance(value, dict):
            return {name: as_cells(each) for name, each in value.items()}
        return cells(*map(as_cells, value)) if isinstance(value, list) else value

    return savemat(path, as_cells(variables))


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize(
    ("channels", "motions"), [(2, ["Open Hand", "Close Hand"]), (1, ["a", "b"]), (2, ["a"])]
)
def test_a_biopatrec_session(tmp_path, version, channels, motions):
    data = np.random.default_rng(0).normal(size=(600, channels, len(motions)))
    session = {"tdata": data, "sF": 100, "mov": motions, "nM": len(motions), "nR": 2, "cT": 2, "rT": 1}
    save(tmp_path / "a.mat", {"recSession": session}, version)
    recordings = read(tmp_path / "a.mat")
    assert np.array_equal(np.stack([recording.samples for recording in recordings], axis=2), data)
    assert recordings[-1].info.rate_hz == 100
    assert [(t.kind, t.motion, t.repetition, t.start, t.stop) for t in recordings[-1].trials] == [
        ("motion", motions[-1], 1, 0, 200),
        ("pause", "rest", 1, 200, 300),
        ("motion", motions[-1], 2, 300, 500),
        ("pause", "rest", 2, 500, 600),
    ]


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize(
    "variables",
    [
        {"emg": NOISE, "labels": ["fist"] * 100 + ["open"] * 100},
        {"trials": [{"emg": NOISE[:100], "gesture": "fist"}, {"emg": NOISE[100:], "gesture": "open"}]},
        {"emg": [NOISE[:100], NOISE[100:]], "labels": ["fist", "open"]},
    ],
)
def test_matlabs_labels_may_be_text(tmp_path, variables, version):
    save(tmp_path / "a.mat", variables, version)
    recordings = read(tmp_path / "a.mat", 500)
    assert [channel.name for channel in recordings[0].info.channels] == ["EMG 1", "EMG 2"]
    trials = [trial for recording in recordings for trial in recording.trials]
    assert [(trial.motion, trial.stop - trial.start) for trial in trials] == [("fist", 100), ("open", 100)]


def test_ninapros_force_is_kept(tmp_path):
    savemat(tmp_path / "a.mat", {"emg": NOISE, "stimulus": np.arange(200) // 100, "force": NOISE[:199] / 2})
    (recording,) = read(tmp_path / "a.mat", 500)
    assert np.array_equal(recording.samples[:199, recording.info.columns("force")], NOISE[:199] / 2)


def test_the_bytes_of_a_matlab_object_are_no_channel(tmp_path):
    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    def matrix(array_class, name, kind, body, length):
        size = element(5, struct.pack("<ii", 1, length))
        return element(
            14, element(6, struct.pack("<II", array_class, 0)) + size + element(1, name) + element(kind, body)
        )

    texts = b"".join(element(1, text) for text in (b"trial", b"MCOS", b"table"))
    table = element(14, element(6, struct.pack("<II", 17, 0)) + texts + matrix(13, b"", 6, bytes(24), 6))
    workspace = matrix(9, b"", 2, bytes(range(200)), 200)
    (tmp_path / "a.mat").write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + table + workspace)
    with pytest.raises(EmgStudioError, match="'trial' is a MATLAB table object"):
        read(tmp_path / "a.mat", 500)
    write_mat73(tmp_path / "b.mat", {"trial": np.arange(200), "emg": NOISE})
    with h5py.File(tmp_path / "b.mat", "r+") as file:
        file["trial"].attrs.update({"MATLAB_class": np.bytes_("table"), "MATLAB_object_decode": 3})
    (recording,) = read(tmp_path / "b.mat", 500, warnings := [])
    assert (recording.samples.shape, "MATLAB table object" in warnings[0]) == ((200, 2), True)


UNDER_A_CAP = """
import resource, sys
from emgstudio.cli import main
resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))
print([main(["info", file]) for file in sys.argv[1:]])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux keeps to a cap on memory")
def test_a_file_that_promises_too_much_is_refused_under_a_cap_on_memory(tmp_path):
    def patched(name, place, value):
        WRITERS[name](tmp_path / name)
        content = bytearray((tmp_path / name).read_bytes())
        struct.pack_into("<i", content, place(content), value)
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    files = [
        patched("a.acq", lambda content: 2976 + 88, 2**31 - 1),
        patched("a.xdf", lambda content: content.index(struct.pack("<HIB", 3, 1, 4)) + 7, 2**31 - 1),
    ]
    for name, gigabytes in (("over the limit.mat", 80), ("over the cap.mat", 3)):
        write_mat73(tmp_path / name, {"fs": 500})
        with h5py.File(tmp_path / name, "r+") as file:
            file.create_dataset("emg", (1, gigabytes * 125_000_000), "f8", compression="gzip")
        files.append(tmp_path / name)
    for name, large, gigabytes in (("b.c3d", "b.c3d", 5), ("b.tdms", "b.tdms", 5), ("b.hea", "b.dat", 60)):
        WRITERS[name.replace("b", "a", 1)](tmp_path / name)
        with (tmp_path / large).open("r+b") as file:
            file.truncate(gigabytes * 10**9)
        files.append(tmp_path / name)
    result = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *files], capture_output=True, text=True, check=False
    )
    assert result.stdout.strip() == str([2] * len(files)), result.stderr
    assert result.stderr.count("the limit for its kind") == 5
    assert "b.dat holds 60.0 GB" in result.stderr
    assert "holds 10000 million values" in result.stderr
    assert result.stderr.count("needs more memory") == 1


def test_no_readers_library_is_loaded_for_another_file(tmp_path):
    WRITERS["plain.txt"](tmp_path / "a.txt")
    script = "import sys; from emgstudio.cli import main; main(['info', sys.argv[1]]); print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "a.txt"], capture_output=True, text=True, check=True
    )
    assert not {"bioread", "edfio", "h5py", "nptdms", "openpyxl", "pyxdf"} & set(result.stdout.split())
