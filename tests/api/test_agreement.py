"""A function takes what its command takes, and gives its figures. The window's are in gui/test_agreement."""

import argparse
import importlib
import inspect
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import emgstudio
from emgstudio.cli import COMMANDS
from emgstudio.decoding.data.dataset import Dataset
from tests.analysis.by_hand import by_hand
from tests.analysis.made_up import walking
from tests.helpers import assert_same_decisions, contents_of, simulated_dataset, turned, write_session
from tests.study.holds import write_holds

pytestmark = pytest.mark.usefixtures("short_slider")

FUNCTIONS = {
    "import": "read",
    "measure": "measure",
    "study": "read_study",
    "evaluate": "evaluate",
    "train": "train",
}
ONLY_OUTPUT = {"--help", "--output", "--overwrite", "--json"}
TIMES = ["tuning_s", "training_s", "prediction_us"]


def options_of(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"emgstudio.cli.{COMMANDS[command][0]}").configure(parser)
    flags = ([flag for flag in action.option_strings if flag.startswith("--")] for action in parser._actions)
    return {own[0]: action for own, action in zip(flags, parser._actions, strict=True) if own}


@pytest.mark.parametrize(("command", "function"), FUNCTIONS.items())
def test_every_option_of_a_command_is_an_argument_of_its_function(command, function):
    parameters = inspect.signature(getattr(emgstudio, function)).parameters
    keywords = {name for name, each in parameters.items() if each.kind == each.KEYWORD_ONLY} - {"progress"}
    for flag, action in options_of(command).items():
        if flag not in ONLY_OUTPUT:
            name = flag[2:].replace("-", "_").replace("from", "from_")
            is_repeated = isinstance(action, argparse._AppendAction)
            name = f"{name}s" if is_repeated and f"{name}s" in keywords else name
            assert name in keywords, f"{function} lacks {flag}"
            assert (parameters[name].default or None) == (action.default or None), name
            keywords.remove(name)
    assert not keywords, f"{command} lacks these"


@pytest.mark.parametrize(
    ("function", "moot"),
    [("from_arrays", {"pattern"}), ("from_mne", {"pattern", "rate", "columns", "scale", "unit", "axes"})],
)
def test_what_is_in_memory_takes_the_options_of_files(function, moot):
    ours, of_read = (
        set(inspect.signature(getattr(emgstudio, name)).parameters) for name in (function, "read")
    )
    assert of_read - ours == {"paths", "progress", *moot}


def assert_same_table(frame, text):
    """As pandas reads the command's CSV."""
    assert len(frame)
    kinds = {name: str for name in frame if not pd.api.types.is_numeric_dtype(frame[name])}
    printed = pd.read_csv(io.StringIO(text), dtype=kinds)
    for name in kinds:
        printed[name] = printed[name].str.replace(r"^'(?=[=+@-])", "", regex=True)
    pd.testing.assert_frame_equal(frame.astype(kinds), printed, check_dtype=False, rtol=1e-12, atol=0)


def test_reading_and_saving_makes_the_session_that_importing_does(cli, trials, tmp_path):
    pattern = "R_{rep}_C_{motion}.npy"
    flags = "--rate 1000 --rest 0 --ring 4 --scale 1000 --unit uV --participant p1 --pose 7=grasp"
    assert (
        cli("import", trials, "-o", tmp_path / "by command", "--pattern", pattern, *flags.split()).status == 0
    )
    data = emgstudio.read(
        trials,
        rate=1000,
        pattern=pattern,
        rest=0,
        ring=4,
        scale=1000,
        unit="uV",
        participant="p1",
        poses={7: "grasp"},
    )
    data.save(tmp_path / "by function")
    ours, theirs = (emgstudio.open_session(tmp_path / f"by {how}") for how in ("function", "command"))
    assert ours.description.model_dump(exclude={"created"}) == theirs.description.model_dump(
        exclude={"created"}
    )
    assert len(data.recordings) == 12
    for recordings in zip(data.recordings, ours.recordings, theirs.recordings, strict=True):
        assert recordings[0].trials == recordings[1].trials == recordings[2].trials
        assert len({np.asarray(each.samples, float).tobytes() for each in recordings}) == 1
    assert cli("train", theirs.path, "-o", tmp_path / "d").status == 0
    assert emgstudio.train(data).spec == emgstudio.load_decoder(tmp_path / "d").spec


