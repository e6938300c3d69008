"""What the charts of the measures show and say, from rows that are made up."""

import numpy as np
import pytest

from emgstudio.analysis.cuts import Cycles
from emgstudio.analysis.figures import curves_figure, frequency_figure, measure_figure, measure_titles
from emgstudio.analysis.force import NO_SENSOR
from emgstudio.analysis.measures import measure_span
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import References, Source
from emgstudio.core.progress import no_progress
from emgstudio.report.charts import chart_of
from emgstudio.study.collect import Study, StudyPlan
from emgstudio.study.figures import charted_rows, group_curves_figure, participants_figure
from tests.analysis.made_up import RATE, emg, recording_of

STRIDES = Cycles("strike")


def trial(participant="P1", **changes):
    row = {"participant": participant, "session": participant, "kind": "motion", "motion": "grip"}
    return row | {"repetition": 1, "channel": "A", "unit": "mV", "rms": 1.0} | changes


def curve(**changes):
    means = {"mean": 1.0, "mean_percent_peak": 100.0, "sd": None, "count": 1}
    return [trial(percent=point, **means | changes) for point in range(101)]


def test_one_session_in_an_odd_unit_does_not_hide_the_others():
    rows = [trial(unit="counts", rms=900.0), trial("P2"), trial("P3")]
    figure = participants_figure(rows, "rms", "A")
    assert [each.name for each in figure.series] == ["P2", "P3", "Mean"]
    assert figure.titles[1] == measure_titles(rows)["rms"] == "RMS (mV)"
    assert "other units are not drawn" in figure.caption


def test_a_groups_curve_in_per_cent_is_not_split_by_the_unit_of_its_sessions():
    study = Study("", StudyPlan(cut=STRIDES), curves=curve() + curve(participant="P2", unit="counts"))
    assert [each.name for each in group_curves_figure(study, "A").series] == ["P1", "P2", "Mean"]


def test_one_participant_is_drawn_once_and_promised_no_sd():
    only_mvc = Study("", StudyPlan(), measures=[trial(kind="mvc")])
    figure = participants_figure(charted_rows(only_mvc), "rms", "A")
    assert (figure.caption, len(figure.series)) == ("A: the mean of P1.", 1)


def test_a_trials_force_is_drawn_once_and_emg_does_not_pass_for_it():
    rows = [trial(channel=name, force_percent_mvc=30.0, force_source=NO_SENSOR) for name in "AB"]
    figure = measure_figure(rows, "force_percent_mvc", "motion")
    assert [each.name for each in figure.series] == [""]
    assert "no force sensor" in figure.caption
    rows[1]["force_percent_mvc"] = 40.0  # Each channel has bursts of its own.
    assert [each.name for each in measure_figure(rows, "force_percent_mvc", "motion").series] == ["A", "B"]


def test_a_mean_over_unlike_trials_says_so():
    rows = [trial(motion=motion, repetition=count) for motion in ("grip", "open") for count in (1, 2)]
    assert measure_figure(rows, "rms", "motion").caption == "Mean ± SD."
    assert "unlike trials" in measure_figure(rows, "rms", "repetition").caption


def test_a_chart_with_no_room_for_every_muscle_says_so():
    rows = [row for name in range(17) for row in curve(channel=str(name))]
    for figure in (
        measure_figure(rows, "rms", "motion"),
        participants_figure(rows, "rms", None),
        curves_figure(rows, STRIDES),
    ):
        assert "first 16 of 17 muscles" in figure.caption


def test_a_mean_envelope_says_how_many_it_is_of_and_one_alone_has_no_band():
    alone = chart_of(curves_figure(curve(), STRIDES))
    assert (alone.caption, alone.series[0].area) == ("The one cycle.", "")
    assert "of 3 to 5 cycles" in curves_figure(curve(count=5) + curve(channel="B", count=3), STRIDES).caption
    assert not curves_figure([], STRIDES).series


def test_long_names_that_begin_alike_can_be_told_apart_in_a_report():
    rows = [trial(motion="flexion", target=20.0, position=each) for each in ("hanging", "raised")]
    drawn = chart_of(participants_figure(rows, "rms", "A"))
    assert [text for _, text in drawn.x_ticks] == ["1", "2"]
    assert drawn.caption.endswith("2\xa0Wrist flexion at 20\xa0%, Arm raised")


def test_padding_has_no_frequency():
    signal = emg(4)
    signal[2 * RATE :] = 0
    references = References(Source("", [recording_of(signal)]), Processing())
    rows = measure_span(references, 0, 0, 4 * RATE, no_progress)
    (series,) = frequency_figure(references, rows, "median_hz").series
    assert series.y[:4] == pytest.approx([130, 130, np.nan, np.nan], abs=25, nan_ok=True)


def test_a_point_for_a_whole_recording_says_so():
    captions = [
        measure_figure([trial(kind=kind)], "rms", "repetition").caption for kind in ("whole", "burst")
    ]
    assert ["whole recording" in caption for caption in captions] == [True, False]
