import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.control.decision import STATES
from emgstudio.control.gates import Thresholds
from emgstudio.control.speed import SpeedControl
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.errors import EmgStudioError
from tests.helpers import assert_same_decisions, pushed_in_blocks, simulated_dataset, trial_samples


@pytest.fixture(scope="module")
def fresh():
    """Contractions that the decoder was not trained on."""
    return simulated_dataset(repetitions=1, seed=7)


@given(st.lists(st.integers(0, 3000), max_size=25), st.integers(0, 2999), st.sampled_from([1, 5]))
def test_decisions_do_not_depend_on_the_blocks(decoder, fresh, points, lost, vote):
    samples = fresh.recordings[0].samples[1500:4500].copy()
    samples[lost : lost + 30] = np.nan
    samples[2000:2500, 1] = 0  # A channel dies, and comes back.
    decoder = decoder.with_spec(vote=vote)
    assert_same_decisions(pushed_in_blocks(decoder.start(), samples, points), decoder.predict(samples))


def test_best_depends_on_the_last_200_ms_and_the_filters_ringing(decoder, fresh):
    now = trial_samples(fresh, "open")[:350]
    ends = [
        decoder.predict(np.vstack([trial_samples(fresh, before), now]))[-1] for before in ("rest", "grasp")
    ]
    assert ends[0].best == ends[1].best == "open"
    assert ends[0].novelty == pytest.approx(ends[1].novelty, rel=0.01)


def test_each_motion_drives_the_hand_and_rest_does_not(decoder, fresh):
    for motion in decoder.motions:
        decisions = decoder.predict(trial_samples(fresh, motion))
        assert decisions[0].sample == 200
        wanted = None if motion == "rest" else motion
        assert np.mean([d.motion == wanted for d in decisions]) > 0.7


def test_an_untrained_motion_is_more_novel_and_seldom_moves_the_hand():
    decoder = train(simulated_dataset(channels=8), TrainingOptions()).decoder
    fresh = simulated_dataset(["pinch", "open"], 1, channels=8, seed=7)
    unknown, known = (decoder.predict(trial_samples(fresh, motion)) for motion in ("pinch", "open"))
    novelty = [np.median([d.novelty for d in decisions]) for decisions in (unknown, known)]
    assert novelty[0] > decoder.spec.thresholds.novelty > novelty[1]
    assert np.mean([d.motion is not None for d in unknown]) < 0.1


def test_lost_samples_never_move_the_hand_even_with_every_gate_off(decoder, fresh):
    samples = trial_samples(fresh, "grasp").copy()
    samples[700:710] = np.nan
    decisions = decoder.with_spec(thresholds=Thresholds()).predict(samples)
    held = [d for d in decisions if d.state != "active"]
    # Every 200 ms window that has a lost sample in it.
    assert [d.sample for d in held] == list(range(725, 901, 25))
    assert all(d.speed == 0 and np.isfinite(d.confidence) for d in held)


@pytest.mark.parametrize(
    ("power", "novelty", "entropy", "rest", "state"),
    [
        (0.1, 9, 9, False, "rest"),
        (0.5, 9, 9, False, "unfamiliar"),
        (0.5, 1, 9, False, "uncertain"),
        (0.5, 1, 0, True, "rest"),
        (0.5, 1, 0, False, "active"),
        (0.5, np.nan, 0, False, "uncertain"),
    ],
)
def test_the_first_gate_to_fail_names_the_state(power, novelty, entropy, rest, state):
    assert STATES[Thresholds(power=0.25, novelty=2, entropy=0.8).gate(power, novelty, entropy, rest)] == state


def test_speed_ramps_up_follows_effort_and_stops_at_once():
    control = SpeedControl([0.4, 0.4], step_s=0.05)
    assert [control.update(0, 0.4) for _ in range(6)] == pytest.approx([0.14, 0.28, 0.42, 0.56, 0.7, 0.7])
    assert control.update(0, 0.2) == pytest.approx(0.35)
    assert control.update(1, 0.4) == pytest.approx(0.14)
    assert control.update(None, 0.4) == 0


def test_the_vote_delays_a_start_but_never_a_stop(decoder, fresh):
    samples = np.vstack([trial_samples(fresh, motion) for motion in ("rest", "grasp", "rest")])
    gated = decoder.with_spec(thresholds=Thresholds(power=decoder.spec.thresholds.power))
    plain = [d.sample for d in gated.predict(samples) if d.motion]
    voted = [d.sample for d in gated.with_spec(vote=9).predict(samples) if d.motion]
    assert voted[0] > plain[0]
    assert voted[-1] == plain[-1]


@pytest.mark.parametrize(
    ("fault", "words"), [(lambda x: 0 * x, "is dead"), (lambda x: (1e3 * x).clip(-11, 11), "is clipping")]
)
def test_control_goes_on_without_one_faulty_channel(decoder, fresh, fault, words):
    samples, stream = trial_samples(fresh, "grasp").copy(), decoder.start()
    samples[:, 2] = fault(samples[:, 2])
    assert np.mean([d.motion == "grasp" for d in stream.push(samples)]) > 0.7
    assert stream.channel_notice == f"Channel 'EMG 3' {words}. Control goes on without it."
    stream.push(np.tile(trial_samples(fresh, "grasp"), (2, 1)))
    assert stream.channel_notice == ""


def test_control_stops_when_too_many_channels_die(decoder, fresh):
    samples, stream = trial_samples(fresh, "grasp").copy(), decoder.with_spec(thresholds=Thresholds()).start()
    samples[:, :2] = 0
    assert {d.state for d in stream.push(samples)} == {"uncertain"}
    assert "'EMG 1' is dead, 'EMG 2' is dead. Control has stopped" in stream.channel_notice


@pytest.mark.parametrize(
    ("change", "words"),
    [({"rate": 2000}, "1000 Hz, but .* 2000 Hz"), ({"channels": 6}, "4 EMG channels, but .* 6")],
)
def test_another_rate_or_channel_count_is_refused_by_name(decoder, change, words):
    other = simulated_dataset(["rest"], repetitions=1, seconds=0.1, **change)
    with pytest.raises(EmgStudioError, match=words):
        decoder.start(other.recordings[0].info)


def test_a_force_channel_beside_the_emg_is_passed_over(decoder):
    with_force = simulated_dataset(["grasp"], 1, force=True).recordings[0]
    assert_same_decisions(
        decoder.start(with_force.info).push(with_force.samples), decoder.predict(with_force.samples[:, :4])
    )
