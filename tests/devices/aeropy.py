"""A stand-in for pythonnet and Delsys's AeroPy object, after its README, DLL 2.8.1 and example capture."""

import io
import os
import time
import uuid
from importlib.machinery import ModuleSpec
from types import SimpleNamespace

import numpy as np

from tests.devices.stand_ins import StandIn, participant

KEY, LICENCE = "MIIBKjCB4wYHKoZIzj0CATCB1wIBATAs", "<License>\n<Id>7c9e6679-7425-40de</Id>\n</License>"
FRAME_S = 0.0135
ZERO_FRAMES = 28  # The example capture begins with 728 zeros, at 26 a frame.
SKIN_CHECK = ("Skin check", "SkinCheck", "Unknown", 1)
FAST = "EMG raw (2148 Hz), skin check (74 Hz), +/-11mv, 10-850Hz"
NARROW = "EMG raw (2148 Hz), skin check (74 Hz), +/-5.5mV, 20-450Hz"
SLOW = "EMG raw (1259 Hz), ACC 2g (148 Hz), +/-11mv, 20-450Hz"
RMS = "EMG RMS (148 Hz, 100ms win), +/-5.5mV, 20-450Hz"
ANALOG = "SIG raw x4 (519Hz) (x1813)"
CHANNELS = {
    FAST: [("EMG 1", "EMG", "Millivolts", 29), SKIN_CHECK],
    NARROW: [("EMG 1", "EMG", "Millivolts", 29), SKIN_CHECK],
    SLOW: [("EMG 1", "EMG", "Millivolts", 17), ("ACC X", "ACC", "G", 2)],
    RMS: [("EMG RMS 1", "RMS", "Millivolts", 2)],
    ANALOG: [("Analog 1", "Analog", "Volts", 7)],
}
"""By mode: the name, type and unit of each, and its samples in a frame."""


class Sensor:
    def __init__(self, number, mode):
        self.PairNumber = number
        modes = [ANALOG] if mode == ANALOG else [FAST, NARROW, SLOW, RMS]
        self.Configuration = SimpleNamespace(SampleModes=modes)
        self.set_mode(mode)

    def set_mode(self, mode):
        self.Configuration.ModeString = mode
        self.TrignoChannels = [
            SimpleNamespace(
                Id=None, Name=name, Type=kind, Unit=unit, SampleRate=round(count / FRAME_S, 4), IsEnabled=True
            )
            for name, kind, unit, count in CHANNELS[mode]
        ]


class Dictionary(dict):
    ContainsKey = dict.__contains__


class StringWriter(io.StringIO):
    ToString = io.StringIO.getvalue


class Console:
    """That of .NET, which writes past Python's sys.stdout."""

    out = None

    def SetOut(self, writer):
        self.out = writer

    def WriteLine(self, text):
        if self.out is None:
            os.write(1, f"{text}\n".encode())
        else:
            self.out.write(f"{text}\n")


