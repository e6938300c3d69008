"""Sessions and recordings: printing, saving, joining and converting."""

import pickle
import sys
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

import emgstudio
from emgstudio import EmgStudioError, EmgStudioWarning
from emgstudio.core.recording import Channel, Gap, Marker, Recording, StreamInfo, Trial
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.storage import session as stored
from tests.helpers import FIXTURES, contents_of, write_session

NOISE = np.random.default_rng(0).normal(size=(6000, 3))
TRIALS = (
    Trial(kind="mvc", motion="fist", repetition=1, start=0, stop=1000),
    Trial(kind="pause", motion="rest", repetition=1, start=1000, stop=2000),
    Trial(motion="fist", repetition=4, start=2000, stop=3000, span=(2200, 2900), position="raised"),
    Trial(motion="open", repetition=1, start=3000, stop=4000, discarded=True),
    Trial(kind="force", motion="fist", repetition=2, start=5000, stop=6000, target=40, held=(5300, 5800)),
)


@pytest.fixture
def varied(tmp_path):
    """A recording with one of everything."""
    channels = (
        Channel(name="Flexor", unit="mV"),
        Channel(name="Extensor", unit="µV", excluded=True),
        Channel(name="Force", kind="force", unit="N"),
    )
    info = StreamInfo(rate_hz=1000, channels=channels, origin="simulated", dtype="float64", mains_hz=50)
    samples = NOISE.copy()
    samples[4100:4200] = np.nan
    markers = (Marker(sample=2500, text="<b>go"), Marker(sample=4500, text="stop"))
    recording = Recording(info, samples, "one", TRIALS, (Gap(start=4100, stop=4200),), markers=markers)
    return emgstudio.read(write_session(tmp_path / "varied", Dataset([recording], "rest")))


def test_kept_with_no_kinds_named_is_all_that_count(varied):
    (recording,) = varied.recordings
    assert recording.kept() == [TRIALS[index] for index in (0, 1, 2, 4)]
    assert recording.kept("motion") == [TRIALS[2]]
    assert stored.open_session(varied.path).recordings[0].kept() == recording.kept()
    with pytest.warns(EmgStudioWarning, match="No trial is of the kind 'fist'"):
        assert recording.kept("fist") == []


def test_printing(varied):
    assert repr(varied).splitlines() == [
        "Session varied",
        "  Recordings     1, 6.0 s in all, at 1000 Hz",
        "  Source         simulated, not a live person",
        "  Channels       2 EMG in mV, µV: Flexor, Extensor (excluded), Force (force)",
        "  Trials         2: fist (2)",
        "  Arm positions  raised",
        "  Markers        <b>go (1), stop (1)",
        "  Gaps           1",
        "  Rest           rest",
    ]
    assert "6000 samples at 1000 Hz" in repr(varied.recordings[0])
    for each in (varied, varied.recordings[0]):
        assert each._repr_html_().startswith("<table>")
        assert "&lt;b&gt;go" in each._repr_html_()


def test_printing_puts_emg_first_and_shows_that_labels_are_no_numbers():
    data = emgstudio.from_arrays(NOISE, 1000, labels=7, rest=7, channels=["Force", "a", "b"])
    assert [line.split(maxsplit=1)[1] for line in repr(data).splitlines()[2:]] == [
        "2 EMG: a, b, Force (force)",
        "1: '7' (1)",
        "'7'",
    ]


def test_printing_stays_short_however_much_there_is():
    samples = np.random.default_rng(0).normal(size=(3000, 24))
    data = emgstudio.from_arrays(samples, 1000, labels=np.repeat([f"{'m' * 99}{n}" for n in range(30)], 100))
    assert len(repr(data)) < 500
    assert "and 16 more" in repr(data)


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_saved_session_is_copied_whole(version, tmp_path):
    source = FIXTURES / version / "session"
    emgstudio.read(source).save(tmp_path / "copy")
    ours, theirs = (
        {
            file.relative_to(each): content
            for file, content in contents_of(each).items()
            if file.name[0] != "."
        }
        for each in (tmp_path / "copy", source)
    )
    assert ours == theirs


