"""``measure``, and the exports that carry what it needs."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.measures.bursts import bursts
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.storage import events
from emgstudio.storage.session_writer import SessionWriter
from tests.analysis.by_hand import CUES, RATE, by_hand, sine
from tests.analysis.made_up import walking
from tests.helpers import write_session
from tests.study.results import read


@pytest.fixture
def only_motions(tmp_path):
    """A session whose MVCs and force hold are labelled as plain motions, as those of imported files are."""
    recording = by_hand()
    trials = tuple(trial.model_copy(update={"kind": "motion", "target": None}) for trial in recording.trials)
    return write_session(tmp_path / "s", Dataset([replace(recording, trials=trials)], "rest"))


def test_a_label_can_be_named_as_the_mvc(cli, only_motions):
    assert {row["percent_mvc"] for row in cli("measure", only_motions).rows()} == {""}
    *_, flexor, _ = cli("measure", only_motions, "--mvc", "extension").rows()
    assert float(flexor["percent_mvc"]) == pytest.approx(200, rel=0.01)


def test_what_was_changed_in_review_counts(cli, only_motions):
    _, flexion, extension, hold = CUES
    with SessionWriter(only_motions) as writer:
        writer.log(events.Reviewed(trial=(0, flexion), motion="flexion", mvc=True))
        writer.log(events.Reviewed(trial=(0, extension), motion="extension", excluded=True))
        writer.log(events.Timed(trial=(0, hold), column=0, onset=hold + 350))
    flexor = cli("measure", only_motions).rows()[::2]
    assert [(row["trial"], row["kind"]) for row in flexor] == [("1", "motion"), ("2", "mvc"), ("4", "motion")]
    assert float(flexor[-1]["percent_mvc"]) == pytest.approx(40, rel=0.01)
    assert (flexor[-1]["onset_delay_s"], flexor[-1]["timed_by"]) == ("0.35", "operator")


def test_a_muscles_name_is_no_formula_in_a_spreadsheet(cli, only_motions):
    assert cli("measure", only_motions).rows()[0]["muscle"] == "'=Flexor"


def test_a_file_has_a_row_for_each_burst_and_can_be_given_an_mvc(cli, tmp_path):
    recording, truth = bursts(20, 3, RATE)
    np.savetxt(tmp_path / "a.csv", np.column_stack([recording.samples, -recording.samples]), delimiter=",")
    np.savetxt(tmp_path / "mvc.csv", np.outer(100 * 2**0.5 * sine(2), (1, 1)), delimiter=",")
    options = ("--rate", RATE, "--columns", "2=skip", "--mvc-file", tmp_path / "mvc.csv")
    rows = cli("measure", tmp_path / "a.csv", *options).rows()
    assert [float(row["onset_s"]) for row in rows] == pytest.approx(truth[:, 0], abs=0.015)
    assert [float(row["percent_mvc"]) for row in rows] == pytest.approx([50] * 3, rel=0.15)


def test_bad_requests_are_refused_and_nothing_is_overwritten(cli, tmp_path):
    path, output = write_session(tmp_path / "s", Dataset([by_hand()])), tmp_path / "m.csv"
    assert cli("measure", path, "--pair", "A,Extenser", "-o", output).refused("Extenser", "Extensor")
    assert cli("measure", path, "--mvc", "grip").refused("grip")
    assert cli("measure", path, "--band", "450-20").refused("20-450")
    assert cli("measure", path, "--band", "600-700").refused("1000 Hz")
    assert cli("measure", path, "-o", output).status == 0
    assert cli("measure", path, "-o", output).refused("kept")


def test_an_export_names_its_trials_and_imports_with_the_same_measures(cli, tmp_path):
    path = write_session(tmp_path / "s", Dataset([by_hand()], "rest"))
    file = cli("export", path, "--format", "csv", "-o", tmp_path / "out").out.strip()
    with open(file, encoding="utf-8") as text:  # noqa: PTH123
        labels = list(dict.fromkeys(tuple(row[-5:]) for row in csv.reader(text)))
    assert labels[-2:] == [("", "", "mvc", "", "3"), ("flexion", "1", "force", "40", "4")]
    assert cli("import", file, "-o", tmp_path / "again").status == 0
    rows = cli("measure", tmp_path / "again").rows()
    kinds = [(row["kind"], row["target"]) for row in rows[::2]]
    assert kinds == [("rest", ""), ("mvc", ""), ("mvc", ""), ("force", "40.0")]
    assert float(rows[-2]["percent_mvc"]) == pytest.approx(40, rel=0.01)


def test_the_filtered_signal_and_per_cent_of_mvc_are_exported(cli, tmp_path):
    recording = by_hand()
    recording.samples[:, 0] += 1000
    recording.samples[100, 0] = np.nan
    path = write_session(tmp_path / "s", Dataset([recording], "rest"))

    def exported(signal):
        *_, file = cli("export", path, "--format", "csv", "--signal", signal, "-o", tmp_path).out.split()
        return np.genfromtxt(file, delimiter=",", skip_header=1, usecols=(1, 2, 3))

    filtered, percent = exported("filtered"), exported("percent-mvc")
    np.testing.assert_allclose(
        filtered[20_000:21_000, 0], recording.samples[20_000:21_000, 0] - 1000, atol=0.05
    )
    # The force is exported as it was recorded: 76 N above its 7 N at rest.
    assert percent[20_500] == pytest.approx([40, 10, 83], rel=0.01)
    assert np.isnan(percent[100]).tolist() == [True, False, False]
    assert "20–450 Hz" in (tmp_path / "s-percent-mvc.md").read_text(encoding="utf-8")
    assert cli("export", path, "--format", "bids", "--signal", "filtered", "-o", tmp_path).refused("raw")


def test_cycles_and_windows_from_the_command_line(cli, tmp_path):
    path, curves = tmp_path / "walk", tmp_path / "curves.csv"
    with SessionWriter.create(path) as writer:
        writer.add_recordings([walking()])
    assert (
        cli("measure", path, "--cycles", "strike", "--curves", curves, "-o", tmp_path / "m.csv").status == 0
    )
    assert [row["kind"] for row in read(tmp_path, "m")] == ["cycle"] * 3
    assert float(read(tmp_path, "curves")[40]["mean"]) == pytest.approx(2, rel=0.01)
    window = ("--around", "strike", "--from", "-0.1", "--to", "0.4")
    assert cli("measure", path, *window, "--curves", curves).status == 2, "it would replace the first"
    assert cli("measure", path, *window, "--envelope-window", "0.1", "-o", tmp_path / "w.csv").status == 0
    assert [float(row["from_s"]) for row in read(tmp_path, "w")] == [0.4, 1.4, 2.6, 3.5]
    assert "envelope 100 ms" in read(tmp_path, "w")[0]["settings"]
    for wrong in (window[:4], window[2:], ("--curves", tmp_path / "c.csv"), (*window, "--cycles", "strike")):
        assert cli("measure", path, *wrong).status == 2
