"""What is measured of the latest stretch of every channel, and the mains frequency that this shows."""

from collections import deque
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from emgstudio.core.recording import Samples
from emgstudio.dsp import Array, quality
from emgstudio.dsp.filters import emg_band
from emgstudio.dsp.quality import MAINS_HZ

# Holds whole cycles of 50 and of 60 Hz, and is short enough that the mains' drift does not matter.
PIECE_S = 0.2
HARMONICS = (1, 2, 3, 5)
TINY = np.finfo(float).tiny

MAINS_PROMINENCE = 2.5
LOOKS_TO_FIND_MAINS = 4


@cache
def _mains_waves(length: int, rate_hz: float) -> Array:
    """Mains frequencies x waves x samples: unit sines and cosines, zero for those above the EMG band."""
    hertz = np.outer(MAINS_HZ, HARMONICS)[..., None]
    phases = 2 * np.pi * hertz * np.arange(length) / rate_hz
    scale = np.where(hertz < emg_band(rate_hz)[1], np.sqrt(2 / length), 0)
    return np.concatenate([scale * np.sin(phases), scale * np.cos(phases)], axis=1)


@dataclass(frozen=True)
class Look:
    """Each measure has one value a channel, and is worked out only if a rule asks for it."""

    raw: Samples
    filtered: Array
    rate_hz: float

    @cached_property
    def level(self) -> Array:
        """The mean absolute value."""
        return np.asarray(np.full(len(self.filtered), 1 / len(self.filtered)) @ np.abs(self.filtered))

    @cached_property
    def power(self) -> Array:
        return np.asarray(np.einsum("sc,sc->c", self.filtered, self.filtered) / len(self.filtered))

    @cached_property
    def repeats(self) -> Array:
        """The share of raw samples that equal the one before."""
        same = self.raw[1:] == self.raw[:-1]
        return np.asarray(same.mean(axis=0)) if same.any() else np.zeros(same.shape[1])

    @cached_property
    def spectrum(self) -> tuple[Array, Array]:
        """Frequencies, and the power at each: frequencies x channels."""
        return quality.spectrum(self.filtered, self.rate_hz)

    @cached_property
    def hum_power(self) -> Array:
        """Mains frequencies x channels: the power at each and at its harmonics."""
        return np.asarray(self._hum_by_piece.sum(axis=0) / len(self._pieces))

    @cached_property
    def hum_share(self) -> Array:
        """Of the power, in the typical piece: one burst of EMG can look like hum, but hum goes on."""
        hum, pieces = self._hum_by_piece.max(axis=1), self._pieces
        if len(pieces) == 1:
            return np.asarray(hum[0] / (self.power + TINY))
        return np.asarray(np.median(hum / (np.square(pieces).mean(axis=1) + TINY), axis=0))

    @cached_property
    def _pieces(self) -> Array:
        """Pieces x samples x channels."""
        length = min(len(self.filtered), max(1, round(PIECE_S * self.rate_hz)))
        return self.filtered[len(self.filtered) % length :].reshape(-1, length, self.filtered.shape[1])

    @cached_property
    def _hum_by_piece(self) -> Array:
        length = self._pieces.shape[1]
        amplitudes = _mains_waves(length, self.rate_hz) @ self._pieces[:, None]
        return np.asarray(np.square(amplitudes).sum(axis=2) / length)


class MainsFinder:
    """Tells whether the mains is at 50 or 60 Hz, from hum that may be far too faint to be a fault."""

    def __init__(self) -> None:
        self.mains_hz: int | None = None
        self._votes: deque[int | None] = deque(maxlen=LOOKS_TO_FIND_MAINS)

    def look_at(self, look: Look, raw_emg: list[int]) -> None:
        """Of a second or two, with no notch."""
        frequencies, power = look.spectrum
        prominence = quality.hum_prominence(frequencies, power[:, raw_emg], look.rate_hz)
        strengths = {mains: each.mean() for mains, each in prominence.items()}
        best = max(strengths, key=strengths.__getitem__, default=None)
        self._votes.append(best if best and strengths[best] > MAINS_PROMINENCE else None)
        if best and self._votes.count(best) == LOOKS_TO_FIND_MAINS:
            self.mains_hz = best
