"""Two-site control by wrist flexion and extension, on the recordings of return visits."""

from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.control.measures import (
    REST,
    Cued,
    first_contractions,
    later_contractions,
    read_visit,
    visit_figures,
)
from benchmarks.control.ours import Ours, as_dataset
from emgstudio.core.poses import CO_CONTRACTION
from emgstudio.core.recording import Recording, StreamInfo, Trial, numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.training import TrainingOptions, train

RATE_HZ = 200
MOTIONS = (1, 2)
INFO = StreamInfo(rate_hz=RATE_HZ, channels=numbered_channels(8), ring=8, origin="imported")
# The second muscle of a made-up co-contraction starts this many seconds after the first, or before it.
LAGS_S = (-0.05, 0.0, 0.05)
RISE_S = 0.1


def trained(visit: list[Cued]) -> Decoder:
    dataset = as_dataset(first_contractions(visit, 3)[: len(MOTIONS)], INFO)
    return train(dataset, TrainingOptions("direct")).decoder


def figures(decoder: Decoder, visit: list[Cued]) -> dict[str, float]:
    """In per cent. docs/reference/accuracy.md defines the terms."""
    found = visit_figures(Ours(), decoder, visit, MOTIONS)
    return {name: found[name] for name in ("intended", "lingering", "unintended", "restless")}


def co_contraction(visit: list[Cued], repetition: int, lag_s: float = 0.0) -> np.ndarray:
    """None was recorded. This is a second of rest, and then one of both held motions added to that rest."""
    own = [visit[motion][visit[motion].repetitions == repetition] for motion in MOTIONS]
    samples = own[0].samples[own[0].cues == REST][-3 * RATE_HZ : -RATE_HZ].astype(np.float32)
    for each, start_s in zip(own, (1.0, 1.0 + lag_s), strict=True):
        rise = np.clip((np.arange(len(samples)) / RATE_HZ - start_s) / RISE_S, 0, 1)
        samples += rise[:, None] * each.samples[each.cues != REST][: len(samples)]
    return samples


def switches(visit: list[Cued]) -> dict[str, float]:
    """In per cent of contractions, when set up with three co-contractions, as by the shipped protocol."""
    recordings = list(as_dataset(first_contractions(visit, 3)[: len(MOTIONS)], INFO).recordings)
    for repetition in (1, 2, 3):
        trial = Trial(motion=CO_CONTRACTION, repetition=repetition, start=RATE_HZ, stop=2 * RATE_HZ)
        recordings.append(Recording(INFO, co_contraction(visit, repetition), trials=(trial,)))
    decoder, outcomes = train(Dataset(recordings, str(REST)), TrainingOptions("direct")).decoder, []
    for repetition, lag_s in product((4, 5, 6), LAGS_S):
        decisions = decoder.predict(co_contraction(visit, repetition, lag_s))
        switched = decisions[-1].mode.switches > 0
        moved = any(d.motion for d in decisions if d.sample > 0.9 * RATE_HZ)
        outcomes.append((switched, moved, switched and moved))
    shares = dict(zip(("switched", "moved", "both"), 100 * np.mean(outcomes, axis=0), strict=True))
    runs = [decoder.predict(each.samples) for each in later_contractions(visit, MOTIONS).values()]
    return shares | {"unwanted": 100 * sum(run[-1].mode.switches for run in runs) / (3 * len(runs))}


def person(file: Path) -> dict[str, dict[str, float]]:
    visits = [read_visit(file, number) for number in (1, 2, 3)]
    decoders = [trained(visit) for visit in visits]
    checked = Ours().recalibrate(decoders[0], first_contractions(visits[1], 1)[: len(MOTIONS)])
    cases = {f"Visit {n + 1}": (decoders[n], visit) for n, visit in enumerate(visits)}
    cases |= {"Next visit, no check": (decoders[0], visits[1]), "Next visit, checked": (checked, visits[1])}
    return {name: figures(*case) for name, case in cases.items()}


def switching(file: Path) -> dict[str, dict[str, float]]:
    return {f"Visit {number}": switches(read_visit(file, number)) for number in (1, 2, 3)}
