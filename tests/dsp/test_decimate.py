"""From a sound card's rate down to that of EMG."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.dsp.filters import Decimator
from tests.helpers import cut, sine


def level_after_decimating(frequency):
    wave = sine(frequency, 48_000, 48_000)[:, None]
    return np.sqrt(2 * np.mean(Decimator(24, 1)(wave)[1000:] ** 2))


def test_the_emg_band_passes_and_nothing_aliases_into_it():
    assert [level_after_decimating(frequency) for frequency in (20, 450)] == pytest.approx([1, 1], abs=1e-3)
    assert max(map(level_after_decimating, (1010, 1900, 2100, 12_100, 23_900))) < 1e-4


@given(st.lists(st.integers(0, 2000), max_size=12))
def test_decimation_does_not_depend_on_the_blocks(points):
    samples, decimate = np.random.default_rng(0).normal(size=(2000, 2)), Decimator(21, 2)
    assert np.allclose(
        np.vstack([decimate(block) for block in cut(samples, points)]), Decimator(21, 2)(samples)
    )
