import csv
import io
import os
import re
import subprocess
import sys

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.experiment.schedule import build_schedule
from tests.helpers import REAL_DATA, ROOT, needs_real_data, start_command

SIM = ("--device", "sim", "--set", "speed=0")
PATTERN = ("--rate", 1000, "--pattern", "R_{rep}_C_{motion}.npy")


def rows_of(result):
    assert result.status == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


@pytest.fixture
def files(dataset, tmp_path):
    recording = dataset.recordings[0]
    (tmp_path / "in").mkdir()
    for trial in recording.trials:
        motion = trial.motion.replace("open", "=open")
        np.save(
            tmp_path / f"in/R_{trial.repetition}_C_{motion}.npy", recording.samples[trial.start : trial.stop]
        )
    return tmp_path / "in"


def test_import_info_train_predict_evaluate_control(cli, files, tmp_path):
    session, model, file = tmp_path / "s", tmp_path / "m", files / "R_2_C_=open.npy"
    assert cli("import", files, "-o", session, *PATTERN, "--rest", "rest", "--ring", 4).status == 0
    first = cli("info", session, "--json").json()["recordings"][0]
    assert (first["rate_hz"], first["samples"], first["gaps"], first["channels"][0]["kind"]) == (
        1000,
        1500,
        [],
        "emg",
    )
    assert [[t[key] for key in ("motion", "repetition", "start", "stop")] for t in first["trials"]] == [
        ["=open", 1, 0, 1500]
    ]
    assert "Held out" in cli("train", session, "-o", model, "--step-ms", 50, "--shift-tolerant").out
    rows = rows_of(cli("predict", model, file, file))
    assert ",".join(rows[0]) == "file,time_s,best,confidence,novelty,power,state,motion,speed"
    assert [float(row["time_s"]) for row in rows] == pytest.approx(2 * list(np.arange(0.2, 1.51, 0.05)))
    assert {row["best"] for row in rows} == {"'=open"}
    live = rows_of(
        cli("control", model, "--device", "replay", "--set", f"path={file}", "--set", "speed=0", "--arm")
    )
    assert [row | {"file": str(file)} for row in live] == rows[:27]
    (result,) = cli("evaluate", session, "--test", session, "--json").json()["decoders"]
    assert result["accuracy"] > 0.95
    assert 0 <= result["rejection_rate"] < 0.2
    assert cli("train", session, "-o", tmp_path / "m2", "--top-up", model).status == 0


