"""Every call into Delsys's .NET library.

They follow Python/README.md and Python/AeroPy/ of github.com/delsys-inc/Example-Applications.
"""

import contextlib
import importlib
import os
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.dsp import Array
from emgstudio.errors import DeviceError

SCANS, RESCAN_AFTER_S = 3, 1.0
SCAN_S, SCAN_POLL_S = 30.0, 0.05
MOST_SENSORS = 64
NO_PYTHONNET = "The Delsys API needs pythonnet. Install EMG Studio with its extra: emgstudio[delsys]."


@dataclass(frozen=True)
class SensorChannel:
    key: Any
    """Under which its samples are polled."""
    name: str
    kind: str
    unit: str
    rate_hz: float

    @property
    def is_emg(self) -> bool:
        """In an RMS mode, its kind is RMS."""
        return self.kind in ("EMG", "RMS")


@dataclass(frozen=True)
class Sensor:
    number: int
    """The one that it was paired with."""
    mode: str
    modes: tuple[str, ...]
    channels: tuple[SensorChannel, ...]


def _new_aeropy(dll: Path) -> Any:
    try:
        pythonnet = importlib.import_module("pythonnet")
    except ImportError:
        raise DeviceError(NO_PYTHONNET) from None
    try:
        pythonnet.load(os.environ.get("PYTHONNET_RUNTIME", "coreclr"))
        clr = importlib.import_module("clr")
    except Exception:
        raise DeviceError("The Delsys API needs Microsoft's .NET runtime, for 64 bits. Install it.") from None
    try:
        if sys.platform == "win32":  # Its USB libraries are beside it.
            os.add_dll_directory(str(dll.parent))
        clr.AddReference(str(dll))
        clr.AddReference("System.Collections")
        _quieten(clr)
        return importlib.import_module("Aero").AeroPy()
    except Exception as error:
        raise DeviceError(
            f"{dll} cannot be loaded as the Delsys API ({_first_line(str(error))}). "
            "Keep it among the DLLs that came with it and, on Windows, unblock them in their Properties."
        ) from None


def _quieten(clr: Any) -> None:
    """The library writes lines such as "Scanning..." to standard output, which is for our results."""
    with contextlib.suppress(Exception):  # It is no reason not to record.
        clr.AddReference("System.Console")
        importlib.import_module("System").Console.SetOut(importlib.import_module("System.IO").TextWriter.Null)


def _first_line(text: str) -> str:
    """A .NET error goes on with its stack."""
    return text.strip().partition("\n")[0].strip().rstrip(".")


def _samples_of(data: Any, key: Any) -> Array:
    """An array crosses from .NET in one piece, where a list would cross sample by sample."""
    try:
        values = data[key]
        return np.array(values.ToArray() if hasattr(values, "ToArray") else values, float)
    except Exception:
        if data.ContainsKey(key):  # Asked only now, as each call takes long.
            raise
        return np.empty(0)


