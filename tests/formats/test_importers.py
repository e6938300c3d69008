import contextlib
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers import ReadOptions, read_recordings
from emgstudio.formats.importers.text import base, pieces
from emgstudio.storage import blocks

CLEAN = "time (s),biceps (µV),triceps (µV)\n0.000,1.5,-2\n0.001,2.5,-3\n0.002,-3.5,4\n0.003,4.25,5\n"
VALUES = [[1.5, -2], [2.5, -3], [-3.5, 4], [4.25, 5]]


def read_file(path, options, warnings):
    (recording,) = read_recordings(path, options, warnings)
    return recording


def read(tmp_path, content, rate=None, warnings=None):
    path = tmp_path / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_file(path, ReadOptions(rate), [] if warnings is None else warnings)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ", "),
        CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace("\n", ",\n"),
        "Session 3, left arm\n\n" + CLEAN,
        CLEAN.replace(CLEAN.split("\n")[0], "time,biceps,triceps\ns,µV,µV"),
        "# exported\n" + CLEAN,
        CLEAN + "0.004,7",
        "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    ],
    ids=range(17),
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    recording = read(tmp_path, content)
    assert recording.samples.tolist() == VALUES
    assert recording.info.rate_hz == 1000
    assert [(channel.name, channel.unit) for channel in recording.info.channels] == [
        ("biceps", "µV"),
        ("triceps", "µV"),
    ]


@pytest.mark.parametrize("content", ["1 2\n3  4\n", "1,2\n3,4", "1\t2\n3\t4\n", "1;2\n3;4\n"])
def test_no_headings(tmp_path, content):
    assert read(tmp_path, content, 100).samples.tolist() == [[1, 2], [3, 4]]


def test_a_missing_cell_is_a_gap_not_a_zero(tmp_path):
    recording = read(tmp_path, CLEAN.replace("2.5", "").replace("-3.5", "NaN"))
    assert np.isnan(recording.samples[1:3, 0]).all()
    assert [(gap.start, gap.stop, gap.channels) for gap in recording.gaps] == [(1, 3, (0,))]


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "n/a"])
def test_a_bad_first_cell_is_a_gap_too(tmp_path, cell):
    assert np.array_equal(
        read(tmp_path, f"a,b\n{cell},2\n3,4\n5,6\n", 100).samples,
        [[np.nan, 2], [3, 4], [5, 6]],
        equal_nan=True,
    )


def test_labels_become_trials_and_other_sensors_are_not_emg(tmp_path):
    labels = ["fist"] * 10 + [""] * 10 + ["open"] * 10
    rows = [f"{n},{n % 3},0.5,9,{label},2" for n, label in enumerate(labels)]
    recording = read(tmp_path, "\n".join(["n,EMG,Acc X,Force [N],Motion,Rep", *rows]), 100)
    assert [channel.kind for channel in recording.info.channels] == ["other", "emg", "other", "force"]
    assert [(t.motion, t.repetition, t.start, t.stop) for t in recording.trials] == [
        ("fist", 2, 0, 10),
        ("open", 2, 20, 30),
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1,2\n3,4\n", "does not state its sampling rate"),
        ("time,emg\n0,1\n1,2\n2,1\n", "does not state its unit"),
        (
            "time_s,emg\n" + "".join(f"{n / 100 + max(0, n - 350) // 5},{n % 2}\n" for n in range(400)),
            "uneven: it first jumps after row 355",
        ),
        (CLEAN.replace("2.5", "2.5x"), "line 3, column 2: '2.5x' is not a number"),
        (CLEAN.replace("2.5,", ""), "line 3: 2 columns, where the other lines have 3"),
        ("1;2\n3;4\n1,173;5\n", "thousands separator"),
        ("время,a\n1,2\n".encode("cp1251"), "Save it as UTF-8"),
        ("", "holds no samples"),
        ("Dear reader,\nthis is prose.\n", "no rows of numbers"),
        (bytes(range(256)), "not a text file"),
        ("# OpenSignals Text File Format\n0 1 2\n", "describes its columns is missing"),
    ],
    ids=range(11),
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, words):
    with pytest.raises(EmgStudioError, match=words):
        read(tmp_path, content)


def test_a_rate_that_contradicts_the_file_is_warned_of(tmp_path):
    warnings = []
    assert read(tmp_path, CLEAN, 500, warnings).info.rate_hz == 500
    assert "states 1000 Hz" in warnings[0]


