"""What training tells the operator to record again, or to look at."""

from itertools import cycle

import numpy as np
import pytest

from emgstudio.decoding.training import TrainingOptions, train
from tests.helpers import changed, simulated_dataset, sine

pytestmark = pytest.mark.usefixtures("short_slider")
DEFAULT = TrainingOptions()
REST_MV = 0.005


def test_advice_names_an_outlier_trial():
    dataset = simulated_dataset(repetitions=5)
    recording = dataset.recordings[0]
    samples = recording.samples.copy()
    _, grasp, opening, _ = (trial for trial in recording.trials if trial.repetition == 2)
    samples[grasp.start : grasp.stop] = samples[opening.start : opening.stop]
    (advice,) = (each for each in train(changed(dataset, samples=samples), DEFAULT).advice if each.trials)
    assert advice.text == "Repetition 2 of 'grasp' is unlike the others: it looks more like 'open'."
    assert advice.trials[0].trial == grasp


def test_advice_names_confused_motions():
    dataset = simulated_dataset(["rest", "grasp", "open", "grasp"], 2)
    trials = tuple(
        trial.model_copy(update={"motion": label})
        for trial, label in zip(dataset.recordings[0].trials, cycle(["rest", "grasp", "open", "twin"]))
    )
    training = train(changed(dataset, trials=trials), DEFAULT)
    *unusable, confused = training.advice
    assert set(confused.motions) == {"grasp", "twin"}
    assert training.held_out.unusable
    assert set(training.held_out.unusable) <= {"grasp", "twin"}
    assert [advice.motions for advice in unusable] == [(motion,) for motion in training.held_out.unusable]
    assert "would be unusable: the hand makes it only" in unusable[0].text


def channels_named(second_channel, gain_in_b=8):
    """Only the second of two channels tells 'a' from 'b', and ``second_channel`` may spoil it."""
    dataset = simulated_dataset(("rest", "a", "b"), channels=2)
    (recording,) = dataset.recordings
    random, count = np.random.default_rng(0), len(recording.samples)
    samples = REST_MV * random.standard_normal((count, 2))
    gains = {"rest": (1, 1), "a": (20, 4), "b": (20, gain_in_b)}
    for trial in recording.trials:
        samples[trial.start : trial.stop] *= gains[trial.motion]
    # A fault's strength wanders, as a poor contact's does.
    knots = np.arange(0, count, 700)
    strength = np.interp(np.arange(count), knots, random.uniform(0.3, 1, len(knots)))
    samples[:, 1] = second_channel(samples[:, 1], strength, random.normal(size=count))
    advice = [each.text for each in train(changed(dataset, samples=samples), TrainingOptions("lda")).advice]
    assert any("is taken for" in text for text in advice)
    return [text for text in advice if text.startswith("Channel")]


FAULTS = {
    "50 Hz hum": lambda emg, strength, noise: emg + 3 * strength * sine(50, len(emg)),
    "is noisy": lambda emg, strength, noise: emg + strength * noise,
    "barely rises": lambda emg, strength, noise: REST_MV * noise,
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_channel_that_hides_the_difference_between_two_motions_is_named(words):
    (text,) = channels_named(FAULTS[words])
    assert "'EMG 2'" in text
    assert words in text


def test_no_channel_is_blamed_for_two_motions_that_are_the_same():
    assert channels_named(lambda emg, strength, noise: emg, gain_in_b=4) == []
