from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.analysis.measures import co_contraction, measure, pair_column
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.core.recording import Gap, Recording, StreamInfo, numbered_channels
from emgstudio.dsp.spectra import mean_frequency, median_frequency
from tests.analysis.by_hand import RATE, by_hand, sine


def rows_of(recording, *pairs, **settings):
    return measure(Source("s", [recording]), Processing(**settings), [], pairs)


def whole(signal, rate=RATE, **channel):
    return Recording(StreamInfo(rate_hz=rate, channels=numbered_channels(1, **channel)), signal[:, None])


def test_every_measure_of_a_hold_is_that_worked_out_by_hand():
    *_, flexor, extensor = rows_of(by_hand(), ("A", "Extensor"))
    mav = np.abs(40 * sine(0.01)).mean()
    expected = {
        "rms": 40 / 2**0.5,
        "mav": mav,
        "iemg": 2.5 * mav,
        "peak": np.abs(40 * sine(0.01)).max(),
        "percent_mvc": 40,
        "median_hz": 100,
        "mean_hz": 100,
        "snr_db": 20 * np.log10(400 / 2**0.5),
        "force": 76,
        "force_percent_mvc": 38,
        "tracking_error": 2,
        pair_column(("A", "Extensor")): 200 * 10 / (40 + 10),
    }
    assert {name: flexor[name] for name in expected} == pytest.approx(expected, rel=0.01)
    times = [flexor[name] for name in ("onset_s", "offset_s", "onset_delay_s", "offset_delay_s")]
    assert times == pytest.approx([19.2, 22.2, 0.2, 0.2], abs=0.015)
    # Of its own MVC, which is another motion's.
    assert extensor["percent_mvc"] == pytest.approx(10, rel=0.01)
    assert flexor["reason"] == ""


def test_a_falling_frequency_is_fatigue():
    time = np.arange(10 * RATE) / RATE
    (row,) = rows_of(whole(np.sin(2 * np.pi * (120 * time - time**2))))
    assert (row["kind"], row["onset_s"]) == ("whole", None)
    assert [row["median_slope_hz_s"], row["mean_slope_hz_s"]] == pytest.approx([-2, -2], abs=0.02)
    assert row["median_hz"] == pytest.approx(110, abs=1)


def test_the_mean_and_median_of_a_small_spectrum():
    frequencies, power = np.array([10.0, 20, 30]), np.array([1.0, 2, 5])
    assert (mean_frequency(frequencies, power), median_frequency(frequencies, power)) == (25, 27)


@pytest.mark.parametrize(("rate", "band"), [(2000, "20–450 Hz band-pass"), (200, "10 Hz high-pass")])
def test_offset_and_drift_are_filtered_out_and_the_band_is_stated(rate, band):
    (row,) = rows_of(whole(sine(5, 70, rate) + 500 + 5 * sine(5, 1, rate), rate))
    assert row["rms"] == pytest.approx(0.5**0.5, rel=0.01)
    assert band in row["settings"]


def test_hum_is_warned_of_until_it_is_notched():
    recording, warnings = whole(sine(10) + sine(10, 50)), []
    measure(Source("s", [recording]), Processing(), warnings)
    assert "--notch 50" in warnings[0]
    assert rows_of(recording, notch="50")[0]["rms"] == pytest.approx(0.5**0.5, rel=0.02)


@pytest.mark.parametrize("declared", [True, False])
def test_an_envelope_has_no_spectrum(declared):
    signal = np.abs(np.random.default_rng(0).standard_normal(3000))
    (row,) = rows_of(whole(signal, envelope=declared))
    assert (row["mav"], row.get("median_hz"), row.get("percent_mvc")) == (signal.mean(), None, None)
    assert "is an envelope" in row["reason"]
    assert "no MVC" in row["reason"]


@pytest.mark.parametrize("as_nan", [True, False])
def test_a_gap_empties_only_its_own_channel_and_trial(as_nan):
    recording = by_hand()
    if as_nan:
        recording.samples[20_000:20_010, 0] = np.nan
    else:
        recording = replace(recording, gaps=(Gap(start=20_000, stop=20_000, channels=(0,)),))
    *earlier, flexor, extensor = rows_of(recording)
    assert flexor.get("rms") is None
    assert "gap" in flexor["reason"]
    assert len(earlier) == 6
    assert None not in [row.get("rms") for row in (*earlier, extensor)]


@given(st.lists(st.tuples(st.floats(0.01, 100), st.floats(0.01, 100)), min_size=1))
def test_co_contraction_is_a_symmetrical_percentage(levels):
    first, second = np.array(levels).T
    assert 0 < co_contraction(first, second) == co_contraction(second, first) <= 100 + 1e-9
