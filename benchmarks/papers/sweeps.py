"""The papers' sweeps of their own settings. Their recordings are not public, so these use `gestures`."""

from collections.abc import Iterator

import numpy as np
from sklearn.mixture import GaussianMixture

from benchmarks.papers.simulations import clusters
from benchmarks.tasks import TASKS
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.evaluation.whole_trials import evaluate_whole_trials
from emgstudio.dsp.filters import Conditioner, Envelope
from emgstudio.models import GrowingMixture, ScaleMixtureClassifier

NUS = (0.001, 0.01, 0.1, 1, 10, 100)
COMPONENTS = (1, 2, 3, 5, 10)
FINE_NUS = np.geomspace(0.001, 100, 16)
STATES = (10, 20, 30, 40, 50, 60)
FIXED_COMPONENTS = (5, 10, 15)
# Samples of the envelope: those before it has settled, and the stride between those that are used.
SETTLING, STRIDE = 500, 40
LEAST_DENSITY = 0.01


def _envelopes(dataset: Dataset) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Vectors, motions and repetitions."""
    vectors, labels = [], []
    for recording in dataset.recordings:
        rate_hz, width, (trial,) = recording.info.rate_hz, recording.samples.shape[1], recording.trials
        filtered = Conditioner(rate_hz, np.full(width, True))(recording.samples)
        vectors.append(Envelope(2, rate_hz, width)(filtered)[SETTLING::STRIDE])
        labels += [(int(trial.motion), trial.repetition)] * len(vectors[-1])
    return np.vstack(vectors), *np.array(labels).T


class ScaleMixtureSweep:
    """Furui 2021, figures 5 to 7. Each result has one figure a subject; accuracies are per cent."""

    def __init__(self) -> None:
        self._subjects = [tuple(map(_envelopes, both)) for both in TASKS["gestures"].subjects()]

    def run(self, nu: float | str, components: int) -> tuple[np.ndarray, np.ndarray]:
        """The accuracy, and the components that a class is left with."""
        results = []
        for training, (vectors, motions, _) in self._subjects:
            model = ScaleMixtureClassifier(nu=nu, n_components=components).fit(*training)
            results.append((100 * model.score(vectors, motions), model.n_components_.mean()))
        return tuple(np.array(results).T)

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        """With one component: the highest accuracy on the test trials, and the ν that gives it."""
        accuracies = np.array([self.run(nu, 1)[0] for nu in FINE_NUS])
        return accuracies.max(axis=0), FINE_NUS[accuracies.argmax(axis=0)]


def states(count: int) -> list[float]:
    """Han and Jo, table I: per cent of whole trials right, for each subject."""
    return [
        100 * evaluate_whole_trials(training, test, [], states=count).accuracy
        for training, test in TASKS["gestures"].subjects()
    ]


def gates(repeats: int) -> Iterator[tuple[str, float, float, float]]:
    """Okamoto et al., figure 4: components, and per cent of trained kept and of untrained rejected."""
    choices = {
        f"Fixed at {count}": GaussianMixture(count, covariance_type="spherical") for count in FIXED_COMPONENTS
    }
    choices["Growing, by the paper's rule"] = GrowingMixture(1e-4, patience=1)
    choices["Growing, by ours"] = GrowingMixture(1e-4)
    for name, gate in choices.items():
        random, results = np.random.default_rng(0), []
        for seed in range(repeats):
            draw = clusters(random)
            gate.set_params(random_state=seed).fit(draw(np.repeat(range(3), 200)))
            trained, untrained = (
                np.mean(gate.score_samples(draw(labels)) > np.log(LEAST_DENSITY))
                for labels in (np.repeat(range(3), 500), np.full(500, 3))
            )
            components = gate.n_components_ if isinstance(gate, GrowingMixture) else gate.n_components
            results.append((components, 100 * trained, 100 * (1 - untrained)))
        yield name, *np.mean(results, axis=0)
