"""Going through more samples than should be in memory at once: to copy or draw them, or to find losses."""

import mmap
import sys
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from emgstudio.core.recording import Gap, Samples
from emgstudio.dsp import Array, true_runs

BLOCK_VALUES = 500_000
IN_MEMORY_BYTES = 8_000_000

# For a plot of peaks: the most values that are read, and how many of the screen's columns at a time.
MOST_READ = 4_000_000
COLUMNS_AT_ONCE = 64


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


def peaks_of(samples: Samples, start: int, stop: int, columns: int) -> tuple[Array, Array, bool]:
    """Positions, the values there (each column's lowest, then its highest), and whether all were read.

    Of a stretch too long to read at once, each column shows only its first samples.
    """
    size = (stop - start) // columns
    if size < 3:
        return np.arange(start, stop, dtype=float), np.array(samples[start:stop], float), True
    bins = samples[start : start + (stop - start) // size * size].reshape(-1, size, samples.shape[1])
    taken = min(size, max(2, MOST_READ // (len(bins) * samples.shape[1])))
    peaks = np.empty((len(bins), 2, samples.shape[1]))
    for first in range(0, len(bins), COLUMNS_AT_ONCE):
        some = np.ascontiguousarray(bins[first : first + COLUMNS_AT_ONCE, :taken].transpose(0, 2, 1))
        peaks[first : first + len(some)] = np.stack([np.fmin.reduce(some, 2), np.fmax.reduce(some, 2)], 1)
        release(samples)
    return start + np.arange(2 * len(bins)) * size / 2, peaks.reshape(-1, samples.shape[1]), taken == size


class GapFinder:
    """Reports each run of rows that hold a NaN once it has ended, however it is cut into blocks."""

    def __init__(self) -> None:
        self._position = 0
        self._open: Gap | None = None

    def push(self, block: Samples, reason: str = "samples missing") -> list[Gap]:
        if not len(block):
            return []
        first, self._position = self._position, self._position + len(block)
        if self._open is None and np.isfinite(np.vdot(block, block)):
            return []
        missing = ~np.isfinite(block)
        gaps = [self._open] if self._open else []
        for start, stop in true_runs(missing.sum(axis=1) > 0):
            channels = set(np.flatnonzero(missing[start:stop].any(axis=0)).tolist())
            begins, cause = first + start, reason
            if gaps and gaps[-1].stop == begins:
                earlier = gaps.pop()
                begins, cause = earlier.start, earlier.reason
                channels |= set(earlier.channels or range(block.shape[1]))
            listed = () if len(channels) == block.shape[1] else tuple(sorted(channels))
            gaps.append(Gap(start=begins, stop=first + stop, reason=cause, channels=listed))
        self._open = gaps.pop() if gaps and gaps[-1].stop == self._position else None
        return gaps

    def finish(self) -> list[Gap]:
        """The gap that the stream ends in, if it does."""
        last, self._open = self._open, None
        return [last] if last else []
