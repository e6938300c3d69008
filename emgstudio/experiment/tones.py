"""Cue tones, through one output stream that stays open: opening one for each tone would delay it."""

from collections import deque
from typing import Any, Literal

import numpy as np

from emgstudio.dsp import Array

Tone = Literal["go", "relax", "reached", "switch", "alarm"]
PITCHES_HZ: dict[Tone, tuple[float, ...]] = {
    "go": (880.0,),
    "relax": (440.0,),
    "reached": (660.0, 990.0),
    "switch": (1320.0,),
    "alarm": (990.0, 660.0) * 3,
}
NOTE_S = 0.15
FADE_S = 0.01
VOLUME = 0.3


def waveform(tone: Tone, rate_hz: float) -> Array:
    seconds = np.arange(round(NOTE_S * rate_hz)) / rate_hz
    fade = np.clip(np.minimum(seconds, NOTE_S - seconds) / FADE_S, 0, 1)  # An abrupt edge clicks.
    return np.concatenate([VOLUME * fade * np.sin(2 * np.pi * pitch * seconds) for pitch in PITCHES_HZ[tone]])


class Tones:
    """Silent until opened, and if there is no audio."""

    def __init__(self) -> None:
        self.problem = ""
        """Why there is no sound."""
        self._stream: Any = None
        self._requests: deque[Array] = deque(maxlen=1)
        self._playing: Array = np.empty(0)

    def open(self) -> None:
        try:
            import sounddevice
        except OSError:
            self.problem = "the PortAudio library is missing (on Debian and Ubuntu: libportaudio2)"
            return
        except Exception:  # PortAudio starts as it is imported, so its error's class is not to be had.
            self.problem = "the computer's sound system is not running"
            return
        try:
            self._stream = sounddevice.OutputStream(
                channels=1, dtype="float32", latency="low", callback=self._fill
            )
            self._stream.start()
        except (sounddevice.PortAudioError, ValueError):
            self.close()
            self.problem = "no audio output could be opened"

    def play(self, tone: Tone) -> None:
        if self._stream and not self._stream.active:
            self.close()
            self.problem = "the audio output stopped"
        if self._stream:
            self._requests.append(waveform(tone, self._stream.samplerate))

    @property
    def sounding(self) -> bool:
        return bool(self._stream and (self._requests or len(self._playing)))

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.close(ignore_errors=True)

    def _fill(self, output: Array, frames: int, timing: object, status: object) -> None:
        if self._requests:
            self._playing = self._requests[0]
            self._requests.clear()
        now, self._playing = self._playing[:frames], self._playing[frames:]
        output[:] = 0
        output[: len(now), 0] = now
