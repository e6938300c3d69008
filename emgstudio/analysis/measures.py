"""The measures of each channel in each trial, cycle or window; or, with none of those, in each burst."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from emgstudio.analysis.cuts import Cut, Piece
from emgstudio.analysis.force import Forces
from emgstudio.analysis.methods import MARKED, settings_of, window_text
from emgstudio.analysis.processing import Processing, measured_span
from emgstudio.analysis.signals import Signals
from emgstudio.analysis.source import ChannelKey, References, Source, key_and_factor, numbered_trials
from emgstudio.analysis.tidy import Row, number
from emgstudio.analysis.timing import (
    AT_REST,
    BEFORE_CUE_S,
    NO_CHANGE,
    SETTLING_S,
    Activity,
    Timing,
    activity_of,
    response_in,
    surroundings,
    time_channel,
)
from emgstudio.core.options import option
from emgstudio.core.progress import Progress, in_parts, no_progress
from emgstudio.core.recording import Recording, StreamInfo, Trial
from emgstudio.dsp import Array
from emgstudio.dsp.bursts import Burst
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
# Quick movements can pass an MVC, but seldom by this much.
PERCENT_MVC_TO_WARN = 200
LONGEST_HUM_LOOK_S = 600.0
MOST_RECORDINGS_FOR_HEARTBEAT = 12
MOST_VALUES_AT_ONCE = 4_000_000

MusclePair = tuple[str, str]


def pair_column(pair: MusclePair) -> str:
    return f"co_contraction {pair[0]} / {pair[1]}"


def table_columns(pairs: Sequence[MusclePair], *details: str) -> list[str]:
    """The headings of a table of ``measure``'s rows. Programs may count on the place of each."""
    return [*COLUMNS, *details, *dict.fromkeys(map(pair_column, pairs)), "position", "percent_peak"]


def measure(
    source: Source,
    processing: Processing,
    warnings: list[str],
    pairs: Sequence[MusclePair] = (),
    progress: Progress = no_progress,
    *,
    cut: Cut | None = None,
) -> list[Row]:
    """Rows with some of the ``table_columns``. ``reason`` says why any is empty.

    With a ``cut`` they are of its cycles or windows, in place of the trials.
    """
    recordings = [each for each in source.recordings if len(each.samples) and each.info.included("emg")]
    if not recordings:
        raise EmgStudioError(f"{source.name} has no EMG to measure.")
    meter, rows = _Meter(References(source, processing), pairs), list[Row]()
    if cut:
        pieces = cut.pieces(source, warnings)
        for done, piece in enumerate(pieces):
            progress(done / len(pieces), f"Measuring the {cut.kind}s")
            rows += meter.of_piece(cut, piece, done + 1)
    else:
        trials = list(numbered_trials(source.recordings))
        for done, (trial_number, index, trial) in enumerate(trials):
            progress(done / len(trials), "Measuring the trials")
            rows += meter.of_trial(index, trial, trial_number)
        for recording, share in in_parts(_without_trials(source), progress):
            rows += meter.of_bursts(recording, no_progress if trials else share)
    _add_percent_peak(rows)
    warnings += _heartbeat_warnings(meter.references, recordings)
    warnings += _warnings(meter, rows)
    return rows


def _without_trials(source: Source) -> list[Recording]:
    """Those that are measured burst by burst. A rest level or an MVC that was marked does not end that."""

    def is_cut(index: int, recording: Recording) -> bool:
        return any(
            trial.kind in ("motion", "force") or not is_marked((index, trial.start))
            for trial in recording.trials
        )

    is_marked = source.history.is_marked
    uncut = [each for index, each in enumerate(source.recordings) if not is_cut(index, each)]
    if len(uncut) < len(source.recordings):
        # Among recordings that a protocol has cued, one with no trial holds only the setting up.
        uncut = [each for each in uncut if each.info.origin == "imported"]
    return [each for each in uncut if len(each.samples)]


def measure_span(references: References, index: int, start: int, stop: int, progress: Progress) -> list[Row]:
    """A row for each channel, over these samples of the recording with that index."""
    trial, rows = Trial(motion="", repetition=1, start=start, stop=stop), list[Row]()
    count = len(references.source.recordings[index].info.included("emg"))
    for row in _Meter(references, ()).of_trial(index, trial, 0):
        progress(len(rows) / count, "Measuring the span")
        rows.append(row | {"kind": "span"})
    return rows


