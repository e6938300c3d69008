"""LibEMG's live step, in its own environment. For each line that it reads, it times a round of steps."""

import json
import sys

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.filtering import Filter
from libemg.utils import get_windows

from benchmarks.decoder.step_times import time_steps

RATE_HZ, CHANNELS, WINDOW, STEP, CLASSES = 2000, 16, 400, 50, 8
EXTRACTOR = FeatureExtractor()
HUDGINS = EXTRACTOR.get_feature_groups()["HTD"]


def main(steps: int) -> None:
    samples = np.random.default_rng(0).normal(size=(max(steps, 800) * STEP + WINDOW, CHANNELS))
    windows = get_windows(samples, WINDOW, STEP)
    labels, classifier, filters = np.arange(len(windows)) % CLASSES, EMGClassifier("LDA"), Filter(RATE_HZ)
    classifier.fit(
        {"training_features": EXTRACTOR.extract_features(HUDGINS, windows), "training_labels": labels}
    )
    classifier.add_rejection()
    classifier.add_velocity(windows, labels)
    filters.install_common_filters()

    def classify(signal: np.ndarray) -> None:
        window = get_windows(signal, WINDOW, STEP)
        (label,), _ = classifier.run(EXTRACTOR.extract_features(HUDGINS, window, array=True))
        classifier._get_velocity({"emg": window}, max(label, 0))

    def filtered_twice(raw: np.ndarray) -> None:
        """As its online classifier does: once to see if a window is due, and again to use it."""
        filters.filter(raw)
        classify(filters.filter(raw))

    ways = {
        "with filters": lambda raw: classify(filters.filter(raw)),
        "filtered twice": filtered_twice,
        "without filters": classify,
    }
    for _ in sys.stdin:
        latest = [samples[start : start + WINDOW] for start in range(0, steps * STEP, STEP)]
        result = {name: time_steps(step, latest) for name, step in ways.items()}
        print(json.dumps(result), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