@given(st.text('0123456789.,;-e"\t\n atime', max_size=80))
def test_any_text_gives_samples_or_a_message(tmp_path, content):
    with contextlib.suppress(EmgStudioError):
        recording = read(tmp_path, content, 100)
        assert recording.samples.shape[1] == len(recording.info.channels)


def test_npy_keeps_every_digit_and_refuses_objects(tmp_path):
    values = np.random.default_rng(0).normal(size=(300, 2))
    np.save(tmp_path / "a.npy", values.T)
    assert np.array_equal(read_file(tmp_path / "a.npy", ReadOptions(100), []).samples, values)
    np.save(tmp_path / "b.npy", np.array([{}], object))
    with pytest.raises(EmgStudioError, match=r"not a whole \.npy file of numbers"):
        read_file(tmp_path / "b.npy", ReadOptions(100), [])


def test_a_jump_in_time_is_a_gap_and_no_rows_are_made_up(tmp_path):
    rows = "".join(f"{n / 100 + (n > 20):.2f},{n % 2}\n" for n in range(400))
    recording = read(tmp_path, f"time_s,emg\n{rows}")
    assert (recording.info.rate_hz, len(recording.samples)) == (100, 400)
    assert [(gap.start, gap.stop) for gap in recording.gaps] == [(21, 21)]
    assert "jumps by 1 s" in recording.gaps[0].reason


@pytest.mark.parametrize(
    ("heading", "stamp", "rate"),
    [
        ("Time (ms)", lambda n: round(n / 2), 2000),
        ("t", lambda n: f"{n / 1925.926:.6f}", 1925.926),
        ("Zeit [s]", lambda n: f"{n / 1259.259:.4f}", 1259.3),
        ("Time (min)", lambda n: n / 60_000, 1000),
        ("", lambda n: n / 500, 500),
        ("micros", lambda n: 4000 * n + 900 * (n % 3 == 1), 250),
        (
            "when",
            lambda n: (datetime(2026, 1, 1, 23, 59, 59) + timedelta(seconds=n / 100)).time(),
            100,
        ),
    ],
)
def test_the_rate_comes_from_any_kind_of_time_column(tmp_path, heading, stamp, rate):
    rows = "".join(f"{stamp(n)},{n % 7}\n" for n in range(5000))
    recording = read(tmp_path, f"{heading},emg\n{rows}" if heading else rows)
    assert recording.info.rate_hz == pytest.approx(rate, rel=2e-5)
    assert (recording.samples.shape, recording.gaps) == ((5000, 1), ())


@pytest.mark.parametrize(
    "line",
    [
        "# Sampling Rate (Hz):= 2000.00",
        "fs = 2 kHz",
        "# Frequency: 50 Hz\n# EMG sample_rate: 2000",
        "Sample rate,2000",
        "% sampling_frequency: 2000 Hz",
    ],
)
def test_a_rate_stated_above_the_table_is_taken(tmp_path, line):
    assert read(tmp_path, f"{line}\na,b,c\n1,2,3\n4,5,6\n7,8,9\n").info.rate_hz == 2000


@pytest.mark.parametrize(
    "line", ["# Heart rate: 72", "# Notch frequency: 50 Hz", "# Baud rate = 9600", "# baud_rate: 9600"]
)
def test_other_rates_are_not_the_sampling_rate(tmp_path, line):
    with pytest.raises(EmgStudioError, match="does not state its sampling rate"):
        read(tmp_path, f"{line}\na,b\n1,2\n4,5\n")


def test_muscles_are_not_taken_for_sensors(tmp_path):
    names = "Adductor magnus,Extensor indicis,index,Biceps (mV),Ax,MagZ,Knee angle,Grip (N),Thumb (deg)"
    recording = read(tmp_path, f"{names}\n" + "1,2,3,4,5,6,7,8,9\n" * 3, 100)
    assert "".join(channel.kind[0] for channel in recording.info.channels) == "eeoeooofo"


