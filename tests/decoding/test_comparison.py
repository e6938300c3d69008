import numpy as np
import pytest
from sklearn import metrics

from benchmarks.papers import recordings
from emgstudio.core.recording import Trial
from emgstudio.decoding.comparison import channel_counts, compare, with_channels
from emgstudio.decoding.evaluation.metrics import Evaluation
from emgstudio.decoding.evaluation.whole_trials import evaluate_whole_trials
from emgstudio.decoding.training import TrainingOptions
from tests.helpers import changed, needs_real_data

pytestmark = pytest.mark.usefixtures("short_slider")


def test_the_metrics_are_scikit_learns():
    random = np.random.default_rng(0)
    cued = random.choice(3, 200, p=[0.6, 0.3, 0.1])
    best = np.where(random.random(200) < 0.6, cued, random.integers(3, size=200))
    ours = Evaluation(
        motions=tuple("abcd"),
        confusion=metrics.confusion_matrix(cued, best, labels=range(4)),
        rejection_rate=0,
        accepted_accuracy=None,
    )
    precision, recall, f_measure, _ = metrics.precision_recall_fscore_support(cued, best)
    assert (ours.precision, ours.recall) == ([*precision, None], [*recall, None])
    assert (ours.f_measure, ours.kappa) == pytest.approx(
        (f_measure.mean(), metrics.cohen_kappa_score(cued, best))
    )


def test_accuracy_against_channels(dataset):
    done = []
    choices = [TrainingOptions("lda"), TrainingOptions("johnson")]
    lda, johnson = compare(dataset, choices, [], lambda share, _: done.append(share), by_channels=True)
    assert (list(lda.by_channels), list(johnson.by_channels)) == ([1, 2, 3, 4], [2, 3, 4])
    assert lda.by_channels[1].accuracy < lda.by_channels[4].accuracy == lda.evaluation.accuracy
    assert np.diff(done).min() > -1e-9, "the progress went back"


def test_a_grid_is_tried_with_eight_counts_of_channels_from_all_down_to_one():
    counts = channel_counts(64)
    assert (len(counts), counts[0], counts[-1]) == (8, 64, 1)


def test_a_decoder_that_cannot_be_trained_leaves_the_others(dataset):
    warnings = []
    (result,) = compare(
        with_channels(dataset, 1), [TrainingOptions("llgmn"), TrainingOptions("gnb")], warnings
    )
    assert result.decoder.spec.classifier == "gnb"
    assert "LLGMN is left out" in warnings[-1]


@needs_real_data
def test_the_johnson_network_is_no_worse_than_its_paper_on_grasps():
    assert np.mean(recordings.grasps(repeats=1)["johnson"]) > 68.2


def test_whole_trials_carry_over_to_another_gain_by_their_mvcs(dataset):
    (recording,) = dataset.recordings
    mvc = Trial(kind="mvc", motion="all", repetition=1, start=0, stop=len(recording.samples))
    first = changed(dataset, trials=(*recording.trials, mvc))
    second = changed(first, samples=recording.samples * [10, 0.1, 5, 0.2])
    assert evaluate_whole_trials(first, second, []).accuracy == 1
