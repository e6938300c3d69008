"""The driver for any amplifier that has an LSL outlet."""

import re
import time
from collections import Counter
from typing import Any

import numpy as np
from pydantic import Field

from emgstudio.devices.base import (
    Attached,
    Block,
    DeviceError,
    Discovery,
    EmulableSettings,
    Stamps,
    with_distinct_names,
)
from emgstudio.devices.first_block import WaitsForSamples
from emgstudio.devices.lsl import streams
from emgstudio.dsp import Array
from emgstudio.recording import (
    MAX_CHANNELS,
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    Channel,
    ChannelKind,
    Gap,
    SampleType,
    StreamInfo,
)
from emgstudio.settings import ADVANCED
from emgstudio.units import standard_unit

POLL_S = 0.01
FIRST_DATA_S = 10.0
# Many senders stamp samples as they hand them over, so that a pause is no loss. Times are believed only once
# they have been this even, as a share of the period, for this long.
EVEN_WITHIN, EVEN_FOR_S = 0.01, 1.0
LONGEST_LOSS_S = 10.0
ELECTRODES = ("", "emg", "eeg", "exg")


class LslSettings(EmulableSettings):
    name: str = Field(
        min_length=1, title="Stream", description="Its name; `emgstudio devices --search` lists them."
    )
    channels: str | None = Field(
        None,
        pattern=r"^ *\d{1,4}( *- *\d{1,4})?( *, *\d{1,4}( *- *\d{1,4})?)* *$",
        title="Channels",
        description="Those to record, such as 1-8, 12. Empty: all.",
    )
    unit: str | None = Field(None, title="Unit", description="For a stream that states none, such as mV.")
    envelope: bool = Field(
        False,
        title="Envelope output",
        description="The sensors rectify and smooth.",
        json_schema_extra=ADVANCED,
    )


class LossByTimes:
    """LSL has no counter, but the times of a sender that counts its samples serve as one."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last: float | None = None
        self._even = 0
        """How many steps running have been of one period."""

    def push(self, times: Array) -> dict[int, int]:
        """How many samples are missing, by the index of the one that follows them."""
        first = times[0] - 1 / self._rate_hz if self._last is None else self._last
        steps, self._last = np.diff(times, prepend=first) * self._rate_hz, float(times[-1])
        missing, counted = {}, 0
        for index in np.flatnonzero(~(abs(steps - 1) <= EVEN_WITHIN)).tolist():
            self._even, counted = self._even + index - counted, index + 1
            if self._even >= EVEN_FOR_S * self._rate_hz and 1.5 < steps[index] < np.inf:
                missing[index] = round(steps[index]) - 1
            if index not in missing or abs(steps[index] - round(steps[index])) > EVEN_WITHIN:
                self._even = 0
        self._even += len(steps) - counted
        return missing


def _stated_channels(description: Any) -> list[tuple[str, str, str]]:
    """The label, type and unit of each. They are optional, and need not be as many as the channels."""
    stated, node = [], description.desc().child("channels").child("channel")
    for _ in range(description.channel_count()):
        label, kind, unit = (node.child_value(name).strip() for name in ("label", "type", "unit"))
        stated.append((label, kind.lower(), unit))
        node = node.next_sibling("channel")
    return stated


def _role(kind: str, some_are_emg: bool) -> ChannelKind:
    """An amplifier's own program often calls every electrode EEG."""
    if kind == "emg" or (kind in ELECTRODES and not some_are_emg):
        return "emg"
    return "force" if kind == "force" else "other"


