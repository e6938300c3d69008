"""How long after a muscle acts the hand is told."""

import math
from dataclasses import dataclass

from emgstudio.decoding.decoder import Decoder
from emgstudio.dsp.filters import conditioning, emg_band, group_delay_s, low_pass


@dataclass(frozen=True, kw_only=True)
class ControlDelay:
    """In seconds. What the amplifier and the hand add is not known here."""

    to_decide: float
    """From a contraction's onset to its first right command, at the proposed thresholds."""
    onsets: int
    """How many held-out ones that was measured on. With none it is worked out from the window and filters."""
    vote: float
    processing: float

    @classmethod
    def of(cls, decoder: Decoder, vote: int, processing_s: float) -> "ControlDelay":
        held_out, step_s = decoder.spec.held_out, decoder.spec.step_s
        if held_out and held_out.onset_delay_s is not None:
            to_decide, onsets = held_out.onset_delay_s, held_out.onsets
        else:
            to_decide, onsets = _window_and_filters_s(decoder) + step_s, 0
        return cls(to_decide=to_decide, onsets=onsets, vote=vote // 2 * step_s, processing=processing_s)

    @property
    def total(self) -> float:
        return self.to_decide + self.vote + self.processing

    def __str__(self) -> str:
        measured = f"measured on {self.onsets} recorded contractions"
        parts = [measured if self.onsets else "estimated, not measured"]
        if self.vote:
            parts.append(f"with {1e3 * self.vote:.0f} ms for smoothing")
        if self.processing:
            parts.append(f"with {1e3 * self.processing:.1f} ms for processing")
        return f"{1e3 * self.total:.0f} ms ({'; '.join(parts)})"


def _window_and_filters_s(decoder: Decoder) -> float:
    """Half the window, and the filters' group delay in the middle of the band."""
    features, rate_hz = decoder.features, decoder.rate_hz
    delay = features.window / rate_hz / 2
    if not features.signal.envelope:
        middle_hz = math.sqrt(math.prod(emg_band(rate_hz)))
        delay += group_delay_s(conditioning(rate_hz, None), middle_hz, rate_hz)
    if features.corner_hz:
        delay += group_delay_s(low_pass(features.corner_hz, rate_hz), 0.0, rate_hz)
    return delay