def test_one_that_was_changed_is_saved_as_it_is_now(varied, tmp_path):
    varied.recordings[0].samples[:, 0] *= 2
    varied.save(str(tmp_path / "doubled"))
    doubled = emgstudio.read(tmp_path / "doubled")
    np.testing.assert_array_equal(doubled.recordings[0].samples, varied.recordings[0].samples)
    assert (doubled.recordings[0].trials, doubled.problems) == (TRIALS, [])


def test_so_is_part_of_one_that_is_too_large_for_memory(varied, tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "MAP_ABOVE_BYTES", 0)
    large = emgstudio.read(varied.path)
    large.save(tmp_path / "whole")
    assert (tmp_path / "whole/journal.jsonl").read_bytes() == (varied.path / "journal.jsonl").read_bytes()
    large.recordings[0] = replace(large.recordings[0], samples=large.recordings[0].samples[::-1])
    large.save(tmp_path / "reversed")
    np.testing.assert_array_equal(emgstudio.read(tmp_path / "reversed").recordings[0].samples[0], NOISE[-1])


def test_reading_says_what_it_leaves_unused(varied, trials):
    with pytest.warns(EmgStudioWarning, match="is a session, so the arguments"):
        assert emgstudio.read(varied.path, rate=500).recordings[0].info.rate_hz == 1000
    with pytest.raises(EmgStudioError, match="Read one of them, or use read_study"):
        emgstudio.read(varied.path.parent, rate=1000)


@pytest.mark.usefixtures("short_slider")
def test_loose_recordings_and_several_sessions_keep_their_rest_and_poses(trials):
    options = {"rate": 1000, "pattern": "R_{rep}_C_{motion}.npy", "rest": 8, "poses": {7: "pinch"}}
    data = emgstudio.read(trials, **options)
    days = [emgstudio.read(trials.glob(f"R_{repetition}_*"), **options) for repetition in (2, 3)]
    for given in (data.recordings[4:], days, [days[0], *days[1].recordings]):
        decoder = emgstudio.train(given, decoder="lda")
        assert (decoder.rest, decoder.spec.poses["7"]) == ("8", "pinch")
        assert np.sum(decoder.held_out["confusion"]) == 2 * 4 * 27
    with pytest.raises(EmgStudioError, match=r"different labels for rest \(8, 0\)"):
        emgstudio.train([data, emgstudio.read(trials, **options | {"rest": 0})])


def test_they_can_be_sent_to_another_process(varied, trained):
    for each in (varied, varied.recordings[0], trained, trained.predict(NOISE[:500, [0, 1, 2, 0]])):
        assert repr(pickle.loads(pickle.dumps(each))) == repr(each)


def test_a_data_frame_has_a_row_a_sample(varied):
    frame = varied.recordings[0].to_dataframe()
    labels = ["motion", "repetition", "position", "kind", "marker"]
    assert list(frame) == ["time_s", "Flexor", "Extensor", "Force", *labels]
    np.testing.assert_array_equal(frame.iloc[:, 1:4], varied.recordings[0].samples)
    assert frame.loc[2500, ["time_s", *labels]].tolist() == [2.5, "fist", 4, "raised", "motion", "<b>go"]
    assert frame.loc[[999, 3000], "motion"].isna().all()
    assert frame["kind"].value_counts().to_dict() == dict.fromkeys(["mvc", "pause", "motion", "force"], 1000)


def test_a_data_frame_comes_back(data):
    (recording,) = data.recordings
    (back,) = emgstudio.from_arrays(recording.to_dataframe(), rate=1000).recordings
    assert back.trials == recording.trials
    np.testing.assert_array_equal(back.samples, recording.samples)


