"""The part of a trial in which the effort is constant."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from emgstudio.analysis.processing import bridged, read
from emgstudio.recording import Recording, Trial

SMOOTHING_S = 0.25
# An end is cut only where it is plainly below the plateau, and then up to where the plateau is reached.
PLAINLY_BELOW, REACHED = 0.5, 0.95
PLATEAU_QUANTILE = 0.7


def steady_span(recording: Recording, trial: Trial) -> tuple[int, int]:
    """What is analysed of it, less any ramp and release. Empty for a ramp with no hold.

    The protocol's phases say where those are. The EMG's level shows them in a file from elsewhere, and
    shows a participant who was late.
    """
    start, stop = trial.analysed
    if trial.held:
        start, stop = max(start, trial.held[0]), min(stop, trial.held[1])
    size, columns = recording.info.to_samples(SMOOTHING_S), recording.info.included("emg")
    if stop - start < 4 * max(1, size) or not columns:
        return start, max(start, stop)
    # Slopes are free of offset and drift.
    slopes = np.abs(np.diff(bridged(read(recording, start, stop, columns))))
    level = uniform_filter1d(slopes.mean(axis=0), max(1, size))
    plateau = np.quantile(level, PLATEAU_QUANTILE)
    reached = np.flatnonzero(level >= REACHED * plateau)
    first = reached[0] if level[0] < PLAINLY_BELOW * plateau else 0
    last = reached[-1] if level[-1] < PLAINLY_BELOW * plateau else stop - start
    return start + int(first), start + int(last)


def measured_span(recording: Recording, trial: Trial) -> tuple[int, int]:
    """The constant part of a force trial that has one; otherwise all that is analysed."""
    start, stop = steady_span(recording, trial) if trial.kind == "force" else trial.analysed
    return (start, stop) if stop > start else trial.analysed
