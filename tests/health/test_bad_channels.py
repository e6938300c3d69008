"""A channel that goes bad stops moving the hand within half a second, whatever the thresholds."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio import load_decoder, open_session
from emgstudio.control.gates import Thresholds
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.storage.decoders import save_decoder
from tests.helpers import (
    FIXTURES,
    assert_same_decisions,
    changed,
    needs_real_data,
    pushed_in_blocks,
    real_subjects,
    simulated_dataset,
    sine,
)

pytestmark = pytest.mark.usefixtures("short_slider")

RATE_HZ, ONSET_S = 1000, 1.0


FAULTS = {
    "60 Hz hum": lambda x: x + 0.3 * sine(60, len(x)),
    "drifting 50 Hz hum": lambda x: x + 0.1 * sine(49.7, len(x)),
    "a harmonic": lambda x: x + 0.3 * sine(150, len(x)),
    "noise": lambda x: x + np.random.default_rng(0).normal(0, 0.15, len(x)),
    "far too much gain": lambda x: (1e3 * x).clip(-11, 11),
    "a rail": lambda x: np.full(len(x), 11.0),
}


def spoiled(samples, column, fault, rate_hz=RATE_HZ):
    samples, first = samples.copy(), round(ONSET_S * rate_hz)
    samples[first:, column] = fault(samples[first:, column])
    return samples


def moving_late(decisions):
    """The samples at which the hand still moves, from half a second after the fault began."""
    late = [decision for decision in decisions if decision.sample > (ONSET_S + 0.5) * RATE_HZ]
    assert late
    return [decision.sample for decision in late if decision.motion]


@cache
def _simulated(motions, seconds):
    return simulated_dataset(motions, 1, seconds, seed=3).recordings[0].samples


def recorded(*motions, seconds=2.3):
    return _simulated(motions, seconds).copy()


@pytest.fixture(scope="module", params=["default", "lda"])
def eager(request):
    """After one repetition, which leaves the novelty and entropy gates off."""
    return train(simulated_dataset(repetitions=1), TrainingOptions(request.param)).decoder


@pytest.mark.parametrize("fault", FAULTS)
def test_a_resting_hand_stays_still(eager, fault):
    assert eager.spec.thresholds.novelty is None
    for column in range(4):
        assert moving_late(eager.predict(spoiled(recorded("rest"), column, FAULTS[fault]))) == []


def test_hum_on_every_channel_stops_control(eager):
    samples, stream = recorded("rest"), eager.start()
    samples[1000:] += 0.3 * sine(60, len(samples) - 1000)[:, None]
    assert moving_late(stream.push(samples)) == []
    assert "has 60 Hz hum, and 1 more. Control has stopped" in stream.channel_notice


@pytest.mark.parametrize(("fault", "words"), [("60 Hz hum", "has 60 Hz hum"), ("noise", "is noisy")])
def test_the_channel_stays_out_through_a_contraction_that_hides_its_fault(decoder, fault, words):
    stream = decoder.with_spec(thresholds=Thresholds(power=decoder.spec.thresholds.power)).start()
    decisions = stream.push(spoiled(recorded("rest", "grasp", seconds=3.3), 1, FAULTS[fault]))
    assert np.mean([d.motion == "grasp" for d in decisions if d.sample > 5000]) > 0.9
    assert stream.channel_notice == f"Channel 'EMG 2' {words}. Control goes on without it."


def test_two_leads_that_touch_hold_the_hand(decoder):
    samples, stream = recorded("grasp"), decoder.with_spec(thresholds=Thresholds()).start()
    samples[1000:, 2] = samples[1000:, 1]
    assert moving_late(stream.push(samples)) == []
    assert "'EMG 3' is a duplicate of EMG 2" in stream.channel_notice


def test_nothing_that_an_excluded_channel_sends_reaches_the_hand(decoder, dataset):
    info, samples = dataset.recordings[0].info, recorded("rest", "grasp")
    channels = list(info.channels)
    channels[1] = channels[1].model_copy(update={"excluded": True})
    excluded = info.model_copy(update={"channels": tuple(channels)})
    stream = decoder.start(excluded)
    decisions = stream.push(samples)
    assert "grasp" in {decision.motion for decision in decisions}
    assert stream.channel_notice == "Channel 'EMG 2' is excluded. Control goes on without it."
    for fault in (FAULTS["noise"], lambda x: x * np.nan):
        assert_same_decisions(decoder.start(excluded).push(spoiled(samples, 1, fault)), decisions)


@given(st.lists(st.integers(0, 3000), max_size=25), st.sampled_from(list(FAULTS)))
def test_the_statuses_do_not_depend_on_the_blocks(decoder, points, fault):
    samples = spoiled(recorded("rest"), 2, FAULTS[fault])
    assert_same_decisions(pushed_in_blocks(decoder.start(), samples, points), decoder.predict(samples))


def test_hum_that_was_there_in_training_is_no_fault(dataset):
    samples = dataset.recordings[0].samples.copy()
    samples[:, 0] += 0.05 * sine(50, len(samples))
    stream = train(changed(dataset, samples=samples), TrainingOptions()).decoder.start()
    assert "signal" not in {decision.gate for decision in stream.push(samples)}
    assert stream.channel_notice == ""


def test_predict_names_the_channel_and_holds_with_a_decoder_of_format_1(cli, tmp_path):
    folder = FIXTURES / "v1/session"
    decoder = load_decoder(folder / "decoders/0001-default.emgdecoder")
    save_decoder(decoder.with_spec(thresholds=Thresholds()), tmp_path / "eager")
    (recording,) = open_session(folder).recordings
    rest = recording.samples[slice(*recording.kept("rest")[0].analysed)]
    rate_hz = recording.info.rate_hz
    humming = spoiled(np.vstack([rest] * 4), 0, lambda x: x + 0.3 * sine(60, len(x), rate_hz), rate_hz)
    np.save(tmp_path / "hum.npy", humming)
    result = cli("predict", tmp_path / "eager", tmp_path / "hum.npy")
    late = [row for row in result.rows() if float(row["time_s"]) > ONSET_S + 0.5]
    assert {row["motion"] for row in late} == {""}
    assert "'EMG 1' has 60 Hz hum" in result.err


@needs_real_data
def test_on_real_emg_hum_is_caught_and_sound_trials_lose_no_channel():
    _, (training, test) = islice(real_subjects("gestures"), 2)
    first = training.recordings[0].trials[0].repetition
    one = [recording for recording in training.recordings if recording.trials[0].repetition == first]
    decoder = train(replace(training, recordings=one), TrainingOptions()).decoder
    for recording in test.recordings[::4]:
        assert "signal" not in {decision.gate for decision in decoder.predict(recording.samples)}
    rest = next(r.samples for r in test.recordings if r.trials[0].motion == test.rest)
    for column, top in enumerate(decoder.spec.power.top):
        humming = spoiled(rest, column, lambda x, top=top: x + 2 * top * sine(60, len(x)))
        assert moving_late(decoder.predict(humming)) == []
