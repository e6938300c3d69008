import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from emgstudio.devices import create_device
from emgstudio.devices.base import Intent
from emgstudio.devices.stand_ins.participant import MVC_NEWTONS, SimulatedParticipant
from emgstudio.errors import EmgStudioError


def contracting(intent, seconds, seed=0):
    """The EMG and the force, at 2 kHz."""
    participant = SimulatedParticipant(4, 2000, seed)
    participant.prompt(intent)
    return participant.generate(2000 * seconds)


@given(st.lists(st.integers(0, 400), max_size=8))
def test_the_samples_do_not_depend_on_the_blocks(counts):
    participant = SimulatedParticipant(4, 2000)
    participant.prompt(Intent("grasp"))
    pieces = np.vstack([participant.generate(count)[0] for count in [*counts, 4000 - sum(counts)]])
    assert np.allclose(pieces, contracting(Intent("grasp"), 2)[0])


def test_it_reacts_after_a_delay_and_holds_the_target_with_tremor():
    _, force = contracting(Intent("grasp", effort=0.3), 4)
    assert not force[:400].any()
    assert force[2000:].mean() == pytest.approx(0.3 * MVC_NEWTONS, rel=0.04)
    assert 0.005 < force[2000:].std() / force[2000:].mean() < 0.05


def test_its_emg_is_band_limited_and_heavier_tailed_when_weak():
    weak, strong = (contracting(Intent("grasp", effort=effort), 40)[0][2000:] for effort in (0.1, 1.0))
    frequencies, power = signal.welch(weak[:, 0], 2000)
    assert power[(frequencies >= 20) & (frequencies <= 450)].sum() > 0.93 * power.sum()
    assert stats.kurtosis(weak).mean() > stats.kurtosis(strong).mean() > 0.3


def test_motions_differ_more_than_repetitions():
    def pattern(motion, seed):
        emg, _ = contracting(Intent(motion), 3, seed)
        return emg[2000:].std(axis=0)

    first, again, other = pattern("grasp", seed=0), pattern("grasp", seed=1), pattern("open", seed=2)
    assert 0.005 < np.linalg.norm(first - again) < np.linalg.norm(first - other) / 2


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"chanels": 4}, "Did you mean 'channels'"),
        ({"rate": "fast"}, "rate cannot be 'fast'"),
        ({"dead": 9}, "only 8"),
        ({"rate": "nan"}, "must be a number"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(EmgStudioError, match=words):
        create_device("sim", settings)
