"""Cycles and windows at markers, the detector's settings, per cent of peak, and a burst's force."""

from dataclasses import replace

import numpy as np
import pytest

from emgstudio.analysis.curves import curves
from emgstudio.analysis.cuts import Around, Cycles, processing_for
from emgstudio.analysis.measures import measure
from emgstudio.analysis.methods import measures_methods
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import References, Source
from emgstudio.analysis.views import view_of
from emgstudio.core.recording import Channel, Trial
from emgstudio.errors import EmgStudioError
from tests.analysis.made_up import RATE, emg, recording_of, walking


def measured(recording, cut=None, warnings=None, **settings):
    told = [] if warnings is None else warnings
    return measure(Source("s", [recording]), processing_for(cut, **settings), told, cut=cut)


def test_each_cycle_is_measured_and_the_curve_is_their_mean_and_sd():
    cut = Cycles("strike")
    rows = measured(walking(), cut)
    assert [(row["from_s"], row["to_s"]) for row in rows] == [(0.5, 1.5), (1.5, 2.7), (2.7, 3.6)]
    assert [row["rms"] for row in rows] == pytest.approx(np.sqrt(0.4) * np.array([1, 2, 3]), rel=0.01)
    assert [row["percent_peak"] for row in rows] == pytest.approx([100 / 3, 200 / 3, 100], rel=0.01)
    assert [row["onset_delay_s"] for row in rows] == pytest.approx([0.2, 0.24, 0.18], abs=0.003)
    assert "cycle from one 'strike' to the next" in rows[0]["settings"]
    assert "cycle from one 'strike' to the next" in measures_methods(rows)
    curve = curves(Source("s", [walking()]), Processing(), cut)
    assert [row["percent"] for row in curve] == list(range(101))
    assert (curve[40]["mean"], curve[40]["sd"], curve[40]["count"]) == pytest.approx((2, 1, 3), rel=0.01)
    assert curve[20]["mean"] == pytest.approx(2 / 2**0.5, rel=0.03)
    assert curve[85]["mean"] < 0.01
    assert max(row["mean_percent_peak"] for row in curve) == pytest.approx(100)


def test_a_cycle_with_a_gap_is_not_averaged_and_a_missing_marker_is_flagged():
    recording, warnings = walking(), []
    recording.samples[3000] = np.nan
    assert "gap" in measured(recording, Cycles("strike"))[2]["reason"]
    curve = curves(Source("s", [recording]), Processing(), Cycles("strike"))
    assert (curve[40]["mean"], curve[40]["count"]) == pytest.approx((1.5, 2), rel=0.01)
    stumbling = recording_of(emg(7), markers=[(at, "strike") for at in (1, 2, 3, 5, 6)])
    assert [row["flags"] for row in measured(stumbling, Cycles("strike"), warnings)][1:3] == [
        "",
        "unusual length",
    ]
    assert "1 cycle(s) are flagged" in warnings[0]


@pytest.mark.parametrize(("gain", "within_s"), [(5, 0.01), (20, 0.004), (200, 0.002)])
def test_a_response_of_30_ms_has_its_latency_and_no_response_has_none(gain, within_s):
    taps = np.arange(1.0, 21)
    signal = emg(22, bursts=[(at + 0.045, at + 0.075) for at in taps[:10]], gain=gain)
    recording, cut = recording_of(signal, markers=[(at, "tap") for at in taps]), Around("tap", -0.05, 0.15)
    latencies = [row.get("onset_delay_s") for row in measured(recording, cut)]
    assert latencies[:10] == pytest.approx([0.045] * 10, abs=within_s)
    assert latencies[10:] == [None] * 10
    curve = {row["time_s"]: row["mean"] for row in curves(Source("s", [recording]), processing_for(cut), cut)}
    assert (min(curve), max(curve), len(curve)) == (-0.05, 0.15, 201)
    assert 0.045 <= max(curve, key=curve.get) <= 0.075


def test_a_window_beyond_the_recording_is_left_out_with_a_warning():
    warnings = []
    assert len(measured(walking(), Around("strike", -0.6, 0.2), warnings)) == 3
    assert "1 window(s)" in warnings[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Cycles("strikes"), "Did you mean 'strike'"),
        (lambda: Cycles("off"), "no whole cycle"),
        (lambda: Around("off", 0.2, 0.1), "must end after"),
        (lambda: Around("off", 0, 1e-5), "no whole window"),
    ],
)
def test_a_cut_that_gives_nothing_says_why(make, message):
    with pytest.raises(EmgStudioError, match=message):
        measured(walking(), make())


@pytest.mark.parametrize(
    ("settings", "count"),
    [({}, 2), ({"shortest_pause_s": 0.05}, 3), ({"threshold": 30}, 1), ({"shortest_burst_s": 0.6}, 1)],
)
def test_each_setting_of_the_detector_has_its_effect(settings, count):
    signal = emg(6, bursts=[(1, 1.5), (1.65, 2.2)], gain=10)
    signal[4000:4400] *= 3
    rows = measured(recording_of(signal), **settings)
    assert [row["kind"] for row in rows] == ["burst"] * count
    assert ("threshold" in rows[0]["settings"]) == bool(settings)


def test_a_burst_has_its_force_above_that_between_bursts_in_the_sensors_unit():
    force = np.full(6000, 0.1)
    force[1000:5000] = 1.1
    recording = recording_of(emg(6, bursts=[(1, 5)]), force)
    channels = (recording.info.channels[0], Channel(name="force", kind="force", unit="V"))
    (row,) = measured(replace(recording, info=recording.info.model_copy(update={"channels": channels})))
    assert (row["force"], row["force_unit"]) == (pytest.approx(1, abs=0.01), "V")


def test_the_envelope_in_per_cent_of_peak_reaches_100_in_the_strongest_trial():
    trials = tuple(
        Trial(motion="step", repetition=1, start=a, stop=b) for a, b in ((500, 1500), (1500, 2700))
    )
    recording = replace(walking(), trials=trials)
    shares = view_of(References(Source("s", [recording]), Processing()), recording, "percent-peak").samples[
        :, 0
    ]
    assert shares[[900, 2000, 3060]] == pytest.approx([50, 100, 150], rel=0.02)


@pytest.mark.parametrize(("mvc_at_s", "is_warned"), [(0, True), (4, False)])
def test_an_mvc_that_is_far_weaker_than_a_trial_is_warned_of(mvc_at_s, is_warned):
    mvc = Trial(kind="mvc", motion="grasp", repetition=1, start=mvc_at_s * RATE, stop=(mvc_at_s + 1) * RATE)
    trial = Trial(motion="grasp", repetition=1, start=2 * RATE, stop=3 * RATE)
    recording, warnings = recording_of(emg(6, bursts=[(2, 5)])), []
    measured(replace(recording, trials=(mvc, trial)), warnings=warnings)
    assert any("passes 200 % MVC" in warning for warning in warnings) == is_warned
