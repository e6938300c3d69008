import numpy as np
import pytest

from emgstudio.decoding.dataset import Dataset
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.decoding.whole_trials import evaluate_whole_trials
from emgstudio.recording import Trial
from tests.helpers import MOTIONS, changed, simulated_dataset, write_session


def test_each_untrained_motion_is_scored(cli, tmp_path):
    """One is a new pattern. The other is a trained motion under another name, which no gate can tell."""
    dataset = simulated_dataset((*MOTIONS, "pinch", "grasp"), channels=8)
    labels = {4: "pinch", 5: "twin"}
    trials = tuple(
        trial.model_copy(update={"motion": labels[n % 6], "untrained": True}) if n % 6 in labels else trial
        for n, trial in enumerate(dataset.recordings[0].trials)
    )
    path = write_session(tmp_path / "s", changed(dataset, trials=trials))
    (result,) = cli("evaluate", path, "--json").json()["decoders"]
    assert result["untrained_rejection"]["pinch"] > 0.8 > 0.3 > result["untrained_rejection"]["twin"]
    assert "untrained motion 'pinch' is rejected" in cli("train", path, "-o", tmp_path / "m").out
    cli("report", path, "-o", tmp_path / "r.html", "--model", tmp_path / "m")
    assert "&#39;twin&#39; is rejected" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("fault", "words"),
    [("hum", "50 Hz hum"), ("noise", "is noisy"), ("weak", "barely rises"), ("none", None)],
)
def test_a_channel_that_hides_the_difference_between_two_motions_is_named(fault, words):
    """Only the second channel tells 'a' from 'b'; with no fault, nothing does."""
    dataset = simulated_dataset(("rest", "a", "b"), channels=2)
    (recording,), random = dataset.recordings, np.random.default_rng(0)
    samples = 0.005 * random.standard_normal(recording.samples.shape)
    for trial in recording.trials:
        samples[trial.start : trial.stop] *= {"rest": (1, 1), "a": (20, 4), "b": (20, 8 if words else 4)}[
            trial.motion
        ]
    # Its strength wanders, as a poor contact's does.
    strength = np.interp(np.arange(len(samples)), np.arange(0, len(samples), 700), random.uniform(0.3, 1, 29))
    added = {
        "hum": 3 * np.sin(np.arange(len(samples)) * np.pi / 10),
        "noise": random.normal(size=len(samples)),
    }
    samples[:, 1] += strength * added.get(fault, 0)
    if fault == "weak":
        samples[:, 1] = 0.005 * added["noise"]
    advice = [each.text for each in train(changed(dataset, samples=samples), TrainingOptions("lda")).advice]
    assert any("is taken for" in text for text in advice)
    named = [text for text in advice if text.startswith("Channel")]
    assert [("'EMG 2'" in text, words in text) for text in named] == ([(True, True)] if words else [])


def test_whole_trials_carry_over_to_another_gain_by_their_mvcs(dataset):
    (recording,) = dataset.recordings
    mvc = Trial(kind="mvc", motion="all", repetition=1, start=0, stop=len(recording.samples))
    first: Dataset = changed(dataset, trials=(*recording.trials, mvc))
    second = changed(first, samples=recording.samples * [10, 0.1, 5, 0.2])
    assert evaluate_whole_trials(first, second, []).accuracy == 1
