"""When each channel is active: its bursts, and its onset and offset in a trial or after a marker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import NDArray

from emgstudio.analysis.signals import Signals
from emgstudio.analysis.source import References, Source
from emgstudio.core.options import option
from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.recording import Recording, Trial
from emgstudio.dsp import Array, true_runs
from emgstudio.dsp.bursts import (
    USUAL_DETECTOR,
    Burst,
    Detector,
    find_bursts,
    joined,
    likeliest_step,
    rest_power,
)
from emgstudio.dsp.filters import conditioning

BEFORE_CUE_S, AFTER_CUE_S = 1.0, 2.0
SETTLING_S = 0.25
# A twitch before or after the contraction is no part of it.
LEAST_ENERGY_SHARE = 0.1
# How far a zero-phase filter may have spread a sudden response, and how much rest beside it is compared.
SPREAD_S, BESIDE_S = 0.1, 0.3


@dataclass(frozen=True)
class Timing:
    onset: int | None = None
    offset: int | None = None
    reason: str = ""
    """Why either is missing."""
    rest_rms: float | None = None
    """Around the contraction, if there was one to tell rest from."""
    by: str = ""
    """The detector, or the operator."""

    @classmethod
    def of(cls, burst: Burst, first: int, length: int, rest_rms: float | None) -> "Timing":
        """A burst among ``length`` samples from ``first`` on. At either end, its own end was not seen."""
        (onset, offset), reasons = burst, []
        if onset == 0:
            reasons.append("no onset: already active")
        if offset == length:
            reasons.append("no offset: still active")
        return cls(
            onset=first + onset if onset else None,
            offset=first + offset if offset < length else None,
            reason="; ".join(reasons),
            rest_rms=rest_rms,
            by="detector",
        )


AT_REST = Timing(reason="no onset or offset: rest")
NO_CHANGE = Timing(reason="no onset or offset: the level does not change enough")


def surroundings(source: Source, recording: Recording, trial: Trial) -> tuple[int, int]:
    """Where its onset and offset are sought: a little beyond it, but not into another contraction."""
    info, contractions = recording.info, [other for other in recording.trials if not source.is_rest(other)]
    earlier = [other.stop for other in contractions if other.stop <= trial.start]
    later = [other.start for other in contractions if other.start >= trial.stop]
    return (
        max([0, trial.start - info.to_samples(BEFORE_CUE_S), *earlier]),
        min([len(recording.samples), trial.stop + info.to_samples(AFTER_CUE_S), *later]),
    )


def _power_of(signals: Signals, signal: Array, stored: Array, column: int) -> Array:
    """What the detector is given, of one channel's filtered and stored samples."""
    if column in signals.envelopes:  # An offset would hide its rise. Some is kept, to stand for noise.
        low, high = np.quantile(signal, (0.05, 0.95))
        signal = signal - max(0.0, low - (high - low) / 5)
    power, reach = signal**2, max(1, signals.info.to_samples(0.1))
    # A gap takes the level beside it, so that it is not taken for rest and cuts no burst in two.
    for start, stop in true_runs(np.isnan(stored)):
        beside = power[max(0, start - reach) : start] if start else power[stop : stop + reach]
        power[start:stop] = beside.mean() if len(beside) else 0
    return power


@dataclass(frozen=True)
class Activity:
    """Of one channel, over a stretch."""

    power: Array
    bursts: list[Burst]
    rest_rms: float | None
    """None where there is only a flat line between the bursts."""


def activity_of(
    signals: Signals, signal: Array, stored: Array, column: int, detector: Detector | None = None
) -> Activity:
    """From one channel's filtered and stored samples.

    A flat line is not the rest level, beside which rest itself would be a burst. It stands for rest only
    where the bursts have no other, as in a signal that was gated or made up.
    """
    power, flat = _power_of(signals, signal, stored, column), signals.flat(stored, column)
    rate_hz, is_notched = signals.info.rate_hz, signals.is_notched(column)
    detector = detector or signals.processing.detector
    if flat.any() and not flat.all():
        at_rest = rest_power(power[~flat], rate_hz)
        filled = np.where(flat, at_rest, power)
        bursts = find_bursts(filled, rate_hz, at_rest, is_notched, detector)
        if _has_rest_beside(bursts, flat, round(USUAL_DETECTOR.shortest_pause_s * rate_hz)):
            return Activity(filled, bursts, at_rest**0.5)
    at_rest = rest_power(power, rate_hz)
    bursts = find_bursts(power, rate_hz, at_rest, is_notched, detector)
    return Activity(power, bursts, None if flat.any() else at_rest**0.5)


def _has_rest_beside(bursts: list[Burst], flat: NDArray[np.bool_], length: int) -> bool:
    """Whether the signal goes on for that many samples before or after any of them."""
    sides = [flat[max(0, onset - length) : onset] for onset, _ in bursts]
    sides += [flat[offset : offset + length] for _, offset in bursts]
    return any(len(side) == length and not side.any() for side in sides)


@dataclass(frozen=True)
class Bursts:
    """Of a whole recording."""

    by_column: dict[int, list[Burst]]
    together: list[Burst]
    """Where any of the channels is in one."""
    pauses: list[Burst]
    """The quiet after each of those. It also ends at a burst that the settings or the channels leave out."""
    warnings: list[str]


