"""The driver. Its settings name the files of the key and the licence, so that neither is ever stored."""

import contextlib
import importlib.util
import re
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pydantic import Field

from emgstudio.core.recording import MAX_CHANNELS, Channel, StreamInfo
from emgstudio.core.settings import ADVANCED, FILE, Settings
from emgstudio.core.units import standard_unit, unit_factor
from emgstudio.core.wording import worded
from emgstudio.devices.base import Block, DeviceError, Discovery, WaitsForSamples, with_distinct_names
from emgstudio.devices.delsys_api.rates import CommonRate, LateStart, exact_rate
from emgstudio.devices.delsys_api.receiver import NO_PYTHONNET, Receiver, Sensor, SensorChannel
from emgstudio.devices.trigno.commands import FRAME_S
from emgstudio.errors import on_failure

# The API knows sensors' modes by names such as "EMG raw (2148 Hz), +/-11mv, 20-450Hz".
MOST_MODES_LISTED = 12

FIRST_DATA_S = 10.0


def chosen_modes(setting: str, sensors: Sequence[Sensor]) -> dict[int, str]:
    """By the sensor's number. ``setting``: one mode for all EMG sensors, or ``NUMBER=MODE;NUMBER=MODE``."""
    by_number = {sensor.number: sensor for sensor in sensors}
    wanted: dict[int, str] = {}
    for part in filter(None, map(str.strip, setting.split(";"))):
        if numbered := re.fullmatch(r"(\d{1,4})\s*=(.*)", part):
            if int(numbered[1]) not in by_number:
                found = ", ".join(map(str, by_number))
                raise DeviceError(f"There is no sensor {numbered[1]}. The scan found {found}.")
            wanted[int(numbered[1])] = numbered[2].strip()
        else:
            for sensor in sensors:
                if any("EMG" in mode for mode in sensor.modes):
                    wanted.setdefault(sensor.number, part)
    return {number: _find_mode(words, by_number[number]) for number, words in wanted.items()}


def _find_mode(words: str, sensor: Sensor) -> str:
    """The mode of that name, or else the only one that has all of these words."""
    fitting = [mode for mode in sensor.modes if mode.lower() == words.lower()] or [
        mode for mode in sensor.modes if all(word in mode.lower() for word in words.lower().split())
    ]
    if len(fitting) == 1:
        return fitting[0]
    choices = fitting or sensor.modes
    listed = "; ".join(choices[:MOST_MODES_LISTED])
    more = f"; and {len(choices) - MOST_MODES_LISTED} more" if len(choices) > MOST_MODES_LISTED else ""
    problem = "several modes" if fitting else "no mode"
    raise DeviceError(f"Sensor {sensor.number} has {problem} like '{words}'. Choose from: {listed}{more}.")


def describe_channel(sensor: Sensor, channel: SensorChannel) -> Channel:
    unit = standard_unit(channel.unit)
    name = f"Sensor {sensor.number} {channel.name}"
    if not channel.is_emg:
        return Channel(name=name, kind="other", unit=unit, sensor=channel.kind)
    mode = sensor.mode.upper()
    envelope = channel.kind == "RMS" or ("RMS" in mode and "RAW" not in mode)
    stated = re.search(r"\+/-\s*(\d+(?:\.\d+)?)\s*mv", sensor.mode.lower())
    factor, limits = unit_factor("mV", unit), None
    if stated and factor and not envelope:
        limits = (-float(stated[1]) * factor, float(stated[1]) * factor)
    return Channel(name=name, unit=unit, envelope=envelope, limits=limits, sensor="RMS" if envelope else "")


class DelsysSettings(Settings):
    dll: Path = Field(
        title="DelsysAPI.dll",
        description="Your copy of DelsysAPI.dll, among the DLLs that came with it.",
        json_schema_extra=FILE,
    )
    key_file: Path = Field(
        title="Key file", description="A text file that holds the key from Delsys.", json_schema_extra=FILE
    )
    licence_file: Path = Field(
        title="Licence file",
        description="A text file that holds the licence from Delsys.",
        json_schema_extra=FILE,
    )
    mode: str | None = Field(
        None,
        title="Mode",
        description="Words from a mode's name, such as: raw 2148 11mv 20-450. For single sensors: "
        "1=WORDS; 2=WORDS. Empty: as the sensors are.",
    )
    other_channels: bool = Field(
        False,
        title="Other channels",
        description="Also record motion sensors and analog adapters.",
        json_schema_extra=ADVANCED,
    )
    frames: int = Field(
        2,
        ge=1,
        le=4,
        title="Frames a read",
        description="Of 13.5 ms each. Fewer give less delay, and take more of the processor.",
        json_schema_extra=ADVANCED,
    )


