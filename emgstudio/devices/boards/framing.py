"""Finding fixed-length packets in a byte stream, and finding them again after junk."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from emgstudio.dsp import Array

Packets = NDArray[np.int64]
"""Packets x bytes."""

SEARCH_BYTES = 1024


@dataclass(frozen=True)
class SampleRun:
    """Samples that arrived in sequence."""

    samples: Array
    after_break: bool = False
    """Something before them was unreadable or missing."""
    missed: int | None = None
    """How many, modulo the counter's range; None with no counter."""


class Parser(ABC):
    buffer = b""
    counter_range = 0

    @abstractmethod
    def feed(self, data: bytes) -> list[SampleRun]:
        """Takes any bytes at all, and keeps only a bounded remainder."""


class PacketParser(Parser):
    """Sync bytes can occur in the data, so it locks on only after several good packets in sequence."""

    size: int
    lock_after = 3

    _locked = False
    _last: int | None = None

    @abstractmethod
    def valid(self, packets: Packets) -> NDArray[np.bool_]: ...

    @abstractmethod
    def values(self, packets: Packets) -> Array: ...

    def counters(self, packets: Packets) -> NDArray[np.int64]:
        return np.zeros(len(packets), np.int64)

    def feed(self, data: bytes) -> list[SampleRun]:
        stream, runs = np.frombuffer(self.buffer + data, np.uint8), []
        while len(stream) >= self.size * (1 if self._locked else self.lock_after):
            relocking = not self._locked
            if relocking:
                stream = stream[self._search(stream[: SEARCH_BYTES + self.size * self.lock_after]) :]
                if not self._locked:
                    continue
            whole = min(len(stream) // self.size, SEARCH_BYTES)
            packets = stream[: whole * self.size].reshape(-1, self.size).astype(np.int64)
            counters = self.counters(packets)
            before = counters[0] - 1 if relocking or self._last is None else self._last
            good = self.valid(packets) & self._follow(np.concatenate([[before], counters[:-1]]), counters)
            count = len(good) if good.all() else int(good.argmin())
            self._locked = count == len(good)
            stream = stream[count * self.size :]
            if count:
                runs.append(self._run(packets[:count], int(counters[0]), relocking))
                self._last = int(counters[count - 1])
        self.buffer = stream.tobytes()
        return runs

    def _run(self, packets: Packets, first: int, relocking: bool) -> SampleRun:
        if not relocking or self._last is None:
            return SampleRun(self.values(packets))
        missed = (first - self._last - 1) % self.counter_range if self.counter_range else None
        return SampleRun(self.values(packets), after_break=True, missed=missed)

    def _follow(self, earlier: NDArray[np.int64], later: NDArray[np.int64]) -> NDArray[np.bool_]:
        return np.asarray((later - earlier - 1) % max(1, self.counter_range) == 0)

    def _search(self, stream: NDArray[np.uint8]) -> int:
        """Locks on if it can. Returns how many bytes are junk."""
        packets = sliding_window_view(stream.astype(np.int64), self.size)
        valid, counters = self.valid(packets), self.counters(packets)
        starts = len(packets) - self.size * (self.lock_after - 1)
        good = valid[:starts].copy()
        for offset in range(self.size, self.size * self.lock_after, self.size):
            good &= valid[offset : offset + starts]
            good &= self._follow(counters[offset - self.size :][:starts], counters[offset : offset + starts])
        self._locked = bool(good.any())
        return int(good.argmax()) if self._locked else starts
