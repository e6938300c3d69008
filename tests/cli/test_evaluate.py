from itertools import cycle

import numpy as np
import pytest

from tests.helpers import MOTIONS, changed, simulated_dataset, write_session

pytestmark = pytest.mark.usefixtures("short_slider")


def test_evaluate_gives_every_metric(cli, session_path):
    arguments = ["--decoder", "lda", "--decoder", "knn", "--features", "mav", "--json"]
    lda, knn = cli("evaluate", session_path, *arguments).json()["decoders"]
    assert (lda["decoder"], lda["features"], knn["decoder"]) == ("lda", "mav", "knn")
    assert lda["accuracy"] == pytest.approx(np.trace(lda["confusion"]) / np.sum(lda["confusion"]))
    assert len(lda["precision"]) == len(lda["recall"]) == 4
    assert lda["tuning_s"] == 0
    assert {"f_measure", "kappa", "rejection_rate", "training_s", "prediction_us"} <= knn.keys()


def test_evaluate_never_prints_accuracy_without_rejection(cli, session_path):
    lines = cli("evaluate", session_path, "--decoder", "lda", "--by-channels").out.splitlines()
    with_accuracy = [line for line in lines if "right" in line]
    assert len(with_accuracy) == 5  # The decoder's own, and one for each count of channels.
    assert all("reject" in line for line in with_accuracy)


def test_evaluate_can_score_whole_trials(cli, session_path):
    (result,) = cli("evaluate", session_path, "--whole-trials", "--json").json()["decoders"]
    assert (result["unit"], np.sum(result["confusion"]), result["accuracy"]) == ("trial", 12, 1)
    assert cli("evaluate", session_path, "--whole-trials", "--decoder", "lda").refused("latent-states")


def test_evaluate_says_why_it_cannot_score(cli, session_path, tmp_path):
    once = write_session(tmp_path / "once", simulated_dataset(repetitions=1))
    assert cli("evaluate", once, "--decoder", "lda").refused("no honest estimate")
    assert cli("evaluate", once, "--whole-trials").refused("no honest estimate")
    assert cli("evaluate", session_path, "--decoder", "lda", "--decoder", "jonson").refused("johnson")
    assert cli("evaluate", session_path, "--decoder", "lda", "--shift-tolerant").refused("default decoder")
    assert cli("evaluate", once, "--test", session_path, "--decoder", "lda").status == 0


def test_each_untrained_motion_is_scored(cli, tmp_path):
    """One is a new pattern. The other is a trained motion under another name, which no gate can tell."""
    dataset = simulated_dataset((*MOTIONS, "pinch", "grasp"), channels=8)
    trials = [
        trial.model_copy(update={"motion": label, "untrained": label not in MOTIONS})
        for trial, label in zip(dataset.recordings[0].trials, cycle([*MOTIONS, "pinch", "twin"]))
    ]
    path = write_session(tmp_path / "s", changed(dataset, trials=tuple(trials)))
    (result,) = cli("evaluate", path, "--json").json()["decoders"]
    assert result["untrained_rejection"]["pinch"] > 0.8
    assert result["untrained_rejection"]["twin"] < 0.3
    assert "untrained motion 'pinch' is rejected" in cli("train", path, "-o", tmp_path / "m").out
    assert cli("report", path, "-o", tmp_path / "r.html", "--model", tmp_path / "m").status == 0
    assert "&#39;twin&#39; is rejected" in (tmp_path / "r.html").read_text(encoding="utf-8")
