"""A person's profile: a folder of dated versions, each a decoder and the set-up that it was used with."""

import json
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from emgstudio.core.recording import Channel, Record, saved_as
from emgstudio.decoding.decoder import Decoder
from emgstudio.errors import EmgStudioError
from emgstudio.storage.decoders import SUFFIX, load_decoder, save_decoder
from emgstudio.storage.files import check_format, check_unused, replace_file, what_is_wrong

FORMAT = "emgstudio-profile"
VERSION = 1
DESCRIPTION = "profile.json"
# The last line of a check that left doubts.
UNSETTLED = "The check left doubts, so the decoder was not recalibrated."
OVERRULED = "The check left doubts, and the decoder was recalibrated all the same."


class CheckResult(Record):
    """How the saved decoder did at the start of a visit, before it was recalibrated."""

    intended: float | None = saved_as("obeyed", "intended", None)
    unintended: float | None = saved_as("wrong", "unintended", None)
    lines: tuple[str, ...]
    """In plain words, the summary first."""

    @field_validator("lines")
    @classmethod
    def _in_todays_words(cls, lines: tuple[str, ...]) -> tuple[str, ...]:
        """Doubts are known by their last line, which release 0.1 worded otherwise."""
        return tuple(line.replace("topped up", "recalibrated") for line in lines)

    @property
    def has_doubts(self) -> bool:
        return UNSETTLED in self.lines or OVERRULED in self.lines


class VisitNotes(Record):
    """What the clinician wrote."""

    name: str = ""
    """Of the version."""
    electrodes: str = ""
    """Where they sat."""
    text: str = ""


class Visit(Record):
    """The calibration, thresholds and poses are in its decoder."""

    saved: str = ""
    device: str
    device_settings: dict[str, str] = Field(default_factory=dict)
    channels: tuple[Channel, ...] = ()
    hand: str = "screen"
    hand_settings: dict[str, str] = Field(default_factory=dict)
    side: str = Field("right", pattern="^(left|right)$")
    session: str = ""
    """The name of the session that it was saved from."""
    results: tuple[dict[str, Any], ...] = ()
    """That session's ``online-result`` events, of the tests that were run with its decoder."""
    check: CheckResult | None = None
    notes: VisitNotes = VisitNotes()


class Profile(Record):
    format: str = FORMAT
    version: int = VERSION
    name: str
    visits: tuple[Visit, ...] = Field(min_length=1)
    """Oldest first."""


def is_profile(path: Path) -> bool:
    return (path / DESCRIPTION).is_file()


def load_profile(path: Path) -> Profile:
    if not is_profile(path):
        raise EmgStudioError(f"{path} is not a profile: it has no {DESCRIPTION}.")
    try:
        content = json.loads((path / DESCRIPTION).read_bytes())
        check_format(content, FORMAT, VERSION, path)
        return Profile.model_validate(content)
    except ValueError as error:
        raise EmgStudioError(
            f"{path / DESCRIPTION} is damaged: {what_is_wrong(error)}. "
            "Its decoder files can still be opened one by one."
        ) from None


def notes_so_far(visits: Sequence[Visit], session: str) -> VisitNotes:
    """Those last saved from this session. A new visit has only where the electrodes last sat."""
    own = [visit.notes for visit in visits if visit.session == session]
    return own[-1] if own else VisitNotes(electrodes=visits[-1].notes.electrodes)


def last_with_notes(visits: Sequence[Visit]) -> Visit | None:
    return next((visit for visit in reversed(visits) if visit.notes.text), None)


def is_latest(path: Path, visit: Visit, decoder: Decoder) -> bool:
    """The profile's latest version has just this set-up, these notes and this decoder."""
    try:
        visits = load_profile(path).visits
        saved, new = (each.model_dump(mode="json", exclude={"saved"}) for each in (visits[-1], visit))
        return saved == new and decoder_of(path, len(visits)).spec == decoder.spec
    except (EmgStudioError, OSError):
        return False


def decoder_of(path: Path, number: int) -> Decoder:
    """Of a visit, counted from 1."""
    return load_decoder(_decoder_path(path, number))


def can_be_restored(path: Path, number: int) -> bool:
    try:
        decoder_of(path, number)
    except (EmgStudioError, OSError):
        return False
    return True


def save_visit(path: Path, name: str, visit: Visit, decoder: Decoder) -> int:
    """Adds a version, and makes the profile if there is none. Returns its number."""
    earlier: tuple[Visit, ...] = ()
    if is_profile(path):
        before = load_profile(path)
        name, earlier = before.name, before.visits
    else:
        check_unused(path)
    dated = visit.model_copy(update={"saved": f"{datetime.now():%Y-%m-%d %H:%M}"})
    profile = Profile(name=name, visits=(*earlier, dated))
    save_decoder(decoder, _decoder_path(path, len(profile.visits)))
    replace_file(
        path / DESCRIPTION, json.dumps(profile.model_dump(mode="json", by_alias=True), indent=1).encode()
    )
    return len(profile.visits)


def _decoder_path(path: Path, number: int) -> Path:
    return path / f"{number:04d}{SUFFIX}"
