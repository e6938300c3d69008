"""NumPy's .npy files and WAV files: bare arrays of samples."""

import io
import struct
import warnings
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.table import (
    MOST_LOADED_BYTES,
    EmptyFileError,
    Table,
    check_size,
    check_width,
)
from emgstudio.progress import Progress
from emgstudio.recording import MAX_CHANNELS, numbered_channels


def upright(array: NDArray[Any]) -> NDArray[Any]:
    """As samples x channels. Time is the longer side."""
    array = array.reshape(len(array), -1)
    return array.T if array.shape[1] > array.shape[0] else array


class Npy(FileFormat):
    title = "NumPy array"
    suffixes = (".npy",)

    def read(self, path: Path, progress: Progress) -> list[Table]:
        check_size(path, path.stat().st_size, MOST_LOADED_BYTES)
        try:
            with path.open("rb") as file:
                array = np.lib.format.read_array(file, allow_pickle=False)
        except (ValueError, EOFError, MemoryError, SyntaxError, TokenError) as error:
            raise EmgStudioError(f"{path} is not a whole .npy file of numbers: {error}") from None
        if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
            raise EmgStudioError(
                f"{path} holds {array.dtype} of shape {array.shape}, not samples x channels of numbers."
            )
        if not array.size:
            raise EmptyFileError(path)
        array, notes = array.reshape(len(array), -1), []
        if array.shape[1] > MAX_CHANNELS >= array.shape[0]:
            array = array.T
            notes.append(f"{path} has a row for each channel, and was turned to samples x channels.")
        check_width(path, array.shape[1])
        return [Table(array, numbered_channels(array.shape[1]), warnings=notes)]


class Wav(FileFormat):
    title = "WAV sound"
    suffixes = (".wav",)

    def read(self, path: Path, progress: Progress) -> list[Table]:
        """As shares of full scale, like the sound card's own samples."""
        from scipy.io import wavfile

        check_size(path, path.stat().st_size, MOST_LOADED_BYTES)
        notes: list[str] = []
        try:
            with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning):
                rate_hz, array = wavfile.read(_with_true_length(path, notes))
        except (ValueError, EOFError, struct.error, ZeroDivisionError, UnboundLocalError, TypeError) as error:
            raise EmgStudioError(f"{path} is not a WAV file that can be read: {error}") from None
        if not array.size:
            raise EmptyFileError(path)
        samples: NDArray[Any] = array.reshape(len(array), -1)
        check_width(path, samples.shape[1])
        if samples.dtype.kind != "f":
            half = 2.0 ** (8 * samples.itemsize - 1)
            narrow: NDArray[Any] = samples.astype(np.float32 if samples.itemsize <= 2 else np.float64)
            samples = narrow / half - 1 if samples.dtype.kind == "u" else narrow / half
        channels = numbered_channels(samples.shape[1], unit="full scale", limits=(-1.0, 1.0))
        return [Table(samples, channels, float(rate_hz), warnings=notes)]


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
        struct.pack_into("<I", content, start - 4, length)
        struct.pack_into("<I", content, 4, start + length - 8)
    return io.BytesIO(content)
