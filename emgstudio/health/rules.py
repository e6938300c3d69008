"""The sign of each fault in one look at the channels.

A rule is strict enough for the operator where nothing is known of the person. Given what was usual in
training it finds only what would mislead the decoder, and can tell in a fifth of a second.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.recording import Channel
from emgstudio.dsp import Array, quality
from emgstudio.health.look import Look
from emgstudio.health.thorough import volts_at_the_skin

# A rise of less than this share of the resting level is within the wander of rest.
LEAST_RISE = 0.25

Mask = NDArray[np.bool_]

DEAD_REPEATS = 0.9
CLIPPING_REPEATS = 0.3
# An electrode that has come off may still give the amplifier's own noise.
DEAD_BELOW_REST = 0.1
# Hum's share of a channel's power. One short look at EMG can put more there by chance than a long one.
HUM_SHARE, HUM_SHARE_IN_A_SHORT_LOOK = 0.45, 0.6
HUM_OVER_USUAL = 1.7
ISOLATED_OVER_USUAL = 5.0
# A few coarse readings can agree by chance.
LEAST_SAMPLES_FOR_DUPLICATES = 30
# A relaxed muscle under a good contact gives 5 to 10 µV.
NOISY_VOLTS = 20e-6
NOISY_OVER_OTHERS = 8.0
LEAST_MVC_OVER_REST = 3.0


@dataclass(frozen=True)
class UsualSignal:
    """How the channels looked while a decoder was trained: what a later signal is held against.

    A level is the mean absolute value of the filtered signal. Each array has one a channel.
    """

    rest: Array
    """Zero where no rest was recorded."""
    top: Array
    repeats: Array
    """The highest share of a window's samples that repeat the one before: coarse counts often do."""
    hum: Array
    """Its RMS in the motion that had most: an electrode can lift with one motion, and be trained so."""
    by_motion: Array
    """Motions x channels."""

    @cached_property
    def quiet(self) -> Array:
        """The level at rest or, where none was recorded, in the motion that uses the channel least."""
        known = np.where(self.rest > 0, self.rest, self.by_motion.min(axis=0))
        return np.asarray(np.maximum(known, 1e-3 * self.top))

    @cached_property
    def most_isolation(self) -> Array:
        """The most that any trained motion singles out each channel."""
        return np.asarray(np.max([self.isolation(levels) for levels in self.by_motion], axis=0, initial=1.0))

    @cached_property
    def twins(self) -> set[tuple[int, int]]:
        """The pairs that were duplicates already, so that the decoder expects them to be."""
        alike = np.isclose(self.by_motion[:, :, None], self.by_motion[:, None, :], rtol=0.01, atol=0)
        return {(first, second) for first, second in np.argwhere(alike.all(axis=0)).tolist()}

    def isolation(self, levels: Array) -> Array:
        """Each channel's rise above rest, over that of the others. A muscle reaches several electrodes.

        The highest quarter of the channels are not counted among the others, as they may all be faulty.
        """
        rise = levels / self.quiet - 1
        others = np.sort(rise)[: -max(1, len(rise) // 4)]
        return np.asarray(rise / max(others[-1], LEAST_RISE)) if len(others) else np.zeros(1)


@dataclass(frozen=True)
class Rules:
    channels: tuple[Channel, ...]
    usual: UsualSignal | None

    @cached_property
    def _most_repeats(self) -> Array:
        """Of a sound channel. An envelope may rest at one value, so it has no limit."""
        assert self.usual is not None
        return np.where([channel.envelope for channel in self.channels], np.inf, 1.1 * self.usual.repeats)

    def dead(self, look: Look) -> Mask:
        if self.usual is None:
            return np.asarray(look.repeats == 1)
        limit = self._most_repeats
        faint = (limit < DEAD_REPEATS) & (look.level < DEAD_BELOW_REST * self.usual.rest)
        return np.asarray(faint | (look.repeats > np.maximum(DEAD_REPEATS, limit)))

    def clipping(self, look: Look) -> Mask:
        if self.usual is None:
            return quality.clipping(look.raw.astype(float), [channel.limits for channel in self.channels])
        stuck = look.repeats > np.maximum(CLIPPING_REPEATS, self._most_repeats)
        return np.asarray(stuck & (look.level > self.usual.top / 2))

    def humming(self, look: Look) -> Mask:
        if self.usual is None:
            return np.asarray(look.hum_share > HUM_SHARE)
        mostly_hum = look.hum_share > HUM_SHARE_IN_A_SHORT_LOOK
        usual = np.maximum(self.usual.quiet, self.usual.hum)
        return np.asarray(mostly_hum & (look.level > HUM_OVER_USUAL * usual))

    def duplicates(self, look: Look) -> dict[int, int]:
        """Each channel that copies another, with that other."""
        if len(look.raw) < LEAST_SAMPLES_FOR_DUPLICATES:
            return {}
        pairs = {
            copy: original
            for copy, original in quality.duplicates(look.raw.astype(float)).items()
            if not self.channels[original].excluded
        }
        if self.usual is None:
            return pairs
        new = {
            copy: original
            for copy, original in pairs.items()
            if (copy, original) not in self.usual.twins and not self.channels[copy].envelope
        }
        # Nothing tells which of the two is at fault, so a decoder can trust neither.
        return {original: copy for copy, original in new.items()} | new

    def isolated(self, look: Look) -> Mask:
        """Active while the others rest, as in no trained motion: noise, or else one small muscle."""
        if self.usual is None or not self.usual.rest.any():
            return np.full(len(self.channels), False)
        return np.asarray(self.usual.isolation(look.level) > ISOLATED_OVER_USUAL * self.usual.most_isolation)

    def noisy(self, rms_at_rest: Array, judged: Mask) -> Mask:
        """Against a limit in volts, and against the other ``judged`` channels."""
        volts = rms_at_rest * volts_at_the_skin(self.channels, rms_at_rest)
        noisy = volts > NOISY_VOLTS
        peers = np.flatnonzero(judged & (rms_at_rest > 0))
        if len(peers) > 2:
            for column in peers:
                others = np.median(rms_at_rest[peers[peers != column]])
                noisy[column] |= rms_at_rest[column] > NOISY_OVER_OTHERS * others
        return np.asarray(noisy)

    def weak(self, at_rest: Array, at_mvc: Array) -> Mask:
        return np.asarray(at_mvc < LEAST_MVC_OVER_REST * at_rest)
