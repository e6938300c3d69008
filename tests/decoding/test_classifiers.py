"""What every registered classifier and feature set must do."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from emgstudio.core.recording import numbered_channels
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.comparison import with_channels
from emgstudio.decoding.recalibration import recalibrate
from emgstudio.decoding.training import TrainingOptions, evaluate_on, train
from emgstudio.errors import CancelledError, EmgStudioError
from emgstudio.models import baselines, llgmn, scale_mixture
from emgstudio.storage.decoders import load_decoder, save_decoder
from tests.helpers import assert_same_decisions, changed, pushed_in_blocks, simulated_dataset

MOTIONS = ("rest", "grasp", "open")
NAMES = [name for name in CLASSIFIERS if name != "direct"]  # That classifies nothing: see schemes/direct.
every_classifier = pytest.mark.parametrize("name", NAMES)


@pytest.fixture(autouse=True)
def short_searches(monkeypatch, short_slider):
    """Each tries a few settings, where a user's training tries many."""
    for module in (baselines, llgmn, scale_mixture):
        monkeypatch.setattr(module, "FOLDS", 2)
    monkeypatch.setattr(baselines, "TREES", 10)
    monkeypatch.setattr(llgmn, "COMPONENT_COUNTS", (1, 2))
    for name, baseline in baselines.BASELINES.items():
        shorter = replace(baseline, settings=lambda size, every=baseline.settings: every(size)[:4])
        monkeypatch.setitem(baselines.BASELINES, name, shorter)


@pytest.fixture(scope="module")
def halves():
    """One repetition to train on, and a later one."""
    both = simulated_dataset(MOTIONS, repetitions=2, seconds=2.5)
    trials = both.recordings[0].trials
    return changed(both, trials=trials[:3]), changed(both, trials=trials[3:])


def as_envelopes(dataset):
    recording = dataset.recordings[0]
    info = recording.info.model_copy(update={"channels": numbered_channels(4, envelope=True)})
    return changed(dataset, info=info, samples=uniform_filter1d(np.abs(recording.samples), 100, axis=0))


@every_classifier
@pytest.mark.parametrize("features", list(FEATURE_SETS))
def test_learns_from_any_features_and_decides_alike_from_its_file_in_any_blocks(
    name, features, halves, tmp_path
):
    if features == "level-trend":
        # Its windows overlap more, so one repetition is too little for a full covariance of 16 features.
        halves = [as_envelopes(simulated_dataset(MOTIONS, 3, 2.5, seed=1)), as_envelopes(halves[1])]
    decoder = train(halves[0], TrainingOptions(name, features, step_ms=100)).decoder
    assert evaluate_on(decoder, halves[1], []).accuracy > 0.7
    save_decoder(decoder, tmp_path / "model")
    samples = halves[1].recordings[0].samples[2500:5000]
    live = pushed_in_blocks(load_decoder(tmp_path / "model").start(), samples, [1, 199, 200, 777, 801, 1500])
    assert_same_decisions(live, decoder.predict(samples))


@every_classifier
def test_moves_the_hand_and_finds_a_strange_pattern_unfamiliar(name):
    dataset = simulated_dataset(MOTIONS, repetitions=2)
    decoder = train(dataset, TrainingOptions(name)).decoder
    samples = dataset.recordings[0].samples
    assert {decision.motion for decision in decoder.predict(samples)} == {None, "grasp", "open"}
    # One channel far too strong, and the others far too weak.
    strange = np.random.default_rng(0).normal(size=(3000, 4)) * samples.std() * [0.2, 0.2, 20, 0.2]
    assert {decision.motion for decision in decoder.predict(strange)[40:]} == {None}
    assert recalibrate(decoder, dataset).motions == decoder.motions


@every_classifier
def test_silence_and_huge_values_give_finite_decisions(name, halves):
    decoder = train(halves[0], TrainingOptions(name)).decoder
    samples = np.vstack([np.zeros((800, 4)), np.random.default_rng(0).normal(0, 1e12, (800, 4))])
    figures = np.array([[*d.posteriors, d.novelty] for d in decoder.predict(samples)])
    assert len(figures) > 30
    assert np.isfinite(figures).all()


@pytest.mark.parametrize("name", [name for name in NAMES if name != "default"])
def test_can_be_cancelled_while_it_learns(name, halves):
    def cancel(done, doing):
        if CLASSIFIERS[name].title in doing:
            raise CancelledError

    with pytest.raises(CancelledError):
        train(halves[0], TrainingOptions(name), cancel)


def test_refusals_say_why(halves):
    with pytest.raises(EmgStudioError, match="at least two channels"):
        train(with_channels(halves[0], 1), TrainingOptions("johnson"))
    recording = halves[0].recordings[0]
    with pytest.raises(EmgStudioError, match="already envelopes"):
        train(as_envelopes(halves[0]), TrainingOptions("lda", "hudgins"))
    with pytest.raises(EmgStudioError, match="are raw EMG"):
        train(halves[0], TrainingOptions(features="level-trend"))
    brief = tuple(trial.model_copy(update={"stop": trial.start + 210}) for trial in recording.trials)
    with pytest.raises(EmgStudioError, match="longer trials"):
        train(changed(halves[0], trials=brief), TrainingOptions("svm"))
