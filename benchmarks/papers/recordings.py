"""The papers' experiments on public recordings. Accuracies are per cent, one for each split."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.io import loadmat
from scipy.signal import sosfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.tasks import DATA, TASKS
from emgstudio.decoding.evaluation.metrics import Evaluation
from emgstudio.decoding.training import TrainingOptions, evaluate_on, train
from emgstudio.dsp.filters import Envelope, low_pass
from emgstudio.models import JohnsonClassifier, ScaleMixtureClassifier

# Envelope samples this close are near copies, so scoring the others would add only time.
TEST_STRIDE = 20
Scores = dict[str, list[float]]


def _stack(trials: list[tuple[np.ndarray, object, int]]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From (vectors, motion, repetition) to one row a vector."""
    vectors, motions, repetitions = zip(*trials, strict=True)
    lengths = list(map(len, vectors))
    return np.vstack(vectors), np.repeat(motions, lengths), np.repeat(repetitions, lengths)


def _some(random: np.random.Generator, rows: np.ndarray, share: float) -> np.ndarray:
    return np.sort(random.choice(np.flatnonzero(rows), round(share * rows.sum()), replace=False))


def _against_lda(scores: Scores, model, data, training: np.ndarray, test: np.ndarray) -> None:
    vectors, motions, repetitions = data
    model.fit(vectors[training], motions[training], repetitions[training])
    lda = LinearDiscriminantAnalysis().fit(vectors[training], motions[training])
    scores["scale-mixture"].append(100 * model.score(vectors[test], motions[test]))
    scores["lda"].append(100 * lda.score(vectors[test], motions[test]))
    scores["nu"].append(model.nu_)
    scores["components"].append(model.n_components_.mean())


def fingers() -> Scores:
    """Furui 2021, 3.3.1: every choice of two training trials of six, and 5 % of their samples."""
    scores, random = defaultdict(list), np.random.default_rng(0)
    for subject in sorted((DATA / "tasks" / "fingers").iterdir()):
        trials = []
        for file in sorted(subject.glob("*/R_*.npy")):
            _, repetition, _, motion = file.stem.split("_")
            # The paper's table 1 has 18,000 of a trial's 20,000 samples.
            trials.append((Envelope(2, 4000, 2)(np.load(file).astype(float))[2000:], motion, int(repetition)))
        data = _stack(trials)
        for chosen in combinations(np.unique(data[2]), 2):
            training = np.isin(data[2], chosen)
            test = np.flatnonzero(~training)[::TEST_STRIDE]
            _against_lda(scores, ScaleMixtureClassifier(), data, _some(random, training, 0.05), test)
    return scores


def ninapro() -> Scores:
    """Furui 2021, 3.3.2, on exercise 1 without rest: 400 ms windows, one every 50 ms."""
    scores = defaultdict(list)
    for file in sorted((DATA / "ninapro-db1").glob("*.mat")):
        content = loadmat(file)
        smooth = np.abs(sosfilt(low_pass(1, 100, order=1), content["emg"], axis=0))
        motions, repetitions = content["restimulus"].ravel(), content["rerepetition"].ravel()
        trials = []
        for rows in np.split(np.arange(len(motions)), np.flatnonzero(np.diff(motions)) + 1):
            if motions[rows[0]] and len(rows) >= 40:
                windows = np.lib.stride_tricks.sliding_window_view(smooth[rows], 40, axis=0)[::5]
                trials.append((windows.mean(axis=2), motions[rows[0]], repetitions[rows[0]]))
        data = _stack(trials)
        training = np.isin(data[2], (1, 3, 4, 5, 9))
        _against_lda(scores, ScaleMixtureClassifier(alpha=0.01), data, training, ~training)
    return scores


def grasps(normalised: bool = False, repeats: int = 5) -> Scores:
    """Hayashi 2021, VI-B: 5 x 2 cross-validation over trials, and 1 % of the training samples."""
    scores, random = defaultdict(list), np.random.default_rng(0)
    for file in sorted((DATA / "grasps").glob("*.mat")):
        content = loadmat(file)
        vectors, motions, repetitions = _stack(
            [
                (Envelope(1, 500, 2)(np.column_stack(channels))[1000:], grasp, repetition)
                for grasp in ("cyl", "hook", "tip", "palm", "spher", "lat")
                for repetition, channels in enumerate(
                    zip(content[f"{grasp}_ch1"], content[f"{grasp}_ch2"], strict=True)
                )
            ]
        )
        if normalised:  # Eq. 42, which the paper may or may not have applied to this set.
            vectors = vectors[:, :1] / vectors.sum(axis=1, keepdims=True)
        for _ in range(repeats):
            half = np.isin(repetitions, random.permutation(30)[:15])
            for side in (half, ~half):
                training, test = _some(random, side, 0.01), np.flatnonzero(~side)[::TEST_STRIDE]
                johnson = JohnsonClassifier()
                logistic = make_pipeline(StandardScaler(), LogisticRegression(C=100, max_iter=500))
                for name, model in (("johnson", johnson), ("logistic", logistic)):
                    model.fit(vectors[training], motions[training])
                    scores[name].append(100 * model.score(vectors[test], motions[test]))
                scores["repaired"].append(100 * johnson.repaired_.mean())
    return scores


def gestures(options: TrainingOptions) -> Iterator[Evaluation]:
    """As the application does it, gates included."""
    for training, test in TASKS["gestures"].subjects():
        yield evaluate_on(train(training, options).decoder, test, [])
