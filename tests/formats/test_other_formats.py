"""Each program's format: on small files written here, and on the public ones."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat, wavfile

from emgstudio import open_session
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.collection import suggest_patterns
from tests.formats.texts import NOISE, TEXTS, lines
from tests.formats.writers import WRITERS, read, write_edf
from tests.helpers import REAL_DATA, needs_real_data


@pytest.mark.parametrize("name", WRITERS)
def test_the_emg_and_its_rate_come_from_the_file(tmp_path, name):
    WRITERS[name](tmp_path / name)
    (recording,) = read(tmp_path / name, warnings=(warnings := []))
    emg = recording.info.columns("emg")
    assert (recording.info.rate_hz, len(emg)) == (500, 4 if name == "brainflow.txt" else 2)
    np.testing.assert_allclose(recording.samples[:200, emg[:2]], NOISE)
    assert not [gap for gap in recording.gaps if not gap.channels or set(gap.channels) & set(emg)]
    assert not [warning for warning in warnings if "is read as EMG" in warning]
    if not name.endswith(".hea"):  # The content tells the format, and not the suffix.
        (renamed,) = read((tmp_path / name).rename(tmp_path / "renamed.dat"))
        assert renamed.info.channels == recording.info.channels


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=20)
@given(st.floats(0, 1), st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 255)), max_size=4))
def test_a_damaged_file_gives_samples_or_a_message(tmp_path, name, kept, changes):
    whole = tmp_path / f"whole-{name}"
    if not whole.exists():
        WRITERS[name](whole)
    content = bytearray(whole.read_bytes())
    for place, value in changes:
        content[place % len(content)] = value
    (tmp_path / name).write_bytes(content if changes else content[: round(kept * len(content))])
    with contextlib.suppress(EmgStudioError):
        for recording in read(tmp_path / name, 500):
            assert recording.samples.shape[1] == len(recording.info.channels)


@pytest.mark.parametrize(
    ("name", "lost", "instead", "gap"),
    [("openbci", "50, ", "", (50, 50)), ("labview", f"\t{NOISE[50, 0]},0\t", "\tNaN\tNaN\n", (50, 51))],
)
def test_a_lost_row_is_a_gap(tmp_path, name, lost, instead, gap):
    kept = (instead if line.startswith(lost) else line for line in TEXTS[name].splitlines(keepends=True))
    (tmp_path / "a.txt").write_text("".join(kept), encoding="utf-8")
    assert [(each.start, each.stop) for each in read(tmp_path / "a.txt")[0].gaps] == [gap]


def test_an_array_of_structures_is_trials_and_not_channels(tmp_path):
    savemat(tmp_path / "a.mat", {"trial": [{"emg": column} for column in NOISE.T]})
    assert [recording.samples.shape for recording in read(tmp_path / "a.mat", 500)] == [(200, 1)] * 2


def test_edf_annotations_become_trials(tmp_path):
    write_edf(tmp_path / "a.edf")
    assert [(t.motion, t.start, t.stop) for t in read(tmp_path / "a.edf")[0].trials] == [("fist", 50, 150)]


def test_a_wav_file_whose_recorder_crashed_is_read_whole(tmp_path):
    wavfile.write(tmp_path / "a.wav", 500, NOISE.astype(np.int16))
    content = bytearray((tmp_path / "a.wav").read_bytes())
    content[4:8] = content[40:44] = bytes(4)
    (tmp_path / "a.wav").write_bytes(content[:-1])
    assert np.array_equal(read(tmp_path / "a.wav")[0].samples * 32768, NOISE[:-1])


def test_folders_can_name_the_motions(cli, tmp_path):
    files = [tmp_path / "in" / motion / f"take{n}.csv" for motion in ("fist", "open") for n in (1, 2)]
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(lines(lambda n, a, b: f"{a},{b}"), encoding="utf-8")
    assert "{motion}/*" in suggest_patterns(files)
    options = ("--rate", 500, "--pattern", "{motion}/take{rep}.*")
    assert cli("import", tmp_path / "in", "-o", tmp_path / "s", *options).status == 0
    trials = [recording.trials[0] for recording in open_session(tmp_path / "s").recordings]
    assert [(t.motion, t.repetition) for t in trials] == [("fist", 1), ("fist", 2), ("open", 1), ("open", 2)]


@needs_real_data
@pytest.mark.parametrize(
    ("name", "channels", "rate", "unit", "samples"),
    [
        ("formats/truncated_trigno_sample.csv", 2, 1259.259, "V", 2519),
        ("formats/SampleEMG.txt", 1, 1000, "counts", 24150),
        ("formats/biosppy_emg_1.txt", 1, 1000, "", 63880),
        ("formats/emg_two_curls.lvm", 1, 2000, "V", 20000),
        ("formats/OpenBCI-*", 8, 250, "µV", 22490),
        ("formats/OpenBCI_*", 8, 250, "µV", 22490),
        ("formats/Channel_Curves*", 1, 2000.3556, "µV", 75600),
        ("formats/emg_data1*", 1, 10, "", 69),
        ("formats/pulse_1.wav", 1, 44100, "full scale", 94208),
        ("formats/*typing_emg.edf", 32, 2000, "µV", 1000),
        ("formats/trigno_emg.edf", 2, 1259, "mV", 3777),
        ("ninapro-db5/*.mat", 16, 200, "", 130267),
    ],
)
def test_public_files(name, channels, rate, unit, samples):
    (recording,) = read(next(REAL_DATA.glob(name)))
    assert (recording.info.rate_hz, recording.samples.shape) == (rate, (samples, channels))
    assert {(channel.kind, channel.unit) for channel in recording.info.channels} == {("emg", unit)}


@needs_real_data
@pytest.mark.parametrize(
    ("name", "channels", "trials", "envelope"),
    [
        ("formats/data0.log", 1, 13, False),
        ("ninapro-db1/S1_A1_E1.mat", 10, 120, True),
        ("grasps/male_1.mat", 2, 180, False),
    ],
)
def test_public_files_that_state_no_rate(name, channels, trials, envelope):
    with pytest.raises(EmgStudioError, match="does not state its sampling rate"):
        read(REAL_DATA / name)
    recordings = read(REAL_DATA / name, 100)
    assert sum(len(recording.kept("motion")) for recording in recordings) == trials
    assert [(c.kind, c.envelope) for c in recordings[0].info.channels] == [("emg", envelope)] * channels


@needs_real_data
def test_a_shifted_edf_header_is_named():
    with pytest.raises(EmgStudioError, match="shifted by a byte"):
        read(REAL_DATA / "formats/sub-01_task-pullstand_emg.edf")
