"""NumPy's .npy files: bare arrays of samples."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.arrays import trials_in
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.table import EmptyFileError, Table, check_loadable, check_width
from emgstudio.progress import Progress
from emgstudio.recording import MAX_CHANNELS, numbered_channels


class Npy(FileFormat):
    title = "NumPy array"
    suffixes = (".npy",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(b"\x93NUMPY")

    def read(self, path: Path, progress: Progress) -> list[Table]:
        check_loadable(path)
        try:
            with path.open("rb") as file:
                array = np.lib.format.read_array(file, allow_pickle=False)
        except (ValueError, EOFError, MemoryError, SyntaxError, TokenError) as error:
            raise EmgStudioError(f"{path} is not a whole .npy file of numbers: {error}") from None
        if array.dtype.kind not in "iuf" or not array.ndim:
            raise EmgStudioError(
                f"{path} holds {array.dtype} of shape {array.shape}, not samples x channels of numbers."
            )
        if not array.size:
            raise EmptyFileError(path)
        if array.ndim > 2:
            return trials_in(array, self.axes, path.stem, path)
        array, notes = array.reshape(len(array), -1), []
        if array.shape[1] > MAX_CHANNELS >= array.shape[0]:
            array = array.T
            notes.append(f"{path} has a row for each channel, and was turned to samples x channels.")
        check_width(path, array.shape[1])
        return [Table(array, numbered_channels(array.shape[1]), warnings=notes)]
