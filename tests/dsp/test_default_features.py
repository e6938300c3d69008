import numpy as np
import pytest
from scipy.linalg import logm, sqrtm

from emgstudio.dsp.features.base import SignalFormat
from emgstudio.dsp.features.covariance import RIDGE
from emgstudio.dsp.features.default import DefaultFeatures


@pytest.fixture
def windows():
    """Thirty, of 200 samples on six channels that are correlated."""
    random = np.random.default_rng(0)
    return random.normal(size=(6, 6)) @ random.normal(size=(30, 6, 200))


def fitted(windows, ring=0):
    features = DefaultFeatures(SignalFormat(1000, windows.shape[1], ring=ring))
    features.fit(features.measure(windows), np.zeros(len(windows), bool))
    return features


def test_the_covariance_features_are_the_matrix_logarithm(windows):
    features, covariances = fitted(windows), windows @ windows.mT / 200
    whitening = np.linalg.inv(sqrtm(covariances.mean(axis=0)))
    white = whitening @ covariances[0] @ whitening
    expected = logm(white + RIDGE * np.trace(white) / 6 * np.eye(6))[np.triu_indices(6)]
    # The features end with two triangles of a matrix, of which this is the first.
    size = len(expected)
    ours = features.transform(features.measure(windows))[0, -2 * size : -size]
    assert ours == pytest.approx(expected, abs=1e-5)


def test_scaling_and_rotating_the_measures_equals_doing_so_to_the_signal(windows):
    features = fitted(windows, ring=3)
    measures = features.measure(windows)
    assert features.scaled(measures, 1.5, measures[0]) == pytest.approx(features.measure(1.5 * windows))
    assert features.rotated(measures, 1) == pytest.approx(features.measure(windows[:, [2, 0, 1, 5, 3, 4]]))


def test_a_lost_channel_changes_none_of_the_features_that_are_kept(windows):
    features, spoilt = fitted(windows), windows.copy()
    spoilt[:, 2] = 1000.0
    one, other = (features.transform(features.without(features.measure(w), [2])) for w in (windows, spoilt))
    kept = ~features.depends_on([2])
    assert one[:, kept] == pytest.approx(other[:, kept])


def test_a_ring_that_is_split_turns_as_far_as_its_groups_know():
    windows = np.random.default_rng(0).normal(size=(3, 18, 200))
    features = fitted(windows, ring=18)
    turned, truth = features.rotated(features.measure(windows), 1), features.measure(np.roll(windows, 1, 1))
    known = turned != 0
    assert turned[known] == pytest.approx(truth[known])
    assert (~known).sum(axis=1).tolist() == [2 * 2 * (7 + 7 + 1)] * 3


@pytest.mark.parametrize("one_ring", [False, True])
def test_a_grid_has_features_in_proportion_to_its_channels(one_ring):
    random = np.random.default_rng(0)

    def feature_count(channels):
        features = fitted(random.normal(size=(3, channels, 200)), ring=channels if one_ring else 0)
        return len(features.depends_on([]))

    assert feature_count(64) == 2 * feature_count(32)
