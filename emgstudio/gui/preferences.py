"""What the window remembers between runs."""

import contextlib
import os
from pathlib import Path
from typing import Annotated, Literal, Self

from platformdirs import user_documents_path
from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from emgstudio.core.folders import user_folder
from emgstudio.core.recording import Channel
from emgstudio.gui.theme import ThemeName
from emgstudio.storage.files import replace_unless_held

MOST_RECENT = 12
Side = Literal["left", "right"]
Hertz = Annotated[int, Field(gt=0, lt=1_000_000)]


def _sessions_folder() -> Path:
    if os.environ.get("EMGSTUDIO_HOME"):
        return user_folder() / "sessions"
    return user_documents_path() / "EMG Studio"


class MeasureSettings(BaseModel):
    """As they were last set, in Review or in Study."""

    band_hz: tuple[Hertz, Hertz] | None = None
    notch: str = "recorded"
    harmonics: bool = False
    remove_ecg: bool = False
    numbers: dict[str, FiniteFloat] = Field(default_factory=dict)
    """By field of ``Processing``, those that the user has set. The others follow what is measured."""


class Preferences(BaseModel):
    theme: ThemeName = "system"
    side: Side = "right"
    tones: bool = True
    details: bool = False
    sessions_folder: Path = Field(default_factory=_sessions_folder)
    recent: list[Path] = Field(default_factory=list)
    protocol: str = "quick"
    protocol_files: list[str] = Field(default_factory=list)
    device: str = "sim"
    device_settings: dict[str, dict[str, str]] = Field(default_factory=dict)
    hand_settings: dict[str, dict[str, str]] = Field(default_factory=dict)
    channels: dict[str, tuple[Channel, ...]] = Field(default_factory=dict)
    """By device: their names, muscles and roles as last set."""
    measuring: MeasureSettings = Field(default_factory=MeasureSettings)

    @classmethod
    def load(cls) -> Self:
        try:
            return cls.model_validate_json((user_folder() / "preferences.json").read_bytes())
        except (OSError, ValidationError):
            return cls()

    def save(self) -> None:
        with contextlib.suppress(OSError):  # Not worth interrupting a session for.
            replace_unless_held(user_folder() / "preferences.json", self.model_dump_json(indent=1).encode())

    def remember_session(self, path: Path) -> None:
        self.recent = list(dict.fromkeys([path.resolve(), *self.recent]))[:MOST_RECENT]
        self.save()
