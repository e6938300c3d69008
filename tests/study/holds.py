"""Small sessions of force holds, in which each person and muscle follows the force in a way of their own."""

import numpy as np

from emgstudio.core.recording import Channel, Recording, StreamInfo, Trial
from emgstudio.storage.description import Details
from emgstudio.storage.session_writer import SessionWriter

RATE = 500
MUSCLES = ("Biceps", "Triceps")
TARGETS = (10, 30, 55, 80)
IN_A_MILLIVOLT = {"V": 1e-3, "mV": 1, "µV": 1e3, "counts": 77}
EPOCH = 10
"""Samples of one variance."""


def holds(seed, unit="mV", targets=(30, 80), muscles=MUSCLES, seconds=0.9):
    random, length = np.random.default_rng(seed), round(seconds * RATE)
    parts, trials = [], []
    for place, target in enumerate(targets):
        alphas = 1.1 + target / 80 * random.uniform(0.2, 1.2, len(muscles))
        betas = (target / 100) ** 2 * random.uniform(0.5, 2, len(muscles))
        variances = betas / random.gamma(alphas, size=(length // EPOCH, len(muscles)))
        parts.append(random.normal(size=(length, len(muscles))) * np.sqrt(variances).repeat(EPOCH, axis=0))
        span = {"start": place * length, "stop": (place + 1) * length}
        repetition = targets[: place + 1].count(target)
        trials.append(Trial(kind="force", motion="grip", repetition=repetition, target=target, **span))
    channels = tuple(Channel(name=f"EMG {n}", muscle=name, unit=unit) for n, name in enumerate(muscles, 1))
    info = StreamInfo(rate_hz=RATE, channels=channels, origin="imported", dtype="float64")
    return Recording(info, np.vstack(parts) * IN_A_MILLIVOLT[unit], "holds", tuple(trials))


def write_holds(path, code, seed, details=None, **options):
    with SessionWriter.create(path, participant=code, details=Details(**details or {})) as writer:
        writer.add_recordings([holds(seed, **options)])
    return path
