import numpy as np
import pytest
from sklearn import metrics

from benchmarks.papers import recordings
from emgstudio.decoding.comparison import channel_counts, compare
from emgstudio.decoding.metrics import Evaluation
from emgstudio.decoding.subsets import with_channels
from emgstudio.decoding.training import TrainingOptions
from emgstudio.dsp.features.amplitude import EnvelopeFeatures, MavFeatures, PatternFeatures, RecentMavFeatures
from emgstudio.dsp.features.base import SignalFormat
from emgstudio.dsp.features.hudgins import HudginsFeatures
from emgstudio.dsp.frontend import FrontEnd
from tests.helpers import needs_real_data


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
    assert np.diff(done).min() > -1e-9
    assert channel_counts(64)[::7] == [64, 1]


def test_a_decoder_that_cannot_be_trained_leaves_the_others(dataset):
    warnings = []
    (result,) = compare(
        with_channels(dataset, 1), [TrainingOptions("llgmn"), TrainingOptions("gnb")], warnings
    )
    assert result.decoder.spec.classifier == "gnb"
    assert "LLGMN is left out" in warnings[-1]


@pytest.mark.parametrize("kind", [EnvelopeFeatures, MavFeatures, RecentMavFeatures])
def test_an_amplitude_is_right_from_the_first_window(kind):
    measures = (
        FrontEnd(kind(SignalFormat(100, 2, envelope=True)), 5).push(np.tile([2.0, -3.0], (100, 1))).measures
    )
    np.testing.assert_allclose(measures.reshape(-1, 2), np.broadcast_to([2, 3], (measures.size // 2, 2)))


def test_recent_windows_are_250_ms_long_and_overlap_by_50():
    ramp = np.arange(100.0)[:, None]
    measures = FrontEnd(RecentMavFeatures(SignalFormat(100, 1, envelope=True)), 80).push(ramp).measures
    np.testing.assert_allclose(measures[-1], [ramp[75:].mean(), ramp[55:80].mean(), ramp[35:60].mean()])


def test_the_pattern_is_even_at_rest_and_a_share_above_it():
    features, measures = PatternFeatures(SignalFormat(100, 2)), np.array([[1.0, 1], [31, 11], [0.5, 0.9]])
    features.fit(measures[:2], np.array([True, False]))
    np.testing.assert_allclose(features.transform(measures), [[0.5], [0.75], [0.5]], atol=0.015)


def test_hudgins_by_hand():
    window = np.array([[[1.0, -1, -2, 3, 2]]])
    assert HudginsFeatures(SignalFormat(1000, 1)).measure(window).tolist() == [[1.8, 2, 2, 9]]


@needs_real_data
def test_the_johnson_network_is_no_worse_than_its_paper_on_grasps():
    assert np.mean(recordings.grasps(repeats=1)["johnson"]) > 68.2
