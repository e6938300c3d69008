"""A recording's EMG as it is measured: filtered and, on request, rid of harmonics and the heartbeat."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from emgstudio.analysis.processing import (
    CONTEXT_S,
    MOST_HUM_SPANS,
    Processing,
    bridged,
    envelope_columns,
    flat_samples,
    hum_spans,
    lift_zeros,
    mains_lines,
    moving_rms,
    read,
    without_lines,
    zero_phase,
)
from emgstudio.core.recording import Recording
from emgstudio.dsp import Array
from emgstudio.dsp.heartbeat import BEATS_IN_A_ROW, Beats, Heartbeat, find_beats, fit_heartbeat
from emgstudio.dsp.quality import MAINS_HZ
from emgstudio.dsp.spectra import exact_mains

MOST_SAMPLES_AT_ONCE = 500_000
# Between the blocks of a longer stretch, in periods of the band's low corner, and at least in seconds.
BLOCK_CONTEXT_PERIODS, BLOCK_CONTEXT_S = 20, 5.0
HUM_SPAN_S, FAINTEST_LINE_SHARE = 5.0, 0.001
HEART_BLOCK_S = 60.0
"""Each has its own template, as the beat's shape follows posture."""
HEART_LOOKS, HEART_LOOK_S = 4, 15.0
# A shorter recording may not hold the beats that it takes to name a heart, but can be rid of one if asked.
SHORT_RECORDING_S, BEATS_IF_SHORT = 8.0, 3


@dataclass(frozen=True)
class Hum:
    """Of one channel."""

    mains_hz: int
    multiples: tuple[int, ...]
    exact_hz: float

    @property
    def lines(self) -> list[int]:
        return [multiple * self.mains_hz for multiple in self.multiples]


