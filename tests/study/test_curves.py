"""A study of cycles, and the charts that lead its report."""

import shutil

import pytest

from emgstudio.analysis.cuts import Cycles
from emgstudio.report.study import write_study
from emgstudio.storage.session_writer import SessionWriter
from emgstudio.study import figures
from emgstudio.study.collect import StudyPlan
from tests.analysis.made_up import uncued, write_walkers
from tests.study.results import read


def test_each_group_has_the_mean_and_sd_of_its_participants_curves(tmp_path):
    folder, out = write_walkers(tmp_path / "all"), tmp_path / "out"
    with SessionWriter(folder / "s4") as writer:  # A second session, which must not count as a participant.
        writer.describe(participant="P3")
    uncued(folder / "sitting")
    study = write_study(folder, out, StudyPlan(cut=Cycles("strike")))
    assert any("sitting is skipped" in each and "no marker 'strike'" in each for each in study.warnings)
    assert len(read(out, "curves")) == 4 * 101
    control, patient = (row for row in read(out, "group_curves") if row["percent"] == "40")
    assert (float(control["mean"]), float(control["sd"])) == pytest.approx((3, 2**0.5), rel=0.01)
    assert (float(patient["mean"]), patient["sd"], patient["participants"]) == (
        pytest.approx(7, rel=0.01),
        "",
        "1",
    )
    assert float(control["mean_percent_peak"]) == pytest.approx(100, abs=1)

    shown = figures.participants_figure(figures.charted_rows(study), "rms", None)
    each = [2 * 0.4**0.5 * size for size in (1, 2, 1.5, 3.5)]
    assert [series.y[0] for series in shown.series] == pytest.approx(each, rel=0.01)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.index("Cycle (%)") < page.index("<table")
    assert "cycle from one &#39;strike&#39; to the next" in page.partition("<h2>Methods")[2]

    shutil.rmtree(folder / "sitting")
    write_study(folder, out, StudyPlan(), overwrite=True)
    assert not list(out.glob("*curves.csv")), "they would be taken for this run's"
