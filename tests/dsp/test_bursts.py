"""Finding where a muscle's activity begins and ends."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.measures.bursts import bursts, errors_ms, our_bursts
from emgstudio.dsp.bursts import find_bursts
from tests.analysis.by_hand import RATE


@pytest.mark.parametrize(
    ("snr_db", "rate", "mains"),
    [(10, 2000, None), (10, 1000, None), (10, 1000, 50), (40, 2000, None), (40, 2000, 50)],
)
def test_onsets_are_within_15_ms(snr_db, rate, mains):
    recording, truth = bursts(snr_db, 30, rate)
    found = our_bursts(replace(recording, info=recording.info.model_copy(update={"mains_hz": mains})))
    assert len(found) == len(truth)
    assert np.median(errors_ms(found, truth), axis=0).max() < 15


def test_noise_alone_has_no_burst():
    assert not len(our_bursts(bursts(-100, 30)[0]))


@given(st.lists(st.tuples(st.integers(1, 400), st.floats(0, 1e6)), min_size=1, max_size=12), st.floats(0, 10))
def test_bursts_are_in_order_and_within_the_signal(pieces, at_rest):
    power = np.concatenate([np.full(length, level) for length, level in pieces])
    edges = [0, *np.ravel(find_bursts(power, RATE, at_rest)), len(power)]
    assert edges == sorted(edges)
