"""What is drawn is on its axes, and in the unit that they name."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio import open_session
from emgstudio.core.progress import no_progress
from emgstudio.core.recording import Channel, Recording, StreamInfo, numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.quality import quality
from emgstudio.report.variance import variance
from tests.analysis.holds import force_holds
from tests.helpers import write_session

values = st.integers(-(10**6), 10**6).map(lambda count: count / 1000) | st.sampled_from([np.nan, np.inf])


@given(st.lists(values, min_size=1, max_size=20))
def test_each_known_value_is_drawn_within_the_axes(y):
    drawn = chart("", ("x", "y"), [Series("", range(len(y)), y, "both")])
    left, top, right, bottom = drawn.box
    (series,) = drawn.series
    assert len(series.points) == np.isfinite(y).sum()
    assert all(left <= across <= right and top <= down <= bottom for across, down in series.points)
    assert min(len(drawn.x_ticks), len(drawn.y_ticks)) >= 2


def charts_of(path, recording):
    """Those with the EMG's unit on an axis, by the first words of their captions."""
    session = open_session(write_session(path, Dataset([recording])))
    blocks = [*quality(session).blocks, *variance(session, no_progress).blocks]
    charts = [block for block in blocks if isinstance(block, Chart)]
    return {
        words: next(each for each in charts if each.caption.startswith(words))
        for words in ("The EMG channels'", "The unfiltered spectrum", "Mean β")
    }


def with_second_channel_in(unit, factor):
    recording = force_holds(seconds=2)
    channels = (recording.info.channels[0], Channel(name="EMG 2", unit=unit))
    info = recording.info.model_copy(update={"channels": channels})
    return replace(recording, info=info, samples=recording.samples * np.float32([1, factor]))


def test_a_channel_in_another_unit_is_converted_to_that_of_the_axis(tmp_path):
    alike = charts_of(tmp_path / "alike", with_second_channel_in("mV", 1))
    mixed = charts_of(tmp_path / "mixed", with_second_channel_in("µV", 1000))
    for words, expected in alike.items():
        assert "mV" in mixed[words].y_title
        assert [text for _, text in mixed[words].y_ticks] == [text for _, text in expected.y_ticks], words


def test_a_channel_that_cannot_be_converted_is_left_out_and_that_is_said(tmp_path):
    for each in charts_of(tmp_path / "s", with_second_channel_in("counts", 200)).values():
        assert "(1 of 2 channels)" in each.caption
        assert len(each.series) == 1


@pytest.mark.parametrize(("channels", "ending"), [(16, "spectrum"), (20, "spectrum (16 of 20 channels)")])
def test_a_chart_that_has_no_room_for_every_channel_says_so(tmp_path, channels, ending):
    info = StreamInfo(rate_hz=1000, channels=numbered_channels(channels))
    recording = Recording(info, np.random.default_rng(0).normal(size=(1000, channels)), "grid")
    spectrum = quality(open_session(write_session(tmp_path / "s", Dataset([recording])))).blocks[-1]
    assert spectrum.caption.endswith(ending)
