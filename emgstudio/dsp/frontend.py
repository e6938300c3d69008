"""The one causal path from raw samples to measured windows, for training and live control alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from emgstudio.dsp import Array
from emgstudio.dsp.features.base import WINDOW_S, FeatureSet
from emgstudio.dsp.filters import Conditioner, is_complete, is_missing

# Bounds the memory that the overlapping windows of a long block take.
VALUES_AT_ONCE = 200_000

Listener = Callable[[NDArray[Any], Array], object]
"""Is given every sample, raw and filtered, before the windows that hold it are measured."""


@dataclass(frozen=True)
class Frames:
    """One row a window."""

    ends: NDArray[np.int64]
    """Samples since the stream began."""
    measures: Array
    levels: Array
    """Each channel's mean absolute value over the last 200 ms."""
    intact: NDArray[np.bool_]
    """No sample of the last 200 ms was lost."""

    @classmethod
    def join(cls, parts: list["Frames"]) -> "Frames":
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in cls.__annotations__))


class FrontEnd:
    """The first window ends 200 ms into the stream, and another every ``step`` samples."""

    def __init__(self, features: FeatureSet, step: int, listener: Listener | None = None) -> None:
        self._listener = listener
        signal = features.signal
        self._features = features
        self._step = step
        self.level_window = max(2, round(WINDOW_S * signal.rate_hz))
        self._kept = max(features.window, self.level_window)
        self._chunk = step * max(1, VALUES_AT_ONCE // (self._kept * signal.channels))
        self._condition = Conditioner(
            signal.rate_hz, np.full(signal.channels, not signal.envelope), signal.mains_hz
        )
        self._expand = features.start()
        self._tape: Array = np.empty((0, 0))
        self._tape_end = 0
        self._mean = np.full(self.level_window, 1 / self.level_window)
        self._waiting: list[NDArray[Any]] = []
        self._received = 0
        self._next_end = self.level_window

    def push(self, block: NDArray[Any]) -> Frames | None:
        """The windows that this block completes, if any."""
        self._waiting.append(block)
        self._received += len(block)
        if self._received < self._next_end:
            self._waiting[-1] = block.copy()
            return None
        samples = np.concatenate(self._waiting) if len(self._waiting) > 1 else block
        self._waiting = []
        first = self._received - len(samples)
        if len(samples) <= self._chunk:
            return self._advance(samples, first)
        parts = [
            self._advance(samples[start : start + self._chunk], first + start)
            for start in range(0, len(samples), self._chunk)
        ]
        frames = [part for part in parts if part is not None]
        return frames[0] if len(frames) == 1 else Frames.join(frames)

    def _advance(self, samples: NDArray[Any], first: int) -> Frames | None:
        channels, kept = samples.shape[1], self._kept
        emg = self._condition(samples)
        if self._listener:
            self._listener(samples, emg)
        expanded = self._expand(emg)
        # The tape's rows: whether a sample was lost, each channel's magnitude, and the features' own columns.
        rows = self._room_for(len(samples), 1 + channels + expanded.shape[1])
        rows[0, kept:] = 0 if is_complete(samples) else is_missing(samples).any(axis=1)
        np.abs(emg.T, out=rows[1 : 1 + channels, kept:])
        rows[1 + channels :, kept:] = expanded.T
        ends = np.arange(self._next_end, first + len(samples) + 1, self._step)
        if not len(ends):
            return None
        start = self._next_end - first
        if len(ends) == 1:  # As in live control, where building a strided view would be a tenth of the step.
            windows = rows[None, :, start : start + kept]
        else:
            windows = sliding_window_view(rows, kept, axis=1)[:, start :: self._step].transpose(1, 0, 2)
        self._next_end = int(ends[-1]) + self._step
        recent = windows[:, : 1 + channels, -self.level_window :] @ self._mean
        measures = self._features.measure(windows[:, 1 + channels :, -self._features.window :])
        return Frames(ends, measures, levels=recent[:, 1:], intact=recent[:, 0] == 0)

    def _room_for(self, count: int, height: int) -> Array:
        """The samples that are kept, followed by room for new ones. They are moved only now and then."""
        kept = self._kept
        if self._tape_end + count > self._tape.shape[1]:
            tape = np.zeros((height, 2 * kept + count))
            if self._tape_end:
                tape[:, :kept] = self._tape[:, self._tape_end - kept : self._tape_end]
            self._tape, self._tape_end = tape, kept
        self._tape_end += count
        return self._tape[:, self._tape_end - kept - count : self._tape_end]
