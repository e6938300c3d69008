import numpy as np
import pytest

from emgstudio.core.recording import Trial
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.evaluation.metrics import NO_ESTIMATE
from emgstudio.decoding.recalibration import recalibrate
from emgstudio.decoding.training import TrainingOptions, evaluate_on, train
from emgstudio.errors import CancelledError, EmgStudioError
from tests.helpers import MOTIONS, changed, needs_real_data, real_subjects, simulated_dataset, turned

pytestmark = pytest.mark.usefixtures("short_slider")
DEFAULT = TrainingOptions()


def test_held_out_accuracy_does_not_leak(dataset):
    """With each repetition's labels moved on by one, a fair estimate must be poor."""

    def mislabelled(trial):
        place = (MOTIONS.index(trial.motion) + trial.repetition) % len(MOTIONS)
        return trial.model_copy(update={"motion": MOTIONS[place]})

    trials = tuple(map(mislabelled, dataset.recordings[0].trials))
    assert train(dataset, DEFAULT).held_out.accuracy > 0.95
    assert train(changed(dataset, trials=trials), DEFAULT).held_out.accuracy < 0.2


def test_one_motion_is_refused():
    with pytest.raises(EmgStudioError, match="only one motion, 'grasp'"):
        train(simulated_dataset(["grasp"]), DEFAULT)


def test_no_trials_is_refused(dataset):
    with pytest.raises(EmgStudioError, match="no motion trials"):
        train(changed(dataset, trials=()), DEFAULT)


def test_one_repetition_trains_but_gives_no_estimate():
    training = train(simulated_dataset(repetitions=1), DEFAULT)
    assert training.held_out is None
    assert NO_ESTIMATE in training.warnings


def test_with_no_rest_the_power_gate_is_off():
    training = train(simulated_dataset(["grasp", "open"]), DEFAULT)
    assert training.decoder.spec.thresholds.power is None
    assert "no rest trials" in training.warnings[0]


def test_an_empty_trial_is_left_out_with_a_warning(dataset):
    trials = (*dataset.recordings[0].trials, Trial(motion="grasp", repetition=9, start=5000, stop=5000))
    training = train(changed(dataset, trials=trials), DEFAULT)
    assert "'grasp', repetition 9 is empty" in training.warnings[0]
    assert training.held_out.accuracy > 0.95


@pytest.mark.parametrize(
    ("where", "value", "words"),
    [
        (np.s_[:, 1], 3.0, "'EMG 2' is flat"),
        (np.s_[:, 1], np.nan, "'EMG 2' is mostly missing"),
        (np.s_[::900], np.nan, "windows with missing samples"),
    ],
)
def test_flat_or_missing_samples_give_a_sound_decoder_and_a_warning(dataset, where, value, words):
    samples = dataset.recordings[0].samples.copy()
    samples[where] = value
    training = train(changed(dataset, samples=samples), DEFAULT)
    assert words in training.warnings[0]
    assert training.held_out.accuracy > 0.85
    assert all(np.isfinite(decision.confidence) for decision in training.decoder.predict(samples[:3000]))


def test_no_signal_at_all_is_refused(dataset):
    with pytest.raises(EmgStudioError, match="Every EMG channel is flat"):
        train(changed(dataset, samples=0 * dataset.recordings[0].samples), DEFAULT)


def test_mixed_rates_are_refused(dataset):
    with pytest.raises(EmgStudioError, match="1000 Hz, but the last recording has 4 EMG channels at 500 Hz"):
        train(Dataset([*dataset.recordings, *simulated_dataset(rate=500).recordings]), DEFAULT)


def test_the_unit_does_not_matter(dataset, decoder):
    samples = dataset.recordings[0].samples.astype(float)
    in_volts = train(changed(dataset, samples=1e-3 * samples), DEFAULT).decoder.predict(1e-3 * samples[:5000])
    in_millivolts = decoder.predict(samples[:5000])
    assert [d.novelty for d in in_volts] == pytest.approx([d.novelty for d in in_millivolts], rel=1e-4)


@pytest.mark.parametrize(
    "settings",
    [{"rate": 100}, {"rate": 1925.926}, {"rate": 48_000, "channels": 3}, {"channels": 20}],
    ids=str,
)
def test_other_rates_and_channel_counts_train(settings):
    assert train(simulated_dataset(repetitions=2, **settings), DEFAULT).held_out.accuracy > 0.7


@pytest.mark.parametrize("rate", [10, 100])
def test_envelopes_train(dataset, rate):
    recording, size = dataset.recordings[0], 1000 // rate
    channels = tuple(channel.model_copy(update={"envelope": True}) for channel in recording.info.channels)
    envelopes = changed(
        dataset,
        info=recording.info.model_copy(update={"rate_hz": rate, "channels": channels}),
        samples=np.abs(recording.samples).reshape(-1, size, 4).mean(axis=1),
        trials=tuple(
            t.model_copy(update={"start": t.start // size, "stop": t.stop // size}) for t in recording.trials
        ),
    )
    assert train(envelopes, DEFAULT).held_out.accuracy > 0.85


def test_training_reports_progress_and_can_be_cancelled(dataset):
    seen = []

    def cancel_half_way(done, doing):
        seen.append(done)
        if done > 0.5:
            raise CancelledError

    with pytest.raises(CancelledError):
        train(dataset, DEFAULT, cancel_half_way)
    assert len(set(seen)) > 2
    assert seen == sorted(seen)


def test_shift_tolerance_and_a_recalibration_each_recover_from_a_turned_ring():
    before = simulated_dataset(repetitions=3, channels=8, seed=3)
    fresh = turned(simulated_dataset(repetitions=1, channels=8, seed=1))
    after = turned(simulated_dataset(repetitions=2, channels=8, seed=2))
    plain = train(before, DEFAULT).decoder
    tolerant = train(before, TrainingOptions(shift_tolerant=True)).decoder
    assert evaluate_on(plain, after, []).intended < 0.7
    assert evaluate_on(tolerant, after, []).intended > 0.9
    assert evaluate_on(recalibrate(plain, fresh), after, []).intended > 0.9


def test_a_recalibration_of_one_motion_keeps_the_others_and_cannot_add_one(decoder, dataset):
    assert (
        evaluate_on(recalibrate(decoder, simulated_dataset(["open"], 1, seed=3)), dataset, []).accuracy > 0.95
    )
    with pytest.raises(EmgStudioError, match=r"cannot add motions \(pinch\)"):
        recalibrate(decoder, simulated_dataset(["pinch"], 1))


def test_shift_tolerance_needs_a_ring():
    with pytest.raises(EmgStudioError, match="--ring"):
        train(simulated_dataset(channels=2), TrainingOptions(shift_tolerant=True))


@needs_real_data
def test_accuracy_on_real_gestures():
    accuracies = [
        evaluate_on(train(training, DEFAULT).decoder, test, []).accuracy
        for training, test in real_subjects("gestures")
    ]
    assert np.mean(accuracies) >= 0.88
