"""The status of each channel, kept up to date for as long as samples arrive."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from emgstudio.core.recording import Samples, StreamInfo
from emgstudio.dsp import Array
from emgstudio.dsp.filters import Conditioner, is_complete, is_missing
from emgstudio.dsp.quality import MAINS_HZ
from emgstudio.health.look import Look
from emgstudio.health.rules import Mask, Rules, UsualSignal
from emgstudio.health.status import CHECKING, GOOD, SUSPECT, UNCHECKED, ChannelStatus
from emgstudio.health.thorough import HeartbeatWatch, slow_signs


@dataclass(frozen=True)
class Schedule:
    """When the channels are looked at, and how many looks it takes to change a status."""

    every_s: float
    over_s: float
    looks_for_hum: int
    """In a row. Until then the channel is only suspect."""
    looks_to_clear: int


THOROUGH = Schedule(every_s=1.0, over_s=2.0, looks_for_hum=1, looks_to_clear=1)
QUICK = Schedule(every_s=0.1, over_s=0.2, looks_for_hum=4, looks_to_clear=5)
LEAST_SAMPLES = 8
# Noise is the quietest of this many looks at rest, so that a passing twitch is not called noise.
LOOKS_AT_REST = 6
# An isolated channel is noisy once its level has been steadier than a muscle's for this many looks.
STEADY_LOOKS, STEADY_WITHIN = 20, 1.6
# Hum or noise that a contraction hides is still there: it lasts until the level falls to this share of it.
GONE_BELOW = 0.6

Change = tuple[int, tuple[ChannelStatus, ...]]
"""The count of samples after which the statuses became these."""


class ChannelHealth:
    """It looks at fixed counts of samples, so its statuses do not depend on how they are cut into blocks.

    Given what was ``usual`` in training, it looks ten times as often.
    """

    def __init__(self, info: StreamInfo, usual: UsualSignal | None = None) -> None:
        count = len(info.channels)
        self._usual, self._schedule = usual, THOROUGH if usual is None else QUICK
        self.set_up(info)
        self.statuses = tuple(UNCHECKED if channel.excluded else CHECKING for channel in info.channels)
        self.latest_look: Look | None = None
        self._span = max(LEAST_SAMPLES, info.to_samples(self._schedule.over_s))
        self._every = max(LEAST_SAMPLES // 2, info.to_samples(self._schedule.every_s))
        self._next_look = max(LEAST_SAMPLES, self._every) if usual is None else self._span
        self._condition: Conditioner | None = None
        self._raw: list[Samples] = []
        self._filtered: list[Array] = []
        self._received = self._resting_since = 0
        self._rms_at_rest: deque[Array] = deque(maxlen=LOOKS_AT_REST)
        self._levels: deque[Array] = deque(maxlen=STEADY_LOOKS)
        self._looks_with_hum, self._looks_isolated = np.zeros(count, int), np.zeros(count, int)
        self._looks_clear, self._level_at_fault = np.zeros(count, int), np.full(count, np.inf)
        self._heart = HeartbeatWatch(info.rate_hz, count) if usual is None else None
        self._watched = 0
        self._weak: Mask = np.full(count, False)

    def set_up(self, info: StreamInfo) -> None:
        """New names and roles for the same channels."""
        self.info, self._rules = info, Rules(info.channels, self._usual)
        self._emg = np.array([channel.kind == "emg" and not channel.excluded for channel in info.channels])
        self._when_sound = tuple(
            UNCHECKED if channel.excluded or channel.kind == "other" else GOOD for channel in info.channels
        )
        self._envelope = np.array([channel.envelope for channel in info.channels])

    def compare_with_mvc(self, at_rest: Array | None, at_mvc: Array | None) -> None:
        """Each channel's envelope in the calibration, if there is one."""
        if at_rest is None or at_mvc is None:
            self._weak[:] = False
        else:
            self._weak = self._rules.weak(at_rest, at_mvc)

    def push(self, raw: Samples, filtered: Array | None = None, resting: bool = False) -> list[Change]:
        """``filtered``: as a decoder gets them. ``resting``: no contraction is being asked for."""
        if filtered is None:
            self._condition = self._condition or Conditioner(self.info.rate_hz, np.full(raw.shape[1], True))
            filtered = self._condition(raw)
        self._raw.append(np.array(raw))
        self._filtered.append(filtered)
        self._received += len(raw)
        if not resting:
            self._resting_since = self._received + self._every  # Time for the muscles to let go.
        if self._received < self._next_look:
            return []
        raw, filtered, changes = np.concatenate(self._raw), np.concatenate(self._filtered), []
        while self._next_look <= self._received:
            stop = len(raw) - (self._received - self._next_look)
            rows = slice(max(0, stop - self._span), stop)
            if self._heart:
                self._heart.take(raw[stop - (self._next_look - self._watched) : stop])
                self._watched = self._next_look
            self.latest_look = Look(raw[rows], filtered[rows], self.info.rate_hz)
            if (statuses := self._judge(self.latest_look)) != self.statuses:
                self.statuses = statuses
                changes.append((self._next_look, statuses))
            self._next_look += self._every
        self._raw, self._filtered = [raw[-self._span :]], [filtered[-self._span :]]
        return changes

    def _judge(self, look: Look) -> tuple[ChannelStatus, ...]:
        if self._usual and not is_complete(look.raw):
            return self.statuses  # A lost sample stops a decoder as it is.
        found, statuses = self._signs(look), []
        if not found and self.statuses == self._when_sound:  # Nearly always, so it is worth a short cut.
            return self.statuses
        for column, (channel, before) in enumerate(zip(self.info.channels, self.statuses, strict=True)):
            status = found.get(column, GOOD)
            if channel.excluded or channel.kind == "other":
                status = UNCHECKED
            elif status.fault:
                self._looks_clear[column] = 0
                can_hide = self._usual and status.fault in ("hum", "noisy")
                self._level_at_fault[column] = look.level[column] if can_hide else np.inf
            elif before.fault:
                gone = look.level[column] < GONE_BELOW * self._level_at_fault[column]
                self._looks_clear[column] = self._looks_clear[column] + 1 if gone else 0
                if self._looks_clear[column] < self._schedule.looks_to_clear:
                    status = before
            statuses.append(status)
        return tuple(statuses)

    def _signs(self, look: Look) -> dict[int, ChannelStatus]:
        """By column. Each kind overrules those before it."""
        rules, raw_emg, found = self._rules, self._emg & ~self._envelope, dict[int, ChannelStatus]()
        humming, isolated = rules.humming(look) & raw_emg, rules.isolated(look) & self._emg
        self._looks_with_hum = np.where(humming, self._looks_with_hum + 1, 0)
        self._looks_isolated = np.where(isolated, self._looks_isolated + 1, 0)
        found |= dict.fromkeys(_columns(self._weak & raw_emg), ChannelStatus.of("weak"))
        found |= dict.fromkeys(_columns((self._looks_isolated > 1) | (self._looks_with_hum > 1)), SUSPECT)
        found |= dict.fromkeys(_columns(self._noisy(look, raw_emg)), ChannelStatus.of("noisy"))
        if self._heart:  # It is the likelier cause of a high level at rest.
            found |= dict.fromkeys(self._heart.among(_columns(raw_emg)), ChannelStatus.of("heartbeat"))
        if not self._usual:
            found |= dict(slow_signs(look, self.info, _columns(raw_emg)))
        for copy, original in rules.duplicates(look).items():
            found[copy] = ChannelStatus.of("duplicate", self.info.channels[original].name)
        for column in _columns(self._looks_with_hum >= self._schedule.looks_for_hum):
            found[column] = ChannelStatus.of("hum", MAINS_HZ[look.hum_power[:, column].argmax()])
        found |= dict.fromkeys(_columns(rules.clipping(look)), ChannelStatus.of("clipping"))
        # A force sensor with no load on it may well be still.
        for column in _columns(rules.dead(look) & self._emg):
            found[column] = ChannelStatus.of("flat" if look.raw[-1, column] else "zeros")
        if not self._usual:
            found |= dict.fromkeys(
                _columns(is_missing(look.raw).sum(axis=0) > 0), ChannelStatus.of("dropouts")
            )
        return found

    def _noisy(self, look: Look, raw_emg: Mask) -> Mask:
        """Known from the times of rest or, under a decoder, from a steady level on a channel alone."""
        if self._next_look - len(look.raw) >= self._resting_since:
            self._rms_at_rest.append(np.sqrt(np.maximum(look.power - look.hum_power.max(axis=0), 0)))
        if self._rms_at_rest:
            return self._rules.noisy(np.min(self._rms_at_rest, axis=0), raw_emg) & raw_emg
        self._levels.append(look.level)
        lasting = self._looks_isolated >= STEADY_LOOKS
        if lasting.any():
            lasting &= np.max(self._levels, axis=0) < STEADY_WITHIN * np.min(self._levels, axis=0)
        return lasting


def _columns(mask: Mask) -> list[int]:
    columns: list[int] = mask.nonzero()[0].tolist()
    return columns
