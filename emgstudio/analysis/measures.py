"""The measures of each channel in each trial or, where there are no trials, in each burst."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from emgstudio.analysis.force import Forces
from emgstudio.analysis.methods import settings_of, window_text
from emgstudio.analysis.processing import Processing, Signals, measured_span
from emgstudio.analysis.source import References, Source, numbered_trials
from emgstudio.analysis.tidy import Row, number
from emgstudio.analysis.timing import (
    AT_REST,
    NO_CHANGE,
    SETTLING_S,
    Timing,
    activity_of,
    surroundings,
    time_channel,
)
from emgstudio.core.progress import Progress, in_parts, no_progress
from emgstudio.core.recording import Recording, Trial
from emgstudio.dsp import Array
from emgstudio.dsp.quality import MAINS_HZ
from emgstudio.dsp.spectra import SEGMENT_S, hum_lines, mean_frequency, median_frequency, segment_spectra
from emgstudio.errors import EmgStudioError, did_you_mean

COLUMNS = (
    *("participant", "session", "kind", "motion", "repetition", "target", "channel", "muscle", "unit"),
    *("rms", "mav", "iemg", "percent_mvc", "median_hz", "mean_hz", "onset_s", "offset_s"),
    *("onset_delay_s", "offset_delay_s", "timed_by", "peak", "mvc_rms", "snr_db"),
    *("median_slope_hz_s", "mean_slope_hz_s"),
    *("force", "force_unit", "force_source", "force_percent_mvc", "tracking_error", "time_in_band"),
    *("trial", "recording", "origin", "cue_s", "from_s", "to_s", "flags", "reason", "settings"),
)
SHORTEST_SPECTRUM_S, SHORTEST_SLOPE_S = 0.1, 2.0
HUM_SHARE_TO_WARN = 0.1
PARTLY_FLAT = "partly flat"

MusclePair = tuple[str, str]


def pair_column(pair: MusclePair) -> str:
    return f"co_contraction {pair[0]} / {pair[1]}"


def table_columns(pairs: Sequence[MusclePair], *details: str) -> list[str]:
    """The headings of a table of ``measure``'s rows. Programs may count on the place of each."""
    return [*COLUMNS, *details, *dict.fromkeys(map(pair_column, pairs)), "position"]


def measure(
    source: Source,
    processing: Processing,
    warnings: list[str],
    pairs: Sequence[MusclePair] = (),
    progress: Progress = no_progress,
) -> list[Row]:
    """Rows with some of the ``table_columns``. ``reason`` says why any is empty."""
    recordings = [each for each in source.recordings if len(each.samples) and each.info.included("emg")]
    if not recordings:
        raise EmgStudioError(f"{source.name} has no EMG to measure.")
    meter, rows = _Meter(References(source, processing), pairs), list[Row]()
    trials = list(numbered_trials(source.recordings))
    for done, (trial_number, index, trial) in enumerate(trials):
        progress(done / len(trials), "Measuring the trials")
        rows += meter.of_trial(index, trial, trial_number)
    # Among recordings that a protocol has cued, one with no trial holds only the setting up.
    has_trials = any(each.trials for each in recordings)
    for recording, share in in_parts(recordings, progress):
        if not recording.trials and (recording.info.origin == "imported" or not has_trials):
            rows += meter.of_bursts(recording, no_progress if trials else share)
    for hertz, names in meter.humming.items():
        remedy = (
            f"A notch removes it (--notch {hertz})."
            if hertz in MAINS_HZ
            else "It is a harmonic of the mains."
        )
        channels = ", ".join(sorted(names))
        warnings.append(f"In {source.name}, {hertz} Hz hum adds to the measures of {channels}. {remedy}")
    if meter.partly_flat:
        warnings.append(
            f"In {source.name}, the signal stays at one value for a while in "
            f"{', '.join(sorted(meter.partly_flat))}, as padding or a filled-in loss does. That lowers the "
            f"amplitudes of any row flagged '{PARTLY_FLAT}'."
        )
    windows = (number(row, "mvc_window_s") for row in rows)
    if short := {seconds for seconds in windows if seconds and seconds < 0.99 * processing.mvc_window_s}:
        warnings.append(
            f"In {source.name}, the MVC window is {window_text(short)} s and not "
            f"{processing.mvc_window_s:g} s: it is a whole number of samples, and at most the whole MVC."
        )
    return rows


def channel_names(recordings: Sequence[Recording]) -> list[str]:
    """What a pair may name: the EMG channels and their muscles."""
    channels = [each.info.channels[column] for each in recordings for column in each.info.included("emg")]
    return list(dict.fromkeys(name for each in channels for name in (each.name, each.muscle) if name))


def muscle_names(recordings: Sequence[Recording]) -> list[str]:
    """One name for each EMG channel."""
    channels = [each.info.channels[column] for each in recordings for column in each.info.included("emg")]
    return list(dict.fromkeys(each.muscle or each.name for each in channels))


def check_pairs(pairs: Sequence[MusclePair], names: Sequence[str]) -> None:
    for name in (name for pair in pairs for name in pair):
        if name not in names:
            raise EmgStudioError(f"There is no channel or muscle '{name}'. {did_you_mean(name, names)}")


