"""What the engine needs of a source of samples."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Literal, TypeVar

from pydantic import Field

from emgstudio.core.recording import Channel, Gap, Samples, StreamInfo
from emgstudio.core.settings import ADVANCED, Settings
from emgstudio.dsp import Array
from emgstudio.errors import DeviceError as DeviceError

S = TypeVar("S", bound=Settings)


class EmulableSettings(Settings):
    """For a driver that cannot tell its device from ``emgstudio emulate``."""

    emulated: bool = Field(
        False, title="Emulated", description="Label the recording as simulated.", json_schema_extra=ADVANCED
    )

    @property
    def origin(self) -> Literal["device", "simulated"]:
        return "simulated" if self.emulated else "device"


class EndOfStream(Exception):
    """A replayed file has no more samples."""


@dataclass(frozen=True)
class Stamps:
    """When some samples were taken, by this computer's LSL clock."""

    first: int
    """Counted from ``open``."""
    times: Array


@dataclass(frozen=True)
class Block:
    samples: Samples
    """Rows that the device is known to have lost are NaN, so that the row count stays the clock."""
    loss_reason: str = "lost by the device"
    """Why, for the journal, if any sample is NaN."""
    gaps: tuple[Gap, ...] = ()
    """Other loss: earlier samples that proved bad, or a loss of unknown length. Counted from ``open``."""
    warnings: tuple[str, ...] = ()
    """Shown to the operator and journalled. Each is given once."""
    side: Samples | None = None
    """New samples of ``StreamInfo.side``."""
    events: tuple[dict[str, Any], ...] = ()
    """Journalled as they are; each has an ``event`` name."""
    stamps: Stamps | None = None


@dataclass(frozen=True)
class Attached:
    label: str
    settings: dict[str, object] = field(default_factory=dict)
    """Those that select it."""


@dataclass(frozen=True)
class Discovery:
    attached: tuple[Attached, ...] = ()
    note: str = ""
    """Why none can be used or listed, and what to do about it."""
    can_search: bool = False
    """``Device.search`` may find more."""


@dataclass(frozen=True)
class Intent:
    """What the participant is being asked to do."""

    motion: str | None = None
    """None is rest."""
    pose: str | None = None
    effort: float | None = None
    """The share of MVC to reach; None is a comfortable contraction."""
    ramp_s: float = 0.0
    """The time over which the effort moves there."""
    position: str = ""
    """Of the arm. Empty leaves it where the person usually has it."""


class Device(ABC, Generic[S]):
    """One connection: to reconnect, make another. Nothing is touched before ``open``."""

    title: ClassVar[str]
    settings_type: ClassVar[type[Settings]]
    keeps_time = True
    """Its samples come at their stated rate by the wall clock, unlike a stand-in's."""
    stays_with_its_process = False
    """Its library may hold the hardware for as long as the process that opened it lives."""
    hardware: Mapping[str, str] = {}
    """What ``open`` has learnt of how the device is set, for the journal."""

    def __init__(self, settings: S) -> None:
        self.settings = settings

    @classmethod
    def discover(cls) -> Discovery:
        """What is attached, found quickly and without sending anything. Never raises."""
        return Discovery()

    @classmethod
    def search(cls) -> Discovery:
        """As ``discover``, but it may ask the network, and so runs only when the user asks."""
        return cls.discover()

    @abstractmethod
    def open(self) -> StreamInfo:
        """Start the stream within a few seconds, or raise DeviceError and leave nothing open."""

    @abstractmethod
    def read(self, timeout_s: float) -> Block:
        """All that has arrived, waiting up to ``timeout_s`` for the first sample. It may be empty."""

    @abstractmethod
    def close(self) -> None:
        """Safe at any time, and more than once."""

    def prompt(self, intent: Intent) -> None:
        """Only a source that stands in for the participant acts on this."""


def with_distinct_names(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """If a device gives two channels one name, all get their numbers in front."""
    if len({channel.name for channel in channels}) == len(channels):
        return tuple(channels)
    return tuple(c.model_copy(update={"name": f"{n}: {c.name}"}) for n, c in enumerate(channels, 1))


class WaitsForSamples(Device[S]):
    """For a driver that is open only once samples have come, and must not lose those."""

    _first: Block | None = None

    def read(self, timeout_s: float) -> Block:
        first, self._first = self._first, None
        return first or self._receive(timeout_s)

    @abstractmethod
    def _receive(self, timeout_s: float) -> Block:
        """As ``read``."""

    def _wait_for_samples(self, seconds: float, if_silent: str, warnings: tuple[str, ...] = ()) -> None:
        deadline = time.perf_counter() + seconds
        while not len((block := self._receive(0.1)).samples):
            if time.perf_counter() > deadline:
                raise DeviceError(if_silent)
        self._first = replace(block, warnings=warnings)
