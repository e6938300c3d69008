"""Lost rows, a logger's jitter and stamps in bursts: three ways in which a clock can be uneven."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgstudio.errors import EmgStudioError
from tests.formats.writers import read


def write(folder, heading, stamps, held=1):
    values = np.random.default_rng(0).integers(-900, 900, len(stamps)).repeat(held)
    rows = "".join(f"{stamp},{value}\n" for stamp, value in zip(stamps, values, strict=False))
    (folder / "a.csv").write_text(f"{heading},emg\n{rows}", encoding="utf-8")
    return folder / "a.csv"


def survivors(lost, seed=0):
    return np.flatnonzero(np.random.default_rng(seed).random(1500) >= lost)


@settings(max_examples=20)
@given(st.floats(0.02, 0.7), st.integers(0, 99), st.sampled_from([200, 250, 2048]))
def test_lost_rows_do_not_lower_the_rate(tmp_path, lost, seed, rate):
    kept = survivors(lost, seed)
    (recording,) = read(write(tmp_path, "time_s", [f"{n / rate:.6f}" for n in kept]), None, warnings := [])
    assert recording.info.rate_hz == pytest.approx(rate, rel=2e-4)
    assert [gap.start for gap in recording.gaps] == (1 + np.flatnonzero(np.diff(kept) > 1)).tolist()
    assert "of its rows were lost" in warnings[0]


@pytest.mark.parametrize("lost", [0.04, 0.3])
def test_skips_of_the_last_digit_may_be_loss_or_a_coarse_clock_so_the_rate_is_asked_for(tmp_path, lost):
    kept = survivors(lost)
    path = write(tmp_path, "time (ms)", kept)
    with pytest.raises(EmgStudioError, match=r"1000 Hz if rows were lost, .* Give the rate"):
        read(path)
    assert len(read(path, 1000)[0].gaps) == np.sum(np.diff(kept) > 1)
    assert len(read(path, 1000 * (1 - lost))[0].gaps) == np.sum(np.diff(kept) > 5)


def test_lost_pairs_and_loss_among_jittery_stamps_do_not_pass_in_silence(tmp_path):
    kept, late = survivors(0.5), np.random.default_rng(0).uniform(0, 4.9, 1500)
    with pytest.raises(EmgStudioError, match="skips too many steps"):
        read(write(tmp_path, "time (ms)", np.repeat(10 * kept, 2)))
    read(write(tmp_path, "time (ms)", 5 * kept + late[kept]), None, said := [])
    assert "only their average" in said[-1]
    read(write(tmp_path, "time (ms)", 5 * np.arange(1500) + late), None, said := [])
    assert said == []


def test_skips_while_the_values_stay_the_same_are_jitter_and_a_longer_one_is_a_loss(tmp_path):
    stamps = survivors(0.05)
    stamps[700:] += 40
    (recording,) = read(write(tmp_path, "time (ms)", stamps, held=5), None, warnings := [])
    assert (recording.info.rate_hz, [gap.start for gap in recording.gaps]) == (1000, [700])
    assert "jitter" in warnings[1]


@pytest.mark.parametrize(
    ("heading", "stamps", "rate"),
    [
        ("timestamp", 1_700_000_000_000_000 + np.arange(240) // 2 * 10_000, 200),
        ("timestamp", 1_700_000_000_000 + np.arange(240) * 4, 250),
        ("ms", (np.arange(240) + 5) // 16 * 32, 500),
        ("ms", np.round(np.arange(3000) / 0.7), 700),
        ("sec", [f"{98.8 + n / 2000:g}" for n in range(2500)], 2000),
    ],
    ids=["microseconds since 1970", "milliseconds since 1970", "bursts", "rounded", "six digits"],
)
def test_an_even_clock_has_no_gaps_however_it_is_stamped(tmp_path, heading, stamps, rate):
    (recording,) = read(write(tmp_path, heading, stamps))
    assert (recording.info.rate_hz, recording.gaps) == (rate, ())
