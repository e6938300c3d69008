"""LibEMG as a system to measure. Runs in LibEMG's own environment, and prints JSON."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows

from benchmarks.control.measures import REST, Commands, Cued, measure

EXTRACTOR = FeatureExtractor()
# LibEMG finds no onsets, so it is spared the windows that end this soon after a change of cue.
SETTLING_S = 0.7


@dataclass
class Model:
    recordings: list[Cued]
    rate_hz: int
    labels: np.ndarray
    plain: EMGClassifier
    gated: EMGClassifier


def windows_of(samples: np.ndarray, rate_hz: int, step_s: float) -> tuple[np.ndarray, np.ndarray]:
    """With the sample at which each ends."""
    length, step = rate_hz // 5, round(step_s * rate_hz)
    windows = get_windows(samples - samples.mean(axis=0), length, step)
    return windows, length + step * np.arange(len(windows))


def features_of(windows: np.ndarray, rate_hz: int) -> dict:
    """The best of its four feature sets over the five tasks of `bench decoder`."""
    return EXTRACTOR.extract_features(["WENG"], windows, {"WENG_fs": rate_hz})


class LibEmg:
    """LDA with its own rejection, majority vote and velocity control, each at its default."""

    def train(self, recordings: list[Cued], rate_hz: int, ring: int) -> Model:
        kept, cues = [], []
        for recording in recordings:
            windows, ends = windows_of(recording.samples, rate_hz, 0.05)
            cue = recording.cues[ends - 1]
            settled = cue == recording.cues[np.maximum(ends - round(SETTLING_S * rate_hz), 0)]
            kept.append(windows[settled])
            cues.append(cue[settled])
        windows, (labels, classes) = (
            np.concatenate(kept),
            np.unique(np.concatenate(cues), return_inverse=True),
        )
        plain, gated, features = EMGClassifier("LDA"), EMGClassifier("LDA"), features_of(windows, rate_hz)
        for classifier in (plain, gated):
            classifier.fit({"training_features": features, "training_labels": classes})
        gated.add_rejection()
        gated.add_majority_vote()
        gated.add_velocity(windows, classes)
        return Model(recordings, rate_hz, labels, plain, gated)

    def recalibrate(self, model: Model, recordings: list[Cued]) -> Model:
        """It cannot recalibrate, so it is trained again, with the fresh windows counting for two thirds."""
        return self.train(model.recordings + 6 * recordings, model.rate_hz, 0)

    def run(self, model: Model, samples: np.ndarray) -> Commands:
        windows, ends = windows_of(samples, model.rate_hz, 0.025)
        features = features_of(windows, model.rate_hz)
        best, told = model.plain.run(features)[0], model.gated.run(features)[0]
        motions = np.where(told < 0, REST, model.labels[told])
        speeds = [
            0.0 if motion == REST else float(model.gated._get_velocity({"emg": window[None]}, index))
            for window, index, motion in zip(windows, told, motions, strict=True)
        ]
        return Commands(ends, model.labels[best], motions, np.array(speeds))


if __name__ == "__main__":
    print(json.dumps(measure(LibEmg(), Path(sys.argv[1]))))
