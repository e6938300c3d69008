"""The driver for any amplifier that has an LSL outlet."""

import re
import time
from collections import Counter
from typing import Any

import numpy as np
from pydantic import Field

from emgstudio.core.recording import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, Gap, Samples, StreamInfo
from emgstudio.core.settings import ADVANCED
from emgstudio.core.wording import worded
from emgstudio.devices.base import (
    Attached,
    Block,
    DeviceError,
    Discovery,
    EmulableSettings,
    Stamps,
    WaitsForSamples,
    with_distinct_names,
)
from emgstudio.devices.lsl import streams
from emgstudio.devices.lsl.channels import read_channels
from emgstudio.dsp import Array
from emgstudio.errors import on_failure

# Many senders stamp samples as they hand them over, so that a pause is no loss. Times are believed only once
# they have been this even, as a share of the period, for this long.
EVEN_WITHIN, EVEN_FOR_S = 0.01, 1.0
LONGEST_LOSS_S = 10.0
LEAST_JUMP_S = 0.1

POLL_S = 0.01
FIRST_DATA_S = 10.0


class LossByTimes:
    """LSL has no counter, but the times of a sender that counts its samples serve as one."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last: float | None = None
        self._even = 0
        """How many steps running have been of one period."""
        self._position = 0

    def push(self, samples: Samples, times: Array) -> tuple[Samples, Array, tuple[Gap, ...]]:
        """A step of whole periods is filled with NaN. Any other may be the sender setting its clock."""
        rate_hz, added, gaps = self._rate_hz, 0, []
        for index, extra in self._odd_steps(times).items():
            place, count = index + added, round(extra)
            if abs(extra - count) <= EVEN_WITHIN and 0 < count <= LONGEST_LOSS_S * rate_hz:
                samples = np.insert(samples, [place] * count, np.nan, axis=0)
                times = np.insert(times, place, times[place] - np.arange(count, 0, -1) / rate_hz)
                added += count
            elif abs(extra) > LEAST_JUMP_S * rate_hz:
                reason = f"the stream's times jump by {extra / rate_hz:.2f} s"
                gaps.append(Gap.at(self._position + place, reason))
        self._position += len(samples)
        return samples, times, tuple(gaps)

    def _odd_steps(self, times: Array) -> dict[int, float]:
        """Among times that had been even: by how many periods each is too long, by the index after it."""
        first = times[0] - 1 / self._rate_hz if self._last is None else self._last
        extras = np.nan_to_num(np.diff(times, prepend=first) * self._rate_hz - 1, posinf=0, neginf=0)
        self._last, odd, counted = float(times[-1]), {}, 0
        for index in np.flatnonzero(abs(extras) > EVEN_WITHIN).tolist():
            self._even, counted = self._even + index - counted, index + 1
            extra = float(extras[index])
            if self._even >= EVEN_FOR_S * self._rate_hz:
                odd[index] = extra
            if index not in odd or abs(extra - round(extra)) > EVEN_WITHIN:
                self._even = 0
        self._even += len(extras) - counted
        return odd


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
    unit: str | None = Field(
        None, title="Unit", description="Of the EMG, such as mV, in place of any that the stream states."
    )
    envelope: bool = Field(
        False,
        title="Envelope output",
        description="The sensors rectify and smooth.",
        json_schema_extra=ADVANCED,
    )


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
            if streams.may_be_markers(stream):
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
        with on_failure(self.close):
            self._info, warnings = self._describe(self._inlet.description)
            self._losses = LossByTimes(self._info.rate_hz)
            if_silent = f"The LSL stream '{stream.name()}' is silent. Start its acquisition."
            self._wait_for_samples(FIRST_DATA_S, if_silent, warnings)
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
        samples, times, gaps = self._losses.push(samples, times)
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
            setting = worded("channels", "“Channels”")
            raise DeviceError(f"The stream has {count} channels. Set {setting} to at most {MAX_CHANNELS}.")
        return columns

    def _describe(self, description: Any) -> tuple[StreamInfo, tuple[str, ...]]:
        channels, warnings = read_channels(
            description, self._columns, self.settings.unit, self.settings.envelope
        )
        pylsl = streams.library()
        narrow = description.channel_format() in (pylsl.cf_float32, pylsl.cf_int8, pylsl.cf_int16)
        info = StreamInfo(
            rate_hz=description.nominal_srate(),
            channels=with_distinct_names(channels),
            source=f"lsl ({description.name()})",
            origin=self.settings.origin,
            dtype="float32" if narrow else "float64",
        )
        return info, tuple(warnings)
