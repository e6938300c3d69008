import contextlib
import sys
import time

import nidaqmx.utils
import numpy as np
import pytest

from emgstudio.devices import create_device, reconnector
from emgstudio.devices.boards import startup, text
from emgstudio.devices.delsys_api import receiver
from emgstudio.devices.lsl import streams
from emgstudio.devices.trigno import device as trigno
from emgstudio.emulators import EMULATORS
from tests.devices.aeropy import DelsysBench
from tests.devices.stand_ins import Daqmx, PortAudio


class Rig:
    """A far end, the values that it has sent, and the real driver that reads them."""

    def __init__(self, far_end, stack):
        self.far_end, self._stack = far_end, stack
        self.sent, self.blocks = [], []
        far_end.on_samples = lambda samples: self.sent.append(samples)

    def open(self, **settings):
        self.sent, self.blocks = [], []
        self.device = create_device(self.far_end.device, self.far_end.settings | settings)
        self._stack.callback(self.device.close)
        self.info = self.device.open()
        return self.info

    def read(self, seconds):
        """This much more signal."""
        wanted = len(self.samples) + seconds * self.info.rate_hz
        deadline = time.perf_counter() + 30
        while sum(len(block.samples) for block in self.blocks) < wanted:
            assert time.perf_counter() < deadline, "the samples stopped"
            self.blocks.append(self.device.read(0.02))

    def listen(self, seconds):
        """For this long by the clock, whatever comes."""
        deadline = time.perf_counter() + seconds
        while time.perf_counter() < deadline:
            self.blocks.append(self.device.read(0.02))

    @property
    def samples(self):
        return np.vstack([np.empty((0, len(self.info.channels))), *(block.samples for block in self.blocks)])

    @property
    def gaps(self):
        return [gap for block in self.blocks for gap in block.gaps]

    def assert_exact(self):
        received = self.samples
        assert len(received)
        np.testing.assert_allclose(received, np.vstack(self.sent)[: len(received)], rtol=1e-6)
        assert not self.gaps


@pytest.fixture
def rig(request, monkeypatch, tmp_path):
    """Call it with the name of an emulator or a stand-in, to get a ``Rig`` of that."""
    # The emulators answer sooner than hardware does.
    monkeypatch.setattr(startup, "CHORDS_PAUSE_S", 0.5)
    monkeypatch.setattr(text, "MEASURE_S", 0.7)
    monkeypatch.setattr(trigno, "FIRST_DATA_S", 1.0)
    monkeypatch.setattr(trigno, "ZEROS_AT_START_S", 0.2)
    monkeypatch.setattr(receiver, "RESCAN_AFTER_S", 0.0)
    monkeypatch.setattr(streams, "SEARCH_S", 0.3)
    monkeypatch.setattr(reconnector, "RETRY_EVERY_S", 0.1)
    with contextlib.ExitStack() as stack:

        def make(name, *arguments):
            if name == "trigno":
                request.getfixturevalue("quick_trigno")
            if name == "ni":
                far_end = Daqmx()
                monkeypatch.setattr(nidaqmx.utils, "_select_interpreter", lambda *_, **__: far_end)
            elif name == "audio":
                far_end = PortAudio()
                monkeypatch.setitem(sys.modules, "sounddevice", far_end)
            elif name == "delsys-api":
                far_end = DelsysBench(tmp_path, *arguments)
                for module_name, module in far_end.modules().items():
                    monkeypatch.setitem(sys.modules, module_name, module)
            elif name == "lsl" and sys.platform != "linux":
                pytest.skip("LSL is tested in a network namespace, which needs Linux")
            else:
                far_end = stack.enter_context(EMULATORS[name](*arguments))
            return Rig(far_end, stack)

        yield make


@pytest.fixture
def pylsl_as_on_windows(monkeypatch):
    """There it has no call for reading integers of 64 bits."""

    def refuse(*_):
        raise NotImplementedError("int64 support isn't enabled on your platform")

    pylsl = streams.library()
    calls = list(pylsl.inlet.fmt2pull_chunk)
    calls[pylsl.cf_int64] = refuse
    monkeypatch.setattr(pylsl.inlet, "fmt2pull_chunk", calls)
