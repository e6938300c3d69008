"""Nothing that may be EMG, force or a marker is left out, or made up, without a word."""

import itertools
import struct

import numpy as np
import openpyxl
import pyedflib
import pytest
from scipy.io import savemat, wavfile
from scipy.signal import lfilter

from emgstudio.core.recording import Marker
from emgstudio.formats.importers import signals
from emgstudio.formats.importers.columns.choice import Choice
from tests.formats.texts import NOISE, lines
from tests.formats.writers import BIOPAC, cells, read, write_c3d, write_edf, write_wfdb, xdf_stream

RANDOM = np.random.default_rng(0).normal(size=(400, 64)).round(4)
PULSES = np.isin(np.arange(200), (20, 120)).astype(int)


@pytest.fixture
def told(tmp_path):
    """The recordings of a text, of MATLAB variables or of a file, and all the warnings as one text."""

    def told(content, rate=None, columns=None, **options):
        path, warnings = content, []
        if isinstance(content, str):
            (path := tmp_path / "a.csv").write_text(content, encoding="utf-8")
        elif isinstance(content, dict):
            savemat(path := tmp_path / "a.mat", content)
        choice = columns and Choice(columns=columns)
        return read(path, rate, warnings, choice=choice, **options), " ".join(warnings)

    return told


def table(headings, *columns):
    return f"{headings}\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def channels(recording):
    return [(each.name, each.kind, each.unit) for each in recording.info.channels]


def marks(recording):
    return [(marker.sample, marker.text) for marker in recording.markers]


@pytest.mark.parametrize(
    "name",
    [
        "Add Mag",
        "R_AddMag",
        "ADD_MAG_L",
        "Temp L",
        "Ant Temp",
        "Temp (µV)",
        "Biceps activity",
        "Soleus trial",
    ],
)
def test_a_muscle_whose_name_holds_another_word_is_emg(told, name):
    (recording,), warnings = told(table(f"Soleus,{name}", *NOISE.T), 500)
    assert (recording.info.columns("emg"), recording.trials, warnings) == ([0, 1], (), "")


@pytest.mark.parametrize("name", ["Temp", "Resp", "Subject1_Biceps", "Target muscle", "Biceps load (mV)"])
def test_a_channel_that_only_its_name_keeps_from_being_emg_is_asked_about(told, name):
    (recording,), warnings = told(table(f"Soleus,{name}", *NOISE.T), 500)
    assert (recording.info.columns("emg"), "--columns 2=emg" in warnings) == ([0], True)
    slow = np.sin(np.arange(200) / 40).round(3)
    assert told(table(f"Soleus,{name}", NOISE[:, 0], slow), 500)[1] == ""


@pytest.mark.parametrize("name", ["Mag X (mV)", "L Mag Z", "Temp L (°C)", "Biceps ACC X", "ECG (mV)"])
def test_what_is_plainly_another_sensor_needs_no_word(told, name):
    (recording,), warnings = told(table(f"Soleus,{name}", *NOISE.T), 500)
    assert (recording.info.columns("emg"), warnings) == ([0], "")


def test_inputs_with_no_name_are_not_made_emg_without_a_word(told, tmp_path):
    write_c3d(path := tmp_path / "a.c3d")
    path.write_bytes(path.read_bytes().replace(b"EMG1", b"RTIB").replace(b"EMG2", b"    "))
    (recording,), warnings = told(path)
    assert (recording.info.columns("emg"), "--columns 3=emg" in warnings) == ([0], True)
    path.write_bytes(path.read_bytes().replace(b"RTIB", b"    "))
    assert told(path)[0][0].info.columns("emg") == [0, 2]
    write_edf(path := tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"right", b"     "))
    (recording,), warnings = told(path)
    assert (recording.info.columns("emg"), "--columns 3=emg" in warnings) == ([0], True)
    assert "column 3 has no heading" in told(table("a,b,", *RANDOM.T[:3]), 500)[1]