class Receiver:
    def __init__(self, dll: Path, key: str, licence: str) -> None:
        self._secrets = (key, licence)
        self._api = _new_aeropy(dll)
        # Later releases can name the channels by text, and their example does so.
        self._by_text = hasattr(self._api, "PollDataByString")

    def validate(self) -> None:
        advice = (
            "Check its cable, key and licence. If those are right, "
            "start EMG Studio in the folder that holds Delsys's folder 'resources'."
        )
        with self._failing_as("The Delsys receiver cannot be opened", advice):
            self._api.ValidateBase(*self._secrets)

    def scan(self) -> None:
        """Finds the sensors that are paired and on. Delsys's example expects a scan to fail now and then."""
        deadline = time.perf_counter() + SCAN_S
        for _ in range(SCANS - 1):
            try:
                return self._scan_once(deadline)
            except DeviceError:
                if time.perf_counter() > deadline:
                    raise
            time.sleep(RESCAN_AFTER_S)
        return self._scan_once(deadline)

    def sensors(self) -> list[Sensor]:
        """Their channels are settled only by ``configure``."""
        with self._failing_as("The Delsys sensors cannot be listed"):
            found = getattr(self._api, "GetScannedSensorsFound", None) or self._api.GetSensors
            return [self._describe(sensor) for sensor in found()]

    def set_mode(self, number: int, mode: str) -> None:
        """The library's index of a sensor is not its place in ``sensors``, which the library has sorted."""
        with self._failing_as(f"The mode '{mode}' cannot be set on sensor {number}"):
            for index in range(MOST_SENSORS):
                if int(self._api.GetSensorObject(index).PairNumber) == number:
                    self._api.SetSampleMode(index, mode)
                    break
            if any(sensor.mode != mode for sensor in self.sensors() if sensor.number == number):
                raise ValueError("it kept its old one")

    def configure(self) -> None:
        advice = "Choose slower modes, or switch some sensors off."
        with self._failing_as("The Delsys receiver does not accept these sensors", advice):
            self._api.SelectAllSensors()
            self._api.Configure()
            if not self._api.IsPipelineConfigured():
                raise ValueError(f"its state is {self._api.GetPipelineState()}")

    def start(self) -> None:
        with self._failing_as("The Delsys receiver would not start"):
            self._api.Start(False)

    def poll(self, keys: Sequence[Any]) -> list[Array] | None:
        """The new samples of each of these channels; None if nothing has come."""
        with self._failing_as("The Delsys receiver has stopped", "Check its cable."):
            if not self._api.CheckDataQueue():
                return None
            data = self._api.PollDataByString() if self._by_text else self._api.PollData()
            return [_samples_of(data, key) for key in keys]

    def close(self) -> None:
        """Each call is allowed in one state only."""
        for state, call in (("Running", "Stop"), ("Armed", "ResetPipeline")):
            with contextlib.suppress(Exception):
                if str(self._api.GetPipelineState()) == state:
                    getattr(self._api, call)()

    def _begin_scan(self) -> Any:
        """Later releases ask which of Trigno Link's devices to look for too, in an array or in a list."""
        with contextlib.suppress(TypeError):
            return self._api.ScanSensors()
        with contextlib.suppress(TypeError):
            return self._api.ScanSensors(False, [])
        return self._api.ScanSensors(False, importlib.import_module("System.Collections.Generic").List[str]())

    def _scan_once(self, deadline: float) -> None:
        with self._failing_as("The scan for Delsys sensors failed", "Check the receiver's cable."):
            task = self._begin_scan()
            while not task.IsCompleted:
                if time.perf_counter() > deadline:
                    raise TimeoutError(f"it did not end in {SCAN_S:g} s")
                time.sleep(SCAN_POLL_S)
            task.GetAwaiter().GetResult()  # Raises whatever it failed with.

    def _describe(self, sensor: Any) -> Sensor:
        channels = tuple(
            SensorChannel(
                key=str(channel.Id) if self._by_text else channel.Id,
                name=str(channel.Name),
                kind=str(channel.Type),
                unit=str(channel.Unit),
                rate_hz=float(channel.SampleRate),
            )
            for channel in sensor.TrignoChannels
            if getattr(channel, "IsEnabled", True)
        )
        return Sensor(
            number=int(sensor.PairNumber),
            mode=str(sensor.Configuration.ModeString),
            modes=tuple(map(str, sensor.Configuration.SampleModes)),
            channels=channels,
        )

    @contextlib.contextmanager
    def _failing_as(self, what: str, advice: str = "") -> Iterator[None]:
        """The library's own words are passed on to messages and journals, so the secrets are taken out."""
        try:
            yield
        except Exception as error:
            if isinstance(error, TypeError | AttributeError):
                advice = "EMG Studio does not know this release of the Delsys API."
            text = str(error)
            lines = {line.strip() for secret in self._secrets for line in secret.splitlines()}
            for line in sorted(filter(None, lines), key=len, reverse=True):
                text = text.replace(line, "...")
            raise DeviceError(f"{what} ({_first_line(text)}). {advice}".strip()) from None
