"""The feature sets of the papers' decoders, against values worked out by hand."""

import numpy as np
import pytest

from emgstudio.dsp.features.amplitude import EnvelopeFeatures, MavFeatures, PatternFeatures, RecentMavFeatures
from emgstudio.dsp.features.base import SignalFormat
from emgstudio.dsp.features.hudgins import HudginsFeatures
from emgstudio.dsp.frontend import FrontEnd


@pytest.mark.parametrize("kind", [EnvelopeFeatures, MavFeatures, RecentMavFeatures])
def test_an_amplitude_is_right_from_the_first_window(kind):
    front_end = FrontEnd(kind(SignalFormat(100, 2, envelope=True)), 5)
    first, second = front_end.push(np.tile([2.0, -3.0], (100, 1))).measures.reshape(-1, 2).T
    assert len(first) > 10
    np.testing.assert_allclose(first, 2)
    np.testing.assert_allclose(second, 3)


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
    mean_absolute_value, zero_crossings, slope_changes, length = 1.8, 2, 2, 9
    measures = HudginsFeatures(SignalFormat(1000, 1)).measure(window)
    assert measures.tolist() == [[mean_absolute_value, zero_crossings, slope_changes, length]]
