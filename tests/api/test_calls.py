"""What all the functions share: errors that name arguments, warnings, progress, and writing nothing."""

import inspect
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emgstudio
from emgstudio import EmgStudioError, EmgStudioWarning
from tests.helpers import contents_of

NOISE = np.random.default_rng(0).normal(size=(1000, 4))
HALVES = np.repeat([0, 1], 500)
PATTERN = "R_{rep}_C_{motion}.npy"


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("read(trials)", "Give the rate in Hz (rate=)."),
        ("read(trials, rate='1000')", "rate= must be a number, not '1000'"),
        ("read(trials, rate=np.nan)", "rate= must be a number"),
        ("read(trials, rate=0)", "rate= must be a number above 0"),
        ("read(trials, rate=1)", "Give the right one (rate=)"),
        ("read(trials, rate=1000, scale=2)", "scale= needs unit="),
        ("read(trials, rate=1000, ring=2.5)", "ring= must be a whole number"),
        ("read(trials, rate=1000, envelope='no')", "envelope= must be True or False"),
        ("read(trials, rate=1000, axes='rows')", "axes= must be 'trials,samples,channels'"),
        ("read(trials, rate=1000, poses=['7=grasp'])", "poses= must be a dict"),
        ("read(trials, rate=1000, pattern=PATTERN, poses={7: 'grap'})", "Did you mean 'grasp'"),
        ("read(trials, rate=1000, pattern=PATTERN, rest=5)", "The labels are: 0, 7, 8, 9"),
        ("read(trials, rate=1000, progress='yes')", "progress= must be"),
        ("read(trials / 'gone')", "There is no file or folder"),
        ("read([])", "paths= names no file"),
        ("read('')", "paths= must be the path"),
        ("read(NOISE)", "emgstudio.from_arrays makes a session"),
        ("read([data.path, trials])", "read it alone"),
        ("open_session(None)", "path= must be the path"),
        ("from_arrays('a.csv', 1000)", "use emgstudio.read"),
        ("from_arrays(NOISE, None)", "rate= must be a number"),
        ("from_arrays(None, 1000)", "samples= must be an array"),
        ("from_arrays([], 1000)", "samples= holds no samples"),
        ("from_arrays([[1, 2], [3]], 1000)", "samples= must hold only numbers"),
        ("from_arrays([['a', 'b']], 1000)", "samples= must hold real numbers"),
        ("from_arrays(NOISE * 1j, 1000)", "samples= must hold real numbers"),
        ("from_arrays(NOISE.reshape(2, 500, 4), 1000)", "as in axes='trials,samples,channels'"),
        ("from_arrays(NOISE, 1000, labels=HALVES[1:])", "labels= has the shape (999,)"),
        ("from_arrays(NOISE[:200].T, 1000, labels=HALVES[:200])", "try samples.T"),
        ("from_arrays(NOISE, 1000, labels=np.eye(2)[HALVES])", "labels= has the shape (1000, 2)"),
        ("from_arrays(NOISE, 1000, labels=NOISE[:, 0])", "labels= changes too often"),
        ("from_arrays(NOISE, 1000, repetitions=HALVES)", "repetitions= needs labels="),
        ("from_arrays(NOISE, 1000, labels=HALVES, repetitions=HALVES / 2)", "whole numbers"),
        ("from_arrays([NOISE, NOISE], 1000, labels=[1, 2, 3])", "holds 2 arrays, so labels="),
        ("from_arrays([NOISE, NOISE], 1000, markers={'a': 0.1})", "markers= is for one array"),
        ("from_arrays(NOISE, 1000, markers=[0.1])", "markers= must be a dict"),
        ("from_arrays(NOISE, 1000, channels=['a'])", "channels= has 1 names"),
        ("from_arrays(NOISE, 1000, channels=list('abca'))", "Two channels are named 'a'"),
        ("from_arrays(pd.DataFrame({'a': ['x']}), 1000)", "no column of numbers"),
        ("from_arrays(NOISE, 1000, rest=0)", "there is no labelled trial"),
        ("from_mne(NOISE)", "raw= must be one of MNE's Raw"),
        ("measure(NOISE)", "emgstudio.from_arrays makes a session"),
        ("measure(pd.DataFrame(NOISE))", "not this DataFrame"),
        ("measure([])", "data= is empty"),
        ("measure(data, band=20)", "band= must be two frequencies"),
        ("measure(data, band=(400, 20))", "A band must"),
        ("measure(data, notch=55)", "notch= must be 50, 60"),
        ("measure(data, around='a')", "around= needs from_= and to="),
        ("measure(data, to=1)", "from_= and to= give the window of around="),
        ("measure(data, around='a', cycles='a')", "cycles= or around=, not both"),
        ("measure(data, curves=True)", "curves= needs cycles= or around="),
        ("measure(data, pairs='EMG 1,EMG 2')", "pairs= must be a list of pairs"),
        ("measure(data, pairs=('EMG 1', 'EMG 1'))", "two different"),
        ("measure(data, mvc='grap')", "Did you mean 'grasp'"),
        ("read_study(trials)", "session"),
        ("evaluate(data, decoders=['lad'])", "Did you mean 'lda'"),
        ("evaluate(data, decoders=[3])", "decoders= must be"),
        ("evaluate(data, whole_trials=True, by_channels=True)", "whole_trials=True is for latent-states"),
        ("train(from_arrays(NOISE, 1000))", "data= has no labelled trials. Give labels="),
        ("evaluate(data, test=trials)", "(rate=). Arguments for files go to emgstudio.read"),
        ("from_arrays([NOISE[:, 0], NOISE[1:, 0]], 1000)", "reshape(-1, 1)"),
        ("from_arrays(data.recordings[0].to_mne(), 1000)", "see emgstudio.from_mne"),
        ("read(data.recordings[0].to_mne())", "emgstudio.from_mne makes a session"),
        ("trained.add(from_arrays(NOISE, 1000, labels='new'))", "needs two sound contractions"),
        ("trained.recalibrate(from_arrays(NOISE, 1000, labels='new'))", "add them with add_to="),
        ("train(from_arrays(NOISE, 1000, labels=HALVES), shift_tolerant=True)", "with ring="),
        ("train(data, decoder=['lda'])", "decoder= must be a string"),
        ("train(data, recalibrate=3)", "recalibrate= must be a decoder"),
        ("train(data, recalibrate=trained, add_to=trained)", "not both"),
        ("trained.predict(NOISE.T)", "Try samples.T"),
        ("trained.predict(NOISE[:, 0])", "samples x 4 channels, not (1000,)"),
        ("trained.predict('a.npy')", "use emgstudio.read"),
        ("trained.predict(from_arrays([NOISE, NOISE], 1000))", "Predict on each"),
        ("trained.predict(from_arrays(NOISE, 2000))", "for a rate of 1000 Hz"),
        ("trained.stream().push(None)", "block= must be an array"),
        ("trained.save(trials / 'R_1_C_0.npy')", "is not a decoder file, so it is kept"),
        ("trained.save(trials)", "is a folder"),
        ("data.save(trials)", "nothing is ever overwritten"),
        ("data.save(trials / 'R_1_C_0.npy' / 'below')", "R_1_C_0.npy"),
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_written(code, words, data, trials, trained, tmp_path):
    names = {name: getattr(emgstudio, name) for name in emgstudio.__all__} | {"pd": pd}
    before = contents_of(tmp_path)
    with pytest.raises(EmgStudioError, match=re.escape(words)) as raised:
        eval(code, globals() | names, {"data": data, "trials": trials, "trained": trained})
    assert " --" not in str(raised.value)
    assert contents_of(tmp_path) == before


