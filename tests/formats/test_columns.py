"""What a column is taken for, what the user is told of it, and how they say otherwise."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat, wavfile

from emgstudio import open_session
from emgstudio.formats.importers.columns.choice import ROLES, Choice, Column, purpose_of, roles_in, roles_text
from tests.formats.texts import NOISE, TEXTS, lines
from tests.formats.writers import WRITERS, read

ROWS = np.arange(200)
UNKNOWN = "tick,A,B,X-axis,what\n" + lines(lambda n, a, b: f"{2 * n},{a},{b},{a % 7},{n // 50 % 2}")


@pytest.fixture
def file(tmp_path):
    def file(text, name="a.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return file


def kinds(recording):
    return " ".join(f"{channel['name']}:{channel['kind']}" for channel in recording["channels"])


@pytest.mark.parametrize("suffix", [".txt", ".npy"])
@pytest.mark.parametrize(
    ("values", "finding", "mend"),
    [
        (ROWS // 50 % 2, "like a label", "3=motion"),
        (ROWS % 8, "like a counter", "3=skip"),
        (ROWS * 0 + 192, "is flat", "3=skip"),
        (NOISE[:, 0] % 2, "status word", "3=skip"),
        (np.round(np.sin(ROWS / 30), 3), "another kind of sensor", "3=skip"),
        (np.round(np.sin(ROWS / 6), 3), "another kind of sensor", "3=skip"),
        (np.repeat(NOISE[:50, 0], 4), "another kind of sensor", "3=skip"),
    ],
)
def test_a_column_unlike_emg_is_kept_with_a_warning_that_gives_the_mend(
    cli, tmp_path, suffix, values, finding, mend
):
    path = tmp_path / f"a{suffix}"
    (np.save if suffix == ".npy" else np.savetxt)(path, np.column_stack([NOISE, values]))
    found = cli("info", path, "--rate", 500, "--json").json()
    (warning,) = found["warnings"]
    assert kinds(found["recordings"][0]) == "EMG 1:emg EMG 2:emg EMG 3:emg"
    assert (finding in warning, re.search(r"--columns (\S+)", warning)[1]) == (True, mend)
    for columns, channels in ((mend, 2), ("3=emg", 3)):
        found = cli("info", path, "--rate", 500, "--columns", columns, "--json").json()
        assert (len(found["recordings"][0]["channels"]), found["warnings"]) == (channels, [])


@pytest.mark.parametrize(
    ("headings", "options", "mend"),
    [
        ("", ("--rate", 500), "--columns 1-3=other"),
        ("a,Biceps,EMG\n", ("--rate", 500), "--columns 1=other"),
        ("", ("--rate", 500, "--columns", "1-3=emg"), ""),
        ("", ("--rate", 500, "--envelope"), ""),
    ],
)
def test_slow_sensors_with_no_emg_beside_them_are_doubted_too(cli, file, tmp_path, headings, options, mend):
    sways = lines(lambda n, a, b: ",".join(str(np.sin(n / 40 + axis) + a / 90_000) for axis in range(3)))
    result = cli("import", file(headings + sways), "-o", tmp_path / "s", *options)
    assert mend in result.err
    assert ("too slowly for raw EMG" in result.err) == bool(mend)


def test_raw_emg_is_not_slow_however_often_it_is_sampled(tmp_path):
    np.save(tmp_path / "a.npy", np.interp(np.arange(8000) / 40, ROWS, NOISE[:, 0]))
    read(tmp_path / "a.npy", 20_000, warnings := [])
    assert warnings == []


def test_a_warning_that_many_files_share_is_given_once(cli, tmp_path):
    for number in range(3):
        np.save(tmp_path / f"{number}.npy", np.column_stack([NOISE, ROWS * 0]))
    (warning,) = cli("import", tmp_path, "-o", tmp_path / "s", "--rate", 500).err.splitlines()
    assert warning.endswith("Likewise in 2 more file(s).")


def test_headings_say_what_is_no_emg(cli, file):
    rows = lines(
        lambda n, a, b: f"{a},{b},{b},{b},{b},128,{b},{'good' if n < 99 else 'poor'},{'go' if n == 7 else ''}"
    )
    path = file(f"Myoware,X,Y,Z,Y-axis,EMG_Status1,Fz,Output,Comment\n{rows}")
    (recording,) = cli("info", path, "--rate", 500, "--json").json()["recordings"]
    assert [channel["kind"] for channel in recording["channels"]] == ["emg", *["other"] * 6]
    assert [trial["motion"] for trial in recording["trials"]] == ["good", "poor"]
    assert recording["markers"] == [{"sample": 7, "text": "go"}]


@pytest.mark.parametrize(
    "header",
    [
        "Time,left,right\nUnits,mV,mV\nRange=,10.0 mV,10.0 mV\n",
        "Time,left,right\nms,mV,mV\nTop:,*,148.5 V\n",
        "Time,left (mV),right (mV)\nGain,1000x,1000x\n",
    ],
)
def test_the_last_line_of_a_header_is_not_taken_for_the_headings(file, header):
    (recording,) = read(file(header + lines(lambda n, a, b: f"{2 * n},{a},{b}")), 500)
    assert [(channel.name, channel.unit) for channel in recording.info.channels] == [
        ("left", "mV"),
        ("right", "mV"),
    ]


@pytest.mark.parametrize("row", ["10:00:00.{n:03},->,{a}", "EMG: {a} mV"])
def test_what_a_logger_prints_between_values_is_no_motion(file, row):
    (recording,) = read(file(lines(lambda n, a, b: row.format(n=2 * n, a=a))), 500)
    assert (recording.samples[:, 0].tolist(), recording.trials) == (NOISE[:, 0].tolist(), ())


@pytest.mark.parametrize(("times", "motions"), [("{:.3f}", ["Grasp"]), ("{:.9f}", ["Grasp", "grasp"])])
def test_only_our_own_export_keeps_labels_that_differ_in_case(file, times, motions):
    rows = lines(lambda n, a, b: f"{times.format(n / 500)},{a},{'Grasp' if n < 99 else 'grasp'},1")
    assert [trial.motion for trial in read(file(f"time_s,a,motion,repetition\n{rows}"))[0].trials] == motions


@pytest.mark.parametrize(
    "columns", ["1=milliseconds,2-3=emg,X-axis=skip,5=motion", "tick=milliseconds, x-AXIS=skip, what=motion"]
)
def test_columns_by_number_or_heading(cli, file, columns):
    (recording,) = cli("info", file(UNKNOWN), "--columns", columns, "--json").json()["recordings"]
    assert (recording["rate_hz"], kinds(recording)) == (500, "A:emg B:emg")
    assert [(t["motion"], t["repetition"]) for t in recording["trials"]] == [
        ("0", 1),
        ("1", 1),
        ("0", 2),
        ("1", 2),
    ]


def test_every_command_that_takes_a_rate_takes_columns(cli, file, tmp_path):
    path, columns = (
        file("t,a,b\n" + "".join(f"{n / 500},{a},x{n}\n" for n, a in enumerate(np.tile(NOISE[:, 0], 10)))),
        "a=force",
    )
    assert cli("analyze", path, "--columns", "9=emg").refused("has no column 9")
    replay = ("--device", "replay", "--set", f"path={file(UNKNOWN, 'b.csv')}", "--set", "speed=0")
    assert (
        cli(
            "record",
            "-o",
            tmp_path / "s",
            *replay,
            "--set",
            "columns=1=milliseconds,3-5=skip",
            "--seconds",
            0.2,
        ).status
        == 0
    )
    assert np.array_equal(open_session(tmp_path / "s").recordings[0].samples, NOISE[:100, :1])
    assert "No channel" in cli("info", path, "--columns", columns).err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--columns", "6=emg"), "counted from 1 to 5"),
        (("--columns", "0=emg"), "counted from 1 to 5"),
        (("--columns", "C=emg"), "Its headings: tick, A, B"),
        (("--columns", "2=motoin"), "Did you mean 'motion'"),
        (("--columns", "emg"), "Write as in 1=time"),
        (("--columns", "2-3=motion"), "Only one column"),
        (("--columns", "1-5=skip"), "no column of samples"),
        (("--scale", 2), "needs --unit"),
    ],
)
def test_a_choice_that_does_not_fit_is_refused(cli, file, tmp_path, options, words):
    assert cli("import", file(UNKNOWN), "-o", tmp_path / "s", "--rate", 500, *options).refused(words)


def test_a_choice_reaches_a_programs_file_a_workbook_and_a_slower_signal(file, tmp_path):
    (recording,) = read(file(TEXTS["labchart"]), choice=Choice(columns="Flow=skip,Push=force"))
    assert [channel.kind for channel in recording.info.channels] == ["emg", "emg", "force"]
    for name in ("a.xlsx", "a.edf"):
        WRITERS[name](tmp_path / name)
    assert np.array_equal(read(tmp_path / "a.xlsx", choice=Choice(columns="a=skip"))[0].samples, NOISE[:, 1:])
    assert [each.info.rate_hz for each in read(tmp_path / "a.edf", choice=Choice(columns="2=emg"))] == [
        500,
        50,
    ]


def test_a_variable_of_its_own_can_be_the_labels(tmp_path):
    savemat(tmp_path / "a.mat", {"data": NOISE, "y": ROWS // 100})
    (recording,) = read(tmp_path / "a.mat", 500, choice=Choice(columns="y=motion"))
    assert [(trial.motion, trial.stop) for trial in recording.trials] == [("0", 100), ("1", 200)]


def test_counts_and_sound_take_a_scale_and_unit(cli, tmp_path):
    wavfile.write(tmp_path / "a.wav", 500, NOISE.astype(np.int16))
    options = ("--scale", 32.768, "--unit", "mv", "--columns", "2=force")
    assert cli("import", tmp_path / "a.wav", "-o", tmp_path / "s", *options).status == 0
    (recording,) = open_session(tmp_path / "s").recordings
    np.testing.assert_allclose(recording.samples, NOISE / [1000, 32768])
    assert (recording.info.channels[0].unit, recording.info.channels[0].limits) == ("mV", (-32.768, 32.768))


def test_a_choice_is_remembered_for_the_same_headings_until_it_is_taken_back(cli, file, tmp_path):
    def info(text):
        found = cli("info", file(text, "later.csv"), "--rate", 500, "--json").json()
        return (
            kinds(found["recordings"][0]),
            found["recordings"][0]["channels"][-1]["unit"],
            found["warnings"],
        )

    usual, options = (
        info(UNKNOWN),
        ("--rate", 500, "--columns", "1=skip,3-5=skip", "--scale", 2, "--unit", "uV"),
    )
    assert cli("import", file(UNKNOWN), "-o", tmp_path / "failed", *options, "--rest", "x").status == 2
    assert info(UNKNOWN) == usual
    assert cli("import", file(UNKNOWN), "-o", tmp_path / "first", *options).status == 0
    channels, unit, (warning,) = info(UNKNOWN)
    assert (channels, unit, "--columns 1=skip,3-5=skip --scale 2" in warning) == ("A:emg", "µV", True)
    assert "B:emg" in info(UNKNOWN.replace("what", "which"))[0]
    assert (
        cli("import", file(UNKNOWN), "-o", tmp_path / "second", "--rate", 500, "--columns", "auto").status
        == 0
    )
    assert info(UNKNOWN) == usual


def test_a_choice_is_not_remembered_for_files_with_no_headings(cli, tmp_path):
    np.savetxt(tmp_path / "a.txt", NOISE)
    assert (
        cli("import", tmp_path / "a.txt", "-o", tmp_path / "s", "--rate", 500, "--columns", "2=skip").status
        == 0
    )
    assert read(tmp_path / "a.txt", 500)[0].samples.shape == (200, 2)


@given(st.dictionaries(st.integers(1, 12), st.sampled_from([role for role in ROLES if not purpose_of(role)])))
def test_the_text_of_a_choice_reads_back(roles):
    columns = [Column(number, "", "", "emg", [], np.empty(0)) for number in range(1, 13)]
    assert roles_in(roles_text(roles), columns, "a") == roles
