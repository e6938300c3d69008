"""Made-up files with the oddities of real ones."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import savemat

from emgstudio import open_session
from emgstudio.core.recording import Marker
from tests.formats.writers import write_acq

NOISE = np.random.default_rng(0).normal(size=(400, 3)).round(4)
QUALISYS = "TOT_NO_OF_CHAN\t3\nCHANNEL_NAMES\tBiceps\tTriceps\tFz1\nCHANNEL_GAIN\t1\t1\t1\n"


def rows(row):
    return "".join(f"{row(n, *values)}\n" for n, values in enumerate(NOISE))


@pytest.fixture
def imported(cli, tmp_path):
    """The recordings, or none if it is refused, and what the user is told."""
    sessions = (tmp_path / f"session {number}" for number in range(9))

    def imported(content, *options):
        path, session = tmp_path / "file", next(sessions)
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        elif isinstance(content, dict):
            savemat(path, content, appendmat=False)
        else:
            content(path)
        told = cli("import", path, "-o", session, *options).err
        return (open_session(session).recordings if session.exists() else ()), told

    return imported


def kinds(recording):
    return {channel.name: channel.kind for channel in recording.info.channels}


@pytest.mark.parametrize("rate", ["FREQUENCY\t1000\nFP_CAL\t", "CHANNEL_FREQUENCIES\t1000\t1000\t1000"])
@pytest.mark.parametrize("is_timed", [False, True])
def test_qualisys_names_stand_above_their_own_columns(imported, rate, is_timed):
    body = rows(lambda n, a, b, c: (f"{n + 1}\t{n / 1000}\t" if is_timed else "") + f"{a}\t{b}\t{c}")
    (recording,), told = imported(f"{QUALISYS}{rate}\n{body}")
    assert kinds(recording) == {"Biceps": "emg", "Triceps": "emg", "Fz1": "other"}
    assert (recording.info.rate_hz, told) == (1000, "")
    np.testing.assert_array_equal(recording.samples, NOISE)


def test_qualisys_channels_at_two_rates_are_not_put_on_one_clock(imported):
    body = rows(lambda n, a, b, c: f"{a}\t{b}\t{c}")
    recordings, told = imported(f"{QUALISYS}CHANNEL_FREQUENCIES\t1000\t1000\t100\n{body}")
    assert not recordings
    assert "differ in rate" in told


@pytest.mark.parametrize(("headings", "warns"), [("Names,left,right", True), ("left,right,Comment", False)])
def test_a_heading_too_many(imported, headings, warns):
    _, told = imported(f"{headings}\n" + rows(lambda n, a, b, c: f"{a},{b}"), "--rate", 1000)
    assert ("one more heading than columns" in told) == warns


def test_all_that_the_warnings_offer_can_be_added_together(imported):
    def row(n, a, b, c):
        return f"1000,{n / 1000},{'swing' if n < 200 else 'stance'},{'one' if n < 99 else 'both'},{a},0"

    text = "EMG_Sample_Rate,Time,Left,Right,TA (mVolt),Heel\n" + rows(row)
    offers = re.findall(r"add (--columns) (\S+)", imported(text)[1])
    assert len(offers) == 2
    (recording,), told = imported(text, *(word for offer in offers for word in offer))
    assert (kinds(recording), told) == ({"EMG_Sample_Rate": "other", "TA": "emg"}, "")
    assert recording.info.channels[1].unit == "mV"
    assert [trial.motion for trial in recording.trials] == ["swing", "stance"]
    assert [marker.text for marker in recording.markers] == ["one", "both"]


@pytest.mark.parametrize(
    ("offset", "options", "warns"), [(1, (), True), (1, ["--envelope"], False), (50, (), False)]
)
def test_envelopes_that_are_named_like_muscles(imported, offset, options, warns):
    text = "time,soleus_r,EMG 2\n" + rows(lambda n, *_: f"{n / 1000}" + f",{offset + np.sin(n / 60):.5f}" * 2)
    assert ("use --envelope" in imported(text, *options)[1]) == warns


@pytest.mark.parametrize(("step_s", "expected"), [(3e-6, "too fast to be true"), (1e-5, "rows were written")])
def test_stamps_of_the_writing_give_no_rate_without_a_word(imported, step_s, expected):
    text = "timestamp,emg\n" + rows(lambda n, a, b, c: f"{1.7e9 + n * step_s:.6f},{a}")
    assert expected in imported(text)[1]
    assert imported(text, "--rate", 250)[0][0].info.rate_hz == 250


def test_trigno_discovers_events(imported):
    header = (
        "Application:, Trigno Discover (2.1.0.7)\nDate/Time:, 1\nCollection Length (seconds):, 0.4\n"
        "Biceps (12345)\nsensor mode: 40\nEMG 1 Time Series (s), EMG 1 (mV)\n, 1000 Hz\n"
        ", 0.001 s, , Type, Name, Label, Time (s), , Pair\n"
    )
    events = {0: ", General, Lift, E1, 0.1, , ", 1: ", General, Drop, E2, 0.25, , "}
    (recording,), _ = imported(header + rows(lambda n, a, b, c: f"{n / 1000}, {a}, {events.get(n, '')}"))
    assert recording.markers == (Marker(sample=100, text="Lift"), Marker(sample=250, text="Drop"))
    assert len(recording.samples) == 400


def test_acq_markers_that_begin_before_the_samples(imported, monkeypatch):
    from bioread.reader import Reader

    def read_shifted(file, read=Reader.read):
        reader = read(file)
        reader.datafile.event_markers = [
            SimpleNamespace(sample_index=(sample - 30) % 2**32, type_code=code, text=text)
            for sample, code, text in [(0, "apnd", "Segment 1"), (20, "defl", "on"), (90, "defl", "off")]
        ]
        return reader

    monkeypatch.setattr(Reader, "read", read_shifted)
    (recording,), told = imported(write_acq)
    assert recording.markers == (Marker(sample=20, text="on"), Marker(sample=90, text="off"))
    assert "moved 0.06 s later" in told


def test_ninapros_other_sensors_are_named(imported):
    content = {"emg": NOISE, "acc": NOISE, "glove": NOISE, "restimulus": np.arange(400) // 200}
    (recording,), told = imported(content, "--rate", 2000)
    assert len(recording.info.channels) == 3
    assert "as not EMG: acc, glove." in told


@pytest.mark.parametrize("count", [1, 2])
def test_fieldtrips_trials_are_read_and_not_its_sensors_positions(imported, count):
    trials, times = np.empty(count, object), np.empty(count, object)
    for index in range(count):
        trials[index], times[index] = NOISE.T, np.arange(400) / 500
    names = np.array(["EMGlft", "EMGrgt", "EOG"], object)
    data = {"trial": trials, "time": times, "label": names, "fsample": 500, "elec": {"pos": NOISE[:30]}}
    recordings, _ = imported({"data": data if count == 1 else np.array([data, "a remark"], object)})
    assert [each.info.rate_hz for each in recordings] == [500] * count
    assert kinds(recordings[-1]) == {"EMGlft": "emg", "EMGrgt": "emg", "EOG": "other"}
    np.testing.assert_array_equal(recordings[-1].samples, NOISE)
