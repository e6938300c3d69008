import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.dsp.filters import Conditioner, HoldMissing
from emgstudio.dsp.quality import clipping
from emgstudio.health.look import Look
from tests.helpers import cut, sine


def gain_at(frequency, rate, mains=None):
    wave = sine(frequency, 4 * rate, rate)[:, None]
    return Conditioner(rate, np.array([True]), mains)(wave)[2 * rate :].std() / wave.std()


@pytest.mark.parametrize("rate", [200, 1000, 2000, 48_000])
def test_the_band_follows_the_rate(rate):
    assert gain_at(80, rate) == pytest.approx(1, abs=0.02)
    assert gain_at(1, rate) < 0.02


def test_only_the_chosen_mains_is_removed():
    assert gain_at(60, 1000, mains=60) < 0.01
    assert gain_at(50, 1000, mains=60) > 0.9


def test_an_offset_does_not_jolt_the_filter():
    assert not Conditioner(1000, np.array([True]))(np.full((50, 1), 512.0)).any()


def test_a_lost_sample_repeats_the_last_good_one():
    held = HoldMissing(np.array([False]))(np.array([[np.nan], [2], [np.inf], [np.nan], [5]]))
    assert held.ravel().tolist() == [0, 2, 2, 2, 5]


@given(st.lists(st.integers(0, 300), max_size=12), st.lists(st.integers(0, 599), max_size=30))
def test_conditioning_does_not_depend_on_the_blocks(points, lost):
    samples = np.random.default_rng(0).normal(100, 1, (300, 2))
    samples.flat[lost] = np.nan
    whole, pieces = (Conditioner(1000, np.array([True, False]), 50) for _ in range(2))
    joined = np.vstack([pieces(block) for block in cut(samples, points)])
    assert np.allclose(whole(samples), joined, rtol=0, atol=1e-12)


def test_hum_power_is_that_of_the_sine():
    noise = np.random.default_rng(0).normal(0, 0.1, (4000, 1))
    samples = noise + 2 * sine(60.1, 4000, 2000)[:, None]
    at_50, at_60 = Look(samples, samples, 2000).hum_power[:, 0]
    assert at_60 == pytest.approx(2**2 / 2, rel=0.02)
    assert at_50 < 1e-3


def test_clipping_is_found_without_known_limits_but_not_in_coarse_counts():
    noise = np.random.default_rng(0).standard_normal(2000)
    clipped, coarse, envelope = noise.clip(-1.5, 1.5), np.round(noise), np.abs(noise).round(1)
    samples = np.column_stack([noise, clipped, coarse, envelope])
    assert clipping(samples, [None, None, None, (0, 1023)]).tolist() == [False, True, False, False]