class AeroPy:
    """Each call is refused outside the state of the pipeline that the README names for it."""

    def __init__(self, bench):
        self.bench = bench
        self.state = "Off"
        self.found = []
        self.selected = False

    def move(self, allowed, state):
        if not self.bench.present:
            raise RuntimeError("The receiver is not connected.\n   at DelsysAPI.Pipeline")
        assert self.state in allowed, f"not allowed in the state {self.state}"
        self.state = state

    def ValidateBase(self, key, licence):
        self.move(["Off"], "Off")
        self.bench.say(f"Validating {key} for {licence}")  # It is not known that the real one does not.
        if (key, licence) != (KEY, LICENCE):
            raise RuntimeError(f"Invalid key {key} for {licence}")

    def ScanSensors(self):
        self.move(["Off", "Connected"], "Connected")
        self.bench.say("Scanning...")
        self.bench.failing_scans -= 1

        def result():
            if self.bench.failing_scans >= 0:
                raise RuntimeError("The scan failed.")
            self.found = self.bench.sensors

        return SimpleNamespace(IsCompleted=True, GetAwaiter=lambda: SimpleNamespace(GetResult=result))

    def GetScannedSensorsFound(self):
        """Sorted, unlike the list that the calls with an index use."""
        return sorted(self.found, key=lambda sensor: sensor.PairNumber)

    def GetSensorObject(self, index):
        return self.found[index]

    def GetCurrentSensorMode(self, index):
        return self.found[index].Configuration.ModeString

    def SetSampleMode(self, index, mode):
        self.move(["Connected"], "Connected")
        self.found[index].set_mode(mode)

    def SelectAllSensors(self):
        self.selected = True

    def Configure(self):
        self.move(["Connected"], "Armed" if self.selected else "Connected")
        self.channels = [(s.PairNumber, channel) for s in self.found for channel in s.TrignoChannels]
        for _, channel in self.channels:
            channel.Id = uuid.uuid4()

    def IsPipelineConfigured(self):
        return self.state == "Armed"

    def GetPipelineState(self):
        return self.state

    def Start(self, with_times):
        assert not with_times
        self.move(["Armed"], "Running")
        self.began, self.frames = time.perf_counter(), 0
        self.source = participant(len(self.found), 2148)

    def Stop(self):
        self.move(["Running"], "Armed")

    def ResetPipeline(self):
        self.move(["Armed"], "Connected")

    def CheckDataQueue(self):
        self.move(["Running"], "Running")
        self.due = int((time.perf_counter() - self.began) * self.bench.speed / FRAME_S) - self.frames
        return self.due > 0 and not self.bench.stalled

    def PollData(self):
        emg, data = self.source.generate(29 * self.due), Dictionary()
        zero_frames = max(0, ZERO_FRAMES - self.frames)
        self.bench.on_samples(emg[29 * zero_frames :])
        columns = {number: column for column, number in enumerate(sorted(s.PairNumber for s in self.found))}
        for number, channel in self.channels:
            count = round(channel.SampleRate * FRAME_S)
            values = emg[: count * self.due, columns[number]].copy()
            if self.bench.signal:
                values = self.bench.signal((self.frames + np.arange(count * self.due) / count) * FRAME_S)
            values[: count * (self.due if number in self.bench.silent else zero_frames)] = 0
            data[channel.Id] = SimpleNamespace(ToArray=values.copy)
        self.frames += self.due
        return data


class LaterAeroPy(AeroPy):
    """As copies of Delsys's later example call it."""

    GetScannedSensorsFound = None

    def GetSensors(self):
        return self.found

    def ScanSensors(self, use_ant, link_devices):
        return super().ScanSensors()

    def PollDataByString(self):
        return Dictionary({str(key): values.ToArray() for key, values in self.PollData().items()})


class DelsysBench(StandIn):
    """The receiver, its sensors, and the user's three files."""

    device = "delsys-api"
    release = AeroPy
    speed = 1
    failing_scans = 0
    silent = ()
    """The numbers of sensors that are out of reach, and give zeros."""
    signal = None
    """A function of time for every channel, in place of the simulated participant."""

    def __init__(self, folder, modes=None):
        modes = modes or {3: FAST, 1: FAST, 2: NARROW}
        self.sensors = [Sensor(number, mode) for number, mode in modes.items()]
        self.settings, self.opened = {}, []
        self.console = Console()
        self.say = self.console.WriteLine
        for setting, text in {"dll": "MZ", "key_file": KEY, "licence_file": LICENCE}.items():
            self.settings[setting] = path = folder / setting
            path.write_text(text + "\n", encoding="utf-8-sig", newline="")

    def modules(self):
        def new_aeropy():
            self.opened.append(self.release(self))
            return self.opened[-1]

        return {
            "pythonnet": SimpleNamespace(load=lambda runtime: None, __spec__=ModuleSpec("pythonnet", None)),
            "clr": SimpleNamespace(AddReference=lambda name: None),
            "System": SimpleNamespace(Console=self.console),
            "System.IO": SimpleNamespace(
                StringWriter=StringWriter, TextWriter=SimpleNamespace(Null=StringWriter())
            ),
            "Aero": SimpleNamespace(AeroPy=new_aeropy),
        }
