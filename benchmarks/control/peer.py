"""LibEMG as a system to measure. Runs in LibEMG's own environment, and prints JSON."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows

from benchmarks.control.measures import REST, Commands, Cued
from benchmarks.control.recordings import measure

EXTRACTOR = FeatureExtractor()
# LibEMG finds no onsets, so it is spared the windows that end this soon after a change of cue.
SETTLING_S = 0.7
# The envelopes' labels follow the muscles. Their features were the best of those tried on the tuning days.
ENVELOPE_SETTLING_S, ENVELOPE_FEATURES = 0.2, ["MAV", "WL"]


@dataclass
class Model:
    recordings: list[Cued]
    rate_hz: int
    envelope: bool
    labels: np.ndarray
    plain: EMGClassifier
    gated: EMGClassifier


def windows_of(
    samples: np.ndarray, rate_hz: int, step_s: float, envelope: bool
) -> tuple[np.ndarray, np.ndarray]:
    """With the sample at which each ends."""
    length, step = rate_hz // 5, round(step_s * rate_hz)
    windows = get_windows(samples - (0.0 if envelope else samples.mean(axis=0)), length, step)
    return windows, length + step * np.arange(len(windows))


def features_of(windows: np.ndarray, rate_hz: int, envelope: bool) -> dict:
    """For raw EMG, the best of its four feature sets over the five tasks of `bench decoder`."""
    if envelope:
        return EXTRACTOR.extract_features(ENVELOPE_FEATURES, windows)
    return EXTRACTOR.extract_features(["WENG"], windows, {"WENG_fs": rate_hz})


class LibEmg:
    """LDA with its own rejection, majority vote and velocity control, each at its default."""

    def train(self, recordings: list[Cued], rate_hz: int, ring: int, envelope: bool = False) -> Model:
        kept, cues, settling_s = [], [], ENVELOPE_SETTLING_S if envelope else SETTLING_S
        for recording in recordings:
            windows, ends = windows_of(recording.samples, rate_hz, 0.05, envelope)
            cue = recording.cues[ends - 1]
            settled = cue == recording.cues[np.maximum(ends - round(settling_s * rate_hz), 0)]
            kept.append(windows[settled])
            cues.append(cue[settled])
        windows, (labels, classes) = (
            np.concatenate(kept),
            np.unique(np.concatenate(cues), return_inverse=True),
        )
        plain, gated, features = (
            EMGClassifier("LDA"),
            EMGClassifier("LDA"),
            features_of(windows, rate_hz, envelope),
        )
        for classifier in (plain, gated):
            classifier.fit({"training_features": features, "training_labels": classes})
        gated.add_rejection()
        gated.add_majority_vote()
        gated.add_velocity(windows, classes)
        return Model(recordings, rate_hz, envelope, labels, plain, gated)

    def recalibrate(self, model: Model, recordings: list[Cued]) -> Model:
        """It cannot recalibrate, so it is trained again, with the fresh windows counting for two thirds."""
        copies = 2 * round(len(model.recordings) / len(recordings)) if model.envelope else 6
        return self.teach(model, copies * recordings)

    def teach(self, model: Model, recordings: list[Cued]) -> Model:
        return self.train(model.recordings + recordings, model.rate_hz, 0, model.envelope)

    def run(self, model: Model, samples: np.ndarray) -> Commands:
        windows, ends = windows_of(samples, model.rate_hz, 0.025, model.envelope)
        features = features_of(windows, model.rate_hz, model.envelope)
        best, told = model.plain.run(features)[0], model.gated.run(features)[0]
        motions = np.where(told < 0, REST, model.labels[told])
        speeds = [
            0.0 if motion == REST else float(model.gated._get_velocity({"emg": window[None]}, index))
            for window, index, motion in zip(windows, told, motions, strict=True)
        ]
        return Commands(ends, model.labels[best], motions, np.array(speeds))


if __name__ == "__main__":
    print(json.dumps(measure(LibEmg(), Path(sys.argv[1]), sys.argv[2])))