def test_codes_under_the_heading_marker_are_markers(told):
    for content in (table("emg,marker", NOISE[:, 0], PULSES), {"emg": NOISE[:, 0], "marker": PULSES}):
        (recording,), _ = told(content, 500)
        assert (marks(recording), len(recording.info.channels)) == ([(20, "1"), (120, "1")], 1)
    (recording,), _ = told(table("emg,marker height", NOISE[:, 0], np.arange(200) / 7), 500)
    assert (marks(recording), len(recording.info.channels)) == ([], 2)


def test_every_trigger_can_give_markers(told):
    content = BIOPAC | {"data": np.c_[NOISE[:, 0], PULSES, 2 * np.roll(PULSES, 5)], "units": ["V"] * 3}
    content["labels"] = ["EMG    ", "Trigger", "Sync   "]
    assert "--columns 2-3=marker" in told(content)[1]
    assert marks(told(content, columns="2-3=marker")[0][0]) == [(20, "1"), (25, "2"), (120, "1"), (125, "2")]


@pytest.mark.parametrize(("kind", "rate_hz"), [("EEG", 500), ("EMG", 0)])
def test_an_xdf_keeps_its_markers_whatever_the_stream_says_of_itself(told, tmp_path, kind, rate_hz):
    stamps = 100 + np.arange(200) / 500
    (path := tmp_path / "a.xdf").write_bytes(
        b"XDF:"
        + xdf_stream(1, "Cues", "Markers", 0, stamps[[50, 150]], [["fist"], ["open"]])
        + xdf_stream(2, "Amp", kind, rate_hz, stamps, NOISE)
        + xdf_stream(3, "Cell", "Force", 50, 100 + np.arange(5) / 50, np.arange(5)[:, None])
    )
    (recording,), warnings = told(path, 500, "1-2=emg", marker_trials=True)
    assert [(trial.motion, trial.start) for trial in recording.trials] == [("fist", 50), ("open", 150)]
    assert "event(s)" not in warnings


def test_a_trigger_in_another_stream_marks_the_emg(told, tmp_path):
    (path := tmp_path / "a.xdf").write_bytes(
        b"XDF:"
        + xdf_stream(1, "Amp", "EMG", 500, 100 + np.arange(200) / 500, NOISE)
        + xdf_stream(2, "Box", "Digital", 50, 100.1 + np.arange(10) / 50, np.arange(10)[:, None] == 5)
    )
    assert marks(told(path, columns="3=marker")[0][0]) == [(100, "1")]


def test_events_that_are_not_read_are_named(told, tmp_path):
    assert "not read as markers: events" in told({"emg": NOISE, "fs": 500, "events": [0.1, 0.2]})[1]
    assert "as not EMG: trial" in told({"emg": NOISE, "fs": 500, "trial": RANDOM[:50, :2]})[1]
    write_wfdb(path := tmp_path / "a.hea")
    path.write_bytes(path.read_bytes().replace(b" 500 200", b""))
    assert "1 event(s)" in told(path, 500)[1]
    wavfile.write(path := tmp_path / "a.wav", 500, NOISE.astype(np.int16))
    path.write_bytes(path.read_bytes() + b"cue " + struct.pack("<II", 28, 1) + bytes(24))
    assert "cue points" in told(path)[1]
    with pyedflib.EdfWriter(str(path := tmp_path / "a.edf"), 1) as file:
        file.setSamplefrequency(0, 200)
        file.writeSamples([RANDOM[:, 0] / 10])
        file.writeAnnotation(0.1, 0.2, "BAD_cable")
    assert "as BAD" in told(path)[1]


def test_a_boards_spare_input_is_named_if_it_is_in_use(told):
    headings = (
        "%OpenBCI\n%Sample Rate = 250 Hz\nSample Index,EXG Channel 0,Digital Channel 0,Analog Channel 0"
    )
    text = table(headings, range(200), NOISE[:, 0], PULSES, 0 * PULSES)
    assert "--columns 3=marker to" in told(text)[1]
    assert marks(told(text, columns="3=marker")[0][0]) == [(20, "1"), (120, "1")]


