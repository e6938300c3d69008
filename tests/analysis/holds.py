"""Force holds whose variance distributions are known."""

import numpy as np
from scipy.signal import butter, sosfilt
from scipy.stats import invgamma

from emgstudio.recording import Recording, StreamInfo, Trial, numbered_channels

HOLDS = {10: (1.5, 0.1), 80: (3.0, 2.0)}
"""α and β by % MVC."""


def force_holds(seconds=5, motion="grasp"):
    """Each begins with a silent second that is not to be analysed."""
    random, length = np.random.default_rng(1), 1000 * (seconds + 1)
    band = butter(4, (70, 350), "bandpass", fs=1000, output="sos")
    parts, trials, shares = [], [], (np.arange(50 * seconds) + 0.5) / (50 * seconds)
    for number, (target, (alpha, beta)) in enumerate(HOLDS.items()):
        start, stop = number * length, (number + 1) * length
        # A variance that changed with every sample would be averaged away by the band-pass.
        variances = random.permutation(invgamma.ppf(shares, alpha, scale=beta)).repeat(20)[:, None]
        carrier = sosfilt(band, random.standard_normal((len(variances), 2)), axis=0)
        parts += [np.zeros((1000, 2)), carrier / carrier.std() * np.sqrt(variances)]
        place = {"start": start, "stop": stop, "span": (start + 1000, stop)}
        trials.append(Trial(kind="force", motion=motion, repetition=1, target=target, **place))
    info = StreamInfo(rate_hz=1000, channels=numbered_channels(2, unit="mV"))
    return Recording(info, np.vstack(parts).astype(np.float32), "holds", tuple(trials))
