"""Padding and filled-in losses are not the rest level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.analysis.measures import measure
from emgstudio.analysis.processing import Processing, flat_samples
from emgstudio.analysis.source import Source
from emgstudio.core.recording import Recording, StreamInfo, Trial, numbered_channels

RATE = 1000
ONSETS = (800, 1800, 2800, 3800)


def bursts(at_rest=0.01, levels=(0.1,) * 4):
    """Of 0.4 s each, and by default 20 dB above rest."""
    level = np.full(5 * RATE, at_rest, float)
    for onset, own in zip(ONSETS, levels, strict=True):
        level[onset : onset + 400] = own
    return level * np.random.default_rng(0).standard_normal(len(level))


def rows_of(signal, *trials, warnings=None):
    recording = Recording(
        StreamInfo(rate_hz=RATE, channels=numbered_channels(1)), signal[:, None], "", trials
    )
    return measure(Source("s", [recording]), Processing(), [] if warnings is None else warnings)


def assert_the_four_bursts(rows):
    times = np.array([(row["onset_s"], row["offset_s"]) for row in rows])
    assert times == pytest.approx(np.add.outer(ONSETS, (0, 400)) / RATE, abs=0.02)


@pytest.mark.parametrize(("offset", "value"), [(0, 0), (2.5, 0), (2.5, 2.5)])
@pytest.mark.parametrize("flat", [slice(0, 600), slice(4400, None), slice(2300, 2700)])
def test_a_flat_stretch_is_not_taken_for_rest(flat, offset, value):
    signal = bursts() + offset
    signal[flat] = value
    rows = rows_of(signal)
    assert_the_four_bursts(rows)
    assert [row["snr_db"] for row in rows] == pytest.approx([20] * 4, abs=1.5)


def test_nor_is_it_in_or_around_a_trial():
    signal, warnings = bursts(), []
    signal[:600] = 0
    rest = Trial(kind="rest", motion="rest", repetition=1, start=0, stop=780)
    at_rest, cued = rows_of(
        signal, rest, Trial(motion="a", repetition=1, start=780, stop=1300), warnings=warnings
    )
    assert cued["onset_s"] == pytest.approx(0.8, abs=0.01)
    assert cued["snr_db"] == pytest.approx(20 + 10 * np.log10(400 / 520), abs=1.5)
    assert (at_rest["flags"], cued["flags"]) == ("partly flat", "")
    assert "stays at one value" in warnings[0]


def test_bursts_with_only_silence_between_them_are_found_but_have_no_signal_to_noise():
    rows = rows_of(bursts(at_rest=0, levels=(0.1, 0.4, 0.1, 0.4)))
    assert_the_four_bursts(rows)
    assert not any("snr_db" in row for row in rows)


@given(st.lists(st.integers(1, 120), min_size=1, max_size=6))
def test_only_long_runs_of_one_value_are_flat(lengths):
    stored = np.repeat(np.arange(len(lengths), dtype=float), lengths)
    assert list(flat_samples(stored, RATE)) == list(np.repeat(np.array(lengths) > 51, lengths))