@pytest.mark.filterwarnings("ignore:.*no heartbeat", "ignore:.*passes 200 % MVC")
@pytest.mark.parametrize(
    ("flags", "given"),
    [
        ("", {}),
        (
            "--band 30-300 --notch 60 --harmonics --remove-ecg "
            "--envelope-window 0.2 --mvc-window 0.5 --mvc open",
            {"band": (30, 300), "notch": 60, "harmonics": True, "remove_ecg": True}
            | {"envelope_window": 0.2, "mvc_window": 0.5, "mvc": "open"},
        ),
        (
            "--threshold 3 --shortest-burst 0.2 --shortest-pause 0.3",
            {"threshold": 3, "shortest_burst": 0.2, "shortest_pause": 0.3},
        ),
    ],
)
def test_measures(cli, data, flags, given):
    printed = cli("measure", data.path, "--pair", "EMG 1,EMG 2", *flags.split()).out
    assert_same_table(emgstudio.measure(data, pairs=[("EMG 1", "EMG 2")], **given), printed)


@pytest.mark.filterwarnings("ignore::emgstudio.EmgStudioWarning")
@pytest.mark.parametrize(
    ("flags", "given"),
    [
        ("--cycles strike", {"cycles": "strike"}),
        ("--around off --from -0.2 --to 0.3", {"around": "off", "from_": -0.2, "to": 0.3}),
    ],
)
def test_cycles_windows_and_their_curves(cli, tmp_path, flags, given):
    path, curves = write_session(tmp_path / "s", Dataset([walking()])), tmp_path / "curves.csv"
    assert_same_table(
        emgstudio.measure(path, **given), cli("measure", path, "--curves", curves, *flags.split()).out
    )
    assert_same_table(emgstudio.measure(path, curves=True, **given), curves.read_text(encoding="utf-8-sig"))


def test_files_with_their_mvc_and_the_warnings_about_them(cli, trials):
    files, mvc = [trials / "R_1_C_7.npy", trials / "R_1_C_8.npy"], trials / "R_2_C_7.npy"
    for file in files:
        samples = np.load(file)
        np.save(file, samples + samples.std() * np.sin(np.arange(len(samples)) * np.pi / 10)[:, None])
    result = cli(
        "measure", *files, "--rate=1000", "--scale=2", "--unit=mV", "--columns=4=skip", "--mvc-file", mvc
    )
    with pytest.warns(emgstudio.EmgStudioWarning) as caught:
        table = emgstudio.measure(files, rate=1000, scale=2, unit="mV", columns="4=skip", mvc_files=mvc)
    assert_same_table(table, result.out)
    assert table["percent_mvc"].notna().all()
    assert "(--notch 50)" in result.err
    assert [f"Warning: {each.message}" for each in caught] == result.err.replace(
        "--notch ", "notch="
    ).splitlines()


@pytest.mark.filterwarnings("ignore::emgstudio.EmgStudioWarning")
def test_a_study(cli, tmp_path, dataset):
    folder = tmp_path / "study"
    for seed in range(2):
        write_holds(folder / f"p{seed}", f"00{seed}", seed)
    write_session(folder / "motions", dataset)
    before = contents_of(tmp_path)
    tables = emgstudio.read_study(str(folder), decoders="lda", band=[25, 400])
    assert contents_of(tmp_path) == before
    assert cli("study", folder, "-o", tmp_path / "out", "--decoder", "lda", "--band", "25-400").status == 0
    assert set(tables) == {file.stem for file in (tmp_path / "out").glob("*.csv")}
    assert {"000", "001"} < set(tables["participants"]["participant"])
    for name in ("measures", "participants", "sessions", "variance", "decoders"):
        text = (tmp_path / "out" / f"{name}.csv").read_text(encoding="utf-8-sig")
        if name == "decoders":
            text = pd.read_csv(io.StringIO(text), dtype=str).drop(columns=TIMES).to_csv(index=False)
        assert_same_table(tables[name].drop(columns=TIMES, errors="ignore"), text)
    assert tables["online_tests"].empty
    assert "metric" in tables["online_tests"]


