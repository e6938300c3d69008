"""Where the muscles began and ended each contraction, which is not where the cue did.

A trial that is labelled by its cue begins with the reaction time, and the pause after it with the release.
"""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import scipy

from emgstudio.control.spec import DecoderInput
from emgstudio.core.recording import Recording, Trial
from emgstudio.decoding.data.dataset import Excerpt
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import WINDOW_S
from emgstudio.dsp.filters import Conditioner

HOP_S, SMOOTHED_HOPS = 0.025, 3
# As shares of the way from rest to the held level.
ONSET_AT, OFFSET_AT = 0.2, 0.4
# How far before its cue a contraction may begin, and how long after it it may end.
EARLIEST_S, LATEST_S = 0.5, 2.0
# The least pause that shows the resting level, the most of one that is read, and the least unlabelled
# stretch that is taken for one.
LEAST_PAUSE_S, MOST_PAUSE_S, LEAST_GAP_S = 0.4, 5.0, 1.5
# A contraction lifts some channel to this multiple of rest, for this share of its cue. Else the cue is kept.
LEAST_RISE, LEAST_SHARE = 1.15, 0.4
# A part to analyse that begins this long after the onset was chosen by the protocol, and is kept.
CHOSEN_AFTER_S = 0.5
# The first window that is learned from ends this long after an onset, or after an offset.
AFTER_ONSET_S, AFTER_OFFSET_S = 0.05, 0.1


@dataclass(frozen=True)
class Contraction:
    onset: int | None
    """None if it was already under way where the search began."""
    offset: int


def with_contractions(excerpts: list[Excerpt], rest: str | None, source: DecoderInput) -> list[Excerpt]:
    """The same trials, each narrowed to its contraction or to its rest, wherever the signal shows them."""
    narrowed = []
    for _, group in groupby(excerpts, key=lambda excerpt: id(excerpt.recording)):
        own = list(group)
        recording = own[0].recording
        found = {
            excerpt.trial.stop: _find(recording, excerpt.trial, rest, source)
            for excerpt in own
            if excerpt.trial.motion != rest
        }
        by_start = {e.trial.start: found[e.trial.stop] for e in own if e.trial.motion != rest}
        for excerpt in own:
            trial = excerpt.trial
            if trial.motion == rest:
                narrowed.append(_as_rest(excerpt, found.get(trial.start), by_start.get(trial.stop)))
            else:
                narrowed.append(_as_motion(excerpt, found[trial.stop]))
    return narrowed


def _as_motion(excerpt: Excerpt, contraction: Contraction | None) -> Excerpt:
    if contraction is None:
        return excerpt
    start, stop = excerpt.trial.analysed
    stop = min(stop, contraction.offset)
    if contraction.onset is None:
        return replace(excerpt, found=(start, stop))
    if excerpt.trial.span and start - contraction.onset > excerpt.recording.info.to_samples(CHOSEN_AFTER_S):
        return excerpt
    return replace(excerpt, found=(contraction.onset, stop), after_edge_s=AFTER_ONSET_S)


def _as_rest(excerpt: Excerpt, before: Contraction | None, after: Contraction | None) -> Excerpt:
    start, stop = excerpt.trial.analysed
    window, after_edge_s = excerpt.recording.info.to_samples(WINDOW_S), None
    if after and after.onset is not None:
        stop = min(stop, after.onset)
    if before and before.offset >= excerpt.trial.start - window:
        start, after_edge_s = before.offset, AFTER_OFFSET_S
    if stop - start < 2 * window:
        return excerpt
    return replace(excerpt, found=(start, stop), after_edge_s=after_edge_s)


def _find(recording: Recording, trial: Trial, rest: str | None, source: DecoderInput) -> Contraction | None:
    info, length = recording.info, trial.stop - trial.start
    first, last = _pauses_around(recording, trial, rest)
    if last - first == length or length < 2 * info.to_samples(WINDOW_S):
        return None
    times, levels = _levels(recording, first, last, source)
    # The later half of a pause is clear of the release.
    before = (times > (first + trial.start) / 2) & (times < trial.start)
    resting, holding = before | (times > (trial.stop + last) / 2), times > trial.start + length / 3
    holding &= times < trial.stop
    if not (resting.any() and holding.any()):
        return None
    activity = _activity(levels, np.median(levels[resting], axis=0), np.median(levels[holding], axis=0))
    if activity is None:
        return None
    # Each edge is the split that leaves the most activity on one side and the least on the other.
    middle, earliest = trial.start + length / 2, trial.start - info.to_samples(EARLIEST_S)
    rising = np.flatnonzero((times > earliest) & (times <= middle))
    falling = np.flatnonzero((times > middle) & (times <= trial.stop + info.to_samples(LATEST_S)))
    if not (len(rising) and len(falling)):
        return None
    quiet_until = np.argmin(np.cumsum(activity[rising] - ONSET_AT))
    onset = int(times[rising[quiet_until]])
    offset = int(times[falling[np.argmax(np.cumsum(activity[falling] - OFFSET_AT))]])
    if min(offset, trial.stop) - onset < max(LEAST_SHARE * length, 2 * info.to_samples(WINDOW_S)):
        return None
    return Contraction(onset if quiet_until else None, offset)


def _pauses_around(recording: Recording, trial: Trial, rest: str | None) -> tuple[int, int]:
    """The trial's start and stop, each moved out over the rest or the unlabelled stretch beside it."""
    to_samples = recording.info.to_samples
    earlier = max((t for t in recording.trials if t.stop <= trial.start), key=lambda t: t.stop, default=None)
    later = min((t for t in recording.trials if t.start >= trial.stop), key=lambda t: t.start, default=None)

    def pause(neighbour: Trial | None, gap: int) -> int:
        if neighbour and not gap and neighbour.motion == rest:
            length, least = neighbour.stop - neighbour.start, LEAST_PAUSE_S
        else:
            length, least = gap, LEAST_GAP_S
        return min(length, to_samples(MOST_PAUSE_S)) if length >= to_samples(least) else 0

    end = len(recording.samples)
    before = pause(earlier, trial.start - (earlier.stop if earlier else 0))
    after = pause(later, (later.start if later else end) - trial.stop)
    return trial.start - before, trial.stop + after


def _levels(recording: Recording, first: int, last: int, source: DecoderInput) -> tuple[Array, Array]:
    """The sample at which each hop ends, and each channel's mean absolute value around that hop."""
    signal, hop = source.signal, max(1, recording.info.to_samples(HOP_S))
    samples = source.read(recording.samples[first:last], recording.info, recording.name)
    emg = Conditioner(signal.rate_hz, np.full(signal.channels, not signal.envelope), signal.mains_hz)(samples)
    count = len(emg) // hop
    levels = np.abs(emg[: count * hop]).reshape(count, hop, signal.channels).mean(axis=1)
    return first + hop * np.arange(1.0, count + 1), scipy.ndimage.uniform_filter1d(
        levels, SMOOTHED_HOPS, axis=0
    )


def _activity(levels: Array, resting: Array, held: Array) -> Array | None:
    """From 0 at rest to 1 in the hold; None if the two hardly differ."""
    if not np.any(held > LEAST_RISE * resting):
        return None
    rise = np.maximum(held - resting, 0)
    # A level wavers in proportion to itself, so this trusts each channel as far as its rise stands out.
    weights = rise / np.maximum(held + resting, np.finfo(float).tiny ** 0.25) ** 2
    return np.asarray(np.clip((levels - resting) @ weights / (rise @ weights), 0, 1))
