"""Onsets and offsets, in recordings that are labelled by their cues."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.control import measures
from benchmarks.control.ours import Ours
from emgstudio.core.recording import Recording, StreamInfo, Trial, numbered_channels
from emgstudio.decoding.data.contractions import with_contractions
from emgstudio.decoding.data.dataset import Dataset, choose_input
from emgstudio.decoding.evaluation.delay import ControlDelay
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.engine import unattended
from emgstudio.storage.session import open_session
from tests.helpers import FAST_SIM, MOTIONS_STEP, REAL_DATA, needs_real_data, protocol_of

PATTERNS = {"a": (8, 3, 1), "b": (1, 3, 8)}
WITHIN_SAMPLES = 55


def cued(cues, reaction=400, release=300, seed=0, strength=1.0, label_rest=True):
    """At 1 kHz: 2 s of rest, then for each cue 2 s on and 2 s off. The muscles lag the cues."""
    scales = np.ones((2000 + 4000 * len(cues), 3))
    trials = [Trial(motion="rest", repetition=1, start=0, stop=2000)]
    for number, cue in enumerate(cues):
        start, repetition = 2000 + 4000 * number, cues[: number + 1].count(cue)
        scales[start + reaction : start + 2000 + release] += strength * np.array(PATTERNS[cue])
        trials.append(Trial(motion=cue, repetition=repetition, start=start, stop=start + 2000))
        trials.append(Trial(motion="rest", repetition=repetition, start=start + 2000, stop=start + 4000))
    samples = scales * np.random.default_rng(seed).normal(size=scales.shape)
    kept = tuple(trial for trial in trials if label_rest or trial.motion != "rest")
    return Dataset(
        [Recording(StreamInfo(rate_hz=1000, channels=numbered_channels(3)), samples, "", kept)], "rest"
    )


def spans(dataset):
    excerpts = dataset.labelled()
    return [excerpt.span for excerpt in with_contractions(excerpts, "rest", choose_input(excerpts, []))]


@given(st.integers(-300, 800), st.integers(-150, 900), st.integers(0, 9))
def test_each_trial_is_narrowed_to_what_the_muscles_did(reaction, release, seed):
    onset, offset = 2000 + reaction, 4000 + release
    expected = [(0, min(2000, onset)), (onset, min(4000, offset)), (offset, 6000)]
    np.testing.assert_allclose(spans(cued("a", reaction, release, seed)), expected, atol=WITHIN_SAMPLES)


def test_an_unlabelled_stretch_serves_as_the_rest_before_a_trial():
    np.testing.assert_allclose(spans(cued("a", label_rest=False)), [(2400, 4000)], atol=WITHIN_SAMPLES)


def test_a_trial_with_no_contraction_or_no_rest_beside_it_keeps_its_labels(dataset):
    assert spans(cued("a", strength=0)) == [(0, 2000), (2000, 4000), (4000, 6000)]
    assert spans(dataset) == [trial.analysed for trial in dataset.recordings[0].trials]


def test_the_delay_that_is_shown_is_the_one_that_new_contractions_get():
    training = train(cued("ababab"), TrainingOptions())
    assert training.held_out.motion_accuracy > 0.99
    decisions = training.decoder.predict(cued("abababab", seed=1).recordings[0].samples)
    moving = np.array([decision.sample for decision in decisions if decision.motion])
    cues = 2000 + 4000 * np.arange(8)
    delays = [moving[moving > onset][0] - onset for onset in cues + 400]
    stops = [moving[moving < offset + 1000][-1] - offset for offset in cues + 2300]
    shown = ControlDelay.of(training.decoder, vote=1, processing_s=0)
    assert "measured on 6 recorded contractions" in str(shown)
    assert 1e3 * shown.total == pytest.approx(np.median(delays), abs=30)
    assert max(delays) <= 125
    assert max(stops) <= 225  # The window is 200 ms long.


@pytest.mark.parametrize(("last_seconds", "onsets"), [(None, 4), (0.6, 0)])
def test_a_guided_recording_teaches_its_onsets_unless_its_protocol_chose_the_part(
    engine, tmp_path, last_seconds, onsets
):
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(
        tmp_path / "s", protocol_of(MOTIONS_STEP | {"analyse_last_seconds": last_seconds}), "P"
    )
    list(unattended.run_protocol(engine, print))
    training = train(open_session(tmp_path / "s").dataset, TrainingOptions())
    memory, rest = training.decoder.training_windows, training.decoder.motions.index("rest")
    assert len(set(memory.trials[memory.transitional & (memory.labels != rest)])) == onsets
    assert training.held_out.onsets == onsets


@needs_real_data
def test_on_real_contractions_the_hand_starts_soon_and_does_not_stutter():
    figures = measures.pooled([measures.onsets(Ours(), REAL_DATA / "control/onsets/s12.npz")])
    assert figures["onsets intended"] >= 98
    assert figures["breaks"] <= 0.08
    assert figures["start"] <= 150
