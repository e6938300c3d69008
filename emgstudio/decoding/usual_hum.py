"""How much mains hum the trials had, so that only more than that counts as a fault."""

from collections import defaultdict

import numpy as np

from emgstudio.control.spec import DecoderInput
from emgstudio.decoding.dataset import Excerpt
from emgstudio.dsp import Array
from emgstudio.dsp.filters import Conditioner
from emgstudio.health.look import Look

MOST_S = 5.0
# EMG itself has some of its power at the mains frequencies, but never this share of a whole trial's.
LEAST_SHARE = 0.25


def usual_hum(excerpts: list[Excerpt], source: DecoderInput) -> tuple[float, ...]:
    """For each channel, its RMS after the decoder's filters, in the motion whose median trial has most."""
    signal, by_motion = source.signal, defaultdict[str, list[Array]](list)
    for excerpt in excerpts:
        raw = source.read(excerpt.samples[-round(MOST_S * signal.rate_hz) :], excerpt.recording.info)
        filtered = Conditioner(signal.rate_hz, np.full(signal.channels, True), signal.mains_hz)(raw)
        settled = slice(len(raw) // 3, None)  # The notch takes a moment.
        look = Look(raw[settled], filtered[settled], signal.rate_hz)
        hum = look.hum_power.max(axis=0)
        by_motion[excerpt.trial.motion].append(np.where(hum > LEAST_SHARE * look.power, hum, 0))
    medians = [np.median(trials, axis=0) for trials in by_motion.values()]
    return tuple(np.sqrt(np.max(medians, axis=0)).tolist())
