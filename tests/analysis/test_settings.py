"""A setting is refused in words, or is reported as it was really used."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.analysis.measures import measure, pair_column
from emgstudio.analysis.methods import measures_methods
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.analysis.views import processed
from emgstudio.core.recording import Recording, StreamInfo, numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.errors import EmgStudioError
from emgstudio.storage.session import open_session
from tests.analysis.by_hand import by_hand
from tests.helpers import write_session

PAIR = ("A", "B")


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """24 s, with MVCs of 3 s."""
    return write_session(tmp_path_factory.mktemp("settings") / "s", Dataset([by_hand()], "rest"))


@pytest.mark.parametrize(("asked", "used"), [(500, 3), (1e308, 3), (2, 2), (1e-9, 0.001)])
def test_the_mvc_window_is_reported_as_it_was_used(session, asked, used):
    processing, opened, warnings = Processing(mvc_window_s=asked), open_session(session), []
    rows = measure(Source.of(opened), processing, warnings)
    assert rows == measure(Source.of(opened), Processing(mvc_window_s=used), [])
    assert f"MVC {used} s" in rows[-1]["settings"]
    assert f"highest {used} s RMS" in measures_methods(rows)
    assert f"highest {used} s RMS" in processed(opened, "percent-mvc", processing, "csv").settings
    assert any("MVC window is 3 s" in warning for warning in warnings) == (asked > 3)


def test_what_was_not_done_is_not_reported():
    rectified = np.abs(np.random.default_rng(0).standard_normal((3000, 1)))
    recording = Recording(StreamInfo(rate_hz=1000, channels=numbered_channels(1)), rectified)
    rows = measure(Source("s", [recording]), Processing(mvc_window_s=500), [])
    assert rows[0]["settings"] == "an envelope, not filtered; no MVC; onsets by AGLR"
    assert measures_methods(rows).startswith("Envelopes were not filtered.")
    assert "MVC" not in measures_methods(rows)


def test_a_trial_that_is_shorter_than_the_envelope_window_has_no_co_contraction():
    *_, row = measure(Source("s", [by_hand()]), Processing(envelope_s=5), [], [PAIR])
    assert pair_column(PAIR) not in row
    assert "shorter than the envelope window" in row["reason"]


@pytest.mark.parametrize("command", ["measure", "study", "export"])
@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--envelope-window=1e6", "longer than the longest recording (24 s)"),
        ("--envelope-window=nan", "above 0"),
        ("--mvc-window=0", "above 0"),
        ("--band=0.000000001-450", "0.1 Hz or more"),
        ("--band=100-100.0001", "1 Hz wide"),
        ("--band=600-900", "ends at 495 Hz"),
    ],
)
def test_an_impossible_setting_is_refused(cli, session, tmp_path, command, option, words):
    more = ["--format=csv", "--signal=envelope"] if command == "export" else []
    assert cli(command, session, "-o", tmp_path / "out", option, *more).refused(words)
    assert not list(tmp_path.iterdir())


def test_a_setting_that_does_not_apply_is_not_passed_over_in_silence(cli, session, tmp_path):
    assert "do not apply" in cli("measure", session, "--rate=500").err
    assert "not apply" in cli("analyze", session, "--rate=500").err
    assert "as stored" in cli("export", session, "--format=csv", "-o", tmp_path, "--band=30-200").err
    assert cli("analyze", session, "--scale=1e30", "--unit=mV").refused("--scale must be")


@given(
    st.one_of(
        st.fixed_dictionaries({"envelope_s": st.floats()}),
        st.fixed_dictionaries({"mvc_window_s": st.floats()}),
        st.fixed_dictionaries({"band_hz": st.tuples(st.floats(0, 600), st.floats())}),
    )
)
def test_any_number_is_refused_or_gives_finite_measures(settings):
    try:
        rows = measure(Source("s", [by_hand()]), Processing(**settings), [], [PAIR])
    except EmgStudioError:
        return
    assert np.isfinite([row["percent_mvc"] for row in rows]).all()


def test_an_mvc_in_millivolts_serves_trials_in_microvolts():
    recording = by_hand()
    channels = tuple(each.model_copy(update={"unit": "mV"}) for each in recording.info.channels)
    info = recording.info.model_copy(update={"channels": channels})
    mvcs = replace(recording, info=info, samples=recording.samples / 1000)
    source = Source("s", [replace(recording, trials=recording.trials[-1:])], mvc_recordings=[mvcs])
    flexor, _ = measure(source, Processing(), [])
    assert (flexor["percent_mvc"], flexor["mvc_rms"]) == pytest.approx((40, 100 / 2**0.5), rel=0.01)
