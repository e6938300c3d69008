"""Han and Jo's offline use of latent neural states: one label for each whole trial."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.signal import iirnotch, sosfiltfilt, tf2sos

from emgstudio import models
from emgstudio.control.spec import DecoderInput
from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.recording import Trial, label_order
from emgstudio.decoding.data.dataset import Dataset, Excerpt, choose_input
from emgstudio.decoding.evaluation.folds import assign_folds
from emgstudio.decoding.evaluation.metrics import NO_ESTIMATE, NOT_TESTED, ONE_TRIAL, Evaluation
from emgstudio.dsp import Array
from emgstudio.dsp.features.amplitude import MAV_HOP_S, MAV_WINDOW_S
from emgstudio.dsp.filters import NOTCH_Q, band_pass, emg_band, is_missing
from emgstudio.errors import EmgStudioError

# Section III-D, and table I.
LOW_CORNER_HZ, STATES = 5.0, 40


@dataclass(frozen=True)
class _Trial:
    units: Array
    trial: Trial

    @property
    def motion(self) -> str:
        return self.trial.motion


def evaluate_whole_trials(
    dataset: Dataset,
    test: Dataset | None,
    warnings: list[str],
    progress: Progress = no_progress,
    states: int = STATES,
) -> Evaluation:
    """Counts trials, not windows. With no ``test``, each repetition is left out in turn. It has no gates."""
    source = choose_input(dataset.labelled(), warnings)
    own = _mvc(dataset, source)
    theirs = _mvc(test, source) if test else own
    if own is None or theirs is None:  # Two sessions must be on one scale, so it takes an MVC in both.
        own = theirs = np.ones(1)
    trials = _trials(dataset, source, own, warnings)
    motions = tuple(sorted({trial.motion for trial in trials}, key=label_order))
    if len(motions) < 2:
        raise EmgStudioError("It takes whole trials of at least two motions, each 250 ms or longer.")
    if test:
        splits = [(trials, _trials(test, source, theirs, warnings))]
    else:
        folds = assign_folds([each.trial for each in trials], dataset.rest, most=len(trials))
        splits = [
            (list(compress(trials, folds != fold)), list(compress(trials, folds == fold)))
            for fold in range(folds.max() + 1)
        ]
    confusion = np.zeros((len(motions),) * 2, np.intp)
    for number, (training, tested) in enumerate(splits):
        progress(number / len(splits), "Labelling whole trials")
        known = {trial.motion for trial in training}
        tested = [trial for trial in tested if trial.motion in known]
        if len(known) > 1 and tested:
            model = models.LatentStateClassifier(states)
            model.fit_trials([t.units for t in training], [motions.index(t.motion) for t in training])
            cued = np.array([motions.index(trial.motion) for trial in tested])
            np.add.at(confusion, (cued, model.predict_trials([trial.units for trial in tested])), 1)
    if not confusion.any():
        raise EmgStudioError("The test session has no trial of a trained motion." if test else NO_ESTIMATE)
    accuracy = float(np.trace(confusion) / confusion.sum())
    evaluation = Evaluation(
        motions=motions,
        confusion=confusion,
        rejection_rate=0.0,
        accepted_accuracy=accuracy,
        rest=dataset.rest,
    )
    warnings += evaluation.left_out_warnings(NOT_TESTED if test else ONE_TRIAL)
    return evaluation


def _mvc(dataset: Dataset, source: DecoderInput) -> Array | None:
    """Each channel's highest window in any MVC (section III-D); None if some channel has none."""
    peaks = []
    for excerpt in dataset.calibration():
        fits = excerpt.trial.kind == "mvc" and excerpt.recording.info.same_layout(source.stream)
        if fits and (units := _units(excerpt, source)) is not None:
            peaks.append(units.max(axis=0))
    return np.max(peaks, axis=0) if peaks and np.max(peaks, axis=0).all() else None


def _trials(dataset: Dataset, source: DecoderInput, mvc: Array, warnings: list[str]) -> list[_Trial]:
    trials = []
    for excerpt in dataset.labelled():
        if (units := _units(excerpt, source)) is None:
            warnings.append(f"The trial {excerpt} is too short or has missing samples, and was left out.")
        else:
            trials.append(_Trial(units / mvc, excerpt.trial))
    return trials


def _units(excerpt: Excerpt, source: DecoderInput) -> Array | None:
    """MAV windows after zero-phase filtering (section III-D)."""
    info = excerpt.recording.info
    samples = source.read(excerpt.samples, info, excerpt.recording.name).astype(np.float64)
    length, hop = (max(1, info.to_samples(seconds)) for seconds in (MAV_WINDOW_S, MAV_HOP_S))
    if len(samples) < length or is_missing(samples).any():
        return None
    if not source.signal.envelope and info.rate_hz > 4 * LOW_CORNER_HZ:
        sections = band_pass(LOW_CORNER_HZ, emg_band(info.rate_hz)[1], info.rate_hz)
        if info.mains_hz and info.mains_hz < 0.45 * info.rate_hz:
            sections = np.vstack([sections, tf2sos(*iirnotch(info.mains_hz, NOTCH_Q, fs=info.rate_hz))])
        samples = sosfiltfilt(sections, samples, axis=0, padlen=length - 1)
    windows = np.lib.stride_tricks.sliding_window_view(np.abs(samples), length, axis=0)[::hop]
    return np.asarray(windows.mean(axis=2))
