"""CPU time of training, of one live step, and of a variance fit."""

import time
from collections.abc import Callable
from dataclasses import astuple, replace

import numpy as np
from scipy import stats

from benchmarks.papers.simulations import artificial_emg
from benchmarks.tasks import TASKS
from emgstudio.core.progress import no_progress
from emgstudio.decoding.comparison import prediction_seconds, with_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.data.examples import collect_known
from emgstudio.decoding.evaluation.folds import Recipe
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.models.variance import fit_direct, fit_em

CHANNELS = MOTIONS = 8
VECTORS = 5000


def _median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return float(np.median(times))


def classifier_times(name: str) -> tuple[float, float, float]:
    """Seconds to train with tuning; milliseconds to classify a window, and for a whole 25 ms step."""
    first, later = next(TASKS["gestures"].subjects())
    first, later = (
        with_channels(
            Dataset([r for r in d.recordings if int(r.trials[0].motion) < MOTIONS], d.rest), CHANNELS
        )
        for d in (first, later)
    )
    decoder = train(first, TrainingOptions(name)).decoder
    parts = [collect_known(d, decoder.spec, decoder.features, [], no_progress) for d in (first, later)]
    windows = parts[0].windows.joined(parts[1].windows)
    windows = windows.take(np.linspace(0, len(windows.labels) - 1, VECTORS).astype(int))
    recipe, began = Recipe(type(decoder.classifier), decoder.features), time.process_time()
    features, classifier = recipe.fit(windows, parts[0].rest_index, no_progress)
    training_s = time.process_time() - began
    decoder = replace(decoder, features=features, classifier=classifier)
    samples, stream = np.vstack([recording.samples for recording in later.recordings]), decoder.start()
    blocks = iter(np.split(samples[: 2000 * decoder.spec.step], 2000))
    step_s = _median_seconds(lambda: stream.push(next(blocks)), 2000)
    return training_s, 1000 * prediction_seconds(decoder), 1000 * step_s


def variance_times() -> dict[str, tuple[float, float, float]]:
    """Milliseconds, α and β for 10,000 samples with α = 2.5 and β = 0.5."""
    samples = artificial_emg(2.5, 0.5, 10_000, np.random.default_rng(0))

    def by_scipy() -> tuple[float, float]:
        nu, _, scale = stats.t.fit(samples, floc=0)
        return nu / 2, nu / 2 * scale**2

    fits = {
        "Direct": lambda: astuple(fit_direct(samples)),
        "EM": lambda: astuple(fit_em(samples)),
        "`scipy.stats.t.fit`, mean held at 0": by_scipy,
    }
    return {name: (1000 * _median_seconds(fit, 15), *fit()) for name, fit in fits.items()}
