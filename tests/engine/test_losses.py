"""Every kind of loss stops the hand, and is counted."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from emgstudio import open_session
from emgstudio.devices.base import Block
from emgstudio.devices.clocks import LossWatch
from emgstudio.devices.trigno.rows import ZeroRuns
from emgstudio.emulators import EMULATORS
from emgstudio.selfcheck.recheck import recheck
from emgstudio.storage.decoders import add_decoder
from tests.helpers import FAST_SIM, step_for, trigno_decoder, trigno_sensors

FRAME_S, FRAME_SAMPLES = 0.0135, 27
LATE_S = 0.08


def losses_found(lost_at, lost_s, drift=0.0, jitter_s=0.004, late_at=(), seed=0):
    """The seconds of each, in 12 s of a Trigno's frames at 2 kHz. Frames that are only late come together."""
    random, watch = np.random.default_rng(seed), LossWatch(2000)
    count, arrival = 0, 0.0
    found = []
    for sent in np.arange(0, 12, FRAME_S):
        if any(start <= sent < start + lost_s for start in lost_at):
            continue
        held_until = max((start + LATE_S for start in late_at if start <= sent), default=0)
        count += FRAME_SAMPLES
        arrival = max(arrival, max(sent, held_until) * (1 + drift) + random.uniform(0, jitter_s))
        if loss := watch.note(count, arrival):
            _, seconds = loss
            found.append(seconds)
    return found


@given(st.floats(-0.02, 0.02), st.integers(0, 99))
def test_four_losses_of_60_ms_are_four_whatever_the_clocks_error(drift, seed):
    assert losses_found((3, 5, 7, 9), 0.06, drift, seed=seed) == pytest.approx([0.06] * 4, abs=0.015)


@given(st.floats(-0.02, 0.02), st.integers(0, 99))
@example(drift=-0.015625, seed=28)  # The first readings put the drift at 7 %.
@example(drift=0.02, seed=262)  # There are no readings of it yet.
def test_samples_that_are_only_late_or_uneven_are_no_loss(drift, seed):
    assert losses_found((), 0, drift, jitter_s=0.04, late_at=(3, 5, 5.3, 9), seed=seed) == []


@pytest.mark.parametrize("lost_at", [0.7, 6])
def test_among_even_samples_a_loss_of_two_frames_is_found_from_the_start(lost_at):
    assert losses_found((lost_at,), 2 * FRAME_S, jitter_s=0.001) == pytest.approx([0.027], abs=0.002)


def test_losses_in_quick_succession_are_all_counted():
    assert sum(losses_found((3, 3.3, 3.6, 3.9), 0.06)) == pytest.approx(0.24, abs=0.03)


def test_frames_that_a_trigno_never_sends_stop_the_hand(engine, tmp_path, monkeypatch):
    monkeypatch.setattr("emgstudio.engine.engine.STALL_S", 9)  # A busy computer must not be what stops it.
    decoder = trigno_decoder(repetitions=1)
    with EMULATORS["trigno"](trigno_sensors(4)) as trigno:
        engine.session.new(tmp_path / "s", None)
        engine.device.connect("trigno", trigno.settings)
        engine.control.begin(decoder)
        step_for(engine, 0.6)
        engine.control.arm()
        send, dropped = trigno._encode, []

        def drop_nine_frames(millivolts):
            data, values = send(millivolts)
            count = min(len(values), 9 * FRAME_SAMPLES - sum(dropped))
            dropped.append(count)
            return data[64 * count :], values  # A row is 64 bytes.

        trigno._encode = drop_nine_frames
        step_for(engine, 1.5)
        assert engine.state.hand.gate.stopped_by == "samples or channels were lost"
        engine.device.disconnect()
    assert "never arrived" in open_session(tmp_path / "s").recordings[0].gaps[-1].reason


@pytest.fixture
def armed(engine, decoder, tmp_path):
    engine.session.new(tmp_path / "s", None)
    engine.device.connect("sim", FAST_SIM)
    engine.control.begin(decoder, add_decoder(tmp_path / "s", decoder))
    step_for(engine, 0.5)
    engine.control.arm()
    return engine


def test_a_lost_sample_disarms(armed, decoder):
    armed.device.connect("sim", FAST_SIM | {"dropouts": 60})
    armed.control.begin(decoder)
    armed.control.arm()
    step_for(armed, 1.2)
    assert armed.state.hand.gate.stopped_by == "samples or channels were lost"


def fill_with_zeros(engine, columns, start, stop):
    """As a Trigno does for sensors that are out of reach, found by its driver's own rule."""
    device, zeros = engine.state.connection.device, ZeroRuns(4, shortest=10, longest=1000)
    zeros._position, read = engine.state.connection.samples, device.read

    def read_with_zeros(timeout_s):
        samples = read(timeout_s).samples
        rows = zeros._position + np.arange(len(samples))
        samples[np.ix_((start <= rows) & (rows < stop), columns)] = 0
        return Block(samples, gaps=zeros.push(samples))

    device.read = read_with_zeros


@pytest.mark.parametrize("columns", [[0, 1, 2, 3], [2]])
def test_a_short_run_of_zeros_stops_the_hand(armed, columns):
    fill_with_zeros(armed, columns, 620, 680)
    step_for(armed, 0.3)
    assert armed.state.hand.gate.stopped_by == "samples or channels were lost"


def test_a_sensor_that_stays_out_of_reach_is_done_without(armed):
    fill_with_zeros(armed, [2], 620, 4000)
    step_for(armed, 3)
    assert armed.snapshot().armed
    assert armed.snapshot().control.channel_notice == "Channel 'EMG 3' is dead. Control goes on without it."


def test_excluding_a_channel_stops_the_hand_takes_it_out_and_can_be_rechecked(armed, tmp_path):
    channels = list(armed.state.monitor.info.channels)
    channels[1] = channels[1].model_copy(update={"excluded": True})
    armed.device.set_channels(channels)
    step_for(armed, 1)
    assert not armed.snapshot().armed
    assert "'EMG 2' is excluded" in armed.snapshot().control.channel_notice
    armed.close()
    compared, different = recheck(open_session(tmp_path / "s"))
    # One every 25 ms, once the first 200 ms are in: of 0.5 s, and then of 1 s.
    assert (compared, different) == (13 + 33, 0)


def test_hum_under_live_control_is_shown_as_control_sees_it(engine, decoder):
    engine.device.connect("sim", FAST_SIM | {"hum": 2, "mains": 60, "faults_after": 1.05})
    engine.control.begin(decoder)
    step_for(engine, 1.7)
    assert engine.snapshot().device.statuses[1].text == "60 Hz hum"
    assert "'EMG 2' has 60 Hz hum" in engine.snapshot().control.channel_notice


def test_a_devices_warning_reaches_the_operator_and_the_journal(engine, tmp_path, monkeypatch):
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", None)
    connection = engine.state.connection
    block = replace(connection.read(0.01), warnings=("The battery is low.",))
    monkeypatch.setattr(connection, "read", lambda timeout_s: block)
    engine.step()
    assert "The battery is low." in [notice.text for notice in engine.take_notices()]
    engine.session.close()
    assert "The battery is low." in (tmp_path / "s" / "journal.jsonl").read_text(encoding="utf-8")
