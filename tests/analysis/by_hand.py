"""A recording so simple that each of its measures can be worked out by hand."""

from typing import NamedTuple

import numpy as np

from emgstudio.core.recording import Channel, Recording, StreamInfo, Trial

RATE = 1000


class Planned(NamedTuple):
    """3 s of a 100 Hz sine, from 0.2 s after its cue."""

    kind: str
    motion: str
    amplitudes: tuple[float, float]
    newtons: float
    target: float | None = None


PLAN = (
    Planned("rest", "rest", amplitudes=(0, 0), newtons=0),
    Planned("mvc", "flexion", amplitudes=(100, 10), newtons=200),
    Planned("mvc", "extension", amplitudes=(20, 50), newtons=80),
    Planned("force", "flexion", amplitudes=(40, 5), newtons=76, target=40.0),
)
CUES = (1000, 7000, 13_000, 19_000)
SECONDS = 24


def sine(seconds, hertz=100.0, rate=RATE):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate + 0.3)


def by_hand():
    """With 0.1 µV RMS of noise in the band, and a sensor that reads 7 N at rest."""
    noise = 0.1 * 2**0.5 * sine(SECONDS, hertz=170)
    samples = np.column_stack([noise, noise, np.full(len(noise), 7.0)])
    trials = []
    for planned, cue in zip(PLAN, CUES, strict=True):
        active = slice(cue + 200, cue + 3200)
        samples[active, :2] += np.outer(sine(3), planned.amplitudes)
        samples[active, 2] += planned.newtons
        place = {"start": cue, "stop": cue + 3 * RATE, "span": (cue + 500, cue + 3 * RATE)}
        trials.append(
            Trial(kind=planned.kind, motion=planned.motion, repetition=1, target=planned.target, **place)
        )
    channels = (
        Channel(name="A", muscle="=Flexor", unit="µV"),
        Channel(name="B", muscle="Extensor", unit="µV"),
        Channel(name="Load", kind="force", unit="N"),
    )
    return Recording(StreamInfo(rate_hz=RATE, channels=channels), samples, "by hand", tuple(trials))