def test_mne_gets_volts_and_annotations(varied):
    raw = varied.recordings[0].to_mne()
    assert (raw.get_channel_types(), raw.info["bads"]) == (["emg", "emg", "misc"], ["Extensor"])
    assert (raw.info["sfreq"], raw.info["line_freq"], raw.info["description"]) == (
        1000,
        50,
        "one (simulated)",
    )
    np.testing.assert_allclose(raw.get_data().T, varied.recordings[0].samples * (1e-3, 1e-6, 1))
    assert [(each["description"], each["onset"], each["duration"]) for each in raw.annotations] == [
        ("mvc: fist", 0, 1),
        ("pause: rest", 1, 1),
        ("fist", 2, 1),
        ("<b>go", 2.5, 0),
        ("BAD_gap", 4.1, pytest.approx(0.1)),
        ("stop", 4.5, 0),
        ("force: fist", 5, 1),
    ]


def test_it_comes_back_from_mne_and_from_its_file(varied, tmp_path):
    (recording,) = varied.recordings
    kept = replace(recording, trials=tuple(recording.kept()))
    recording.to_mne().save(tmp_path / "a_raw.fif", fmt="double", verbose=False)
    for raw in (recording.to_mne(), mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose=False)):
        data = emgstudio.from_mne(raw)
        (back,) = data.recordings
        assert (back.kept(), back.markers, back.gaps) == (recording.kept(), recording.markers, recording.gaps)
        assert (back.info.origin, back.info.mains_hz, back.info.excluded) == ("simulated", 50, [1])
        assert [channel.kind for channel in back.info.channels] == ["emg", "emg", "force"]
        ours, theirs = (emgstudio.measure(each)[["percent_mvc", "median_hz"]] for each in (data, kept))
        pd.testing.assert_frame_equal(ours, theirs)


@pytest.mark.parametrize("date", [None, 1e9])
def test_cropping_renaming_and_resampling_in_mne_are_followed(varied, date):
    raw = varied.recordings[0].to_mne().set_meas_date(date).crop(1.5, 3.9).resample(500, verbose=False)
    raw.annotations.rename({"fist": "grasp"})
    (back,) = emgstudio.from_mne(raw).recordings
    assert [(t.motion, t.start, t.stop, t.span) for t in back.trials] == [
        ("rest", 0, 250, None),
        ("grasp", 250, 750, (350, 700)),
    ]
    assert back.markers == (Marker(sample=500, text="<b>go"),)


def test_where_mne_has_joined_two_raws_is_a_gap_and_no_marker():
    raw = emgstudio.from_arrays(NOISE, 1000, unit="uV").recordings[0].to_mne()
    (joined,) = emgstudio.from_mne(mne.concatenate_raws([raw, raw.copy()], verbose=False)).recordings
    assert ([(gap.start, gap.stop) for gap in joined.gaps], joined.markers) == ([(6000, 6000)], ())


def test_a_raw_of_ones_own():
    pulses = np.zeros(6000)
    pulses[700:720] = 3
    info = mne.create_info(["a", "b", "Cz", "STI"], 1000, ["emg", "emg", "eeg", "stim"])
    raw = mne.io.RawArray(np.vstack([1e-5 * NOISE.T, pulses]), info, first_samp=400, verbose=False)
    raw.set_annotations(mne.Annotations([1, 2, 3, 4], [1, 0.5, 1, 0], ["fist", "BAD_move", "fist", "beep"]))
    with pytest.warns(EmgStudioWarning, match="BAD"):
        (recording,) = emgstudio.from_mne(raw).recordings
    assert [(t.motion, t.repetition, t.start) for t in recording.trials] == [
        ("fist", 1, 1000),
        ("fist", 2, 3000),
    ]
    assert [(each.sample, each.text) for each in recording.markers] == [(700, "3"), (4000, "beep")]
    assert [channel.kind for channel in recording.info.channels] == ["emg", "emg", "other"]
    with pytest.raises(EmgStudioError, match=r"set_channel_types\({'Cz': 'emg'}\)"):
        emgstudio.from_mne(raw.pick(["Cz"]))


def test_a_unit_that_is_not_known_and_a_missing_mne(monkeypatch):
    (recording,) = emgstudio.from_arrays(NOISE, rate=1000).recordings
    with pytest.warns(EmgStudioWarning, match="no known voltage"):
        np.testing.assert_array_equal(recording.to_mne().get_data().T, NOISE)
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(EmgStudioError, match="pip install mne"):
        recording.to_mne()
