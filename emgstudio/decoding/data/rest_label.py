"""Recognising the label that means no motion, where nobody has said which it is.

Left as a motion it would get a pose, and relaxing would move the hand.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from emgstudio.core.options import option
from emgstudio.core.poses import guess_pose
from emgstudio.core.recording import REST, Recording, StreamInfo, Trial
from emgstudio.dsp import Array
from emgstudio.dsp.filters import NOTCH_Q, HoldMissing, emg_band

NO_REST = "none"
"""Given as the label of rest, it says that there is none: no trial need have it."""

TRIALS_A_LABEL, SECONDS_A_TRIAL = 5, 2.0
# Rest is the quietest label on nearly every channel, far below the next quietest and the typical motion.
LOUDER_SHARE = 0.85
BELOW_THE_NEXT, BELOW_THE_TYPICAL = 1.6, 3.5
# Data sets that number their motions mostly keep 0 for rest, so less is asked of that label.
ZERO_BELOW_THE_TYPICAL = 1.5


def rest_notice(label: str) -> str:
    notice = f"The label '{label}' is plainly rest, so it is taken as no motion and never moves the hand."
    if guess_pose(label) == REST:
        return notice
    return (
        f"{notice} That is judged only from its being the quietest. If it is a weak motion, import again "
        f"and name the true rest, or say that there is none {option('with', rest=NO_REST)}."
    )


def plainly_rest(labels: Sequence[str], levels: Array) -> str | None:
    """``levels``: labels x channels. A label that names a motion is never rest, however weak."""
    if named := [label for label in labels if guess_pose(label) == REST]:
        return named[0]
    if len(labels) < 2 or len(levels) != len(labels):
        return None
    levels = levels[:, levels.min(axis=0) > 0]
    if not levels.size:
        return None
    loudness = np.log(levels).mean(axis=1)
    quietest, following = np.argsort(loudness)[:2]
    label, ratios = labels[quietest], np.delete(levels, quietest, axis=0) / levels[quietest]
    if guess_pose(label) or np.mean(ratios > 0.95) < LOUDER_SHARE:
        return None
    typical = np.median(np.median(ratios, axis=0))
    if label.isdecimal() and not label.strip("0"):
        return label if typical >= ZERO_BELOW_THE_TYPICAL else None
    far_below = np.exp(loudness[following] - loudness[quietest]) >= BELOW_THE_NEXT
    return label if far_below and typical >= BELOW_THE_TYPICAL else None


def is_stated(rest: str | None) -> bool:
    """Whether somebody has said which label is rest. Then no other is, however quiet."""
    return rest not in (None, REST)


def find_rest(recordings: Iterable[Recording], missing: str | None = None) -> str | None:
    """From a few trials of each label. ``missing``: the session's label for rest, which no trial has."""
    found = defaultdict[str, list[Array]](list)
    for recording in recordings:
        for trial in recording.kept("motion", "pause"):
            if len(found[trial.motion]) < TRIALS_A_LABEL and trial.analysed[1] > trial.analysed[0]:
                found[trial.motion].append(_levels(recording, trial))
    measured = {label: trials for label, trials in found.items() if trials}
    same_channels = len({len(levels) for trials in measured.values() for levels in trials}) == 1
    by_level = same_channels and not is_stated(missing)
    medians = [np.median(trials, axis=0) for trials in measured.values()] if by_level else []
    return plainly_rest(list(measured), np.array(medians))


def _levels(recording: Recording, trial: Trial) -> Array:
    """Each EMG channel's mean absolute value in the middle of the trial, clear of its onset and release."""
    info, (start, stop) = recording.info, trial.analysed
    margin = max(0, stop - start - info.to_samples(SECONDS_A_TRIAL)) // 2
    columns = info.included("emg") or [0]
    is_raw = np.array([not info.channels[column].envelope for column in columns])
    samples = HoldMissing(is_raw)(recording.samples[start + margin : stop - margin, columns])
    return np.asarray(np.abs(np.where(is_raw, _in_emg_band(samples, info), samples)).mean(axis=0))


def _in_emg_band(samples: Array, info: StreamInfo) -> Array:
    """Without mains hum. By FFT, as loading scipy's filters would take longer than most imports do."""
    count, (low_hz, high_hz) = len(samples), emg_band(info.rate_hz)
    if not count:
        return samples
    hertz = np.fft.rfftfreq(count, 1 / info.rate_hz)
    is_kept = (low_hz <= hertz) & (hertz <= high_hz)
    if info.mains_hz:
        is_kept &= np.abs(hertz - info.mains_hz) > info.mains_hz / NOTCH_Q
    # The FFT joins the end to the beginning, where drift would make a step.
    level_ends = samples - np.linspace(samples[0], samples[-1], count)
    return np.fft.irfft(np.fft.rfft(level_ends, axis=0) * is_kept[:, None], count, axis=0)
