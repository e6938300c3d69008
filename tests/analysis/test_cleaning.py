"""Removing the mains' harmonics and the heartbeat."""

import numpy as np
import pytest

from emgstudio.analysis import signals as signals_module
from emgstudio.analysis.measures import measure
from emgstudio.analysis.methods import measures_methods
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.signals import Signals
from emgstudio.analysis.source import References, Source
from emgstudio.analysis.views import view_of
from emgstudio.core.recording import Trial
from emgstudio.dsp.heartbeat import find_beats
from emgstudio.engine.monitor import Monitor
from emgstudio.health.channel_health import ChannelHealth
from emgstudio.health.rules import UsualSignal
from emgstudio.health.status import ChannelStatus
from tests.analysis.made_up import RATE, emg, heartbeat, recording_of


def measured(recording, **settings):
    warnings = []
    return measure(Source("s", [recording]), Processing(**settings), warnings), " ".join(warnings)


def hum(seconds, mains):
    time = np.arange(seconds * RATE) / RATE
    return sum(
        size * np.sin(2 * np.pi * n * mains * time + n) for n, size in ((1, 0.04), (3, 0.02), (5, 0.01))
    )


@pytest.mark.parametrize(("mains", "notch"), [(50, "50"), (49.85, "recorded"), (60.1, "60")])
def test_harmonics_go_even_if_the_mains_is_off_its_frequency_and_a_clean_channel_stays(mains, notch):
    recording = recording_of(emg(6, 0.01) + hum(6, mains), emg(6, 0.01))
    (before, untouched), warning = measured(recording, notch=notch)
    (after, clean), no_warning = measured(recording, notch=notch, harmonics=True)
    assert before["rms"] > 1.7 * clean["rms"]
    assert "--harmonics" in warning
    assert not no_warning
    assert after["kind"] == "whole", "the notches must not ring at the ends"
    assert (after["rms"], after["median_hz"]) == pytest.approx((clean["rms"], clean["median_hz"]), rel=0.03)
    assert clean["rms"] == untouched["rms"]
    assert f"notches at {round(mains)}, {3 * round(mains)}, {5 * round(mains)} Hz" in after["settings"]
    assert "no harmonic of the mains was found" in clean["settings"]


def test_with_the_notch_off_only_the_harmonics_go():
    (row,), _ = measured(recording_of(emg(6, 0.01) + hum(6, 50)), notch="off", harmonics=True)
    assert "notches at 150, 250 Hz" in row["settings"]
    assert row["rms"] == pytest.approx(np.hypot(0.01, 0.04 / 2**0.5), rel=0.03)


def test_a_heartbeat_is_named_and_removed_at_rest_and_in_contraction():
    spans = ((1, 9), (10, 14), (15, 23))
    trials = tuple(Trial(motion=str(a), repetition=1, start=a * RATE, stop=b * RATE) for a, b in spans)
    clean = emg(24, bursts=[(10, 14)], gain=4)
    recording = recording_of(clean + heartbeat(24), clean, clean + heartbeat(24, 0.04), trials=trials)
    before, warning = measured(recording)
    assert "heartbeat (ECG) adds to the measures of EMG 1" in warning
    assert "EMG 2" not in warning
    assert before[0]["rms"] > 3 * before[1]["rms"]
    after, warning = measured(recording, remove_ecg=True)
    assert not warning
    for place in (0, 3, 6):
        strong, without, faint = (row["rms"] for row in after[place : place + 3])
        assert without == before[place + 1]["rms"]
        assert [strong, faint] == pytest.approx([without, without], rel=0.05)
    assert "heartbeat removed" in after[0]["settings"]
    assert "Levine" in measures_methods(after)
    assert "Levine" not in measures_methods(before)


@pytest.mark.parametrize("signal", [emg(10), np.zeros(10 * RATE), emg(0.02), np.full(5 * RATE, np.nan)])
def test_asking_to_remove_what_is_not_there_says_so(signal):
    assert "no heartbeat was found" in measured(recording_of(signal), remove_ecg=True, harmonics=True)[1]


