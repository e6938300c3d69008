"""The arm's position, from names and columns, and through each export."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from emgstudio import open_session
from emgstudio.core.recording import Marker, Recording, StreamInfo, Trial, numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.formats.importers.collection import suggest_patterns
from tests.helpers import write_session

ROWS = 1200
EMG = np.random.default_rng(0).normal(size=(ROWS, 2))
FIST = ["fist"] * ROWS


def runs(*labels):
    return np.repeat(labels, ROWS // len(labels))


def write_table(path, columns, emg=EMG):
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = zip(*emg.T, *columns.values(), strict=True)
        csv.writer(file).writerows([["emg1", "emg2", *columns], *rows])
    return path


def labels_of(*recordings):
    return [(t.motion, t.position, t.repetition, t.start, t.stop) for each in recordings for t in each.trials]


def kinds_of(recording):
    return [channel.kind for channel in recording.info.channels]


@pytest.fixture
def imported(cli, tmp_path):
    def imported(path, *flags):
        result = cli("import", path, "-o", tmp_path / "in", "--rate", 1000, *flags)
        assert result.status == 0, result.err
        return *open_session(tmp_path / "in").recordings, result.err

    return imported


@pytest.mark.parametrize("heading", ["position", "Arm Position", "limb_position", "PositionLabel"])
@pytest.mark.parametrize(
    ("cells", "names"), [((1.0, 2.0), ("1", "2")), (("Arm raised", "top  shelf"), ("raised", "top shelf"))]
)
def test_a_change_of_position_ends_a_trial(imported, tmp_path, heading, cells, names):
    columns = {heading: runs(*cells), "motion": FIST, "repetition": runs(1, 1)}
    recording, warnings = imported(write_table(tmp_path / "a.csv", columns))
    assert labels_of(recording) == [("fist", names[0], 1, 0, 600), ("fist", names[1], 1, 600, 1200)]
    assert (kinds_of(recording), warnings) == (["emg", "emg"], "")


@pytest.mark.parametrize("heading", ["Knee position", "Position (deg)", "Position"])
def test_a_joints_position_is_neither_labels_nor_emg(imported, tmp_path, heading):
    columns = {heading: 40 * np.sin(np.arange(ROWS) / 200), "motion": FIST}
    recording, _ = imported(write_table(tmp_path / "a.csv", columns))
    assert (labels_of(recording), kinds_of(recording)) == (
        [("fist", "", 1, 0, ROWS)],
        ["emg", "emg", "other"],
    )


def test_a_joint_that_is_still_at_first_brings_a_warning(imported, tmp_path):
    columns = {"Position": [90] * 10 * ROWS + list(runs(*range(60))), "motion": FIST * 11}
    _, warnings = imported(write_table(tmp_path / "a.csv", columns, np.tile(EMG, (11, 1))))
    assert "--columns 3=other" in warnings


@pytest.mark.parametrize("cells", [(1, 2), ("low", "high")])
def test_an_unsure_heading_is_asked_about_and_can_be_chosen(cli, imported, tmp_path, cells):
    path = write_table(tmp_path / "a.csv", {"Elbow position": runs(*cells), "motion": FIST})
    unsure = cli("info", path, "--rate", 1000)
    assert "--columns 3=position" in unsure.err
    assert "Arm positions" not in unsure.out
    recording, warnings = imported(path, "--columns", "3=position")
    assert ([trial.position for trial in recording.trials], warnings) == (list(map(str, cells)), "")


def test_two_columns_cannot_both_be_the_position(cli, tmp_path):
    path = write_table(tmp_path / "a.csv", {"a": runs(1, 2), "b": runs(1, 2)})
    result = cli("info", path, "--rate", 1000, "--columns", "3-4=position")
    assert (result.status, "Only one column can be the position" in result.err) == (2, True)


def test_names_give_positions(imported, tmp_path):
    (tmp_path / "files").mkdir()
    for position in ("2", "Palm up"):
        np.save(tmp_path / "files" / f"fist_{position}_1.npy", EMG)
    *recordings, _ = imported(tmp_path / "files", "--pattern", "{motion}_{position}_{rep}.npy")
    assert labels_of(*recordings) == [("fist", "2", 1, 0, ROWS), ("fist", "palm-up", 1, 0, ROWS)]
    names = [Path(f"{m}_pos{p}_{r}.npy") for m in ("fist", "open") for p in (1, 2) for r in (1, 2)]
    assert suggest_patterns(names) == ["{motion}_pos{position}_{rep}.npy"]


def test_a_name_gives_the_position_of_a_columns_motions(imported, tmp_path):
    path = write_table(tmp_path / "raised.csv", {"motion": runs("fist", "open")})
    recording, _ = imported(path, "--pattern", "{position}.csv")
    assert labels_of(recording) == [("fist", "raised", 1, 0, 600), ("open", "raised", 1, 600, 1200)]


@pytest.mark.parametrize("flags", [("--pattern", "{motion}.csv"), ("--marker-trials",)])
def test_a_column_gives_the_positions_of_trials_from_elsewhere(imported, tmp_path, flags):
    columns = {"position": runs("low", "high"), "marker": ["fist"] + [""] * (ROWS - 1)}
    recording, _ = imported(write_table(tmp_path / "fist.csv", columns), *flags)
    assert labels_of(recording) == [("fist", "low", 1, 0, 600), ("fist", "high", 1, 600, 1200)]


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"label": runs(7), "position": runs(1, 2)}, ["1", "2"]),
        ({"label": runs(7), "position": runs("low", "high").astype(object)}, ["low", "high"]),
        ({"gesture": "fist", "position": "Arm raised"}, ["raised"]),
        ({"label": runs(7), "position": np.linspace(0, 90, ROWS)}, [""]),
    ],
)
def test_matlab_variables_give_positions(imported, tmp_path, variables, expected):
    savemat(tmp_path / "a.mat", {"emg": EMG} | variables)
    recording, warnings = imported(tmp_path / "a.mat")
    assert [trial.position for trial in recording.trials] == expected
    assert ("position" in warnings) == (expected == [""])


POSITIONS = ("raised", '=1+1, "<b>"', "", "2")


@pytest.fixture
def session(tmp_path):
    trials = tuple(
        Trial(motion="fist", repetition=1, position=position, start=300 * n, stop=300 * n + 300)
        for n, position in enumerate(POSITIONS)
    )
    plain = Recording(StreamInfo(rate_hz=1000, channels=numbered_channels(2)), EMG, "r", trials)
    marked = replace(plain, markers=(Marker(sample=50, text="go"),))
    return write_session(tmp_path / "session", Dataset([plain, marked], "rest"))


@pytest.mark.parametrize("kind", ["csv", "mat", "bids"])
def test_an_export_gives_them_back(cli, imported, session, tmp_path, kind):
    assert cli("export", session, "--format", kind, "-o", tmp_path / kind).status == 0
    plain, marked, _ = imported(tmp_path / kind)
    assert labels_of(plain, marked) == labels_of(*open_session(session).recordings)
    assert (marked.markers, kinds_of(marked)) == ((Marker(sample=50, text="go"),), ["emg", "emg"])
    last = max((tmp_path / kind).rglob("*_events.tsv" if kind == "bids" else f"*.{kind}"))
    if kind == "mat":
        assert loadmat(last, simplify_cells=True)["trial_positions"][0] == "raised"
    else:
        text = last.read_text(encoding="utf-8")
        assert (text.splitlines()[0].endswith("position"), "'=1+1" in text) == (True, True)


def test_info_and_the_report_give_their_titles(cli, session, tmp_path):
    assert 'positions: Arm raised (2), =1+1, "<b>" (2), not known (2), 2 (2)' in cli("info", session).out
    assert cli("report", session, "-o", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Positions of the arm: Arm raised;" in page
    assert "fist, Arm raised" in page
    assert "<b>&quot;" not in page
    assert "&lt;b&gt;" in page