def test_the_command_still_names_its_flag_and_a_files_name_is_never_reworded(cli, tmp_path):
    file = tmp_path / "try --rate 5.npy"
    np.save(file, NOISE)
    with pytest.raises(EmgStudioError, match=r"try --rate 5.npy does not .* \(rate=\)"):
        emgstudio.read(file)
    assert cli("info", file).refused("(--rate)")


def test_a_warning_points_at_the_callers_line_and_its_advice_can_be_pasted():
    samples = np.column_stack([np.arange(1000), NOISE])
    with pytest.warns(EmgStudioWarning) as caught:
        emgstudio.from_arrays(samples, rate=1000)
    (warning,) = caught
    assert (warning.filename, warning.lineno) == (__file__, inspect.currentframe().f_lineno - 2)
    advice = eval(f"dict({re.search(r'add (.*) to mend it', str(warning.message))[1]})")
    np.testing.assert_array_equal(
        emgstudio.from_arrays(samples, rate=1000, **advice).recordings[0].samples, NOISE
    )


@pytest.mark.usefixtures("short_slider")
def test_so_does_one_from_a_function_that_another_calls(session_path, trained):
    with (session_path / "journal.jsonl").open("a", encoding="utf-8") as journal:
        journal.write("damaged\n")
    with pytest.warns(EmgStudioWarning, match="journal") as caught:
        emgstudio.train(session_path, recalibrate=trained)
    assert [warning.filename for warning in caught] == [__file__]


def test_an_error_carries_the_warnings_that_may_explain_it(session_path):
    journal = session_path / "journal.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b'"trial"', b'"trial'))
    with pytest.raises(EmgStudioError, match=r"(?s)no labelled trials.*Warning: .*journal"):
        emgstudio.train(session_path)


def test_nothing_is_written_or_remembered_unless_asked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    home = Path(os.environ["EMGSTUDIO_HOME"])
    pd.DataFrame(NOISE, columns=list("abcd")).to_csv("in.csv", index=False)
    data = emgstudio.read("in.csv", rate=1000, columns="d=skip")
    emgstudio.measure(data)
    assert list(contents_of(tmp_path)) == [tmp_path / "in.csv"]
    data.save("saved")
    assert not contents_of(home)
    assert emgstudio.read("in.csv", rate=1000).recordings[0].samples.shape == (1000, 4)

    assert cli("import", "in.csv", "-o", "imported", "--rate=1000", "--columns=d=skip").status == 0
    with pytest.warns(
        EmgStudioWarning, match=r"\(columns='d=skip'\). To read it as usual, give columns='auto'"
    ):
        assert emgstudio.read("in.csv", rate=1000).recordings[0].samples.shape == (1000, 3)


def test_progress_is_a_bar_a_function_or_nothing(data, capsys):
    emgstudio.measure(data)
    assert capsys.readouterr() == ("", "")
    emgstudio.measure(data, progress=True)
    assert "%|" in capsys.readouterr().err
    steps = []
    emgstudio.measure(data, progress=lambda done, doing: steps.append((done, doing)))
    assert len(steps) == 12
    assert steps == sorted(steps)
    assert steps[-1][0] > 0.9
