"""The decoder that is being fitted to a person: its versions in the session, and their profile.

It lives in the window's process, so that writing a large decoder never holds up the engine.
"""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from emgstudio.control.mapping import remapped
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.visit_check import VisitCheck
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError, describe
from emgstudio.recording import StreamInfo
from emgstudio.storage.decoder_file import load_decoder
from emgstudio.storage.profile import (
    OVERRULED,
    UNSETTLED,
    CheckResult,
    Visit,
    decoder_of,
    load_profile,
    save_visit,
)
from emgstudio.storage.session_decoders import add_decoder, decoders_in

# After this long the electrodes have probably been off.
SAME_VISIT_S = 4 * 3600
SKIPPED = CheckResult(lines=("The check of the saved decoder was skipped.",))
UNDONE = CheckResult(lines=("Today's changes were undone, so the decoder is that of an earlier visit.",))


class _Change(NamedTuple):
    """With how things stood before it."""

    words: str
    decoder: Decoder
    check: CheckResult | None


def _result_of(check: VisitCheck, lines: tuple[str, ...]) -> CheckResult:
    return CheckResult(obeyed=check.saved.obeyed, wrong=check.saved.wrong, lines=lines)


class Fitting:
    def __init__(self, session: Path | None = None) -> None:
        """It begins with the session's latest decoder."""
        self.session = session
        self.decoder: Decoder | None = None
        """With the tuning and poses in force."""
        self.file: Path | None = None
        self.profile: Path | None = None
        self.warnings: list[str] = []
        """For the operator. Whoever shows them clears them."""
        self.needs_check = False
        """The decoder is of another visit, and its check has been neither made nor skipped."""
        self.check: CheckResult | None = None
        self._in_profile: DecoderSpec | None = None
        self._changes: list[_Change] = []
        for latest in decoders_in(session)[-1:] if session else ():
            try:
                self.decoder, self.file = load_decoder(latest), latest
                self.warnings += self.decoder.notices
                self.needs_check = time.time() - latest.stat().st_mtime > SAME_VISIT_S
            except EmgStudioError as error:
                self.warnings.append(str(error))

    @property
    def can_undo(self) -> bool:
        return bool(self._changes)

    @property
    def is_stale(self) -> bool:
        """The decoder has not been fitted to where the electrodes are today."""
        return self.needs_check or self.check in (SKIPPED, UNDONE)

    @property
    def is_doubted(self) -> bool:
        return self.check is not None and self.check.has_doubts

    @property
    def differs_from_profile(self) -> bool:
        return self.profile is not None and self.decoder is not None and self.decoder.spec != self._in_profile

    def adopt(self, decoder: Decoder, name: str = "") -> None:
        """Use it, and keep it in the session as a new version."""
        assert self.session is not None
        self.decoder, self.file = decoder, None
        self.warnings += decoder.notices
        try:
            self.file = add_decoder(self.session, decoder, name)
        except OSError as error:
            self.warnings.append(
                f"The decoder cannot be kept in the session. {describe(error)} "
                "Save it from the More menu in the Control step."
            )

    def adopt_changed(self, decoder: Decoder, name: str, words: str) -> None:
        """In a way that can be undone. ``name`` is for its file, and ``words`` say what was done."""
        if self.decoder:
            self._changes.append(_Change(words, self.decoder, UNDONE if self.needs_check else self.check))
        self.adopt(decoder, name)

    def adopt_trained(self, decoder: Decoder) -> None:
        self.adopt_changed(decoder, "", "training")
        self.needs_check, self.check = False, None

    def adopt_file(self, file: Path, device: StreamInfo | None = None) -> None:
        """One that does not fit the ``device`` is refused."""
        assert self.session is not None
        decoder, is_own = load_decoder(file), self.session.resolve() in file.resolve().parents
        if device:
            decoder.spec.input.factors_for(device, "the connected device")
        self.adopt_changed(decoder, "opened", f"opening {file.name}")
        # The session's first decoder on a return visit is its own file, yet of the visit before.
        self.needs_check |= not is_own or file.stem.endswith(("-profile", "-opened"))

    def adopt_from_profile(self, profile: Path, number: int, device: StreamInfo | None = None) -> None:
        """One of its versions, counted from 1. One that does not fit the ``device`` is refused."""
        assert self.session is not None
        decoder, visits = decoder_of(profile, number), load_profile(profile).visits
        if device:
            decoder.spec.input.factors_for(device, "the connected device")
        self.adopt_changed(decoder, "profile", f"restoring version {number}")
        self.profile, self._in_profile = profile, decoder.spec if number == len(visits) else None
        self.needs_check = visits[number - 1].session != self.session.name
        self.check = None if self.needs_check else visits[number - 1].check

    def adopt_checked(self, check: VisitCheck, doubts: Sequence[str] | None = None) -> CheckResult:
        """``doubts``: any that the operator overrules, beyond those that the check itself states."""
        self.adopt_changed(check.decoder, "recalibrated", "the top-up")
        lines = check.lines if doubts is None else (*check.observations, *doubts, OVERRULED)
        self.needs_check, self.check = False, _result_of(check, lines)
        return self.check

    def leave_unsettled(self, check: VisitCheck, doubts: Sequence[str]) -> None:
        """The decoder stays as it is, but can no longer pass for one that fits."""
        self.check = _result_of(check, (*check.observations, *doubts, UNSETTLED))

    def skip_check(self) -> None:
        self.needs_check, self.check = False, SKIPPED

    def undo(self) -> str:
        """Returns what has been undone. Ask ``can_undo`` first."""
        change = self._changes.pop()
        self.adopt(change.decoder, "restored")
        self.needs_check, self.check = False, change.check
        return change.words

    def adjust(self, **changes: Any) -> None:
        """Its tuning or its poses. The engine writes them to its file when control ends."""
        if self.decoder:
            self.decoder = self.decoder.with_spec(**changes)

    def map_pose(self, motion: str, pose: str) -> None:
        """The other motions keep theirs, also those that were given a spare one."""
        if self.decoder:
            self.adjust(poses=remapped(self.decoder.spec.mapping, {motion: pose}))

    def as_visit(self, snapshot: Snapshot, side: str) -> Visit:
        """Today's set-up. With no device connected, that of the profile's latest version."""
        device, session, hand = snapshot.device, snapshot.session, snapshot.hand
        if session is None or hand is None or (device is None and self.profile is None):
            raise EmgStudioError("A profile keeps the device's set-up, so connect it first.")
        if device:
            visit = Visit(device=device.name, device_settings=device.settings, channels=device.info.channels)
        else:
            assert self.profile is not None
            visit = load_profile(self.profile).visits[-1]
        own = self.file.name if self.file else ""
        today = {
            "saved": "",
            "hand": hand.name,
            "hand_settings": hand.settings,
            "side": side,
            "session": session.path.name,
            # A result from before results named their decoder is taken to be of this one.
            "results": tuple(each for each in session.results if each.get("decoder_file", own) == own),
            "check": self.check,
        }
        return visit.model_copy(update=today)

    def save_profile(self, path: Path, snapshot: Snapshot, side: str) -> int:
        """As a new version, whose number is returned."""
        assert self.decoder is not None
        name = snapshot.session.participant if snapshot.session else ""
        number = save_visit(path, name or path.name, self.as_visit(snapshot, side), self.decoder)
        self.profile, self._in_profile = path, self.decoder.spec
        return number
