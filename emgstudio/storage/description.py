"""What a session is, and the streams of its recordings: the content of session.json."""

from typing import Literal

from pydantic import Field, field_validator

from emgstudio.core.recording import REST, Record, SideStream, StreamInfo
from emgstudio.core.settings import Settings

FORMAT = "emgstudio-session"
VERSION = 1


class RecordingEntry(Record):
    name: str
    stream: StreamInfo
    other_rates: tuple[SideStream, ...] = ()
    """Of an imported file. Their samples are always float64."""


class Details(Settings):
    """What a paper's methods say of the participant and the electrodes. All are optional."""

    side: Literal["left", "right", "both"] | None = Field(None, title="Side")
    age: float | None = Field(None, ge=0, le=130, title="Age (years)")
    group: str = Field("", max_length=60, title="Group", description="Such as control or patient.")
    electrode_type: str = Field("", max_length=200, title="Electrode type", description="Such as Ag/AgCl.")
    electrode_spacing_mm: float | None = Field(
        None, gt=0, le=1000, title="Electrode spacing (mm)", description="From centre to centre."
    )
    placement: str = Field("", max_length=500, title="Placement", description="Such as SENIAM's sites.")


class Description(Record):
    format: str = FORMAT
    version: int = VERSION
    written_by: str = ""
    created: str = ""
    participant: str = ""
    details: Details = Details()
    protocol: str = ""
    """Its title."""
    seed: int = 0
    """Of the protocol's shuffled orders."""
    rest: str | None = REST
    """The label that means no motion."""
    poses: dict[str, str] = Field(default_factory=dict)
    """What the hand does for a motion, where that was chosen."""
    recordings: tuple[RecordingEntry, ...] = ()

    @field_validator("details", mode="before")
    @classmethod
    def _known_details(cls, details: object) -> object:
        """A later release may store more."""
        if isinstance(details, dict):
            return {name: value for name, value in details.items() if name in Details.model_fields}
        return details