class Lsl(WaitsForSamples[LslSettings]):
    title = "LSL stream"
    settings_type = LslSettings

    _inlet: streams.Inlet | None = None
    _position = 0
    _next_poll = 0.0

    @classmethod
    def discover(cls) -> Discovery:
        return Discovery(note="The network is searched for streams only when you ask.", can_search=True)

    @classmethod
    def search(cls) -> Discovery:
        try:
            found = streams.search()
        except DeviceError as error:
            return Discovery(note=str(error), can_search=True)
        counts, attached, markers = Counter(stream.name() for stream in found), [], []
        for stream in found:
            name = stream.name() if counts[stream.name()] == 1 else streams.full_name(stream)
            if streams.is_signal(stream):
                shape = f"{stream.channel_count()} channels at {stream.nominal_srate():g} Hz"
                attached.append(Attached(f"{name}: {shape}, on {stream.hostname()}", {"name": name}))
            else:
                markers.append(name)
        notes = [] if attached else ["No stream of samples was found."]
        if markers:
            notes.append(f"Marker streams: {', '.join(markers)}.")
        return Discovery(tuple(attached), " ".join(notes), can_search=True)

    def open(self) -> StreamInfo:
        stream = streams.find(self.settings.name)
        if not streams.is_signal(stream):
            raise DeviceError(
                f"The LSL stream '{stream.name()}' is of markers, not of samples at a fixed rate. "
                "Give it as the marker stream, beside a device."
            )
        if not MIN_RATE_HZ <= stream.nominal_srate() <= MAX_RATE_HZ:
            raise DeviceError(
                f"The LSL stream '{stream.name()}' has a rate of {stream.nominal_srate():g} Hz. "
                f"It must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
            )
        self._columns = self._chosen_columns(stream.channel_count())
        self._inlet = streams.Inlet(stream)
        try:
            self._info = self._describe(self._inlet.description)
            self._losses = LossByTimes(self._info.rate_hz)
            if_silent = f"The LSL stream '{stream.name()}' is silent. Start its acquisition."
            self._wait_for_samples(FIRST_DATA_S, if_silent)
        except BaseException:
            self.close()
            raise
        return self._info

    def _receive(self, timeout_s: float) -> Block:
        assert self._inlet is not None
        # At most once a poll, or a sender of single samples would take a core.
        time.sleep(min(timeout_s, max(0.0, self._next_poll - time.perf_counter())))
        self._next_poll = time.perf_counter() + POLL_S
        rows, times = self._inlet.pull()
        samples = rows[:, self._columns].astype(self._info.dtype)
        if not len(times):
            return Block(samples)
        samples[np.isinf(samples)] = np.nan
        samples, times, gaps = self._with_losses(samples, times)
        stamps = Stamps(self._position, times + self._inlet.clock_offset_s)
        self._position += len(samples)
        return Block(samples, "missing from the stream", gaps, stamps=stamps)

    def close(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet:
            inlet.close()

    def _chosen_columns(self, count: int) -> list[int]:
        numbers: list[int] = []
        for first, last in re.findall(r"(\d+)(?: *- *(\d+))?", self.settings.channels or f"1-{count}"):
            if not 1 <= int(first) <= int(last or first) <= count:
                raise DeviceError(f"The stream's channels are 1-{count}, not {self.settings.channels}.")
            numbers += range(int(first), int(last or first) + 1)
        columns = [number - 1 for number in dict.fromkeys(numbers)]
        if len(columns) > MAX_CHANNELS:
            raise DeviceError(f"The stream has {count} channels. Set channels to at most {MAX_CHANNELS}.")
        return columns

    def _describe(self, description: Any) -> StreamInfo:
        stated, channels = _stated_channels(description), []
        some_are_emg = any(stated[column][1] == "emg" for column in self._columns)
        for column in self._columns:
            label, kind, unit = stated[column]
            role = _role(kind, some_are_emg)
            given_unit = self.settings.unit if role == "emg" else None
            channels.append(
                Channel(
                    name=label or f"EMG {column + 1}",
                    kind=role,
                    unit=standard_unit(given_unit or unit),
                    envelope=self.settings.envelope and role == "emg",
                )
            )
        pylsl = streams.library()
        narrow = description.channel_format() in (pylsl.cf_float32, pylsl.cf_int8, pylsl.cf_int16)
        dtype: SampleType = "float32" if narrow else "float64"
        return StreamInfo(
            rate_hz=description.nominal_srate(),
            channels=with_distinct_names(channels),
            source=f"lsl ({description.name()})",
            origin=self.settings.origin,
            dtype=dtype,
        )

    def _with_losses(self, samples: Array, times: Array) -> tuple[Array, Array, tuple[Gap, ...]]:
        rate_hz, added, gaps = self._info.rate_hz, 0, []
        for index, count in self._losses.push(times).items():
            place = index + added
            if count > LONGEST_LOSS_S * rate_hz:
                reason = f"the stream's times jump by {count / rate_hz:.0f} s"
                gaps.append(Gap(start=self._position + place, stop=self._position + place, reason=reason))
                continue
            samples = np.insert(samples, [place] * count, np.nan, axis=0)
            times = np.insert(times, place, times[place] - np.arange(count, 0, -1) / rate_hz)
            added += count
        return samples, times, tuple(gaps)