@dataclass
class _Meter:
    references: References
    pairs: Sequence[MusclePair]
    humming: dict[int, set[str]] = field(default_factory=dict)
    partly_flat: set[str] = field(default_factory=set)
    _weakest_checked: dict[str, float] = field(default_factory=dict)
    """By channel, the RMS of the weakest signal that has been checked for hum."""

    def __post_init__(self) -> None:
        self._forces, self._source = Forces(self.references), self.references.source

    def of_trial(self, index: int, trial: Trial, trial_number: int) -> Iterator[Row]:
        recording = self._source.recordings[index]
        info, signals = recording.info, self.references.signals(recording)
        columns = info.included("emg")
        if not columns or trial.stop <= trial.start:
            return
        first, last = surroundings(self._source, recording, trial)
        signal, stored = signals.filtered(first, last, columns, SETTLING_S)
        start, stop = measured_span(recording, trial)
        is_only_ramp = trial.held is not None and trial.held[1] <= trial.held[0]
        within, whole = slice(start - first, stop - first), slice(trial.start - first, trial.stop - first)
        shared: Row = {
            "kind": trial.kind,
            "motion": trial.motion,
            "repetition": trial.repetition,
            "target": trial.target,
            "position": trial.position,
            "trial": trial_number,
            "cue_s": trial.start / info.rate_hz,
            "flags": ", ".join(trial.remarks),
        }
        if not is_only_ramp:
            shared |= self._forces.measures(recording, trial, (start, stop), signal[:, within])
        faults = {
            column: _fault(signals, values[whole], trial.start, column)
            for column, values in zip(columns, stored, strict=True)
        }
        sound = {c: signal[place, within] for place, c in enumerate(columns) if not faults[c]}
        shared_by_pairs = self._co_contractions(signals, sound)
        for place, column in enumerate(columns):
            row = self._row(signals, column, start, stop) | shared
            if fault := faults[column] or ("the trial has no samples" if stop <= start else ""):
                yield row | {"reason": fault}
                continue
            self._flag_if_flat(row, signals, stored[place, within], column)
            activity = activity_of(signals, signal[place], stored[place], column)
            timing = time_channel(self._source, activity, first, index=index, trial=trial, column=column)
            for name, sample, cued in (
                ("onset", timing.onset, trial.start),
                ("offset", timing.offset, trial.stop),
            ):
                if sample is not None:
                    row[f"{name}_delay_s"] = (sample - cued) / info.rate_hz
            pairs, why = shared_by_pairs.get(column, ({}, []))
            reasons = [*why, "no tracking: the trial has no constant part"] if is_only_ramp else why
            yield row | pairs | self._of_signal(signals, column, signal[place, within], timing, reasons)

    def of_bursts(self, recording: Recording, progress: Progress) -> Iterator[Row]:
        """One row for the whole of a channel that has no bursts, as a steady contraction has none."""
        info, signals, length = recording.info, self.references.signals(recording), len(recording.samples)
        columns = info.included("emg")
        for done, column in enumerate(columns):
            progress(done / len(columns), "Finding the bursts")
            (signal,), (stored,) = signals.filtered(0, length, [column])
            activity = activity_of(signals, signal, stored, column)
            bursts = activity.bursts
            for repetition, (start, stop) in enumerate(bursts or [(0, length)], 1):
                row = self._row(signals, column, start, stop)
                row |= {"kind": "burst" if bursts else "whole", "repetition": repetition}
                if fault := _fault(signals, stored[start:stop], start, column):
                    yield row | {"reason": fault}
                    continue
                self._flag_if_flat(row, signals, stored[start:stop], column)
                timing = Timing.of((start, stop), 0, length, activity.rest_rms) if bursts else NO_CHANGE
                pairs, why = self._pairs_in(signals, column, start, stop)
                yield row | pairs | self._of_signal(signals, column, signal[start:stop], timing, why)

    def _row(self, signals: Signals, column: int, start: int, stop: int) -> Row:
        info, channel = signals.info, signals.info.channels[column]
        return {
            "participant": self._source.participant,
            "session": self._source.name,
            "recording": signals.recording.name,
            "origin": info.origin,
            "channel": channel.name,
            "muscle": channel.muscle,
            "unit": channel.unit,
            "from_s": start / info.rate_hz,
            "to_s": stop / info.rate_hz,
            **settings_of(self.references, signals.recording, column),
        }

    def _flag_if_flat(self, row: Row, signals: Signals, stored: Array, column: int) -> None:
        if signals.flat(stored, column).any():
            self.partly_flat.add(signals.info.channels[column].name)
            row["flags"] = ", ".join(filter(None, [str(row.get("flags", "")), PARTLY_FLAT]))

    def _of_signal(
        self, signals: Signals, column: int, signal: Array, timing: Timing, reasons: list[str]
    ) -> Row:
        rate_hz, reasons = signals.info.rate_hz, [*reasons, timing.reason]
        magnitude, rms = np.abs(signal), float(np.sqrt(np.mean(signal**2)))
        row: Row = {"rms": rms, "mav": float(magnitude.mean()), "peak": float(magnitude.max())}
        row["timed_by"] = timing.by
        row["iemg"] = float(magnitude.sum()) / rate_hz
        if mvc := self.references.mvc(signals.recording, column):
            row |= {"percent_mvc": 100 * rms / mvc, "mvc_rms": mvc}
        else:
            reasons.append("no % MVC: there is no MVC of this channel")
        rest = self.references.rest(signals.recording, column)
        if column not in signals.envelopes:  # An envelope is timed less its offset.
            rest = rest or timing.rest_rms
        if rms > 0 and rest:
            row["snr_db"] = 20 * float(np.log10(rms / rest))
        else:
            reasons.append("no signal to noise: there is no rest to compare with")
        for name, sample in (("onset_s", timing.onset), ("offset_s", timing.offset)):
            row[name] = None if sample is None else sample / rate_hz
        if column in signals.envelopes:
            reasons.append("no spectrum: the channel is an envelope")
        else:
            row |= frequencies_of(signal, rate_hz, signals.processing.band(signals.info), reasons)
            if timing is not AT_REST:  # At rest the faintest hum is much of the signal.
                self._look_for_hum(signals, column, signal)
        return row | {"reason": "; ".join(filter(None, reasons))}

    def _look_for_hum(self, signals: Signals, column: int, signal: Array) -> None:
        name = signals.info.channels[column].name
        rms = float(signal.std())
        if rms < self._weakest_checked.get(name, np.inf) / 2 and len(signal) >= signals.info.rate_hz:
            self._weakest_checked[name] = rms
            for hertz, share in hum_lines(signal, signals.info.rate_hz).items():
                if share > HUM_SHARE_TO_WARN:
                    self.humming.setdefault(hertz, set()).add(name)

    def _pairs_in(self, signals: Signals, column: int, start: int, stop: int) -> tuple[Row, list[str]]:
        if not self.pairs:
            return {}, []
        columns = signals.info.included("emg")
        sound = {
            each: signal
            for each, signal, stored in zip(columns, *signals.filtered(start, stop, columns), strict=True)
            if not _fault(signals, stored, start, each)
        }
        return self._co_contractions(signals, sound).get(column, ({}, []))

    def _co_contractions(self, signals: Signals, sound: dict[int, Array]) -> dict[int, tuple[Row, list[str]]]:
        """For each channel of a pair: its values, and why any is missing."""
        info, found = signals.info, dict[int, tuple[Row, list[str]]]()
        named = {info.channels[c].muscle: c for c in reversed(info.included("emg"))}
        named |= {info.channels[c].name: c for c in info.included("emg")}
        for pair in self.pairs:
            columns = [named[name] for name in pair if name in named]
            shares = [
                signals.envelope(sound[column][None], [column])[0] / mvc
                for column in columns
                if len(sound.get(column, ())) and (mvc := self.references.mvc(signals.recording, column))
            ]
            for column in columns:
                row, reasons = found.setdefault(column, ({}, []))
                if len(shares) < 2:
                    reasons.append("no co-contraction: it takes a sound signal and an MVC of both channels")
                elif len(shares[0]) < signals.processing.envelope_size(info):
                    reasons.append("no co-contraction: shorter than the envelope window")
                else:
                    row[pair_column(pair)] = co_contraction(*shares)
        return found


