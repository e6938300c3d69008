"""A sound card, through sounddevice: recorded at its own rate, then decimated."""

import ctypes
import queue
import sys
import time
from typing import Any

import numpy as np
from pydantic import Field

from emgstudio.core.recording import Gap, Samples, StreamInfo, numbered_channels
from emgstudio.core.settings import ADVANCED, Settings
from emgstudio.core.wording import worded
from emgstudio.devices.base import Attached, Block, Device, DeviceError, Discovery
from emgstudio.dsp.filters import Decimator

BLOCK_S = 0.01
BACKLOG_S = 60.0
MOST_BLOCKS_A_READ = 100
# Windows lists an input under each of these. The first has the least delay, and does not cut names short.
HOST_APIS = ("Windows WASAPI", "MME", "Windows DirectSound")
COINIT_MULTITHREADED = 0
NO_LIBRARY = "The PortAudio library is missing. On Debian and Ubuntu, run: sudo apt-get install libportaudio2"
NO_INPUT = "No sound input is attached. Plug one in, then start EMG Studio again."


class AudioSettings(Settings):
    input: str | None = Field(
        None, title="Input", description="Its name, or part of it. Empty: the system's default."
    )
    channels: int = Field(1, ge=1, le=32, title="Channels")
    rate: float = Field(
        2000.0,
        ge=200,
        le=48_000,
        title="Rate (Hz)",
        description="The nearest whole division of the card's rate is used.",
    )
    card_rate: float | None = Field(
        None,
        ge=8000,
        le=384_000,
        title="Card's rate (Hz)",
        description="Empty: its default.",
        json_schema_extra=ADVANCED,
    )


def _allow_com_on_this_thread() -> None:
    """WASAPI refuses a thread that has not joined COM (PortAudio's issue 250), and ours come and go."""
    if sys.platform == "win32":
        ctypes.windll.ole32.CoInitializeEx(None, COINIT_MULTITHREADED)
        # What PortAudio has made then outlives this thread.
        ctypes.windll.ole32.CoIncrementMTAUsage(ctypes.byref(ctypes.c_void_p()))


def _library() -> Any:
    _allow_com_on_this_thread()
    try:
        import sounddevice
    except OSError:
        raise DeviceError(NO_LIBRARY) from None
    except Exception as error:  # PortAudio starts as it is imported, so its error's class is not to be had.
        raise DeviceError(f"The computer's sound system is not running. {error}.") from None
    return sounddevice


def _inputs(library: Any) -> dict[int, tuple[str, str]]:
    """The name and host API of each, by PortAudio's number, which changes when something is plugged in."""
    return {
        number: (device["name"], library.query_hostapis(device["hostapi"])["name"])
        for number, device in enumerate(library.query_devices())
        if device["max_input_channels"]
    }


def _find_input(library: Any, wanted: str) -> int:
    inputs, wanted = _inputs(library), wanted.strip()
    full_names = {number: ", ".join(names) for number, names in inputs.items()}
    exact = [n for n in inputs if wanted.lower() in (inputs[n][0].lower(), full_names[n].lower())]
    fitting = exact or [n for n in inputs if all(w in full_names[n].lower() for w in wanted.lower().split())]
    if not fitting:
        raise ValueError(f"none is called '{wanted}'")
    hosts = [inputs[number][1] for number in fitting]
    best = next((host for host in HOST_APIS if host in hosts), hosts[0])
    fitting = [number for number in fitting if inputs[number][1] == best]
    if len(fitting) > 1:
        raise ValueError(f"'{wanted}' could be {' or '.join(repr(full_names[n]) for n in fitting)}")
    return fitting[0]


class SoundCard(Device[AudioSettings]):
    title = "Sound card"
    settings_type = AudioSettings

    _stream: Any = None

    @classmethod
    def discover(cls) -> Discovery:
        try:
            library = _library()
        except DeviceError as error:
            return Discovery(note=str(error))
        names = [", ".join(both) for both in _inputs(library).values()]
        return Discovery(tuple(Attached(name, {"input": name}) for name in names), "" if names else NO_INPUT)

    def open(self) -> StreamInfo:
        library, settings = _library(), self.settings
        self._blocks: queue.Queue[tuple[Samples, int, bool]] = queue.Queue(round(BACKLOG_S / BLOCK_S))
        self._dropped = self._position = 0
        try:
            number = _find_input(library, settings.input) if settings.input else None
            card_rate = settings.card_rate or library.query_devices(number, "input")["default_samplerate"]
            self._stream = library.InputStream(
                device=number,
                samplerate=card_rate,
                blocksize=round(BLOCK_S * card_rate),
                channels=settings.channels,
                dtype="float32",
                callback=self._take,
            )
            self._stream.start()
        except (library.PortAudioError, ValueError) as error:
            self.close()
            raise DeviceError(
                self.discover().note
                or f"The sound input cannot be opened: {error}. "
                + worded("`emgstudio devices` lists the inputs.", "Check “Input”.")
            ) from None
        factor = max(1, round(self._stream.samplerate / settings.rate))
        self._decimate = Decimator(factor, settings.channels)
        channels = numbered_channels(settings.channels, unit="full scale", limits=(-1.0, 1.0))
        return StreamInfo(rate_hz=self._stream.samplerate / factor, channels=channels, source="audio")

    def read(self, timeout_s: float) -> Block:
        if self._blocks.empty():
            if not self._stream.active:
                raise DeviceError("The sound input has stopped. Was it unplugged?")
            time.sleep(min(timeout_s, BLOCK_S))
        parts, gaps = [np.empty((0, self.settings.channels))], []
        for _ in range(min(self._blocks.qsize(), MOST_BLOCKS_A_READ)):
            frames, dropped, overflowed = self._blocks.get()
            if dropped or overflowed:
                amount = f"{dropped / self._stream.samplerate:.2f} s" if dropped else "an unknown amount"
                gaps.append(Gap.at(self._position, f"the sound input overflowed and lost {amount}"))
            parts.append(self._decimate(frames.astype(float)))
            self._position += len(parts[-1])
        return Block(np.concatenate(parts, dtype=np.float32), gaps=tuple(gaps))

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            _allow_com_on_this_thread()
            stream.close(ignore_errors=True)

    def _take(self, frames: Samples, count: int, timing: object, status: Any) -> None:
        """On PortAudio's thread, so it only copies: the buffer is reused."""
        try:
            self._blocks.put_nowait((frames.copy(), self._dropped, status.input_overflow))
            self._dropped = 0
        except queue.Full:
            self._dropped += count