@pytest.mark.parametrize(
    ("flags", "given"),
    [
        ("", {}),
        (
            "--decoder lda --decoder gnb --features mav --by-channels",
            {"decoders": ["lda", "gnb"], "features": "mav", "by_channels": True},
        ),
        ("--decoder lda --test TEST", {"decoders": "lda", "test": "TEST"}),
        ("--whole-trials", {"whole_trials": True}),
    ],
)
def test_scores(cli, data, dataset, tmp_path, monkeypatch, flags, given):
    monkeypatch.chdir(tmp_path)
    write_session(tmp_path / "TEST", turned(dataset))
    printed = cli("evaluate", data.path, "--json", *flags.split()).json()["decoders"]
    table = emgstudio.evaluate(data, **given)
    assert list(table.columns[:2]) == ["decoder", "motion_accuracy"]
    for ours, theirs in zip(table.to_dict("records"), printed, strict=True):
        ours = json.loads(json.dumps(ours), parse_constant=lambda _: None)
        expected = {
            name: None if value == "" else value for name, value in theirs.items() if name not in TIMES
        }
        assert {name: ours[name] for name in expected} == expected


def test_training_and_predicting(cli, data, tmp_path):
    flags = "--decoder lda --features mav --step-ms 40 --motions grasp,open"
    assert cli("train", data.path, "-o", tmp_path / "d", *flags.split()).status == 0
    decoder = emgstudio.train(data, decoder="lda", features="mav", step_ms=40, motions=["grasp", "open"])
    assert decoder.spec == emgstudio.load_decoder(tmp_path / "d").spec
    printed = pd.read_csv(io.StringIO(cli("predict", tmp_path / "d", data.path).out)).drop(columns="file")
    ours = decoder.predict(data).to_dataframe()
    assert set(ours["motion"].dropna()) == {"grasp", "open"}
    pd.testing.assert_frame_equal(ours.drop(columns="sample"), printed, rtol=1e-3)


@pytest.mark.parametrize(("flag", "method"), [("recalibrate", "recalibrate"), ("add_to", "add")])
def test_updating(cli, trained, decoder_file, tmp_path, flag, method):
    today = write_session(tmp_path / "today", simulated_dataset(repetitions=1, seed=5))
    result = cli("train", today, "-o", tmp_path / "new", f"--{flag.replace('_', '-')}", decoder_file)
    samples = emgstudio.read(today).recordings[0].samples[:4000]
    expected = emgstudio.load_decoder(tmp_path / "new").predict(samples)
    for updated in (getattr(trained, method)(today), emgstudio.train(today, **{flag: decoder_file})):
        assert_same_decisions(updated.predict(samples), expected)
        assert all(remark in result.out + result.err for remark in updated.remarks)
    assert [each.novelty for each in trained.predict(samples)] != [each.novelty for each in expected]


@pytest.mark.filterwarnings("ignore:.*hum adds")
def test_a_recording_alone_keeps_what_was_done_to_it_in_review(cli, tmp_path):
    path = write_session(tmp_path / "s", Dataset([by_hand(), replace(by_hand(), name="second")], "rest"))
    start = by_hand().trials[-1].start
    with (path / "journal.jsonl").open("a", encoding="utf-8") as journal:
        print(
            json.dumps({"event": "timing", "trial": [1, start], "column": 0, "onset": 19_600}), file=journal
        )
    table = emgstudio.measure(emgstudio.read(path).recordings[1])
    assert set(table["recording"]) == {"second"}
    assert table.query("timed_by == 'operator'")["onset_s"].tolist() == [19.6]