def _add_percent_peak(rows: list[Row]) -> None:
    """Each RMS, in per cent of the highest that its channel has among these rows."""
    by_channel = defaultdict[ChannelKey, list[tuple[Row, float]]](list)
    for row in rows:
        if rms := number(row, "rms"):
            key, factor = key_and_factor(str(row["channel"]), str(row["unit"]))
            by_channel[key].append((row, factor * rms))
    for own in by_channel.values():
        highest = max(rms for _, rms in own)
        for row, rms in own:
            row["percent_peak"] = 100 * (rms / highest)


def _heartbeat_warnings(references: References, recordings: Sequence[Recording]) -> Iterator[str]:
    name, everything = references.source.name, [references.signals(each) for each in recordings]
    if references.processing.remove_ecg:
        if not any(signals.rid_of_heartbeat for signals in everything):
            yield f"In {name}, no heartbeat was found to remove."
        return
    some = everything[:: 1 + len(everything) // MOST_RECORDINGS_FOR_HEARTBEAT]
    if names := {each.info.channels[column].name for each in some for column in each.with_heartbeat()}:
        yield (
            f"In {name}, a heartbeat (ECG) adds to the measures of {_listed(names)}, and may be taken for "
            f"bursts. {option(remove_ecg=True)} removes it."
        )


def _warnings(meter: "_Meter", rows: list[Row]) -> list[str]:
    source, processing, warnings = meter.references.source, meter.references.processing, []
    remedies: dict[tuple[int, ...], str] = {
        (hertz,): f"A notch removes it ({option(notch=hertz)})." for hertz in MAINS_HZ
    }
    harmonics = tuple(sorted(meter.humming.keys() - set(MAINS_HZ)))
    remedies[harmonics] = f"It is from the mains' harmonics, which {option(harmonics=True)} removes."
    for lines, remedy in remedies.items():
        if names := {name for hertz in lines for name in meter.humming.get(hertz, ())}:
            hum = f"{', '.join(map(str, lines))} Hz hum"
            warnings.append(f"In {source.name}, {hum} adds to the measures of {_listed(names)}. {remedy}")
    if meter.partly_flat:
        warnings.append(
            f"In {source.name}, the signal stays at one value for a while in "
            f"{_listed(meter.partly_flat)}, as padding or a filled-in loss does. That lowers the "
            f"amplitudes of any row flagged '{PARTLY_FLAT}'."
        )
    beyond = (row for row in rows if (number(row, "percent_mvc") or 0) > PERCENT_MVC_TO_WARN)
    if names := {str(row["channel"]) for row in beyond}:
        warnings.append(
            f"In {source.name}, the RMS passes {PERCENT_MVC_TO_WARN} % MVC in {_listed(names)}. "
            "The MVC was probably not that muscle's strongest contraction."
        )
    windows = (number(row, "mvc_window_s") for row in rows)
    if short := {seconds for seconds in windows if seconds and seconds < 0.99 * processing.mvc_window_s}:
        warnings.append(
            f"In {source.name}, the MVC window is {window_text(short)} s and not "
            f"{processing.mvc_window_s:g} s: it is a whole number of samples, and at most the whole MVC."
        )
    return warnings


def _listed(names: set[str]) -> str:
    """EMG 2 comes before EMG 10."""
    return ", ".join(sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)))


def channel_names(recordings: Sequence[Recording]) -> list[str]:
    """What a pair may name: the EMG channels and their muscles."""
    channels = [each.info.channels[column] for each in recordings for column in each.info.included("emg")]
    return list(dict.fromkeys(name for each in channels for name in (each.name, each.muscle) if name))


def muscle_names(recordings: Sequence[Recording]) -> list[str]:
    """One name for each EMG channel."""
    channels = [each.info.channels[column] for each in recordings for column in each.info.included("emg")]
    return list(dict.fromkeys(each.muscle or each.name for each in channels))


def check_pairs(pairs: Sequence[MusclePair], names: Sequence[str]) -> None:
    check_names([name for pair in pairs for name in pair], names)


