"""The events of a session's journal. docs/reference/formats.md describes them for other programs."""

from typing import Any, ClassVar, Self

from pydantic import ConfigDict, Field, StrictInt

from emgstudio.core.recording import Gap, Record, Trial

JsonEvent = dict[str, Any]
"""An event as it stands in the journal."""
Place = tuple[int, int]
"""A trial's recording and first sample."""
JournalRow = tuple[int, str, str, str | None, float]
"""A decision's sample, its most probable motion, the gate that held the hand, its motion and its speed."""

_TYPES: dict[str, type["Event"]] = {}


class Event(Record):
    """The writer fills in ``recording`` and ``sample`` while it is recording, unless they are given."""

    model_config = ConfigDict(extra="allow", defer_build=True)

    tag: ClassVar[str] = ""
    """The value of ``event`` in the journal."""
    recording: StrictInt | None = None
    sample: StrictInt | None = None

    def __init_subclass__(cls, tag: str = "", **options: Any) -> None:
        super().__init_subclass__(**options)
        if tag:
            cls.tag, _TYPES[tag] = tag, cls

    def to_json(self) -> JsonEvent:
        return {"event": self.tag} | self.model_dump(mode="json", exclude_unset=True)


def parse_event(content: JsonEvent) -> Event | None:
    """None for a kind that this release does not know. Raises ValueError for a damaged one."""
    kind = _TYPES.get(str(content["event"]))
    return kind.model_validate({k: v for k, v in content.items() if k != "event"}) if kind else None


# The session and its recordings


class Described(Event, tag="session"):
    changes: dict[str, Any]
    recordings: dict[int, dict[str, Any]]


class RecordingStarted(Event, tag="start"):
    time: str = ""
    settings: dict[str, Any] = Field(default_factory=dict)


class RecordingStopped(Event, tag="stop"):
    time: str = ""


class WriteFailed(Event, tag="write-failed"):
    cause: str


class SamplesLost(Gap, Event, tag="gap"):
    @classmethod
    def of(cls, gap: Gap, **place: int) -> Self:
        return cls.model_validate(gap.model_dump() | place)

    @property
    def gap(self) -> Gap:
        return Gap.model_construct(**{name: getattr(self, name) for name in Gap.model_fields})


class ChannelStatusChanged(Event, tag="signal"):
    channel: str
    fault: str | None
    """None once the channel is sound again."""
    text: str = ""
    column: int | None = None


class Noted(Event, tag="note"):
    text: str


class Marked(Event, tag="marker"):
    text: str


class Warned(Event, tag="warning"):
    text: str


class DeviceReported(Event):
    """An event that a driver has made itself, and named in its field ``event``."""


# The protocol


class ItemEvent(Event):
    key: str
    """The item of the protocol that it concerns."""


class PhaseBegan(ItemEvent, tag="phase"):
    phase: str
    motion: str


class TrialEnded(Trial, Event, tag="trial"):
    levels: tuple[float, ...] | None = None
    """For a rest trial its typical levels, and for an MVC attempt those at its peak."""

    @classmethod
    def of(cls, trial: Trial, **more: Any) -> Self:
        return cls.model_validate(trial.as_event() | more)

    @property
    def trial(self) -> Trial:
        return Trial.model_construct(**{name: getattr(self, name) for name in Trial.model_fields})


class Shown(ItemEvent, tag="shown"):
    """A message or an online test has come to its end."""


class Skipped(ItemEvent, tag="skip"):
    pass


class RedoAsked(ItemEvent, tag="redo-asked"):
    """The item is due again. Its trials count until they are replaced."""


class Redone(ItemEvent, tag="redo"):
    trials: tuple[Place, ...]
    """Those that no longer count."""


class MvcAccepted(ItemEvent, tag="mvc"):
    motion: str
    value: float
    overridden: bool


class MvcRepeated(ItemEvent, tag="repeat"):
    pass


class Reviewed(Event, tag="review"):
    trial: Place
    motion: str
    excluded: bool = False
    mvc: bool = False
    """It counts as an MVC."""


class Mark(Record):
    """A trial that was made in review."""

    recording: StrictInt = Field(ge=0)
    trial: Trial


class Edited(Event, tag="edit"):
    """One step in review. To move a trial is to remove it and mark another."""

    removed: tuple[Place, ...] = ()
    marks: tuple[Mark, ...] = ()
    reviews: tuple[Reviewed, ...] = ()


class Undone(Event, tag="undo"):
    """Takes back the latest edit or review that still stands."""


class Timed(Event, tag="timing"):
    """The operator has moved a channel's onset or offset. None leaves it to the detector."""

    trial: Place
    column: int
    onset: int | None = None
    offset: int | None = None


class Paused(Event, tag="pause"):
    pass


class Resumed(Event, tag="resume"):
    stage: str | None


class ExtraRunBegan(ItemEvent, tag="extra"):
    protocol: dict[str, Any]
    seed: int


class OnlineTestBegan(ItemEvent, tag="online-start"):
    parameters: dict[str, Any]


class OnlineAttemptEnded(ItemEvent, tag="online-attempt"):
    """Its other fields are the test's own measures."""


class OnlineTestEnded(ItemEvent, tag="online-result"):
    parameters: dict[str, Any]
    attempts: int
    metrics: dict[str, Any]


# Control


class DecoderKept(Event, tag="decoder"):
    file: str
    """A new version in the session's folder of decoders."""


class ControlBegan(Event, tag="control"):
    decoder: str
    tuning: dict[str, Any]
    unticked: tuple[int, ...] = ()
    """The excluded channels."""


class Tuned(Event, tag="tuning"):
    tuning: dict[str, Any]


class Decided(Event, tag="decisions"):
    rows: list[JournalRow]


class ControlEnded(Event, tag="control-end"):
    pass


class HandConnected(Event, tag="hand"):
    name: str


class Armed(Event, tag="arm"):
    reason: str = ""


class Disarmed(Event, tag="disarm"):
    reason: str
