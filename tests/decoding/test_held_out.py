"""The figures that training shows must be ones that new repetitions bear out."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.core.recording import Recording, StreamInfo, Trial, numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.evaluation.folds import NEVER, assign_folds
from emgstudio.decoding.training import TrainingOptions, train
from tests.helpers import PROPOSED_PLACE, changed, write_session


def same_noise(cues):
    """Motions that cannot be told apart, with rest between them and each label's runs counted."""
    labels = [label for cue in cues for label in ("rest", cue)]
    rng = np.random.default_rng(0)
    samples = np.vstack([rng.normal(0, 2 if label == "rest" else 30, (400, 2)) for label in labels])
    trials = tuple(
        Trial(motion=label, repetition=labels[: i + 1].count(label), start=400 * i, stop=400 * (i + 1))
        for i, label in enumerate(labels)
    )
    info = StreamInfo(rate_hz=200, channels=numbered_channels(2), origin="imported")
    return Dataset([Recording(info, samples.astype(np.float32), "noise", trials)], "rest")


@given(st.lists(st.tuples(st.sampled_from(["rest", "a", "b", "c"]), st.integers(1, 9)), min_size=1))
def test_every_motion_with_two_trials_is_tested_and_still_trained_on(cues):
    trials = [Trial(motion=motion, repetition=number, start=0, stop=1) for motion, number in cues]
    folds, motions = assign_folds(trials, "rest"), np.array([motion for motion, _ in cues])
    for motion in set(motions) - {"rest"}:
        own = folds[motions == motion]
        if len(own) == 1:
            assert list(own) == [NEVER]
        else:
            assert NEVER not in own
            assert len(set(own)) > 1
    # No fold is of rest alone.
    assert set(folds) - {NEVER} == set(folds[motions != "rest"]) - {NEVER}


def test_motions_of_identical_noise_score_near_chance(cli, tmp_path):
    session = write_session(tmp_path / "session", same_noise("abcabc"))
    printed = cli("train", session, "-o", tmp_path / "model").out
    assert float(re.search(r"Held out: (\S+)", printed)[1]) < 55  # Per cent, where chance is 33.
    for flags in ([], ["--whole-trials"]):
        (result,) = cli("evaluate", session, "--json", *flags).json()["decoders"]
        assert None not in result["recall"]
        assert result["motion_accuracy"] == pytest.approx(np.mean(result["recall"][:3]))
        assert result["motion_accuracy"] < min(0.7, result["accuracy"])


def test_a_motion_with_one_trial_is_named_as_left_out():
    training = train(same_noise("abcab"), TrainingOptions())
    assert training.held_out.left_out == ("c",)
    assert "These have only one trial, so the figures leave them out: c." in training.warnings


def test_rest_alone_gives_no_estimate():
    assert train(same_noise("abc"), TrainingOptions()).held_out is None


def test_trials_that_share_a_repetition_number_are_held_out_singly(dataset):
    trials = tuple(trial.model_copy(update={"repetition": 1}) for trial in dataset.recordings[0].trials)
    assert train(changed(dataset, trials=trials), TrainingOptions()).held_out.motion_accuracy > 0.9


def test_the_rejection_shown_is_not_that_of_the_windows_that_set_the_thresholds(dataset):
    """One repetition is odd. Thresholds fitted with it let it pass; a new one like it would be stopped."""
    recording = dataset.recordings[0]
    samples = recording.samples.copy()
    third = next(trial for trial in recording.trials if trial.repetition == 3)
    samples[third.start :, 0] *= 3
    training = train(changed(dataset, samples=samples), TrainingOptions())
    assert training.held_out.rejection_rate > 0.15
    assert training.decoder.spec.reject_levels[PROPOSED_PLACE].blocked > 0.1
