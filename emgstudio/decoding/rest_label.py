"""Recognising the label that means no motion, where nobody has said which it is.

Left as a motion it would get a pose, and relaxing would move the hand.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from emgstudio.dsp import Array
from emgstudio.dsp.filters import Conditioner
from emgstudio.poses import guess_pose
from emgstudio.recording import REST, Recording, Trial

TRIALS_A_LABEL, SECONDS_A_TRIAL = 5, 2.0
# Rest is the quietest label on nearly every channel, far below the next quietest and the typical motion.
LOUDER_SHARE = 0.85
BELOW_THE_NEXT, BELOW_THE_TYPICAL = 1.6, 3.5
# Data sets that number their motions mostly keep 0 for rest, so less is asked of that label.
ZERO_BELOW_THE_TYPICAL = 1.5


def rest_notice(label: str) -> str:
    return f"The label '{label}' is plainly rest, so it is taken as no motion and never moves the hand."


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


def find_rest(recordings: Iterable[Recording]) -> str | None:
    """From a few trials of each label."""
    found = defaultdict[str, list[Array]](list)
    for recording in recordings:
        for trial in recording.kept("motion", "pause"):
            if len(found[trial.motion]) < TRIALS_A_LABEL and trial.analysed[1] > trial.analysed[0]:
                found[trial.motion].append(_levels(recording, trial))
    measured = {label: trials for label, trials in found.items() if trials}
    same_channels = len({len(levels) for trials in measured.values() for levels in trials}) == 1
    medians = [np.median(trials, axis=0) for trials in measured.values()] if same_channels else []
    return plainly_rest(list(measured), np.array(medians))


def _levels(recording: Recording, trial: Trial) -> Array:
    """Each EMG channel's mean absolute value in the middle of the trial, clear of its onset and release."""
    info, (start, stop) = recording.info, trial.analysed
    margin = max(0, stop - start - info.to_samples(SECONDS_A_TRIAL)) // 2
    columns = info.included("emg") or [0]
    is_raw = np.array([not info.channels[column].envelope for column in columns])
    condition = Conditioner(info.rate_hz, is_raw, info.mains_hz)
    return np.asarray(
        np.abs(condition(recording.samples[start + margin : stop - margin, columns])).mean(axis=0)
    )
