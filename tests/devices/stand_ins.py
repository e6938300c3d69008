"""The vendor back ends that cannot run here: NI's driver under nidaqmx, and PortAudio's streams."""

import re
import threading
import time
from types import SimpleNamespace

import numpy as np
from nidaqmx.errors import DaqError, DaqReadError

from emgstudio.devices.sim import SimSettings, Simulator


def participant(channels, rate):
    source = Simulator(SimSettings(channels=channels, rate=rate, script="grasp"))
    source.open()
    return source


class StandIn:
    """The emulators' controls."""

    stalled = split = False
    present = True

    def on_samples(self, samples):
        pass

    def plug_in(self):
        self.present = True

    def unplug(self):
        self.present = False


class Daqmx(StandIn):
    """Replaces nidaqmx's interpreter, so that its real Task, channel, timing and reader code runs."""

    device, settings = "ni", {"inputs": "Dev1/ai0:2", "rate": 2048, "terminal": "rse", "range": 0.7}

    def __init__(self, top_rate_hz=48_000):
        self.top_rate_hz = top_rate_hz
        self.open_tasks, self.starts, self.next_error = 0, 0, None

    def get_system_info_attribute_string(self, attribute):
        return "cDAQ1, Dev1"

    def get_device_attribute_string(self, device, attribute):
        if device == "cDAQ1":
            raise DaqError("No such property.", -200197)
        return {0x631: "USB-6009", 0x231E: ", ".join(f"Dev1/ai{n}" for n in range(8))}[attribute]

    def create_task(self, name):
        self.open_tasks += 1
        return object(), True

    def clear_task(self, handle):
        self.open_tasks -= 1

    def get_task_attribute_string(self, handle, attribute):
        return "task" if attribute == 0x1276 else ", ".join(self.names)

    def create_ai_voltage_chan(self, handle, inputs, name, terminal, low, high, units, scale):
        span = re.fullmatch(r"Dev1/ai(\d+)(?::(\d+))?", inputs)
        if not (span and self.present):
            raise DaqError("Device identifier is invalid.", -200220)
        self.names = [f"Dev1/ai{n}" for n in range(int(span[1]), int(span[2] or span[1]) + 1)]
        self.terminal, self.top = terminal, next(top for top in (1.0, 5.0, 10.0) if top >= high)

    def internal_get_last_created_chan(self):
        raise NotImplementedError

    def get_chan_attribute_double(self, handle, channel, attribute):
        return self.top

    def cfg_samp_clk_timing(self, handle, rate, source, edge, mode, count):
        assert mode == 10123, "continuous"
        self.rate = 20e6 / int(20e6 / rate)

    def set_buffer_attribute_uint32(self, handle, attribute, size):
        assert size > 5 * self.rate
        self.buffer_size = size

    def get_timing_attribute_double(self, handle, attribute):
        return self.rate

    def start_task(self, handle):
        if self.rate * len(self.names) > self.top_rate_hz:
            raise DaqError("Sample rate exceeds the maximum.", -200081)
        self.starts, self.began, self.taken = self.starts + 1, time.perf_counter(), 0
        self.source = participant(len(self.names), self.rate)

    def stop_task(self, handle):
        if not self.present:
            raise DaqError("Device removed.", -88709)

    def get_read_attribute_uint32(self, handle, attribute):
        if attribute == 0x217B:
            return len(self.names)
        return 0 if self.stalled else int((time.perf_counter() - self.began) * self.rate) - self.taken

    def read_analog_f64(self, handle, count, timeout, layout, array):
        assert (array.dtype, array.flags.c_contiguous, layout) == (np.float64, True, 0)
        code, self.next_error = self.next_error if self.present else -88709, None
        if code or count > self.buffer_size:
            raise DaqReadError("The read failed.", code or -200279, 0)
        samples = self.source.generate(count)
        array[:], self.taken = samples.T, self.taken + count
        self.on_samples(samples)
        return array, count


class PortAudio(StandIn):
    """Takes the place of the sounddevice module, for the timing and faults that an ALSA file cannot give."""

    device, settings = "audio", {"channels": 2, "rate": 8000}
    PortAudioError = type("PortAudioError", (Exception,), {})
    overflow = False
    inputs = (("Card", "ALSA"),)

    def may_open(self):
        return True

    def query_devices(self, device=None, kind=None):
        card = {"max_input_channels": 2, "default_samplerate": 8000.0}
        if kind and not self.present:
            raise self.PortAudioError("Error querying device -1")
        cards = [card | {"name": name, "hostapi": host} for name, host in self.inputs if self.present]
        return card if kind else cards

    def query_hostapis(self, host):
        return {"name": host}

    def InputStream(self, device, samplerate, blocksize, channels, callback, **_):
        if not self.may_open():
            raise self.PortAudioError("Invalid device")
        self.opened = device
        done, source = threading.Event(), participant(channels, samplerate)
        stream = SimpleNamespace(samplerate=samplerate, active=True)

        def run():
            began, blocks, buffer = time.perf_counter(), 0, np.empty((blocksize, channels), np.float32)
            while not done.wait(0.002) and self.present:
                while (
                    not self.stalled and (blocks + 1) * blocksize < (time.perf_counter() - began) * samplerate
                ):
                    buffer[:], blocks = source.generate(blocksize) / 11, blocks + 1
                    self.on_samples(buffer.copy())
                    overflow, self.overflow = self.overflow, False
                    callback(buffer, blocksize, None, SimpleNamespace(input_overflow=overflow))
            stream.active = False

        thread = threading.Thread(target=run)
        stream.start, stream.close = thread.start, lambda ignore_errors: (done.set(), thread.join())
        return stream
