"""Hum, drift, rectifying and ramps would each bias a variance fit: they are removed, or warned of."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from emgstudio.analysis.variance import analyse
from emgstudio.core.recording import Recording, StreamInfo, Trial, numbered_channels
from emgstudio.errors import EmgStudioError
from emgstudio.models.variance import anderson_darling
from emgstudio.storage.session import open_session
from tests.helpers import FAST_SIM, FORCE_STEP, MVC_STEP, REST_STEP, protocol_of, step_to_status

RATE, ALPHA = 2000, 2.0
TIME = np.arange(40 * RATE) / RATE
ADDED = {"50 Hz hum": 1.5 * np.sin(2 * np.pi * 50 * TIME), "drift": 3 * np.sin(2 * np.pi * 0.3 * TIME)}


def emg():
    """In the EMG band, with a variance that is drawn anew every 40 ms."""
    random = np.random.default_rng(0)
    carrier = sosfilt(butter(4, (70, 300), "bandpass", fs=RATE, output="sos"), random.normal(size=len(TIME)))
    epoch = round(0.04 * RATE)
    precisions = random.gamma(ALPHA, size=len(TIME) // epoch).repeat(epoch)
    return carrier / carrier.std() / np.sqrt(precisions)


def recording_of(signal, *trials):
    info = StreamInfo(rate_hz=RATE, channels=numbered_channels(1), origin="imported")
    return Recording(info, signal[:, None], "file", trials)


HOLD = Trial(kind="force", motion="grasp", repetition=1, target=80, start=0, stop=len(TIME))


@pytest.mark.parametrize("name", ADDED)
def test_a_trial_is_filtered_and_a_file_is_only_warned_of(name):
    (trial,) = analyse([recording_of(emg() + ADDED[name], HOLD)], [])
    assert trial.mixture.alpha == pytest.approx(ALPHA, rel=0.15)
    file, warnings = recording_of(emg() + ADDED[name]), []
    assert analyse([file], warnings, by_trial=False)[0].mixture.alpha > 1.5 * ALPHA
    assert f"has {name}" in warnings[0]
    warnings.clear()
    (filtered,) = analyse([file], warnings, by_trial=False, filtered=True)
    assert warnings == []
    assert filtered.mixture.alpha == pytest.approx(ALPHA, rel=0.15)


def test_a_clean_file_has_no_warning_and_its_misfit_is_that_of_its_samples():
    warnings = []
    (fit,) = analyse([recording_of(emg())], warnings, by_trial=False)
    assert warnings == []
    statistic = anderson_darling(fit.samples(), fit.mixture)
    assert fit.misfit["scale_mixture"] == pytest.approx(statistic, rel=1e-5)


def test_a_rectified_file_is_warned_of():
    warnings = []
    analyse([recording_of(np.abs(emg()))], warnings, by_trial=False)
    assert "envelope" in warnings[0]


def test_a_ramp_in_a_file_from_elsewhere_is_found_and_left_out():
    trapezium = np.interp(TIME, (0, 10, 30, 40), (0, 1, 1, 0))
    (fit,) = analyse([recording_of(emg() * trapezium, HOLD)], [])
    assert np.array(fit.span) / RATE == pytest.approx((10, 30), abs=3)
    assert fit.mixture.alpha == pytest.approx(ALPHA, rel=0.2)


def test_only_the_hold_of_a_recorded_ramp_is_fitted(engine, tmp_path):
    ramp = FORCE_STEP | {"ramp": True, "reach_seconds": 3, "release_seconds": 3}
    engine.session.new(tmp_path / "s", protocol_of(REST_STEP, MVC_STEP, ramp, ramp | {"hold_seconds": 0}))
    engine.device.connect("sim", FAST_SIM)
    engine.session.start()
    step_to_status(engine, "judging")
    engine.session.accept_mvc("2.1")
    step_to_status(engine, "stopped")
    engine.session.close()
    (recording,), warnings = open_session(tmp_path / "s").recordings, []
    held, unheld = recording.kept("force")
    assert {fit.span for fit in analyse([recording], warnings)} == {(held.start + 3000, held.start + 5000)}
    assert "1 trial(s) with no constant part" in warnings[0]
    with pytest.raises(EmgStudioError, match="no hold"):
        analyse([replace(recording, trials=(unheld,))], [])