@pytest.mark.parametrize("processor", [84, 85, 86])
def test_events_in_a_c3d_header(told, tmp_path, processor):
    events = {"RHS": 1.05, "Foot": 1.1, "RTO": 1.3}  # The second repeats the parameters' event.
    write_c3d(path := tmp_path / "a.c3d", processor, header_events=events)
    assert marks(told(path)[0][0]) == [(25, "RHS"), (50, "Left Foot Strike"), (150, "RTO")]


def test_rows_that_may_not_be_samples(told):
    assert "every 4 rows" in told(table("a,b", *np.repeat(NOISE, 4, axis=0).T), 200)[1]
    assert "more channels (64) than samples (30)" in told(table("", *RANDOM[:30].T), 200)[1]
    assert "successive samples" in told(table("", *RANDOM.T), 200)[1]
    grid = lfilter([1], [1, -0.6], RANDOM, axis=0).round(3)
    few_bits = (RANDOM[:, 0] / 1.2).round()
    assert told(table("", *grid.T), 2000)[1] == told(table("EMG", few_bits), 200)[1] == ""


@pytest.mark.parametrize("delimiter", ["\t", ",", " "])
def test_a_line_for_each_channel_names_the_columns(told, delimiter):
    listed = "File Name: a.log\n" + "".join(
        f"Channel {number}: '{name}', 200 values, engineering units: {unit}, no filters.\n"
        for number, name, unit in ((1, "Soleus", "mV"), (5, "Ankle", "deg"))
    )
    (recording,), _ = told(listed + lines(lambda n, a, b: f"{a}{delimiter}{b}"), 500)
    assert channels(recording) == [("Soleus", "emg", "mV"), ("Ankle", "other", "deg")]
    wider = lines(lambda n, a, b: delimiter.join(map(str, (a, b, a + b))))
    assert "lists 2 channel(s) above 3 columns" in told(listed + wider, 500)[1]


def test_a_row_of_numbered_channels_is_no_such_line(told):
    (recording,), warnings = told(table("Channel 1: Biceps,Channel 2: Soleus", *NOISE.T), 500)
    assert (channels(recording)[1][0], warnings) == ("Channel 2: Soleus", "")


def test_any_unit_that_we_know_can_stand_in_a_row_of_units(told):
    (recording,), _ = told(table("Biceps,Grip,Cuff\nmicrovolts,kN,mmHg", *RANDOM.T[:3]), 500)
    assert channels(recording) == [
        ("Biceps", "emg", "µV"),
        ("Grip", "force", "kN"),
        ("Cuff", "other", "mmHg"),
    ]


def test_units_in_cells(told, cli, tmp_path):
    text = "time,Biceps,b,label\n" + lines(lambda n, a, b: f"{2 * n} ms,{a} mV,{b},{n // 100} N").rstrip()
    (recording,), _ = told(text)
    assert (recording.info.rate_hz, channels(recording)[0]) == (500, ("Biceps", "emg", "mV"))
    assert [trial.motion for trial in recording.trials] == ["0 N", "1 N"]
    np.testing.assert_array_equal(recording.samples, NOISE)
    (tmp_path / "b.csv").write_text(text.replace("\n300 ms", "\n0.3 s"), encoding="utf-8")
    assert cli("info", tmp_path / "b.csv").refused("line 152", "'0.3 s'")


@pytest.mark.parametrize(
    "stated",
    [{"Ts": 0.002}, {"dt_ms": 2}, {"sample_frequency": 500}, {"SampleRate": 500}, {"fs": 500, "fc": 20}],
)
def test_names_of_a_rate(told, stated):
    (recording,), warnings = told({"emg": NOISE, "fs_acc": 50} | stated)
    assert (recording.info.rate_hz, warnings) == (500, "")


def test_a_step_with_no_unit_may_be_milliseconds(cli, tmp_path):
    savemat(tmp_path / "a.mat", {"emg": NOISE, "dt": 0.1})
    assert cli("info", tmp_path / "a.mat").refused("does not state its sampling rate")


