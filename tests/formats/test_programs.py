"""What each program's file says beside its samples: names, units, events, and other rates."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgstudio import open_session
from emgstudio.core.recording import Marker
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.registry import UNREADABLE, known_suffixes
from emgstudio.formats.importers.text import pieces
from tests.formats.texts import NOISE, TEXTS, lines
from tests.formats.writers import read, read_text, written


def described(channels):
    return "; ".join(f"{channel.name} [{channel.unit}] {channel.kind}" for channel in channels)


CHANNELS = {
    "labchart.txt": "EMG left [mV] emg; Flow [L/s] other; Biceps right [mV] emg; Push [V] other",
    "vicon.txt": "Plate 1 - Force: Fz [N] force; Force Plate 1 - Moment: Mz [N.mm] other; "
    "Force Plate 2 - Moment: Mz [N.mm] other; Plate 2 - Force: Fz [N] force; "
    "VL [V] emg; 2 [V] emg; A1 [V] other",
    "biopac.txt": "EMG (5 - 250 Hz) [mV] emg; Clench Force [kg] force; EMG100C [mV] emg",
    "biopac-untimed.txt": "left [] emg; right [V] emg",
    "noraxon.txt": "BICEPS LT [µV] emg; Ultium EMG.Accel Ax [mG] other; TRICEPS LT [µV] emg",
    "noraxon-xp.txt": "BICEPS [µV] emg; TRICEPS [µV] emg",
    "anc.txt": "F1Z [] other; L Soleus [] emg; R Soleus [] emg",
    "bts.txt": "Voltage:A~2 [V] emg; Voltage:B~2 [V] emg",
    "shimmer-capture.txt": "EMG_CH1_RAW [] other; EMG_CH1_CAL [mV] emg; EMG_CH2_CAL [mV] emg",
    "arduino.txt": "left [] emg; right [] emg",
    "delsys-api.txt": "(1)Avanti Sensor: EMG 1 [] emg; (2)Avanti Sensor: EMG 1 [] emg",
    "a.c3d": "EMG1 [mV] emg; Force.Fz1 [N] force; EMG2 [mV] emg",
    "a.hea": "EMG 1 [µV] emg; EMG 2 [µV] emg",
    "a.acq": "EMG left [mV] emg; EMG right [mV] emg; Grip [kg] force",
    "a.tdms": "Dev1/ai0 [V] emg; Dev1/ai1 [V] emg",
    "a.xdf": "left [µV] emg; right [µV] emg; Force 1 [] force",
    "7.3.mat": "left [] emg; right [] emg",
    "labchart.mat": "left [V] emg; right [V] emg; Grip [N] force",
    "emgworks.mat": "A: EMG 1 [V] emg; B: EMG 2 [V] emg",
    "otb.mat": "AUX 3 - Grid (1) [µV] emg; Grid (2) [µV] emg; 1 - Decomposition of Grid [a.u] other; "
    "acquired data [%(MVC)] force",
    "biopac.mat": "left [mV] emg; right [mV] emg",
}
MARKERS = {
    "labchart.txt": [(0, "start"), (120, "fist"), (120, "hard")],
    "vicon.txt": [(50, "Left Foot Strike")],
    "brainflow.txt": [(50, "3")],
    "openbci-headed.txt": [(50, "3")],
    "labview.txt": [(3, "fist")],
    "noraxon.txt": [(0, "Lift"), (9, "go")],
    "noraxon-xp.txt": [(9, "1")],
    "a.c3d": [(50, "Left Foot Strike")],
    "a.hea": [(50, "fist")],
    "a.acq": [(50, "fist")],
    "a.xdf": [(50, "fist"), (150, "open")],
    "labchart.mat": [(50, "fist")],
}


def test_names_units_and_kinds(tmp_path):
    assert {name: described(read(written(tmp_path, name))[0].info.channels) for name in CHANNELS} == CHANNELS


def test_events_become_markers_and_no_motions(tmp_path):
    recordings = {name: read(written(tmp_path, name))[0] for name in MARKERS}
    assert {name: [(m.sample, m.text) for m in each.markers] for name, each in recordings.items()} == MARKERS
    assert not any(recording.trials for recording in recordings.values())


@pytest.mark.parametrize("kind", ["mat", "bids"])
def test_markers_are_kept_in_the_session_and_its_exports(cli, tmp_path, kind):
    assert "--marker-trials" in cli("import", written(tmp_path, "a.xdf"), "-o", tmp_path / "s").err
    assert cli("export", tmp_path / "s", "--format", kind, "-o", tmp_path / "out").status == 0
    for path in ("s", "out"):
        markers = cli("info", tmp_path / path, "--json").json()["recordings"][0]["markers"]
        assert markers == [{"sample": 50, "text": "fist"}, {"sample": 150, "text": "open"}]


def test_markers_can_begin_trials(cli, tmp_path):
    assert cli("import", written(tmp_path, "a.xdf"), "-o", tmp_path / "s", "--marker-trials").status == 0
    trials = open_session(tmp_path / "s").recordings[0].trials
    assert [(t.motion, t.start, t.stop) for t in trials] == [("fist", 50, 150), ("open", 150, 200)]


@settings(max_examples=5)
@given(st.integers(200, 3000))
def test_labcharts_blocks_join_where_they_are_alike(tmp_path, monkeypatch, size):
    monkeypatch.setattr(pieces, "PIECE_BYTES", size)
    block = TEXTS["labchart"]
    same, other = read_text(tmp_path, block + block.replace("100.00 mV", "2.000 V") + block, warnings := [])
    assert any("differ in their channels" in warning for warning in warnings)
    assert np.array_equal(same.samples[:, [0, 2]], np.r_[NOISE, NOISE])
    assert [(gap.start, gap.stop) for gap in same.gaps] == [(200, 200)]
    assert [marker.sample for marker in same.markers] == [0, 120, 120, 200, 320, 320]
    assert (len(other.samples), other.info.channels[0].unit) == (200, "V")
    with pytest.raises(EmgStudioError, match="line 221, column 3"):
        read_text(tmp_path, block + block.replace("\t2.5\t", "\t2.5x\t", 1))


def test_labcharts_comments_are_read_even_without_its_header(tmp_path):
    rows = lines(lambda n, a, b: f"{n / 500}\t{a}\t{b}" + ("\t#* go " if n == 7 else ""))
    (recording,) = read_text(tmp_path, f"# A remark\n{rows}")
    assert (recording.samples.tolist(), recording.markers) == (NOISE.tolist(), (Marker(sample=7, text="go"),))


def test_a_damaged_row_of_a_ragged_layout_is_not_passed_over(tmp_path):
    (recording,) = read_text(tmp_path, TEXTS["discover"].replace("\n0.01, ", "\n#N/A, "))
    assert np.array_equal(recording.samples, NOISE)


def test_a_centre_of_pressure_is_not_suspected_of_thousands_separators(tmp_path):
    (recording,) = read_text(tmp_path, TEXTS["vicon"].replace("102,0,-600,3,", "102,0,-600,148.936,"))
    assert recording.samples[5, 1] == 148.936


def test_a_channel_that_is_not_called_emg_among_some_that_are_is_not_passed_over_in_silence(tmp_path):
    read_text(tmp_path, TEXTS["labchart"], warnings := [])
    assert any("column 5 (Push)" in warning and "--columns 5=emg" in warning for warning in warnings)


def test_spike_recorders_events_are_read_with_its_sound(cli, tmp_path):
    written(tmp_path, "a.wav")
    events = "# Marker ID,\tTime (in s)\r\n1,\t0.1000\r\n_neuron0,\t0.2\r\n"
    (tmp_path / "a-events.txt").write_bytes(events.encode())
    (recording,) = cli("info", tmp_path, "--json").json()["recordings"]
    assert recording["markers"] == [{"sample": 50, "text": "1"}]
    assert cli("info", tmp_path / "a-events.txt", "--rate", 500).refused("Spike Recorder", ".wav")


@pytest.mark.parametrize(
    ("suffix", "words"),
    [(".hpf", "Delsys File Utility"), (".shpf", "Trigno Discover"), (".otb+", "OT BioLab")],
)
def test_a_format_that_cannot_be_read_is_named_with_the_way_out(cli, tmp_path, suffix, words):
    (tmp_path / f"a{suffix}").write_bytes(bytes(range(256)))
    assert cli("info", tmp_path / f"a{suffix}").refused("cannot be read", words)
    assert cli("import", tmp_path, "-o", tmp_path / "s").refused("cannot be read", words)


def test_no_format_is_advised_that_is_then_refused():
    advised = {word.strip(",") for known in UNREADABLE for word in known.way_out.split() if word[0] == "."}
    assert advised <= set(known_suffixes())
    assert not {suffix for known in UNREADABLE for suffix in known.suffixes} & set(known_suffixes())
