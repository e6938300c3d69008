import numpy as np
import pandas as pd
import pytest

import emgstudio
from emgstudio import EmgStudioWarning

NOISE = np.random.default_rng(0).normal(size=(900, 3))
THIRDS = np.repeat([0, 1, 0], 300)


def trials_of(data):
    return [(t.motion, t.repetition, t.start, t.stop) for each in data.recordings for t in each.kept()]


@pytest.mark.parametrize(
    "labels",
    [
        THIRDS,
        THIRDS.astype(float),
        THIRDS.astype(np.uint8)[:, None],
        THIRDS[None],
        THIRDS.tolist(),
        THIRDS.astype(str),
        THIRDS.astype(bytes),
        THIRDS.astype(object),
        pd.Series(THIRDS, dtype="Int64", index=range(5, 905)),
        pd.Series(THIRDS).astype("category"),
    ],
    ids=lambda labels: f"{type(labels).__name__} {getattr(labels, 'dtype', '')} {np.shape(labels)}",
)
@pytest.mark.parametrize("rest", [0, "0", np.float32(0)], ids=repr)
def test_labels_of_any_type(labels, rest):
    data = emgstudio.from_arrays(NOISE, rate=np.int64(1000), labels=labels, rest=rest)
    assert trials_of(data) == [("0", 1, 0, 300), ("1", 1, 300, 600), ("0", 2, 600, 900)]
    assert data.rest == "0"


@pytest.mark.parametrize(
    "labels",
    [
        np.repeat([-1, np.nan, 2], 300),
        np.repeat(["-1", "", "2"], 300),
        np.repeat([-1, None, 2], 300),
        np.ma.masked_equal(np.repeat([-1, 5, 2], 300), 5),
        pd.array(np.repeat([-1, None, 2], 300), dtype="Int64"),
        pd.Series(np.repeat(["-1", None, "2"], 300), dtype="string"),
    ],
    ids=range(6),
)
def test_a_missing_label_is_in_no_trial(labels):
    data = emgstudio.from_arrays(NOISE, rate=1000, labels=labels)
    assert trials_of(data) == [("-1", 1, 0, 300), ("2", 1, 600, 900)]
    assert data.rest is None


def test_repetitions_and_positions_cut_the_trials():
    positions = np.repeat(["Arm raised", "hanging"], [600, 300])
    data = emgstudio.from_arrays(NOISE, 1000, labels="fist", repetitions=THIRDS, positions=positions)
    assert trials_of(data) == [("fist", 0, 0, 300), ("fist", 1, 300, 600), ("fist", 0, 600, 900)]
    assert [trial.position for trial in data.recordings[0].trials] == ["raised", "raised", "hanging"]


@pytest.mark.parametrize(
    "samples",
    [
        NOISE,
        NOISE.tolist(),
        np.asfortranarray(NOISE),
        pd.DataFrame(NOISE),
        pd.DataFrame(NOISE, dtype="Float64"),
    ],
    ids=range(5),
)
def test_samples_of_any_type(samples):
    (recording,) = emgstudio.from_arrays(samples, rate=1000).recordings
    np.testing.assert_array_equal(recording.samples, NOISE)
    assert [channel.name for channel in recording.info.channels] == ["EMG 1", "EMG 2", "EMG 3"]


def test_one_channel_whole_numbers_and_mnes_layout():
    counts = (1000 * NOISE[:, 0]).astype(np.int16)
    np.testing.assert_array_equal(emgstudio.from_arrays(counts, 1000).recordings[0].samples, counts[:, None])
    with pytest.warns(EmgStudioWarning, match="was turned"):
        data = emgstudio.from_arrays(NOISE.T, 1000, labels=THIRDS)
    np.testing.assert_array_equal(data.recordings[0].samples, NOISE)


def test_the_samples_are_copied_and_lost_ones_are_gaps():
    samples = np.ma.masked_array(NOISE.copy())
    samples[10:20], samples[30, 1] = np.ma.masked, np.inf
    plain = samples.filled(np.nan)
    for given in (samples, plain):
        (recording,) = emgstudio.from_arrays(given, rate=1000).recordings
        assert [(gap.start, gap.stop) for gap in recording.gaps] == [(10, 20), (30, 31)]
        assert not np.shares_memory(recording.samples, given)
        assert given[30, 1] == np.inf