def test_each_recording_gets_its_own_slower_force(told):
    emg = {"biceps": cells(RANDOM[:200, 0], RANDOM[:300, 1]), "fc_Hz": 1000}
    force = {"signals": cells(np.full(20, 1.0), np.full(30, 2.0)), "fc_Hz": 100}
    recordings, warnings = told({"Study": {"muscle": emg, "force": force}})
    assert "taken from 'fc_Hz'" in warnings
    assert [(each.info.rate_hz, each.info.side.rate_hz) for each in recordings] == [(1000, 100)] * 2
    assert [set(each.samples[:, each.info.columns("force")].flat) for each in recordings] == [{1}, {2}]
    (recording,), _ = told({"emg": NOISE, "fs": 500, "force": np.ones(20), "fs_force": 50})
    assert (recording.info.rate_hz, recording.info.side.rate_hz) == (500, 50)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_an_array_of_trials_is_read_once_its_axes_are_named(cli, told, tmp_path, order):
    trials = RANDOM[:200, :3].reshape(4, 50, 3)
    axes = ",".join(("trials", "samples", "channels")[axis] for axis in order)
    np.save(tmp_path / "a.npy", trials.transpose(order))
    savemat(tmp_path / "a.mat", {"M": trials.transpose(order), "labels": [1, 2, 1, 2]})
    for path in (tmp_path / "a.npy", tmp_path / "a.mat"):
        assert cli("info", path, "--rate", 500).refused("--axes")
        recordings, _ = told(path, 500, axes=axes)
        np.testing.assert_array_equal([each.samples for each in recordings], trials)
    labels = [(trial.motion, trial.repetition) for each in recordings for trial in each.trials]
    assert labels == [("1", 1), ("2", 1), ("1", 2), ("2", 2)]


@pytest.mark.parametrize("name", ["emg", "data"])
def test_a_further_array_does_not_keep_a_matrix_from_being_read(told, name):
    (recording,), warnings = told({name: NOISE, "fs": 500, "windows": NOISE.reshape(4, 50, 2)})
    assert (recording.samples.shape, "over two dimensions: windows" in warnings) == ((200, 2), True)


def test_a_sheet_is_as_wide_as_it_is_filled(told, tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b"], *np.tile(NOISE, (16, 1)).tolist()):
        book.active.append(row)
    book.active["AMJ1"].number_format = "0.0"
    book.active["C3100"] = "go"
    book.save(tmp_path / "a.xlsx")
    (recording,), warnings = told(tmp_path / "a.xlsx", 500)
    assert (recording.samples.shape, "1 row(s) have cells past column 2" in warnings) == ((3200, 2), True)


@pytest.mark.parametrize("coding", ["16", "24", "212"])
def test_wfdb_reads_the_same_however_it_is_cut_into_stretches(told, tmp_path, monkeypatch, coding):
    write_wfdb(path := tmp_path / "a.hea", coding)
    path.write_text(f"a 2 100\na.dat {coding}x2 2(5)/uV\na.dat {coding} 2(5)/uV\n", encoding="utf-8")
    monkeypatch.setattr(signals, "BLOCK_VALUES", 7)
    fast, slow = told(path)[0]
    frames = NOISE.ravel()[:399].reshape(-1, 3)
    np.testing.assert_array_equal(fast.samples.ravel(), frames[:, :2].ravel())
    np.testing.assert_array_equal(slow.samples.ravel(), frames[:, 2])
    assert slow.markers == (Marker(sample=50, text="fist"),)


@pytest.mark.parametrize(
    ("name", "head", "words"),
    [
        ("a.emg", b"DEMG\3\0\2\0", ("Delsys", "Export it")),
        ("a.Poly5", b"POLY SAMPLE FILEversion 2.03\r\n\x1a", ("TMSi", "EDF")),
        ("a.S00", b"POLY SAMPLE FILEversion 2.03\r\n\x1a", ("TMSi", "EDF")),
    ],
)
def test_a_known_format_is_refused_with_a_way_out(cli, tmp_path, name, head, words):
    (tmp_path / name).write_bytes(head + bytes(range(256)))
    assert cli("info", tmp_path / name).refused(*words)


def test_text_that_is_named_emg_is_still_read(told, tmp_path):
    (tmp_path / "a.emg").write_text(table("HDEMG1,HDEMG2", *NOISE.T), encoding="utf-8")
    assert told(tmp_path / "a.emg", 500)[0][0].samples.shape == (200, 2)
