"""What a session is, and the streams of its recordings: the content of session.json."""

from pydantic import Field

from emgstudio.recording import REST, Record, StreamInfo

FORMAT = "emgstudio-session"
VERSION = 1


class RecordingEntry(Record):
    name: str
    stream: StreamInfo


class Description(Record):
    format: str = FORMAT
    version: int = VERSION
    written_by: str = ""
    created: str = ""
    participant: str = ""
    protocol: str = ""
    """Its title."""
    seed: int = 0
    """Of the protocol's shuffled orders."""
    rest: str | None = REST
    """The label that means no motion."""
    poses: dict[str, str] = Field(default_factory=dict)
    """What the hand does for a motion, where that was chosen."""
    recordings: tuple[RecordingEntry, ...] = ()
