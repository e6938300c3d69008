"""Force holds whose variance distributions are known."""

import numpy as np
from scipy.signal import butter, sosfilt
from scipy.stats import invgamma

from emgstudio.core.recording import Recording, StreamInfo, Trial, numbered_channels

HOLDS = {10: (1.5, 0.1), 80: (3.0, 2.0)}
"""α and β by % MVC."""
RATE = 1000
EPOCH = 20
"""Samples of one variance. One that changed with every sample would be averaged away by the band-pass."""


def force_holds(seconds=5, motion="grasp"):
    """On two channels. Each hold begins with a silent second that is not to be analysed."""
    random = np.random.default_rng(1)
    band = butter(4, (70, 350), "bandpass", fs=RATE, output="sos")
    epochs = seconds * RATE // EPOCH
    quantiles = (np.arange(epochs) + 0.5) / epochs
    length = (1 + seconds) * RATE
    parts, trials = [], []
    for number, (target, (alpha, beta)) in enumerate(HOLDS.items()):
        variances = random.permutation(invgamma.ppf(quantiles, alpha, scale=beta)).repeat(EPOCH)[:, None]
        carrier = sosfilt(band, random.standard_normal((len(variances), 2)), axis=0)
        parts += [np.zeros((RATE, 2)), carrier / carrier.std() * np.sqrt(variances)]
        start, stop = number * length, (number + 1) * length
        place = {"start": start, "stop": stop, "span": (start + RATE, stop)}
        trials.append(Trial(kind="force", motion=motion, repetition=1, target=target, **place))
    info = StreamInfo(rate_hz=RATE, channels=numbered_channels(2, unit="mV"))
    return Recording(info, np.vstack(parts).astype(np.float32), "holds", tuple(trials))
