"""Which columns of a text file to read, and as what."""

from dataclasses import dataclass, field

from emgstudio.recording import Channel


@dataclass
class Layout:
    channels: dict[int, Channel] = field(default_factory=dict)
    time: int | None = None
    time_heading: str = ""
    time_unit_s: float | None = None
    time_is_clock: bool = False
    counter: int | None = None
    """Of packets, which may wrap round."""
    motion: int | None = None
    repetition: int | None = None
    exact_labels: bool = False
    """No person has typed them, so two that differ only in case are two motions."""
    rate_hz: float | None = None
    """As the head of the file states it."""
    part: str = ""
    ragged: bool = False
    """Its program leaves rows short or long, puts more headings among them, and ends slow channels early."""
    warnings: list[str] = field(default_factory=list)
