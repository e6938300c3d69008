"""What a recording is made of. Every position is a sample index, and every stop is exclusive."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AliasChoices, BaseModel, ConfigDict, Field

from emgstudio.core.poses import title_of

MAX_CHANNELS = 256
MIN_RATE_HZ = 5.0
MAX_RATE_HZ = 200_000.0
LOWEST_RAW_RATE_HZ = 120.0
"""EMG that is sampled more slowly can only be an envelope."""
REST = "rest"
STAND_INS = frozenset({"simulated", "replayed"})
"""The origins that are no live person, and are labelled so wherever they are shown or saved."""

SampleType = Literal["float32", "float64"]
ChannelKind = Literal["emg", "force", "other"]
TrialKind = Literal["motion", "force", "rest", "mvc", "pause"]
Samples = NDArray[np.floating[Any]]
"""Samples x channels. NaN stands for a sample that was lost."""


class Record(BaseModel):
    """An immutable value that is checked when it is read back from a file."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


def saved_as(key: str, name: str, default: Any) -> Any:
    """A field of a ``Record`` that files know by an older name. Dump it with ``by_alias``."""
    return Field(default, validation_alias=AliasChoices(name, key), serialization_alias=key)


class ForceScale(Record):
    """Force = (reading - zero) x scale, negated for a sensor whose reading falls under load."""

    zero: float = 0.0
    scale: float = Field(1.0, gt=0)
    unit: str = ""
    inverted: bool = False

    def apply(self, readings: Samples) -> Samples:
        return (readings - self.zero) * (-self.scale if self.inverted else self.scale)


class Channel(Record):
    name: str
    kind: ChannelKind = "emg"
    unit: str = ""
    envelope: bool = False
    """The hardware has already rectified and smoothed it."""
    muscle: str = ""
    excluded: bool = False
    """Left out of force estimates and training, but still recorded."""
    limits: tuple[float, float] | None = None
    """The lowest and highest reading that the converter can give."""
    force: ForceScale = ForceScale()
    sensor: str = ""
    """What the device says is behind it, if that can change. A set-up is remembered only for the same."""


class SideStream(Record):
    """A second device's samples, stored at their own rate beside the recording."""

    source: str
    rate_hz: float = Field(gt=0)
    channels: tuple[Channel, ...] = Field(min_length=1)


class StreamInfo(Record):
    rate_hz: float = Field(ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    channels: tuple[Channel, ...] = Field(min_length=1, max_length=MAX_CHANNELS)
    source: str = ""
    origin: Literal["device", "simulated", "replayed", "imported"] = "device"
    dtype: SampleType = "float32"
    ring: int = Field(0, ge=0)
    """Every this many EMG channels circle the arm; 0 if they do not."""
    mains_hz: Literal[50, 60] | None = None
    """The hum to filter out."""
    side: SideStream | None = None

    def columns(self, kind: ChannelKind) -> list[int]:
        return [index for index, channel in enumerate(self.channels) if channel.kind == kind]

    def included(self, kind: ChannelKind) -> list[int]:
        return [index for index in self.columns(kind) if not self.channels[index].excluded]

    @property
    def excluded(self) -> list[int]:
        return [index for index, channel in enumerate(self.channels) if channel.excluded]

    def same_layout(self, other: "StreamInfo") -> bool:
        return len(self.channels) == len(other.channels) and abs(self.rate_hz / other.rate_hz - 1) < 0.005

    def to_samples(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)


class Gap(Record):
    """Samples that were lost. It is empty where a recording ends because the device was lost."""

    start: int = Field(ge=0)
    stop: int = Field(ge=0)
    reason: str = "samples missing"
    channels: tuple[int, ...] = ()
    """Empty for all channels."""

    @classmethod
    def at(cls, sample: int, reason: str, channels: tuple[int, ...] = ()) -> "Gap":
        """A loss that has left no rows, as its length is not known."""
        return cls(start=sample, stop=sample, reason=reason, channels=channels)

    def concerns(self, columns: Iterable[int]) -> bool:
        return not self.channels or not set(self.channels).isdisjoint(columns)


class Marker(Record):
    """A moment that another program has named, such as a comment or a trigger."""

    sample: int = Field(ge=0)
    text: str


class Trial(Record):
    kind: TrialKind = "motion"
    motion: str
    repetition: int
    start: int = Field(ge=0)
    stop: int = Field(ge=0)
    span: tuple[int, int] | None = None
    """The part to analyse, if not all of it."""
    held: tuple[int, int] | None = None
    """Of a force trial, where its target was constant. Empty for a ramp with no hold."""
    key: str = ""
    """Its place in the protocol. A redo has the key of the trial that it replaces."""
    target: float | None = None
    """Per cent of MVC."""
    position: str = ""
    """Of the arm: one of ``positions.POSITIONS``, or the user's own. Empty if it is not known."""
    untrained: bool = False
    """Recorded to test rejection, and so never trained on."""
    flags: tuple[str, ...] = ()
    measures: dict[str, float] = Field(default_factory=dict)
    discarded: bool = False
    excluded: bool = False
    """Discarded in review, which can be undone."""
    cued_as: str | None = None
    """The motion that it was recorded as, if it has been relabelled."""

    @property
    def analysed(self) -> tuple[int, int]:
        return self.span or (self.start, self.stop)

    @property
    def title(self) -> str:
        motion = title_of(self.motion)
        name = {"mvc": f"MVC: {motion}", "rest": "Rest level"}.get(self.kind, motion)
        return f"{name} at {self.target:g} %" if self.target else name

    @property
    def remarks(self) -> list[str]:
        remarks = list(self.flags)
        if self.excluded or self.discarded:
            remarks.append("excluded" if self.excluded else "not used")
        if self.cued_as is not None:
            remarks.append(f"cued as {self.cued_as}")
        if self.untrained:
            remarks.append("untrained")
        return remarks

    def as_event(self) -> dict[str, Any]:
        return {"kind": self.kind} | self.model_dump(mode="json", exclude_defaults=True)


@dataclass(frozen=True)
class OtherRate:
    """Sensors of an imported file that were sampled apart from its EMG. They begin when it does."""

    stream: SideStream
    samples: Samples


@dataclass(frozen=True)
class Recording:
    """One unbroken run of a device's sample clock, or one imported file."""

    info: StreamInfo
    samples: Samples
    name: str = ""
    trials: tuple[Trial, ...] = ()
    gaps: tuple[Gap, ...] = ()
    side_samples: Samples | None = None
    markers: tuple[Marker, ...] = ()
    other_rates: tuple[OtherRate, ...] = ()

    def kept(self, *kinds: TrialKind) -> list[Trial]:
        """The trials that were not redone, cut short or excluded: of these kinds, if any are named."""
        return [trial for trial in self.trials if (not kinds or trial.kind in kinds) and not trial.discarded]


def trial_numbers(recordings: Sequence[Recording]) -> dict[tuple[int, int], int]:
    """From 1, by recording and first sample. Excluding or redoing a trial renumbers no other."""
    places = [(i, t.start) for i, each in enumerate(recordings) for t in each.trials if t.kind != "pause"]
    return {place: number for number, place in enumerate(dict.fromkeys(places), 1)}


def numbered_channels(count: int, **fields: Any) -> tuple[Channel, ...]:
    return tuple(Channel(name=f"EMG {number}", **fields) for number in range(1, count + 1))


def label_order(label: str) -> tuple[int, int, str]:
    """A sort key that puts motion 2 before motion 10."""
    return (0, int(label), label) if label.isdecimal() and len(label) < 19 else (1, 0, label)
