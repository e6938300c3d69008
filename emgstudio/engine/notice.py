"""Something to tell the operator."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Notice:
    text: str
    level: Literal["info", "warning", "error"] = "warning"
