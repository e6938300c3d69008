"""How well a decoder keeps the hand still for motions that it was never taught (Okamoto et al., 4.2)."""

import numpy as np

from emgstudio.decoding.dataset import Dataset, Excerpt
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.direct import told_by_sites
from emgstudio.decoding.examples import collect
from emgstudio.decoding.folds import Scored
from emgstudio.decoding.replay import STILL, GateReplay
from emgstudio.progress import no_progress


def untrained_rejection(decoder: Decoder, dataset: Dataset) -> dict[str, float]:
    """For each motion that it does not know, the share of its windows in which no gate let the hand move."""
    spec = decoder.spec
    excerpts = [
        Excerpt(recording, trial)
        for recording in dataset.recordings
        for trial in recording.kept("motion")
        if trial.motion not in (*spec.motions, dataset.rest)
    ]
    examples = collect(excerpts, None, spec.input, decoder.features, [], no_progress) if excerpts else None
    if examples is None:
        return {}
    if spec.sites:
        still, windows = told_by_sites(examples, spec) == STILL, examples
    else:
        replay = GateReplay(Scored.of(examples, decoder.features, decoder.classifier), spec)
        still, windows = replay.run([spec.thresholds]).motions == STILL, replay.scored.examples
    return {
        motion: float(np.mean(still[windows.steady & (windows.labels == label)]))
        for label, motion in enumerate(windows.motions)
    }
