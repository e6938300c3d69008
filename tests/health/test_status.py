"""The statuses that the operator sees while a session runs."""

import numpy as np
import pytest

from emgstudio.health.channel_health import ChannelHealth
from emgstudio.health.status import CHECKING
from tests.helpers import (
    FAST_SIM,
    FORCE_STEP,
    MOTIONS_STEP,
    MVC_STEP,
    REST_STEP,
    needs_real_data,
    protocol_of,
    real_subjects,
    step_for,
    step_to_status,
    step_until,
)


def faults(engine):
    return [status.fault for status in engine.state.monitor.statuses]


def calibrate(engine, path, *more, **settings):
    engine.session.new(path / "s", protocol_of(REST_STEP, MVC_STEP, *more))
    engine.device.connect("sim", FAST_SIM | settings)
    engine.session.start()
    step_to_status(engine, "judging")
    engine.session.accept_mvc("2.1")


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("dead", "zeros"),
        ("clipping", "clipping"),
        ("hum", "hum"),
        ("noisy", "noisy"),
        ("weak", "weak"),
        ("duplicate", "duplicate"),
    ],
)
def test_each_fault_is_found_on_its_channel_alone(engine, tmp_path, setting, fault):
    calibrate(engine, tmp_path, **{setting: 3})
    step_for(engine, 4)
    assert faults(engine) == [None, None, fault, None]
    assert engine.state.monitor.statuses[2].remedy


def test_dropouts_are_found(engine):
    engine.device.connect("sim", FAST_SIM | {"dropouts": 60})
    step_for(engine, 3)
    assert faults(engine) == ["dropouts"] * 4
    assert engine.state.connection.lost_samples == pytest.approx(300, abs=3)


@pytest.mark.parametrize(("seed", "rate", "channels"), [(0, 2000, 8), (1, 1000, 2), (2, 200, 8), (3, 500, 1)])
def test_none_is_claimed_on_clean_input(engine, tmp_path, seed, rate, channels):
    steps = (FORCE_STEP, MOTIONS_STEP | {"repetitions": 6})
    calibrate(engine, tmp_path, *steps, seed=seed, rate=rate, channels=channels, force=True)
    step_until(engine, lambda: any(faults(engine)) or engine.state.session.runner.status == "stopped")
    assert not any(faults(engine))
    assert not any(row.flags for row in engine.state.session.rows())


def test_it_keeps_watching_during_the_recording(engine, tmp_path):
    calibrate(engine, tmp_path, MOTIONS_STEP, dead=2, faults_after=10)
    assert not any(faults(engine))
    step_for(engine, 8)
    assert "EMG 2: All zeros" in engine.take_notices()[0].text


@pytest.mark.parametrize(("mains", "other"), [(50, 60), (60, 50)])
def test_mains_is_detected_and_can_be_overridden(engine, mains, other):
    engine.device.connect("sim", FAST_SIM | {"mains": mains, "hum": 1})
    step_for(engine, 6)
    assert engine.state.monitor.statuses[0].text == f"{mains} Hz hum"
    assert engine.state.monitor.info.mains_hz == mains
    engine.device.set_channels(engine.state.monitor.info.channels, other)
    step_for(engine, 2)
    assert engine.state.monitor.info.mains_hz == other


def test_a_constant_is_flat(dataset):
    check = ChannelHealth(dataset.recordings[0].info)
    check.push(np.full((1000, 4), 2.5), resting=True)
    assert {status.text for status in check.statuses} == {"Flat"}


@needs_real_data
def test_real_recordings_are_not_called_broken():
    found = set()
    for task in ("gestures", "effort", "shift"):
        training, _ = next(real_subjects(task))
        for recording in training.recordings:
            check = ChannelHealth(recording.info)
            check.push(recording.samples, resting=False)
            found |= {status.fault for status in check.statuses if status != CHECKING}
    assert None in found, "no channel was judged"
    assert found <= {None, "hum"}
