"""LibEMG on the same tasks. Runs in LibEMG's own environment, imports nothing of ours, and prints JSON."""

import json
import sys
from pathlib import Path

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows

EXTRACTOR = FeatureExtractor()
GROUPS = EXTRACTOR.get_feature_groups()
SETS = {"Hudgins": GROUPS["HTD"], "LS4": GROUPS["LS4"], "TDPSD": GROUPS["TDPSD"], "WENG": ["WENG"]}


def features(windows, names, rate):
    return EXTRACTOR.extract_features(names, windows, {"WENG_fs": rate})


def read(folder, rate):
    files = [(np.load(file).astype(float), file.stem.split("_")[3]) for file in sorted(folder.glob("*.npy"))]
    windows = [get_windows(samples, rate // 5, rate // 20) for samples, _ in files]
    labels = np.repeat([motion for _, motion in files], [len(each) for each in windows])
    return np.concatenate(windows), np.unique(labels, return_inverse=True)[1]


def fitted(windows, labels, names, rate):
    classifier = EMGClassifier("LDA")
    classifier.fit({"training_features": features(windows, names, rate), "training_labels": labels})
    return classifier


def accuracies(folder, rate):
    right = {name: [] for name in SETS}
    for subject in sorted(folder.iterdir()):
        old, (windows, labels) = read(subject / "train", rate), read(subject / "test", rate)
        for name, names in SETS.items():
            right[name].append(
                np.mean(fitted(*old, names, rate).run(features(windows, names, rate))[0] == labels)
            )
    return {name: 100 * float(np.mean(values)) for name, values in right.items()}


if __name__ == "__main__":
    rates = json.loads(sys.argv[2])
    print(json.dumps({task: accuracies(Path(sys.argv[1], task), rate) for task, rate in rates.items()}))
