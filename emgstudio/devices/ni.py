"""NI-DAQ, through nidaqmx: hardware-timed continuous analog input."""

import contextlib
import time
from typing import Any, Literal

import numpy as np
from pydantic import Field

from emgstudio.core.recording import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, Channel, StreamInfo
from emgstudio.core.settings import Settings
from emgstudio.core.wording import worded
from emgstudio.devices.base import Attached, Block, Device, DeviceError, Discovery

BUFFER_S = 20.0
# Thousands of tiny reads a second overflow a USB device.
READ_EVERY_S = 0.01
OVERRUNS = {-200279, -200361, -200010}
NO_DRIVER = (
    "The NI-DAQmx driver is not installed. Get it from ni.com (Windows or Linux), "
    "then start EMG Studio again."
)
TERMINALS = {"differential": "DIFF", "rse": "RSE", "nrse": "NRSE", "pseudo-differential": "PSEUDO_DIFF"}
NO_SUCH_INPUT = (-200220, -200170)
ADVICE = {
    (-50103,): "Another program is using the device: close it, or its test panel in NI MAX.",
    (-200081, -200332, -200019): "The rate is too high for this many inputs. Lower it.",
    (-200077,): "The device does not have this range, terminal mode or rate.",
    NO_SUCH_INPUT: "There is no such device or input.",
    (-200045, -201003, -88705, -88709, -88710, -50405): "The device is absent, or was unplugged.",
}


class NiSettings(Settings):
    inputs: str = Field(
        "Dev1/ai0",
        min_length=1,
        title="Inputs",
        description="Such as Dev1/ai0:7, or several with commas between.",
    )
    terminal: Literal["differential", "rse", "nrse", "pseudo-differential"] = Field(
        "differential",
        title="Terminal mode",
        description="As wired. Differential takes two pins an input; rse measures against ground.",
    )
    range: float = Field(5.0, gt=0, le=1000, title="Range (± V)")
    rate: float = Field(2000.0, ge=MIN_RATE_HZ, le=MAX_RATE_HZ, title="Rate (Hz)")


def _explain(error: Exception) -> str:
    code = getattr(error, "error_code", None)
    if code is None:
        return NO_DRIVER
    advice = next((text for codes, text in ADVICE.items() if code in codes), "")
    if code in NO_SUCH_INPUT:
        advice += worded(" `emgstudio devices` lists them.", " Check “Inputs”.")
    return f"{advice} NI-DAQmx says: {str(error).splitlines()[0]} ({code})".strip()


class NiDaq(Device[NiSettings]):
    title = "NI-DAQ"
    settings_type = NiSettings

    _task: Any = None
    _width = 0
    _last_read = 0.0
    _warnings: tuple[str, ...] = ()

    @classmethod
    def discover(cls) -> Discovery:
        import nidaqmx.system

        attached = []
        try:
            for device in nidaqmx.system.System.local().devices:
                # A chassis has no inputs of its own, and any property may fail after a replug.
                with contextlib.suppress(nidaqmx.DaqError):
                    if count := len(device.ai_physical_chans.channel_names):
                        label = f"{device.name}: {device.product_type}, inputs ai0 to ai{count - 1}"
                        # In differential mode, ai8 to ai15 are the negative pins of ai0 to ai7.
                        last = min(7, max(0, count // 2 - 1))
                        attached.append(Attached(label, {"inputs": f"{device.name}/ai0:{last}"}))
        except (nidaqmx.errors.Error, OSError) as error:
            return Discovery(note=_explain(error))
        return Discovery(
            tuple(attached), "" if attached else "The driver finds no device with analog inputs."
        )

    def open(self) -> StreamInfo:
        import nidaqmx

        self._errors = (nidaqmx.errors.Error, OSError)
        try:
            return self._start()
        except self._errors as error:
            self.close()
            raise DeviceError(_explain(error)) from None

    def read(self, timeout_s: float) -> Block:
        """Asks only for what the driver already holds, so a read never times out half done."""
        time.sleep(min(timeout_s, max(0.0, self._last_read + READ_EVERY_S - time.perf_counter())))
        warnings, self._warnings = self._warnings, ()
        try:
            try:
                samples = np.empty((self._width, self._task.in_stream.avail_samp_per_chan))
                self._last_read = time.perf_counter()
                if samples.size:
                    self._reader.read_many_sample(samples, samples.shape[1], timeout=1.0)
                    self._caught_up = self._last_read
            except self._errors as error:
                if getattr(error, "error_code", None) not in OVERRUNS:
                    raise
                samples = np.full((self._width, self._restart()), np.nan)
        except self._errors as error:
            raise DeviceError(_explain(error)) from None
        return Block(
            samples.T.astype(np.float32),
            "buffer overrun; its length is from the computer's clock",
            warnings=warnings,
        )

    def close(self) -> None:
        task, self._task = self._task, None
        if task is None:
            return
        for finish in (task.stop, task.close):
            with contextlib.suppress(*self._errors):  # Either may fail after an unplug.
                finish()

    def _start(self) -> StreamInfo:
        import nidaqmx
        from nidaqmx.constants import AcquisitionType, TerminalConfiguration
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        settings = self.settings
        self._task = task = nidaqmx.Task()
        inputs = task.ai_channels.add_ai_voltage_chan(
            settings.inputs,
            terminal_config=TerminalConfiguration[TERMINALS[settings.terminal]],
            min_val=-settings.range,
            max_val=settings.range,
        )
        held = round(BUFFER_S * settings.rate)
        task.timing.cfg_samp_clk_timing(
            settings.rate, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=held
        )
        with contextlib.suppress(nidaqmx.errors.DaqFunctionNotSupportedError):
            task.in_stream.input_buf_size = held
        self._reader = AnalogMultiChannelReader(task.in_stream)
        task.start()
        self._last_read = self._caught_up = time.perf_counter()
        # The driver rounds the rate to a division of its time base, and widens the range to one that it has.
        self._rate_hz, top = float(task.timing.samp_clk_rate), float(inputs.ai_max)
        names = inputs.channel_names[:MAX_CHANNELS]
        self._width = len(names)
        if abs(self._rate_hz / settings.rate - 1) > 1e-3:
            self._warnings = (
                f"The device cannot sample at {settings.rate:g} Hz, and uses {self._rate_hz:g} Hz.",
            )
        channels = tuple(Channel(name=name, unit="V", limits=(-top, top)) for name in names)
        return StreamInfo(rate_hz=self._rate_hz, channels=channels, source="ni")

    def _restart(self) -> int:
        """Returns how many samples the overrun cost."""
        self._task.stop()
        self._task.start()
        earlier, self._caught_up = self._caught_up, time.perf_counter()
        return max(1, round((self._caught_up - earlier) * self._rate_hz))