def bursts_in(signals: Signals, columns: Sequence[int], progress: Progress = no_progress) -> Bursts:
    length, detector, rate_hz = (
        len(signals.recording.samples),
        signals.processing.detector,
        signals.info.rate_hz,
    )
    by_column, not_quiet = dict[int, list[Burst]](), list[Burst]()
    everything = sorted({*columns, *signals.info.included("emg")}) if length else []
    for done, column in enumerate(everything):
        progress(done / len(everything), "Finding the bursts")
        (signal,), (stored,) = signals.filtered(0, length, [column])
        if column in columns:
            by_column[column] = activity_of(signals, signal, stored, column).bursts
        if detector != USUAL_DETECTOR or column not in columns:
            not_quiet += activity_of(signals, signal, stored, column, USUAL_DETECTOR).bursts
        del signal, stored  # Before the next channel's hour is read.
    together = joined(
        [each for own in by_column.values() for each in own], detector.shortest_pause_s * rate_hz
    )
    busy, pauses = joined(together + not_quiet, 1), []
    ends = np.array([stop for _, stop in together])
    for (start, stop), following in zip(busy, [*(start for start, _ in busy[1:]), length], strict=False):
        if stop < following and np.any((ends > start) & (ends <= stop)):
            pauses.append((stop, following))
    beating = [] if signals.processing.remove_ecg or not together else signals.with_heartbeat()
    names = [signals.info.channels[column].name for column in beating if column in columns]
    warning = (
        f"A heartbeat (ECG) in {', '.join(names)} may be taken for bursts. "
        f"{option(remove_ecg=True)} removes it."
    )
    return Bursts(by_column, together, pauses, [warning] if names else [])


def response_in(
    signals: Signals, activity: Activity, stored: Array, column: int, span: tuple[int, int], first: int
) -> Timing:
    """The first main burst that begins within ``span``. The activity and ``stored`` begin at ``first``."""
    power, start, stop = activity.power, span[0] - first, span[1] - first
    energies = {}
    for burst in activity.bursts:
        if burst[0] < stop and burst[1] > start:
            onset, offset = (
                burst if column in signals.envelopes else _sharpened(signals, stored, power, burst)
            )
            energies[onset, offset] = power[max(onset, start) : min(offset, stop)].sum()
    least = LEAST_ENERGY_SHARE * max(energies.values(), default=0)
    main = [burst for burst, energy in energies.items() if energy >= least and energy > 0]
    if not main:
        return replace(NO_CHANGE, rest_rms=activity.rest_rms)
    onset, offset = next((burst for burst in main if burst[0] >= start), (0, main[0][1]))
    return Timing.of((onset, offset), first, len(power), activity.rest_rms)


def _sharpened(signals: Signals, stored: Array, power: Array, burst: Burst) -> Burst:
    """Each edge is placed again behind a filter that runs towards it, and so cannot ring ahead of it."""
    info, mains_hz = signals.info, next(iter(signals.processing.notches(signals.info)), None)
    energy = np.cumsum(power[slice(*burst)])
    middle = burst[0] + int(np.searchsorted(energy, energy[-1] / 2))

    def later_by(signal: Array, edge: int, to_middle: int) -> int:
        reach = min(to_middle, info.to_samples(SPREAD_S))
        near = signal[max(0, edge - info.to_samples(BESIDE_S)) : edge + reach]
        if edge < 2 * reach or reach < 2 or np.isnan(near).any():
            return 0
        causal = scipy.signal.sosfilt(conditioning(info.rate_hz, mains_hz), near - near[0]) ** 2
        at_rest = float(causal[:-reach][-info.to_samples(SPREAD_S) :].mean())
        is_plain = causal[-reach:].mean() > USUAL_DETECTOR.threshold * at_rest > 0
        return likeliest_step(causal[-reach:], at_rest) if is_plain else 0

    onset = burst[0] + later_by(stored, burst[0], middle - burst[0])
    offset = burst[1] - later_by(stored[::-1], len(stored) - burst[1], burst[1] - middle)
    return (onset, offset) if onset < offset else burst


def timings_of(references: References, index: int, trial: Trial) -> dict[int, Timing]:
    """By column, for a trial of the recording with that index."""
    source, recording = references.source, references.source.recordings[index]
    signals, columns = references.signals(recording), recording.info.included("emg")
    first, last = surroundings(source, recording, trial)
    if last <= first or not columns:
        return {}
    timings = {}
    filtered = signals.filtered(first, last, columns, SETTLING_S)
    for column, signal, stored in zip(columns, *filtered, strict=True):
        activity = activity_of(signals, signal, stored, column)
        timings[column] = time_channel(source, activity, first, index=index, trial=trial, column=column)
    return timings


def time_channel(
    source: Source, activity: Activity, first: int, *, index: int, trial: Trial, column: int
) -> Timing:
    """``activity`` begins at sample ``first`` of the recording with that ``index``."""
    timing = AT_REST if source.is_rest(trial) else _detect(activity, first, trial)
    moved = source.history.timings.get((index, trial.start, column))
    if moved is None or (moved.onset is None and moved.offset is None):
        return timing
    onset = timing.onset if moved.onset is None else moved.onset
    offset = timing.offset if moved.offset is None else moved.offset
    reason = timing.reason if None in (onset, offset) else ""
    return replace(timing, onset=onset, offset=offset, reason=reason, by="operator")


def _detect(activity: Activity, first: int, trial: Trial) -> Timing:
    power, start, stop = activity.power, trial.start - first, trial.stop - first
    energies = {
        (onset, offset): power[max(onset, start) : min(offset, stop)].sum()
        for onset, offset in activity.bursts
        if onset < stop and offset > start
    }
    if not energies:
        return NO_CHANGE
    main = [
        burst for burst, energy in energies.items() if energy >= LEAST_ENERGY_SHARE * max(energies.values())
    ]
    return Timing.of((main[0][0], main[-1][1]), first, len(power), activity.rest_rms)