def test_an_import_is_all_or_nothing(cli, files, tmp_path):
    (files / "R_9_C_rest.npy").write_bytes(b"broken")
    assert cli("import", files, "-o", tmp_path / "s", *PATTERN).refused("R_9_C_rest.npy")
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_an_empty_file_among_others_is_left_out_with_a_warning(cli, files, tmp_path):
    np.save(files / "R_9_C_rest.npy", np.empty((0, 4)))
    assert "R_9_C_rest.npy is empty" in cli("import", files, "-o", tmp_path / "s", *PATTERN).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("import IN -o NEW", "--rate"),
        ("import IN -o NEW --rate 0", "not a number above 0"),
        ("import IN -o NEW --rate 1000 --pattern x_{motion}.npy", "No file name matches"),
        (
            "import IN -o NEW --rate 1000 --pattern R_{rep}_C_{motion}.npy --rest 0",
            "No trial has the label '0'",
        ),
        ("import IN -o NEW --rate 1000 --ring 3", "rings of 3"),
        ("import IN -o IN --rate 1000", "already exists"),
        ("info NEW", "no file"),
        ("train IN -o NEW", "not a session"),
        ("train SESSION -o NEW --decoder defalt", "Did you mean 'default'"),
        ("train SESSION -o SESSION/session.json", "not a decoder file"),
        ("predict SESSION/session.json IN", "not a decoder file"),
        ("record -o NEW --device sim", "--seconds"),
        ("record -o NEW --device simm --seconds 1", "Did you mean 'sim'"),
        ("record -o NEW --device sim --set speed --seconds 1", "NAME=VALUE"),
        ("record -o NEW --device replay --seconds 1", "needs the setting 'path'"),
        ("record -o NEW --device sim --protocol quik", "Did you mean 'quick'"),
        ("control MODEL --device sim --set rate=1000", "4 EMG channels, but the connected device has 8"),
        ("control MODEL --device sim --hand claw", "no hand 'claw'"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_input_gives_status_2_and_one_message(
    cli, files, session_path, decoder_file, tmp_path, arguments, words
):
    places = {"IN": files, "NEW": tmp_path / "new", "SESSION": session_path, "MODEL": decoder_file}
    result = cli(
        *(
            places[head] / tail if head in places else word
            for word in arguments.split()
            for head, _, tail in [word.partition("/")]
        )
    )
    assert result.refused(words), result.err
    assert not result.out
    assert not (tmp_path / "new").exists()


def test_record_takes_exactly_the_seconds_asked_for(cli, tmp_path):
    result = cli(
        "record", "-o", tmp_path / "s", *SIM, "--set", "channels=3", "--set", "dropouts=60", "--seconds", 2.55
    )
    (recording,) = cli("info", tmp_path / "s", "--json").json()["recordings"]
    assert (recording["samples"], len(recording["channels"]), recording["origin"]) == (5100, 3, "simulated")
    assert [gap["stop"] for gap in recording["gaps"]] == [2000, 4000]
    assert "lost in 2 place" in result.err


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("quick", 18),
        ("force-levels", 21),
        ("six-motions", 60),
        ("wrist-eight", 40),
        ("phonemes", 30),
        ("ninapro-b", 102),
    ],
)
def test_every_shipped_protocol_runs_on_schedule(cli, tmp_path, name, count):
    rate = 192.5926
    result = cli(
        "record",
        "-o",
        tmp_path / "s",
        *SIM,
        "--set",
        f"rate={rate}",
        "--set",
        "channels=4",
        "--protocol",
        name,
    )
    assert (result.status, "Warning" in result.err) == (0, False), result.err
    session = open_session(tmp_path / "s")
    trials = session.recordings[0].kept("motion", "force")
    items = build_schedule(load_protocol(name), session.description.seed)
    ends = dict(zip((item.key for item in items), np.cumsum([item.seconds for item in items]), strict=True))
    onsets = {item.key: ends[item.key] - sum(phase.seconds for phase in item.phases[1:]) for item in items}
    if name == "force-levels":  # The schedule counts on two MVC attempts; each further one takes 123 s.
        further = len(session.recordings[0].kept("mvc")) - 2
        onsets = {key: onset + 123 * further for key, onset in onsets.items()}
    assert len(trials) == count
    assert max(abs(trial.start - onsets[trial.key] * rate) for trial in trials) <= 1
    assert {trial.motion for trial in trials if trial.untrained} == ({"e"} if name == "phonemes" else set())


def test_demo_headless_leaves_a_session_and_a_decoder(cli, tmp_path):
    result = cli("demo", "--headless", "--out", tmp_path / "s")
    holds = re.findall(r"(\d+) of (\d+) decisions drove it", result.out)
    assert len(holds) == 4
    assert all(int(obeyed) >= 0.9 * int(made) > 0 for obeyed, made in holds)
    assert len(rows_of(cli("predict", next((tmp_path / "s/decoders").iterdir()), tmp_path / "s"))) > 4000


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_window_points_to_headless():
    environment = {
        k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    with start_command("demo", env=environment, stderr=subprocess.PIPE) as process:
        assert "demo --headless" in process.stderr.read()
    assert process.returncode == 2


def test_reading_and_deciding_import_neither_qt_nor_scikit_learn(session_path, decoder_file):
    code = (
        "import sys, emgstudio; assert 'numpy' not in sys.modules;"
        "emgstudio.open_session(sys.argv[1]); emgstudio.load_decoder(sys.argv[2]);"
        "sys.exit(bool({'PyQt6', 'sklearn'} & set(sys.modules)))"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code, session_path, decoder_file], cwd=ROOT, check=False
        ).returncode
        == 0
    )


@needs_real_data
def test_the_guided_path_runs_on_replayed_real_emg(cli, tmp_path):
    pattern = ("--rate", 1000, "--pattern", "3dc_EMG_gesture_{rep}_{motion}.txt", "--rest", 0)
    assert (
        "88 trial(s) of 11 motion(s)"
        in cli("import", REAL_DATA / "3dc", "-o", tmp_path / "real", *pattern).out
    )
    replay = ("--device", "replay", "--set", f"path={tmp_path / 'real'}", "--set", "speed=0")
    assert "replayed" in cli("record", "-o", tmp_path / "s", *replay, "--protocol", "quick").out
    assert cli("evaluate", tmp_path / "s", "--json").json()["decoders"][0]["accuracy"] > 0.85