def co_contraction(first: Array, second: Array) -> float:
    """Falconer and Winter (1985): twice the area that two envelopes share, in per cent of their sum."""
    return float(200 * np.minimum(first, second).sum() / (first + second).sum())


def frequencies_of(signal: Array, rate_hz: float, band: tuple[float, float], reasons: list[str]) -> Row:
    """Within the band; and the slope of each over the segments, which falls as a muscle tires."""
    if len(signal) < max(16, SHORTEST_SPECTRUM_S * rate_hz):
        reasons.append("no spectrum: too short")
        return {}
    frequencies, density = segment_spectra(signal, rate_hz)
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    if inside.sum() < 2:
        reasons.append("no spectrum: the band is too narrow")
        return {}
    frequencies, density, row = frequencies[inside], density[:, inside], Row()
    times = (np.arange(len(density)) - (len(density) - 1) / 2) * (round(SEGMENT_S * rate_hz) // 2) / rate_hz
    for name, statistic in (("median", median_frequency), ("mean", mean_frequency)):
        row[f"{name}_hz"] = float(statistic(frequencies, density.mean(axis=0)))
        if len(signal) >= 0.999 * SHORTEST_SLOPE_S * rate_hz:
            row[f"{name}_slope_hz_s"] = float(times @ statistic(frequencies, density) / (times @ times))
    if "mean_slope_hz_s" not in row:
        reasons.append(f"no slopes: under {SHORTEST_SLOPE_S:g} s")
    return row


def _fault(signals: Signals, stored: Array, start: int, column: int) -> str:
    """Why nothing can be measured of these stored samples, if so."""
    if signals.has_gap(stored, start, start + len(stored), column):
        return "samples are missing: there is a gap"
    return "" if len(stored) and np.ptp(stored) else "the channel is flat"
