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
from emgstudio.system.conversation import current_conversation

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
        return importlib.import_module("Aero").AeroPy()
    except Exception as error:
        raise DeviceError(
            f"{dll} cannot be loaded as the Delsys API ({_first_line(str(error))}). "
            "Keep it among the DLLs that came with it and, on Windows, unblock them in their Properties."
        ) from None


def _divert_console(keep: bool) -> Any:
    """The library writes lines such as "Scanning..." to standard output, which is for our results.

    Returns what they are kept in, if they are.
    """
    with contextlib.suppress(Exception):  # It is no reason not to record.
        importlib.import_module("clr").AddReference("System.Console")
        writers = importlib.import_module("System.IO")
        writer = writers.StringWriter() if keep else writers.TextWriter.Null
        importlib.import_module("System").Console.SetOut(writer)
        return writer if keep else None
    return None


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
        self._conversation = current_conversation()
        self._conversation.redactor.add(key, licence)
        self._api = _new_aeropy(dll)
        self._console = _divert_console(keep=self._conversation.is_listening)
        # Later releases can name the channels by text, and their example does so.
        self._by_text = hasattr(self._api, "PollDataByString")

    def validate(self) -> None:
        advice = (
            "Check its cable, key and licence. If those are right, "
            "start EMG Studio in the folder that holds Delsys's folder 'resources'."
        )
        self._conversation.note("call", "ValidateBase")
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
            sensors = [self._describe(sensor) for sensor in found()]
        for sensor in sensors:
            channels = (f"{c.name} ({c.kind}, {c.unit}, {c.rate_hz:g} Hz)" for c in sensor.channels)
            self._conversation.note(f"sensor {sensor.number}", "; ".join([sensor.mode, *channels]))
        return sensors

    def set_mode(self, number: int, mode: str) -> None:
        """The library's index of a sensor is not its place in ``sensors``, which the library has sorted."""
        with self._failing_as(f"The mode '{mode}' cannot be set on sensor {number}"):
            for index in range(MOST_SENSORS):
                if int(self._api.GetSensorObject(index).PairNumber) == number:
                    self._conversation.note("call", f"SetSampleMode {index}, {mode}")
                    self._api.SetSampleMode(index, mode)
                    break
            if any(sensor.mode != mode for sensor in self.sensors() if sensor.number == number):
                raise ValueError("it kept its old one")

    def configure(self) -> None:
        advice = "Choose slower modes, or switch some sensors off."
        with self._failing_as("The Delsys receiver does not accept these sensors", advice):
            self._conversation.note("call", "SelectAllSensors, Configure")
            self._api.SelectAllSensors()
            self._api.Configure()
            if not self._api.IsPipelineConfigured():
                raise ValueError(f"its state is {self._api.GetPipelineState()}")

    def start(self) -> None:
        with self._failing_as("The Delsys receiver would not start"):
            self._conversation.note("call", "Start")
            self._api.Start(False)
        self._pass_on_console()

    def poll(self, keys: Sequence[Any]) -> list[Array] | None:
        """The new samples of each of these channels; None if nothing has come."""
        with self._failing_as("The Delsys receiver has stopped", "Check its cable."):
            if not self._api.CheckDataQueue():
                return None
            data = self._api.PollDataByString() if self._by_text else self._api.PollData()
            polled = [_samples_of(data, key) for key in keys]
        if self._conversation.is_listening:
            counts = (f"{len(values)} ({len(values) - np.count_nonzero(values)} zero)" for values in polled)
            self._conversation.note("polled", ", ".join(counts))
        return polled

    def close(self) -> None:
        """Each call is allowed in one state only."""
        self._pass_on_console()
        for state, call in (("Running", "Stop"), ("Armed", "ResetPipeline")):
            with contextlib.suppress(Exception):
                if str(self._api.GetPipelineState()) == state:
                    getattr(self._api, call)()

    def _pass_on_console(self) -> None:
        """What the library has written while opening. The rest is dropped, as it would pile up for hours."""
        console, self._console = self._console, None
        if console is not None:
            _divert_console(keep=False)
            for line in self._without_secrets(str(console.ToString())).splitlines():
                self._conversation.note("it wrote", line)

    def _without_secrets(self, text: str) -> str:
        lines = {line.strip() for secret in self._secrets for line in secret.splitlines()}
        for line in sorted(filter(None, lines), key=len, reverse=True):
            text = text.replace(line, "...")
        return text

    def _begin_scan(self) -> Any:
        """Later releases ask which of Trigno Link's devices to look for too, in an array or in a list."""
        with contextlib.suppress(TypeError):
            return self._api.ScanSensors()
        with contextlib.suppress(TypeError):
            return self._api.ScanSensors(False, [])
        return self._api.ScanSensors(False, importlib.import_module("System.Collections.Generic").List[str]())

    def _scan_once(self, deadline: float) -> None:
        with self._failing_as("The scan for Delsys sensors failed", "Check the receiver's cable."):
            self._conversation.note("call", "ScanSensors")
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
            text = self._without_secrets(str(error))
            raise DeviceError(f"{what} ({_first_line(text)}). {advice}".strip()) from None
