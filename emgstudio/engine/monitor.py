"""Watches the live stream: the channels' roles, their statuses, the mains frequency and the traces."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from emgstudio.core.recording import Channel, Samples, StreamInfo
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.calibration import Calibration
from emgstudio.health.channel_health import ChannelHealth
from emgstudio.health.look import MainsFinder
from emgstudio.health.status import ChannelStatus

Mains = Literal["auto", 50, 60, "off"]
TRACE_S = 5.0


def _recalled(old: Channel, new: Channel) -> Channel:
    if old.sensor != new.sensor:
        return new
    facts = {"unit": new.unit, "limits": new.limits, "envelope": old.envelope or new.envelope}
    return old.model_copy(update=facts)


class Monitor:
    def __init__(self, info: StreamInfo) -> None:
        self.health = ChannelHealth(info)
        self.statuses = self.health.statuses
        """What is shown and journalled: its own, and those of a decoder that is doing without a channel."""
        self.mains_finder = MainsFinder()
        self._mains: Mains = "auto"
        self._trace: deque[Samples] = deque()
        self._traced = 0
        self._unjudged: list[Samples] = []
        self._calibration: Calibration | None = None

    @property
    def info(self) -> StreamInfo:
        """The device's description, with the operator's changes."""
        return self.health.info

    def set_up(self, channels: Sequence[Channel], mains: Mains, ring: int) -> None:
        names = [channel.name.strip() for channel in channels]
        if len(names) != len(self.info.channels):
            raise EmgStudioError(f"The device has {len(self.info.channels)} channels, not {len(names)}.")
        if not all(names) or len(set(names)) < min(len(names), len({c.name for c in self.info.channels})):
            raise EmgStudioError("Each channel needs a name of its own.")
        self._mains = mains
        emg = sum(channel.kind == "emg" for channel in channels)
        ring = ring if ring >= 3 and emg % ring == 0 else 0
        self.health.set_up(self.info.model_copy(update={"channels": tuple(channels), "ring": ring}))
        self._choose_mains()

    def recall(self, channels: Sequence[Channel], ring: int | None = None) -> None:
        """Take the operator's earlier names and roles, if there are as many channels. Units stay."""
        if len(channels) == len(self.info.channels):
            pairs = zip(channels, self.info.channels, strict=True)
            kept = [_recalled(old, new) for old, new in pairs]
            self.set_up(kept, self._mains, self.info.ring if ring is None else ring)

    def take_scales_of(self, device: StreamInfo) -> None:
        """Of a device with as many channels, which has come back."""
        kept = tuple(map(_recalled, self.info.channels, device.channels))
        if kept != self.info.channels:
            self.health.set_up(self.info.model_copy(update={"channels": kept}))

    def compare_with(self, calibration: Calibration | None) -> None:
        """So that a channel that barely saw the MVC is called weak."""
        if calibration is self._calibration:
            return
        self._calibration, count = calibration, len(self.info.channels)
        rest, strongest = (
            (calibration.rest_levels, calibration.strongest_levels) if calibration else (None, None)
        )
        if rest is None or strongest is None:
            self.health.compare_with_mvc(None, None)
        else:
            self.health.compare_with_mvc(rest[:count], strongest[:count])

    def take(self, samples: Samples) -> None:
        self._unjudged.append(samples)
        self._trace.append(samples)
        self._traced += len(samples)
        while self._traced - len(self._trace[0]) > TRACE_S * self.info.rate_hz:
            self._traced -= len(self._trace.popleft())

    def judge(self, resting: bool, of_control: Mapping[int, ChannelStatus]) -> dict[int, ChannelStatus]:
        """What it has taken since the last time. Returns the statuses that have changed, by column."""
        samples, self._unjudged = np.vstack(self._unjudged), []
        last_look = self.health.latest_look
        self.health.push(samples, resting=resting)
        if (look := self.health.latest_look) and look is not last_look:
            raw_emg = [c for c in self.info.included("emg") if not self.info.channels[c].envelope]
            if raw_emg:
                self.mains_finder.look_at(look, raw_emg)
            self._choose_mains()
        before, statuses = self.statuses, list(self.health.statuses)
        for column, status in of_control.items():
            if status.fault and not statuses[column].is_unsound:
                statuses[column] = status
        self.statuses = tuple(statuses)
        if self.statuses == before:
            return {}
        return {column: status for column, status in enumerate(statuses) if status != before[column]}

    def take_trace(self) -> Samples | None:
        trace = np.vstack(self._trace) if self._trace else None
        self._trace.clear()
        self._traced = 0
        return trace

    def _choose_mains(self) -> None:
        mains: int | str | None = None if self._mains == "off" else self._mains
        if mains == "auto":
            mains = self.mains_finder.mains_hz or self.info.mains_hz
        if mains != self.info.mains_hz:
            self.health.set_up(self.info.model_copy(update={"mains_hz": mains}))
