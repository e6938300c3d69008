"""What control needs to know: which stream it reads, what is usual for this person, and the tuning."""

import math

import numpy as np
from pydantic import Field

from emgstudio.control.gates import PowerScale, Thresholds
from emgstudio.core.recording import Channel, Record, Samples, StreamInfo
from emgstudio.core.units import unit_factor
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import SignalFormat
from emgstudio.errors import EmgStudioError
from emgstudio.health.rules import UsualSignal

LONGEST_VOTE = 50

# Clocks of one model of device differ by far less; filters and windows do not notice it.
RATE_TOLERANCE = 0.005


class MotionTuning(Record):
    enabled: bool = True
    threshold: float = Field(0.0, ge=0, le=1)
    """The power that this motion needs, beyond the common threshold."""
    gain: float = Field(1.0, gt=0, le=5)
    top_speed: float = Field(1.0, gt=0, le=1)


UNTUNED = MotionTuning()


class Tuning(Record):
    """What a clinician can change while a decoder runs. A scheme may add fields."""

    thresholds: Thresholds = Thresholds()
    vote: int = Field(1, ge=1, le=LONGEST_VOTE)
    """Decisions in the majority vote."""
    per_motion: dict[str, MotionTuning] = Field(default_factory=dict)

    def of(self, motion: str) -> MotionTuning:
        return self.per_motion.get(motion, UNTUNED)


class RejectLevel(Record):
    """One setting of the two reject gates, and what it did to the hand on held-out repetitions."""

    novelty: float | None
    entropy: float | None
    prevented: float | None
    """The share of the unintended movements, in windows, that it stopped; None if there were none."""
    blocked: float
    """The share of the intended ones that it stopped."""


class DecoderInput(Record):
    """The stream that a decoder was trained on, and which of its columns it reads."""

    stream: StreamInfo
    used: tuple[int, ...] = Field(min_length=1)

    @property
    def signal(self) -> SignalFormat:
        whole = len(self.used) == len(self.stream.columns("emg"))
        envelope = self.stream.channels[self.used[0]].envelope
        ring = self.stream.ring if whole else 0
        return SignalFormat(self.stream.rate_hz, len(self.used), envelope, ring, self.stream.mains_hz)

    def channel(self, place: int) -> Channel:
        """By its place among those that are read."""
        return self.stream.channels[self.used[place]]

    def columns_in(self, source: StreamInfo, name: str = "this source") -> list[int]:
        """Where its channels are in another stream. Raises if that stream does not fit."""
        if not math.isclose(source.rate_hz, self.stream.rate_hz, rel_tol=RATE_TOLERANCE):
            raise EmgStudioError(
                f"The decoder is for a rate of {self.stream.rate_hz:g} Hz, "
                f"but {name} has {source.rate_hz:g} Hz. "
                "Use the same rate, or train again."
            )
        ours, theirs = self.stream.columns("emg"), source.columns("emg")
        if len(theirs) == len(ours):
            return [theirs[ours.index(column)] for column in self.used]
        # A bare file of all our columns cannot say which of them are not EMG.
        if source.origin != "device" and len(theirs) == len(source.channels) == len(self.stream.channels):
            return list(self.used)
        raise EmgStudioError(
            f"The decoder is for {len(ours)} EMG channels, but {name} has {len(theirs)}. "
            "Use the same channels, or train again."
        )

    def factors_for(self, source: StreamInfo, name: str = "this source") -> Array:
        """What turns each column of another stream into its own unit. Raises if that is not known.

        Where either states no unit, they are taken to have the same.
        """
        factors = np.ones(len(source.channels))
        for own, column in zip(self.used, self.columns_in(source, name), strict=True):
            ours, theirs = self.stream.channels[own].unit, source.channels[column].unit
            factor = unit_factor(theirs, ours) if ours and theirs else 1.0
            if factor is None:
                raise EmgStudioError(
                    f"The decoder is for EMG in {ours}, but {name} has it in {theirs}, "
                    "which cannot be converted. Use the same device, or train again."
                )
            factors[column] = factor
        return factors

    def read(self, samples: Samples, source: StreamInfo, name: str = "this source") -> Samples:
        """Its channels among these samples of another stream, in its own unit."""
        columns = self.columns_in(source, name)
        factors = self.factors_for(source, name)[columns]
        return samples[:, columns] if (factors == 1).all() else samples[:, columns] * factors


class ControlSpec(Record):
    input: DecoderInput
    step: int = Field(ge=1)
    """Samples between decisions."""
    motions: tuple[str, ...] = Field(min_length=2)
    rest: str | None = None
    temperature: float = Field(1.0, gt=0)
    """Divides the log posteriors, so that confidences match held-out accuracy."""
    power: PowerScale
    usual_power: tuple[float, ...]
    """Each motion's median power level in training."""
    usual_levels: tuple[tuple[float, ...], ...] = ()
    """Each motion's median level on each channel."""
    usual_repeats: tuple[float, ...]
    """For each channel, the highest share of samples in a training window that repeat the one before."""
    usual_hum: tuple[float, ...] = ()
    """For each channel, the RMS of mains hum in the motion that had most. Empty if it was not measured."""
    thresholds: Thresholds
    vote: int = Field(1, ge=1, le=LONGEST_VOTE)
    """Decisions in the majority vote."""
    per_motion: dict[str, MotionTuning] = Field(default_factory=dict)
    pools_pairs: bool = False
    """The entropy is that of ``PairPooling``. It was not in format 1."""

    @property
    def step_s(self) -> float:
        return self.step / self.input.stream.rate_hz

    @property
    def is_smooth(self) -> bool:
        """Its features drift from one window to the next, as envelopes do, and do not jump."""
        return False

    @property
    def tuning(self) -> Tuning:
        return Tuning(thresholds=self.thresholds, vote=self.vote, per_motion=self.per_motion)

    @property
    def usual_signal(self) -> UsualSignal:
        rest = self.power.rest
        if not any(rest) and self.usual_levels and self.rest in self.motions:  # Recognised only on loading.
            rest = self.usual_levels[self.motions.index(self.rest)]
        return UsualSignal(
            rest=np.array(rest),
            top=np.array(self.power.top),
            repeats=np.array(self.usual_repeats),
            hum=np.array(self.usual_hum or [0.0]),
            by_motion=np.array(self.usual_levels or [self.power.top]),
        )
