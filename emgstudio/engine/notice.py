"""Something to tell the operator."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class Notice:
    text: str
    level: Level = "warning"
    is_verdict: bool = False
    """It names a channel's fault."""
