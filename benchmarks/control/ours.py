"""EMG Studio with its default settings, as a system to measure."""

from itertools import pairwise

import numpy as np

from benchmarks.control.measures import REST, Commands, Cued
from emgstudio.core.recording import Recording, StreamInfo, Trial, numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.recalibration import recalibrate, teach
from emgstudio.decoding.training import TrainingOptions, train


def as_dataset(recordings: list[Cued], info: StreamInfo) -> Dataset:
    """A trial for each run of one cue, as `import` makes them."""
    imported = []
    for each in recordings:
        edges = [0, *(np.flatnonzero(np.diff(each.cues)) + 1).tolist(), len(each.cues)]
        trials = tuple(
            Trial(
                motion=str(each.cues[start]), repetition=int(each.repetitions[start]), start=start, stop=stop
            )
            for start, stop in pairwise(edges)
        )
        imported.append(Recording(info, each.samples.astype(np.float32), trials=trials))
    return Dataset(imported, str(REST))


class Ours:
    def train(self, recordings: list[Cued], rate_hz: int, ring: int, envelope: bool = False) -> Decoder:
        channels = numbered_channels(recordings[0].samples.shape[1], envelope=envelope)
        info = StreamInfo(rate_hz=rate_hz, channels=channels, ring=ring, origin="imported")
        return train(as_dataset(recordings, info), TrainingOptions()).decoder

    def recalibrate(self, model: Decoder, recordings: list[Cued]) -> Decoder:
        return recalibrate(model, as_dataset(recordings, model.spec.input.stream))

    def teach(self, model: Decoder, recordings: list[Cued]) -> Decoder:
        return teach(model, as_dataset(recordings, model.spec.input.stream)).decoder

    def run(self, model: Decoder, samples: np.ndarray) -> Commands:
        decisions = model.predict(samples.astype(np.float32))
        rows = [(d.sample, int(d.best), int(d.motion or REST), d.speed) for d in decisions]
        return Commands(*map(np.array, zip(*rows, strict=True)))
