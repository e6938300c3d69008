"""Force, from a sensor or from the EMG."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.experiment.force import LevelMeter, force_of, peak_index
from tests.helpers import cut, sine

RATE = 2000
COUNT = 6 * RATE


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_does_not_shrink_a_force_from_emg(mains):
    info = StreamInfo(rate_hz=RATE, channels=numbered_channels(1, unit="µV"))
    emg = np.random.default_rng(0).standard_normal(COUNT)
    background = 3 * np.random.default_rng(1).standard_normal(COUNT) + 50 * 2**0.5 * sine(mains, COUNT, RATE)

    def level(rms):
        return LevelMeter(info)((rms * emg + background)[:, None])[RATE:]

    rest = np.median(level(0), axis=0)
    weak, strongest = (force_of(level(rms), rest, info).mean() for rms in (40, 400))
    assert 100 * weak / strongest == pytest.approx(10, abs=1)


@given(st.lists(st.integers(0, 2 * RATE), max_size=12), st.lists(st.booleans(), min_size=12, max_size=12))
def test_levels_are_the_same_after_samples_that_were_skipped(points, skips):
    info = StreamInfo(rate_hz=RATE, channels=numbered_channels(2))
    samples = np.random.default_rng(0).standard_normal((2 * RATE + 1, 2))
    meter = LevelMeter(info)
    for block, is_skipped in zip(cut(samples[:-1], points), [*skips, True], strict=False):
        (meter.skip if is_skipped else meter)(block)
    assert meter(samples[-1:])[0] == pytest.approx(LevelMeter(info)(samples)[-1])


def test_the_peak_ignores_a_spike():
    force = np.concatenate([np.linspace(0, 100, 50), np.full(250, 100.0)])
    force[150:175] = 900
    assert force[peak_index(force, 100)] == 100