class Signals:
    """A recording's EMG channels, processed a stretch at a time. Arrays are channels x samples."""

    def __init__(self, recording: Recording, processing: Processing) -> None:
        self.recording, self.info, self.processing = recording, recording.info, processing
        self.envelopes = envelope_columns(recording)
        self.rid_of_heartbeat: set[int] = set()
        """The columns from which one has been subtracted so far."""
        self._hums: dict[int, Hum | None] = {}
        self._beats: dict[int, dict[int, Beats]] = {}
        self._heartbeats: dict[tuple[int, int], Heartbeat | None] = {}
        length = len(recording.samples)
        blocks = max(1, round(length / self.info.rate_hz / HEART_BLOCK_S))
        self._heart_blocks = list(pairwise(length * edge // blocks for edge in range(blocks + 1)))

    def filtered(
        self, start: int, stop: int, columns: list[int], context_s: float = CONTEXT_S
    ) -> tuple[Array, Array]:
        """The signal, bridged where samples were lost; and as it was stored. Envelopes pass unfiltered."""
        stop = min(stop, len(self.recording.samples))
        if stop - start <= MOST_SAMPLES_AT_ONCE:
            signal, stored = self._band_passed(start, stop, columns, context_s)
        else:
            signal, stored = self._in_blocks(start, stop, columns)
        if self.processing.remove_ecg:
            for row, column in enumerate(columns):
                self._subtract_heartbeat(signal[row], start, column)
        return signal, stored

    def envelope(self, signal: Array, columns: list[int]) -> Array:
        """Of ``filtered``'s signal: its moving RMS."""
        envelope = moving_rms(signal, self.processing.envelope_size(self.info))
        already = [row for row, column in enumerate(columns) if column in self.envelopes]
        envelope[already] = signal[already]
        return envelope

    def flat(self, stored: Array, column: int) -> NDArray[np.bool_]:
        """Of one channel. An envelope may well stay at its floor, so none of it counts as flat."""
        if column in self.envelopes:
            return np.zeros(len(stored), bool)
        return flat_samples(stored, self.info.rate_hz)

    def has_gap(self, stored: Array, start: int, stop: int, column: int) -> bool:
        """A NaN in what was ``stored``, or a loss that the device or file reported, which may leave none."""
        reported = (gap for gap in self.recording.gaps if gap.start < stop and gap.stop > start)
        return bool(np.isnan(stored).any()) or any(gap.concerns([column]) for gap in reported)

    def is_notched(self, column: int) -> bool:
        return bool(self.processing.notches(self.info) or self.hum(column))

    def hum(self, column: int) -> Hum | None:
        """What ``harmonics`` removes from the channel. None if that is no more than the plain notch does."""
        if column not in self._hums:
            is_wanted = self.processing.harmonics and column not in self.envelopes
            self._hums[column] = self._find_hum(column) if is_wanted else None
        return self._hums[column]

    def with_heartbeat(self) -> list[int]:
        """The columns that plainly have one, in any of a few stretches."""
        spans = self._spread(HEART_LOOKS, HEART_LOOK_S)
        found = (self._find_beats(start, stop, BEATS_IN_A_ROW) for start, stop in spans)
        return sorted({column for beats in found for column in beats})

    def _spread(self, count: int, seconds: float) -> list[tuple[int, int]]:
        """At most that many stretches, evenly over the recording."""
        length, size = len(self.recording.samples), self.info.to_samples(seconds)
        starts = np.linspace(0, max(0, length - size), min(count, 1 + length // size)).astype(int)
        return [(start, min(length, start + size)) for start in starts.tolist()]

    def _band_passed(
        self, start: int, stop: int, columns: list[int], context_s: float
    ) -> tuple[Array, Array]:
        """And notched."""
        info, context = self.info, self.info.to_samples(context_s)
        first = max(0, start - context)
        stored = read(self.recording, first, stop + context, columns)
        signal = bridged(stored).copy()
        raw = [row for row, column in enumerate(columns) if column not in self.envelopes]
        hums = {row: hum for row in raw if signal.size and (hum := self.hum(columns[row]))}
        for row in raw:
            lift_zeros(signal[row], info.rate_hz)
        if plain := [row for row in raw if row not in hums]:
            band, notches = self.processing.band(info), self.processing.notches(info)
            signal[plain] = zero_phase(signal[plain], info.rate_hz, band, notches)
        for row, hum in hums.items():
            in_band = zero_phase(signal[row], info.rate_hz, self.processing.band(info), ())
            signal[row] = without_lines(in_band, info.rate_hz, hum.exact_hz, hum.multiples)
        wanted = slice(start - first, stop - first)
        return signal[:, wanted], stored[:, wanted]

    def _in_blocks(self, start: int, stop: int, columns: list[int]) -> tuple[Array, Array]:
        """A filter makes several copies of what it is given."""
        signal, stored = np.empty((len(columns), stop - start)), np.empty((len(columns), stop - start))
        context_s = BLOCK_CONTEXT_S
        if not self.envelopes.issuperset(columns):
            context_s = max(context_s, BLOCK_CONTEXT_PERIODS / self.processing.band(self.info)[0])
        size = max(MOST_SAMPLES_AT_ONCE, self.info.to_samples(4 * context_s))
        for first in range(start, stop, size):
            block = np.s_[:, first - start : first - start + size]
            signal[block], stored[block] = self._band_passed(
                first, min(stop, first + size), columns, context_s
            )
        return signal, stored

    def _find_hum(self, column: int) -> Hum | None:
        recording, notches = self.recording, self.processing.notches(self.info)
        at_rest = [trial.analysed for trial in recording.kept("rest")][-1:]  # Where nothing hides a line.
        spans = hum_spans(recording, at_rest) + self._spread(MOST_HUM_SPANS, HUM_SPAN_S)
        lines = mains_lines(recording, spans, [column], FAINTEST_LINE_SHARE)

        def evidence(mains: int) -> tuple[bool, int]:
            return mains in lines, sum(line % mains == 0 for line in lines)

        mains = notches[0] if notches else max(MAINS_HZ, key=evidence)
        multiples = {line // mains for line in lines if line % mains == 0}
        removed = multiples - {1} if self.processing.notch == "off" else multiples
        if not removed - ({1} if notches else set()):
            return None
        pieces = [bridged(read(recording, start, stop, [column]))[0] for start, stop in spans if start < stop]
        exact_hz = exact_mains(pieces, self.info.rate_hz, mains, sorted(multiples))
        return Hum(mains, tuple(sorted(removed | {1} if notches else removed)), exact_hz)

    def _find_beats(self, start: int, stop: int, in_a_row: int) -> dict[int, Beats]:
        """By column, from ``start``, for the raw EMG channels that have any."""
        columns, found = [c for c in self.info.included("emg") if c not in self.envelopes], {}
        at_once = max(1, 4 * MOST_SAMPLES_AT_ONCE // max(1, stop - start))
        for some in (columns[first : first + at_once] for first in range(0, len(columns), at_once)):
            for column, signal in zip(some, bridged(read(self.recording, start, stop, some)), strict=True):
                if len(beats := find_beats(signal, self.info.rate_hz, in_a_row)):
                    found[column] = beats
        return found

    def _subtract_heartbeat(self, signal: Array, start: int, column: int) -> None:
        for block, (first, last) in enumerate(self._heart_blocks):
            first, last = max(first, start), min(last, start + len(signal))
            if first < last and column not in self.envelopes:
                if (block, column) not in self._heartbeats:
                    self._heartbeats[block, column] = self._fit_heartbeat(block, column)
                if heartbeat := self._heartbeats[block, column]:
                    heartbeat.subtract_from(signal[first - start : last - start], first)
                    self.rid_of_heartbeat.add(column)

    def _fit_heartbeat(self, block: int, column: int) -> Heartbeat | None:
        """A channel in which the beats are too faint to find takes their times from another."""
        (start, stop), margin = self._heart_blocks[block], self.info.to_samples(CONTEXT_S)
        start, stop = max(0, start - margin), min(len(self.recording.samples), stop + margin)
        if block not in self._beats:
            is_short = stop - start < self.info.to_samples(SHORT_RECORDING_S)
            self._beats[block] = self._find_beats(start, stop, BEATS_IF_SHORT if is_short else BEATS_IN_A_ROW)
        if not (found := self._beats[block]):
            return None
        beats = found[column] if column in found else max(found.values(), key=len)
        (signal,), _ = self._band_passed(start, stop, [column], CONTEXT_S)
        heartbeat = fit_heartbeat(signal, beats, self.info.rate_hz)
        return heartbeat and Heartbeat(start + heartbeat.starts, heartbeat.gains, heartbeat.shapes)