def check_names(wanted: Sequence[str], names: Sequence[str]) -> None:
    for name in wanted:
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
        self._places: dict[int, tuple[int, float]] = {}
        """By a recording's id: its index, and the seconds that were recorded before it."""
        earlier_s = 0.0
        for index, recording in enumerate(self._source.recordings):
            self._places[id(recording)] = index, earlier_s
            earlier_s += len(recording.samples) / recording.info.rate_hz

    def of_trial(self, index: int, trial: Trial, trial_number: int) -> Iterator[Row]:
        recording = self._source.recordings[index]
        shared: Row = {
            "kind": trial.kind,
            "target": trial.target,
            "position": trial.position,
            "trial": trial_number,
            "cue_s": trial.start / recording.info.rate_hz,
        }

        def timed(activity: Activity, stored: Array, first: int, column: int) -> tuple[Timing, Row]:
            timing = time_channel(self._source, activity, first, index=index, trial=trial, column=column)
            return timing, _delays(timing, recording.info.rate_hz, onset=trial.start, offset=trial.stop)

        cut = MARKED if self._source.history.is_marked((index, trial.start)) else ""
        return self._of_stretch(
            recording, trial, surroundings(self._source, recording, trial), timed, shared, cut
        )

    def of_piece(self, cut: Cut, piece: Piece, repetition: int) -> Iterator[Row]:
        recording = self._source.recordings[piece.recording]
        info, (_, marker, start, stop, flag) = recording.info, piece
        trial = Trial(motion=cut.marker, repetition=repetition, start=start, stop=stop, flags=(flag,))
        # A window that is over before its marker is a baseline, in which anything that begins is of note.
        earliest, reach = max(start, marker) if marker < stop else start, info.to_samples(BEFORE_CUE_S)

        def timed(activity: Activity, stored: Array, first: int, column: int) -> tuple[Timing, Row]:
            timing = response_in(
                self.references.signals(recording), activity, stored, column, (earliest, stop), first
            )
            return timing, _delays(timing, info.rate_hz, onset=marker)

        around = max(0, start - reach), min(len(recording.samples), stop + reach)
        shared: Row = {"kind": cut.kind, "cue_s": marker / info.rate_hz}
        return self._of_stretch(recording, trial, around, timed, shared, cut.text)

    def _of_stretch(
        self, recording: Recording, trial: Trial, around: Burst, timed: "_Timer", shared: Row, cut: str
    ) -> Iterator[Row]:
        """``around``: the samples in which its onset and offset are sought."""
        signals, columns = self.references.signals(recording), recording.info.included("emg")
        if not columns or trial.stop <= trial.start:
            return
        (first, last), (start, stop) = around, measured_span(recording, trial)
        within, whole = slice(start - first, stop - first), slice(trial.start - first, trial.stop - first)
        shared |= {"motion": trial.motion, "repetition": trial.repetition, "flags": ", ".join(trial.remarks)}
        # The channels of a long stretch are taken one at a time, to save memory.
        is_short = (last - first) * len(columns) <= MOST_VALUES_AT_ONCE
        together = signals.filtered(first, last, columns, SETTLING_S) if is_short else None

        def samples_of(column: int) -> tuple[Array, Array]:
            signal, stored = together or signals.filtered(first, last, [column], SETTLING_S)
            place = columns.index(column) if together else 0
            return signal[place], stored[place]

        def row_of(column: int) -> Row:
            row = self._row(signals, column, start, stop, cut) | shared
            signal, stored = samples_of(column)
            fault = _fault(signals, stored[whole], trial.start, column)
            if fault or stop <= start:
                return row | {"reason": fault or "the trial has no samples"}
            self._flag_if_flat(row, signals, stored[within], column)
            timing, delays = timed(activity_of(signals, signal, stored, column), stored, first, column)
            pairs, why = shared_by_pairs.get(column, ({}, []))
            reasons = [*why, "no tracking: the trial has no constant part"] if is_only_ramp else why
            return row | delays | pairs | self._of_signal(signals, column, signal[within], timing, reasons)

        is_only_ramp = trial.held is not None and trial.held[1] <= trial.held[0]
        if not is_only_ramp:
            shared |= self._forces.measures(
                recording, trial, (start, stop), together and together[0][:, within]
            )
        sound = {}
        for column in self._paired(signals):
            signal, stored = samples_of(column)
            if not _fault(signals, stored[whole], trial.start, column):
                sound[column] = signal[within]
        shared_by_pairs = self._co_contractions(signals, sound)
        yield from map(row_of, columns)

    def of_bursts(self, recording: Recording, progress: Progress) -> Iterator[Row]:
        columns = recording.info.included("emg")
        for done, column in enumerate(columns):
            progress(done / len(columns), "Finding the bursts")
            yield from self._bursts_of(recording, column)

    def _bursts_of(self, recording: Recording, column: int) -> Iterator[Row]:
        """One row for the whole of a channel that has no bursts, as a steady contraction has none."""
        signals, length = self.references.signals(recording), len(recording.samples)
        (signal,), (stored,) = signals.filtered(0, length, [column])
        activity = activity_of(signals, signal, stored, column)
        bursts, rest_rms = activity.bursts, activity.rest_rms
        del activity  # An hour of its power is 60 MB.
        resting_force = self._forces.between_bursts(recording, bursts)
        mvcs = recording.kept("mvc")  # Each has its own row.
        others = [each for each in bursts if not any(mvc.start <= sum(each) / 2 < mvc.stop for mvc in mvcs)]
        for repetition, (start, stop) in enumerate(others if bursts else [(0, length)], 1):
            row = self._row(signals, column, start, stop)
            row |= {"kind": "burst" if bursts else "whole", "repetition": repetition}
            trial = Trial(motion="", repetition=repetition, start=start, stop=stop)
            row |= self._forces.measures(recording, trial, (start, stop), None, resting_force)
            if fault := _fault(signals, stored[start:stop], start, column):
                yield row | {"reason": fault}
                continue
            self._flag_if_flat(row, signals, stored[start:stop], column)
            timing = Timing.of((start, stop), 0, length, rest_rms) if bursts else NO_CHANGE
            pairs, why = self._pairs_in(signals, column, start, stop)
            yield row | pairs | self._of_signal(signals, column, signal[start:stop], timing, why)

    def _row(self, signals: Signals, column: int, start: int, stop: int, cut: str = "") -> Row:
        info, channel = signals.info, signals.info.channels[column]
        index, earlier_s = self._places[id(signals.recording)]
        return {
            # These three are for charts, and in no table.
            "recording_index": index,
            "column": column,
            "session_s": earlier_s + start / info.rate_hz,
            "participant": self._source.participant,
            "session": self._source.name,
            "recording": signals.recording.name,
            "origin": info.origin,
            "channel": channel.name,
            "muscle": channel.muscle,
            "unit": channel.unit,
            "from_s": start / info.rate_hz,
            "to_s": stop / info.rate_hz,
            **settings_of(self.references, signals.recording, column, cut),
        }

    def _flag_if_flat(self, row: Row, signals: Signals, stored: Array, column: int) -> None:
        if signals.flat(stored, column).any():
            self.partly_flat.add(signals.info.channels[column].name)
            row["flags"] = ", ".join(filter(None, [str(row.get("flags", "")), PARTLY_FLAT]))

    def _of_signal(
        self, signals: Signals, column: int, signal: Array, timing: Timing, reasons: list[str]
    ) -> Row:
        rate_hz, reasons = signals.info.rate_hz, [*reasons, timing.reason]
        rms, magnitude = float(np.sqrt(np.mean(signal**2))), np.abs(signal)
        row: Row = {"rms": rms, "mav": float(magnitude.mean()), "peak": float(magnitude.max())}
        row["timed_by"] = timing.by
        row["iemg"] = float(magnitude.sum()) / rate_hz
        del magnitude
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
        signal = signal[: signals.info.to_samples(LONGEST_HUM_LOOK_S)]
        rms = float(signal.std())
        if rms < self._weakest_checked.get(name, np.inf) / 2 and len(signal) >= signals.info.rate_hz:
            self._weakest_checked[name] = rms
            for hertz, share in hum_lines(signal, signals.info.rate_hz).items():
                if share > HUM_SHARE_TO_WARN:
                    self.humming.setdefault(hertz, set()).add(name)

    def _paired(self, signals: Signals) -> list[int]:
        named = columns_by_name(signals.info)
        return sorted({named[name] for pair in self.pairs for name in pair if name in named})

    def _pairs_in(self, signals: Signals, column: int, start: int, stop: int) -> tuple[Row, list[str]]:
        columns = self._paired(signals)
        if column not in columns:
            return {}, []
        sound = {
            each: signal
            for each, signal, stored in zip(columns, *signals.filtered(start, stop, columns), strict=True)
            if not _fault(signals, stored, start, each)
        }
        return self._co_contractions(signals, sound).get(column, ({}, []))

    def _co_contractions(self, signals: Signals, sound: dict[int, Array]) -> dict[int, tuple[Row, list[str]]]:
        """For each channel of a pair: its values, and why any is missing."""
        info, named, found = signals.info, columns_by_name(signals.info), dict[int, tuple[Row, list[str]]]()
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


_Timer = Callable[[Activity, Array, int, int], tuple[Timing, Row]]
"""From a column's activity and stored samples, which begin at that sample: its timing, and its delays."""


def _delays(timing: Timing, rate_hz: float, **cues: int) -> Row:
    """``cues``: the samples from which the onset and the offset are counted."""
    edges = {name: getattr(timing, name) for name in cues}
    return {f"{name}_delay_s": (at - cues[name]) / rate_hz for name, at in edges.items() if at is not None}


def columns_by_name(info: StreamInfo) -> dict[str, int]:
    named = {info.channels[c].muscle: c for c in reversed(info.included("emg")) if info.channels[c].muscle}
    return named | {info.channels[c].name: c for c in info.included("emg")}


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