def read_secret(path: Path, setting: str) -> str:
    """The message does not repeat the setting, in case the secret itself was given."""
    try:
        data = path.expanduser().read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").strip()
    except (OSError, ValueError, RuntimeError):
        text = ""
    if not text:
        raise DeviceError(
            f"{setting} does not name a text file that can be read. "
            "Save the text from Delsys in a file, and give that file."
        )
    return text


def _find_dll(path: Path) -> Path:
    with contextlib.suppress(OSError, ValueError, RuntimeError):
        if path.expanduser().is_file():
            return path.expanduser().resolve()
    setting = worded("The setting dll", "“DelsysAPI.dll”")
    raise DeviceError(f"{setting} does not name a file. Give your copy of DelsysAPI.dll.")


class DelsysApi(WaitsForSamples[DelsysSettings]):
    title = "Delsys Centro or Lite (API)"
    settings_type = DelsysSettings
    stays_with_its_process = True

    _receiver: Receiver | None = None
    _next_poll = 0.0

    @classmethod
    def discover(cls) -> Discovery:
        if importlib.util.find_spec("pythonnet") is None:
            return Discovery(note=NO_PYTHONNET)
        return Discovery(note="Close Delsys's own programs. Paired sensors are found on connecting.")

    def open(self) -> StreamInfo:
        settings = self.settings
        key = read_secret(settings.key_file, worded("The setting key_file", "“Key file”"))
        licence = read_secret(settings.licence_file, worded("The setting licence_file", "“Licence file”"))
        self._receiver = receiver = Receiver(_find_dll(settings.dll), key, licence)
        with on_failure(self.close):
            receiver.validate()
            receiver.scan()
            if not (sensors := receiver.sensors()):
                raise DeviceError(
                    "No Delsys sensor is both paired and switched on. Pair one, and take it from its cradle."
                )
            for number, mode in chosen_modes(settings.mode or "", sensors).items():
                receiver.set_mode(number, mode)
            receiver.configure()
            info = self._lay_out(receiver.sensors())
            receiver.start()
            if_silent = "The Delsys receiver has started, but no data came. Check the sensors."
            self._wait_for_samples(FIRST_DATA_S, if_silent, self._warnings)
        return info

    def _receive(self, timeout_s: float) -> Block:
        assert self._receiver is not None
        # Calls into .NET are slow, so it is asked no more often than it can have something new.
        wait_s, polled = self._next_poll - time.perf_counter(), None
        time.sleep(min(timeout_s, max(0.0, wait_s)))
        if wait_s <= timeout_s:
            self._next_poll = time.perf_counter() + self.settings.frames * FRAME_S
            polled = self._receiver.poll(self._keys)
        if polled is None:
            return Block(np.empty((0, len(self._keys)), np.float32))
        samples, gaps = self._start.push(*self._common.push(polled))
        return Block(samples.astype(np.float32), "missing from the receiver", gaps)

    def close(self) -> None:
        receiver, self._receiver = self._receiver, None
        if receiver:
            receiver.close()

    def _lay_out(self, sensors: list[Sensor]) -> StreamInfo:
        """In the order of the sensors' numbers, as a scan finds them in any order."""
        kept = [
            (sensor, channel)
            for sensor in sorted(sensors, key=lambda sensor: sensor.number)
            for channel in sensor.channels
            if channel.is_emg
            or (self.settings.other_channels and channel.kind != "SkinCheck" and channel.rate_hz > 0)
        ]
        if not kept:
            advice = worded("Set mode.", "Fill in “Mode”.")
            raise DeviceError(f"No sensor is in an EMG mode: one is in '{sensors[0].mode}'. {advice}")
        if len(kept) > MAX_CHANNELS:
            advice = worded("Turn off other_channels.", "Untick “Other channels”.")
            raise DeviceError(f"The sensors have more than {MAX_CHANNELS} channels. {advice}")
        channels = with_distinct_names([describe_channel(*pair) for pair in kept])
        rates_hz = [exact_rate(channel.rate_hz) for _, channel in kept]
        self._keys = [channel.key for _, channel in kept]
        self._common = CommonRate(channels, rates_hz)
        self._start = LateStart(channels, self._common.rate_hz)
        slower = [
            f"{channel.name} ({rate_hz:.0f} Hz)"
            for channel, rate_hz in zip(channels, rates_hz, strict=True)
            if channel.kind == "emg" and rate_hz < self._common.rate_hz
        ]
        self._warnings: tuple[str, ...] = ()
        if slower:
            self._warnings = (f"Resampled to {self._common.rate_hz:.0f} Hz: {', '.join(slower)}.",)
        self.hardware = {f"Sensor {sensor.number}": sensor.mode for sensor, _ in kept}
        return StreamInfo(rate_hz=round(self._common.rate_hz, 6), channels=channels, source="delsys-api")