@given(st.integers(20, 400), st.sampled_from(["utf-8", "utf-16"]), st.sampled_from(["\n", "\r\n", "\r"]))
def test_how_a_file_is_cut_into_pieces_changes_nothing(tmp_path, monkeypatch, size, encoding, end):
    monkeypatch.setattr(pieces, "PIECE_BYTES", size)
    monkeypatch.setattr(blocks, "IN_MEMORY_BYTES", 300)
    rows = [
        f"{n / 100:.2f};{'' if n == 50 else n / 4};{'é,1' if n < 30 else 'b'}".replace(".", ",")
        for n in range(90)
    ]
    content = end.join(["A title", "", "time;emg;label", *rows, "0,9"]).encode(encoding)
    recording = read(tmp_path, content)
    assert np.array_equal(
        recording.samples[:, 0], np.where(np.arange(90) == 50, np.nan, np.arange(90) / 4), equal_nan=True
    )
    assert [(t.motion, t.stop) for t in recording.trials] == [("é,1", 30), ("b", 90)]
    with pytest.raises(EmgStudioError, match="line 74, column 2"):
        read(tmp_path, content.decode(encoding).replace("17,5", "17,5?").encode(encoding))


def test_limits_are_stated(tmp_path, monkeypatch):
    with pytest.raises(EmgStudioError, match="300 channels; at most 256"):
        read(tmp_path, (",".join(["1"] * 300) + "\n") * 3, 100)
    with pytest.raises(EmgStudioError, match="line of over 2 MB"):
        read(tmp_path, "1," * 2_000_000, 100)
    monkeypatch.setattr(base, "MOST_STREAMED_BYTES", 10)
    with pytest.raises(EmgStudioError, match="the limit for its kind"):
        read(tmp_path, CLEAN)


@pytest.mark.parametrize(
    "content",
    ["t,a,b\n0,~1,2\n1,2,3\n2,3,4\n", "1x,2\n2,3\n3,4\n", "a,b\nx,2\n2,3\n3,4\n", "2034*\n2011\n2004\n"],
)
def test_a_damaged_first_row_is_not_taken_for_headings(tmp_path, content):
    with pytest.raises(EmgStudioError, match="is not a number like the others"):
        read(tmp_path, content, 100)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ('emg\nNaN\n1\n""\n2\n', [[np.nan], [1], [np.nan], [2]]),
        ("sec\tCH1\tCH2\t\n\t2\t2\t\n0\t1\t2\t\n0.01\t3\t4\t\n", [[1, 2], [3, 4]]),
        ("-0,5\n1,25\n", [[-0.5], [1.25]]),
        ("1.25\n" * 12 + "1.2", [[1.25]] * 12),
        (",0,1\n0,5,6\n1,7,8\n", [[5, 6], [7, 8]]),
        ("clock,a\n10:00:00.0,\n10:00:00.1,2\nTotal,2\n", [[np.nan], [2]]),
        ('a,label\n1,"two\nlines"\n2,x\n3,x\n', [[1], [2], [3]]),
        ("EMG value   Time stamp\n5   0\n6   1\n", [[5], [6]]),
    ],
)
def test_awkward_tables(tmp_path, content, values):
    recording = read(tmp_path, content, 100)
    assert np.array_equal(recording.samples[:, recording.info.columns("emg")], values, equal_nan=True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("emg\n1\n\n2\n3\n4\n", "Skipped 1 blank line"),
        ("emg\n\n1\n2\n", "Skipped a blank line"),
        ("about 615\n396\n312\n", "Line 1 .* looks like samples"),
        ("about 12\n-39\n31\n", "Line 1 .* looks like samples"),
        ("x512\n496\n531\n", "Line 1 .* looks like samples"),
        ("about 0.5,2\n1,3\n4,5\n", "Line 1 .* looks like samples"),
    ],
)
def test_a_row_that_may_have_been_a_sample_is_not_skipped_in_silence(tmp_path, content, words):
    read(tmp_path, content, 100, warnings := [])
    assert re.search(words, warnings[0])


@pytest.mark.parametrize(
    "content", ["EMG 12\n1\n20\n", "A0\n0\n2\n", "1\n\n2\n\n3\n\n", "time,0,1,2\n0,5,6,7\n0.01,5,6,7\n"]
)
def test_ordinary_headings_and_double_spacing_need_no_word(tmp_path, content):
    read(tmp_path, content, 100, warnings := [])
    assert warnings == []


def test_labels_typed_in_another_case_are_one_motion(tmp_path):
    warnings = []
    assert len(read(tmp_path, "a,label\n1,Fist\n2,fist\n3,FIST.\n", 100, warnings).trials) == 1
    assert "'fist' is read as 'Fist'" in warnings[0]
