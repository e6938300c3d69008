"""WAV files, with the events that Spike Recorder keeps beside them."""

import io
import re
import struct
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.progress import Progress
from emgstudio.core.recording import numbered_channels
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.events import FileEvent, with_events
from emgstudio.formats.importers.table import (
    EmptyFileError,
    NoSamplesError,
    Table,
    check_loadable,
    check_size,
    check_width,
)
from emgstudio.storage.files import decode_text

EVENTS_ENDING = "-events.txt"
EVENT = re.compile(r"(.*?)[,;\t][\t ]*(\d+(?:[.,]\d+)?)")
MOST_EVENT_BYTES = 10**8


class Wav(FileFormat):
    title = "WAV sound"
    suffixes = (".wav",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        is_sound = head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"
        return is_sound or (path.name.endswith(EVENTS_ENDING) and b"# Marker ID" in head[:200])

    @classmethod
    def companions(cls, path: Path) -> list[Path]:
        return [path.with_name(path.stem + EVENTS_ENDING)]

    def read(self, path: Path, progress: Progress) -> list[Table]:
        """As shares of full scale, like the sound card's own samples."""
        from scipy.io import wavfile

        if path.name.endswith(EVENTS_ENDING):
            raise NoSamplesError(f"{path} has only Spike Recorder's events. Import the .wav file beside it.")
        check_loadable(path)
        notes: list[str] = []
        try:
            with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning):
                rate_hz, array = wavfile.read(_with_true_length(path, notes))
        except (ValueError, EOFError, struct.error, ZeroDivisionError, UnboundLocalError, TypeError):
            raise EmgStudioError(
                f"{path} is not a WAV file that can be read: it is damaged or compressed. Export it as PCM."
            ) from None
        if not array.size:
            raise EmptyFileError(path)
        samples: NDArray[Any] = array.reshape(len(array), -1)
        check_width(path, samples.shape[1])
        if samples.dtype.kind != "f":
            half = 2.0 ** (8 * samples.itemsize - 1)
            narrow: NDArray[Any] = samples.astype(np.float32 if samples.itemsize <= 2 else np.float64)
            samples = narrow / half - 1 if samples.dtype.kind == "u" else narrow / half
        channels = numbered_channels(samples.shape[1], unit="full scale", limits=(-1.0, 1.0))
        events = _events(self.companions(path)[0], notes)
        return [with_events(Table(samples, channels, float(rate_hz), warnings=notes), events, path)]


def _events(path: Path, notes: list[str]) -> list[FileEvent]:
    """Each line has a name and its time in seconds. Names that begin with _ are sorted spikes."""
    if not path.is_file():
        return []
    check_size(path, path.stat().st_size, MOST_EVENT_BYTES)
    lines = [line.strip() for line in decode_text(path.read_bytes(), path).split("\n")]
    found = [EVENT.fullmatch(line) for line in lines if line and not line.startswith(("#", "_"))]
    if None in found:
        notes.append(f"Left out {found.count(None)} line(s) of {path} that are not a name and a time.")
    return [FileEvent(each[1], float(each[2].replace(",", "."))) for each in found if each]


def _with_true_length(path: Path, notes: list[str]) -> io.BytesIO:
    """A recorder that is interrupted leaves the lengths in its header too long, or zero."""
    content = bytearray(path.read_bytes())
    start, layout = content.find(b"data", 12, 100_000) + 8, content.find(b"fmt ", 12, 100_000)
    if content[:4] == b"RIFF" and start > 8 and layout > 0:
        (stated,) = struct.unpack_from("<I", content, start - 4)
        (frame,) = struct.unpack_from("<H", content, layout + 20)
        present = len(content) - start
        length = (stated if 0 < stated <= present else present) // frame * frame
        if stated > present + 4 * frame:
            notes.append(f"{path} is shorter than its header says. What is there was read.")
        around = content[:start] + content[start + length :]
        if (cues := re.search(rb"cue .{4}(.{4})", around, re.DOTALL)) and any(cues[1]):
            notes.append(f"The cue points in {path} are not read as markers.")
        struct.pack_into("<I", content, start - 4, length)
        struct.pack_into("<I", content, 4, start + length - 8)
    return io.BytesIO(content)
