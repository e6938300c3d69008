"""The vendor back ends that cannot run here: NI's driver under nidaqmx, and PortAudio's streams."""

import re
import threading
import time
from types import SimpleNamespace

import numpy as np
from nidaqmx.errors import DaqError, DaqReadError

from emgstudio.devices.stand_ins.sim import RANGE_MV, SimSettings, Simulator

# From NI-DAQmx's C interface.
PRODUCT_TYPE, ANALOGUE_INPUTS, TASK_NAME, CHANNEL_COUNT = 0x631, 0x231E, 0x1276, 0x217B
CONTINUOUS, SINGLE_ENDED, BY_CHANNEL = 10123, 10083, 0
NO_SUCH_PROPERTY, NO_SUCH_DEVICE, RATE_TOO_HIGH, OVERRUN, REMOVED = -200197, -200220, -200081, -200279, -88709
TIMEBASE_HZ = 20e6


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
            raise DaqError("No such property.", NO_SUCH_PROPERTY)
        inputs = ", ".join(f"Dev1/ai{n}" for n in range(8))
        return {PRODUCT_TYPE: "USB-6009", ANALOGUE_INPUTS: inputs}[attribute]

    def create_task(self, name):
        self.open_tasks += 1
        return object(), True

    def clear_task(self, handle):
        self.open_tasks -= 1

    def get_task_attribute_string(self, handle, attribute):
        return "task" if attribute == TASK_NAME else ", ".join(self.names)

    def create_ai_voltage_chan(self, handle, inputs, name, terminal, low, high, units, scale):
        span = re.fullmatch(r"Dev1/ai(\d+)(?::(\d+))?", inputs)
        if not (span and self.present):
            raise DaqError("Device identifier is invalid.", NO_SUCH_DEVICE)
        self.names = [f"Dev1/ai{n}" for n in range(int(span[1]), int(span[2] or span[1]) + 1)]
        self.terminal = terminal
        self.top = next(top for top in (1.0, 5.0, 10.0) if top >= high)

    def internal_get_last_created_chan(self):
        raise NotImplementedError

    def get_chan_attribute_double(self, handle, channel, attribute):
        return self.top

    def cfg_samp_clk_timing(self, handle, rate, source, edge, mode, count):
        assert mode == CONTINUOUS
        self.rate = TIMEBASE_HZ / int(TIMEBASE_HZ / rate)

    def set_buffer_attribute_uint32(self, handle, attribute, size):
        assert size > 5 * self.rate
        self.buffer_size = size

    def get_timing_attribute_double(self, handle, attribute):
        return self.rate

    def start_task(self, handle):
        if self.rate * len(self.names) > self.top_rate_hz:
            raise DaqError("Sample rate exceeds the maximum.", RATE_TOO_HIGH)
        self.starts += 1
        self.began, self.taken = time.perf_counter(), 0
        self.source = participant(len(self.names), self.rate)

    def stop_task(self, handle):
        if not self.present:
            raise DaqError("Device removed.", REMOVED)

    def get_read_attribute_uint32(self, handle, attribute):
        if attribute == CHANNEL_COUNT:
            return len(self.names)
        return 0 if self.stalled else int((time.perf_counter() - self.began) * self.rate) - self.taken

    def read_analog_f64(self, handle, count, timeout, layout, array):
        assert array.dtype == np.float64
        assert array.flags.c_contiguous
        assert layout == BY_CHANNEL
        code = self.next_error if self.present else REMOVED
        self.next_error = None
        if code or count > self.buffer_size:
            raise DaqReadError("The read failed.", code or OVERRUN, 0)
        samples = self.source.generate(count)
        array[:] = samples.T
        self.taken += count
        self.on_samples(samples)
        return array, count


class PortAudio(StandIn):
    """Takes the place of the sounddevice module, for the timing and faults that an ALSA file cannot give."""

    device, settings = "audio", {"channels": 2, "rate": 8000}
    overflow = False
    inputs = (("Card", "ALSA"),)

    class PortAudioError(Exception):
        pass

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
        return InputStream(self, samplerate, (blocksize, channels), callback)


class InputStream:
    """Calls back from a thread of its own, and with the same buffer each time, as PortAudio does."""

    active = True

    def __init__(self, card, samplerate, shape, callback):
        self.samplerate = samplerate
        self._card, self._callback = card, callback
        self._buffer = np.empty(shape, np.float32)
        self._source = participant(shape[1], samplerate)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def start(self):
        self._thread.start()

    def close(self, ignore_errors):
        self._closing.set()
        self._thread.join()

    def _run(self):
        card, size = self._card, len(self._buffer)
        began, sent = time.perf_counter(), 0
        while not self._closing.wait(0.002) and card.present:
            while not card.stalled and sent + size < (time.perf_counter() - began) * self.samplerate:
                self._buffer[:] = self._source.generate(size) / RANGE_MV
                sent += size
                card.on_samples(self._buffer.copy())
                overflow, card.overflow = card.overflow, False
                self._callback(self._buffer, size, None, SimpleNamespace(input_overflow=overflow))
        self.active = False