@pytest.mark.parametrize("burst_s", [0.06, 0.15, 0.4])
def test_rhythmic_bursts_are_no_heartbeat(burst_s):
    for seed in range(10):
        strides = [(start, start + burst_s) for start in np.arange(0.5, 14, 1.0)]
        assert not len(find_beats(emg(15, seed=seed, bursts=strides), RATE))


def test_spikes_of_one_shape_at_no_steady_pace_are_no_heartbeat():
    signal, beat = emg(15), heartbeat(0.8)
    for start in np.cumsum(np.tile([500, 1400], 7)):
        signal[start : start + len(beat)] += beat
    assert not len(find_beats(signal, RATE))


def test_the_cleaned_signal_is_the_same_however_it_is_cut(monkeypatch):
    monkeypatch.setattr(signals_module, "HEART_BLOCK_S", 20)
    recording = recording_of(emg(60) + heartbeat(60) + hum(60, 50))
    processing = Processing(harmonics=True, remove_ecg=True)
    (whole,), _ = Signals(recording, processing).filtered(0, 60_000, [0])
    assert whole.std() == pytest.approx(0.005, rel=0.08)
    (part,), _ = Signals(recording, processing).filtered(19_000, 21_500, [0])
    np.testing.assert_allclose(part, whole[19_000:21_500], atol=1e-4)
    exported = view_of(References(Source("s", [recording]), processing), recording, "filtered")
    np.testing.assert_allclose(exported.samples[:, 0], whole, atol=1e-4)
    monkeypatch.setattr(signals_module, "MOST_SAMPLES_AT_ONCE", 25_000)
    np.testing.assert_allclose(
        Signals(recording, processing).filtered(0, 60_000, [0])[0][0], whole, atol=1e-8
    )


def test_connect_names_a_heartbeat_however_the_samples_arrive_and_forgets_it_once_it_has_gone():
    beating = np.r_[heartbeat(14, 1.0), np.zeros(24 * RATE)]
    recording, histories = recording_of(emg(38) + beating, emg(38, seed=1)), []
    for size in (333, 38_000):
        health, blocks = ChannelHealth(recording.info), range(0, 38_000, size)
        histories.append(
            [c for at in blocks for c in health.push(recording.samples[at : at + size], resting=True)]
        )
    assert histories[0] == histories[1]
    named = [(at, first) for at, (first, _) in histories[0] if first.fault == "heartbeat"]
    assert len(named) == 1
    assert named[0][0] <= 6 * RATE
    assert not named[0][1].is_unsound
    assert not any(second.fault for _, (_, second) in histories[0])
    assert not health.statuses[0].fault


def test_a_heartbeat_is_not_seen_by_control_and_hides_no_fault_that_control_has_found():
    recording = recording_of(emg(8) + heartbeat(8, 1.0), emg(8, seed=1))
    levels = np.full(2, 0.01)
    usual = UsualSignal(
        rest=levels, top=20 * levels, repeats=0 * levels, hum=0 * levels, by_motion=levels[None]
    )
    changes = ChannelHealth(recording.info, usual).push(recording.samples)
    assert "heartbeat" not in {status.fault for _, statuses in changes for status in statuses}
    monitor = Monitor(recording.info)
    monitor.take(recording.samples)
    assert monitor.judge(True, {})[0].fault == "heartbeat"
    monitor.take(recording.samples[:10])
    assert monitor.judge(True, {0: ChannelStatus.of("clipping")})[0].fault == "clipping"


def test_all_the_harmonics_share_one_warning_with_the_channels_in_order():
    _, warning = measured(recording_of(*[emg(2, 0.01) + hum(2, 50)] * 10), notch="50")
    assert warning.count("In s,") == 1
    assert "150, 250 Hz hum adds to the measures of EMG 1, EMG 2, " in warning
