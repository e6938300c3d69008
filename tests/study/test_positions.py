"""Positions of the arm are listed with the trials, and no mean pools them."""

from dataclasses import replace

import pytest

from emgstudio.analysis.processing import Processing
from emgstudio.analysis.repetitions import overlay
from emgstudio.analysis.source import References, Source
from emgstudio.cli import main
from emgstudio.storage.session_writer import SessionWriter
from emgstudio.study.groups import hold_cells
from tests.study.holds import holds
from tests.study.results import read

POSITIONS = ("raised", "=<b>shelf", "raised")


def in_positions():
    recording = holds(0, targets=(30, 30, 30), muscles=("Biceps", "Triceps"))
    trials = [t.model_copy(update={"position": p}) for t, p in zip(recording.trials, POSITIONS, strict=True)]
    return replace(recording, trials=tuple(trials))


@pytest.fixture
def session(tmp_path):
    with SessionWriter.create(tmp_path / "all" / "s", participant="P1") as writer:
        writer.add_recordings([in_positions()])
    return tmp_path / "all" / "s"


def test_measure_has_the_position_after_the_released_columns(session, tmp_path):
    assert main(["measure", str(session), "-o", str(tmp_path / "m.csv"), "--pair", "Biceps,Triceps"]) == 0
    rows = read(tmp_path, "m")
    assert list(rows[0])[-4:-1] == ["settings", "co_contraction Biceps / Triceps", "position"]
    assert [row["position"] for row in rows[::2]] == ["raised", "'=<b>shelf", "raised"]


def test_a_study_averages_within_each_position(session, tmp_path):
    folder = tmp_path / "study"
    assert main(["study", str(session.parent), "-o", str(folder)]) == 0
    for name in ("measures", "variance", "participants"):
        assert [column for column in read(folder, name)[0] if column != "percent_peak"][-1] == "position"
    first, shelf, last = (float(row["rms"]) for row in read(folder, "measures")[::2])
    means = {r["position"]: float(r["rms"]) for r in read(folder, "participants") if r["muscle"] == "Biceps"}
    assert means == pytest.approx({"raised": (first + last) / 2, "'=<b>shelf": shelf})
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "%, Arm raised" in page
    assert "%, =&lt;b&gt;shelf" in page
    assert "<b>shelf" not in page


def test_fits_in_two_positions_are_two_cells():
    fit = {"participant": "P", "session": "s", "motion": "grip", "muscle": "M", "target_percent_mvc": 30}
    fits = [fit | {"position": "1", "alpha": 2.0}, fit | {"position": "raised", "alpha": 4.0}]
    assert hold_cells(fits, "alpha") == {("M, position 1", 30): {"P": 2}, ("M, Arm raised", 30): {"P": 4}}


def test_only_the_repetitions_of_one_position_are_laid_over_each_other():
    recording = in_positions()
    references = References(Source("s", [recording]), Processing())
    assert [len(overlay(references, trial, "EMG 1").envelopes) for trial in recording.trials] == [2, 1, 2]
