"""Going through more samples than should be in memory at once."""

import mmap
import sys
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from emgstudio.recording import Samples

BLOCK_VALUES = 500_000
IN_MEMORY_BYTES = 8_000_000


def release(samples: Samples) -> None:
    """Hands back the pages of a mapped file that have been read. Windows does so by itself."""
    owner: object = samples
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if sys.platform != "win32" and isinstance(owner, mmap.mmap):
        owner.madvise(mmap.MADV_DONTNEED)


def blocks_of(samples: Samples) -> Iterator[tuple[int, Samples]]:
    """Each block, with the index of its first row."""
    rows = max(1, BLOCK_VALUES // samples.shape[1])
    for start in range(0, len(samples), rows):
        yield start, samples[start : start + rows]
        release(samples)


class Spool:
    """Collects blocks into one array, which is a temporary file once it is large."""

    def __init__(self, width: int) -> None:
        self.rows = 0
        self._width = width
        self._blocks: list[Samples] = [np.empty((0, width))]
        self._file: IO[bytes] | None = None

    def add(self, block: Samples) -> None:
        self.rows += len(block)
        self._blocks.append(block)
        if 8 * self.rows * self._width > IN_MEMORY_BYTES:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            while self._blocks:
                self._file.write(np.ascontiguousarray(self._blocks.pop(0), np.float64).data)

    def samples(self) -> Samples:
        """They outlive ``close``."""
        if self._file is None:
            return np.concatenate(self._blocks, dtype=np.float64)
        self._file.flush()
        return np.memmap(self._file, np.float64, "r", shape=(self.rows, self._width))

    def close(self) -> None:
        if self._file:
            self._file.close()