def test_an_array_for_each_trial():
    parts, expected = np.split(NOISE, 3), [("4", 1, 0, 300), ("5", 1, 0, 300), ("4", 2, 0, 300)]
    assert trials_of(emgstudio.from_arrays(parts, 1000, labels=np.array([4, 5, 4]))) == expected
    windows = np.stack(parts).transpose(0, 2, 1)
    data = emgstudio.from_arrays(windows, 1000, labels=[4, 5, 4], axes="trials, channels, samples")
    assert trials_of(data) == expected
    np.testing.assert_array_equal(data.recordings[2].samples, parts[2])
    as_libemg = {"labels": (4, 5, 4), "repetitions": (1, 1, 2)}
    columns = {name: [np.full((300, 1), value) for value in values] for name, values in as_libemg.items()}
    assert trials_of(emgstudio.from_arrays(parts, 1000, **columns)) == expected


def test_a_data_frame_is_read_as_its_csv_would_be(tmp_path):
    columns = {"Time (s)": np.arange(900) / 1000, "Biceps (uV)": NOISE[:, 0], "Triceps (uV)": NOISE[:, 1]}
    frame = pd.DataFrame(columns | {"Force (N)": NOISE[:, 2], "class": THIRDS + 1, "rep": 4})
    frame.to_csv(tmp_path / "a.csv", index=False)
    from_file = emgstudio.read(tmp_path / "a.csv")
    for labels in (None, frame["class"]):
        data = emgstudio.from_arrays(frame, 1000, labels=labels)
        assert data.recordings[0].info.channels == from_file.recordings[0].info.channels
        assert trials_of(data) == trials_of(from_file) != []
    with pytest.warns(EmgStudioWarning, match="'who' of samples= does not hold numbers"):
        emgstudio.from_arrays(frame.assign(who="Ann"), 1000)


def test_a_column_that_is_given_as_the_labels_is_no_channel_whatever_its_heading():
    frame = pd.DataFrame(NOISE, columns=list("abc")).assign(y=THIRDS + 1)
    for labels in (frame["y"], "y"):
        data = emgstudio.from_arrays(frame, 1000, labels=labels)
        assert [channel.name for channel in data.recordings[0].info.channels] == ["a", "b", "c"]
        assert [motion for motion, *_ in trials_of(data)] == ["1", "2", "1"]


@pytest.mark.parametrize(
    "times",
    [
        np.arange(900) / 1000,
        pd.to_timedelta(range(900), "ms"),
        pd.to_datetime(range(900), unit="ms", utc=True),
    ],
    ids=["seconds", "timedelta", "datetime"],
)
def test_a_data_frames_times_show_a_wrong_rate_and_dropped_rows(times):
    frame = pd.DataFrame(NOISE, columns=list("abc")).assign(time=times)
    with pytest.warns(EmgStudioWarning, match="states 1000 Hz; it is read at 2000 Hz"):
        emgstudio.from_arrays(frame, 2000)
    with pytest.warns(EmgStudioWarning, match="jumps in 1 place"):
        (recording,) = emgstudio.from_arrays(frame.drop(range(300, 400)), 1000).recordings
    assert [(gap.start, gap.stop) for gap in recording.gaps] == [(300, 300)]


def test_trials_of_different_lengths_as_plain_lists_or_as_matlabs_cells():
    parts = [NOISE[:400], NOISE[400:]]
    for samples in ([part.tolist() for part in parts], np.array(parts, object)):
        data = emgstudio.from_arrays(samples, 1000, labels=["a", "b"])
        assert trials_of(data) == [("a", 1, 0, 400), ("b", 1, 0, 500)]
    assert "They differ" in repr(emgstudio.from_arrays([NOISE, NOISE[:, :2]], 1000))


def test_names_markers_and_the_options_of_files():
    data = emgstudio.from_arrays(
        NOISE,
        rate=1000,
        channels=["Soleus", "Tibialis", "Force (N)"],
        markers={"heel": np.array([0.1, 0.6]), 2: 0.3},
        marker_trials=True,
        scale=10,
        unit="uV",
    )
    (recording,) = data.recordings
    assert [(each.kind, each.unit) for each in recording.info.channels] == [("emg", "µV")] * 2 + [
        ("force", "N")
    ]
    np.testing.assert_allclose(recording.samples, NOISE * (10, 10, 1))
    assert trials_of(data) == [("heel", 1, 100, 300), ("2", 1, 300, 600), ("heel", 2, 600, 900)]


def test_rest_is_found_as_on_import():
    with pytest.warns(EmgStudioWarning, match="'0' is plainly rest"):
        assert emgstudio.from_arrays(NOISE * (1 + 9 * THIRDS[:, None]), 1000, labels=THIRDS).rest == "0"
