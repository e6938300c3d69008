"""The decoder that is being fitted to a person: its versions in the session, and their profile.

It lives in the window's process, so that writing a large decoder never holds up the engine.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from emgstudio.control.mapping import remapped
from emgstudio.core.poses import title_of
from emgstudio.core.recording import StreamInfo
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.recalibration import VisitCheck
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError, describe
from emgstudio.storage.decoders import (
    FROM_PROFILE,
    TUNED,
    add_decoder,
    decoders_in,
    load_decoder,
    name_of_version,
)
from emgstudio.storage.profile import (
    OVERRULED,
    UNSETTLED,
    CheckResult,
    Visit,
    VisitNotes,
    decoder_of,
    is_latest,
    load_profile,
    notes_so_far,
    save_visit,
)

SKIPPED = "The check of the saved decoder was skipped."
UNDONE = "Today's recalibration was undone, so the decoder is that of an earlier visit."

# A version's file is named for how it came about. One that was trained has the decoder's own name.
OPENED, RESTORED = "opened", "restored"
RECALIBRATED, DOUBTED = "recalibrated", "recalibrated-with-doubts"
MOTION_ADDED, MOTION_DROPPED, TAUGHT = "motion-added", "motion-dropped", "taught"
SITES_CHANGED = "sites-changed"


@dataclass(frozen=True)
class _Version:
    decoder: Decoder | None = None
    name: str = ""
    files: tuple[Path, ...] = ()
    """The session's copies of it, which differ only in their settings."""
    needs_check: bool = False
    check: CheckResult | None = None
    before_doubts: Decoder | None = None


class _Change(NamedTuple):
    words: str
    before: _Version
    only_settings: bool = False
    when_undone: Callable[[], object] | None = None


class Fitting:
    """A decoder's file is never rewritten: each change is kept as a new version.

    Nothing is written to a session that is open ``for_review`` except by ``keep``.
    ``on_kept`` hears of each file that is added to the session.
    """

    def __init__(
        self,
        session: Path | None = None,
        for_review: bool = False,
        on_kept: Callable[[Path], object] = lambda file: None,
    ) -> None:
        """It begins with the session's latest decoder. Who wears the electrodes now is not known."""
        self.session, self.for_review, self._on_kept = session, for_review, on_kept
        self.profile: Path | None = None
        self.notes = VisitNotes()
        """As last saved at this visit. Until then, only where the electrodes sat at the last one."""
        self.unsaved_notes: VisitNotes | None = None
        """Typed, and then left without saving."""
        self.warnings: list[str] = []
        """For the operator. Whoever shows them clears them."""
        self._latest_in_profile: DecoderSpec | None = None
        self._changes: list[_Change] = []
        self._adjusting = ""
        """The words of the last change, while further adjustments may join it."""
        self._now = _Version()
        if versions := decoders_in(session) if session else []:
            try:
                self._now = _last_of(versions)
            except EmgStudioError as error:
                self.warnings.append(str(error))
        self._latest_in_session, self._had_no_decoder = self.decoder, not versions
        self._fit_today: set[Path] = set()
        """The versions that have been kept since then, and needed no check."""
        self.warnings += self.decoder.notices if self.decoder else ()

    @property
    def decoder(self) -> Decoder | None:
        """With the settings in force."""
        return self._now.decoder

    @property
    def file(self) -> Path | None:
        """The session's copy of the decoder, which may have earlier settings."""
        return self._now.files[-1] if self._now.files else None

    @property
    def needs_check(self) -> bool:
        """The decoder is of another visit, and its check has been neither made nor skipped."""
        return self._now.needs_check

    @property
    def check(self) -> CheckResult | None:
        return self._now.check

    @property
    def before_doubts(self) -> Decoder | None:
        """If the decoder was recalibrated despite doubts, the one from before: a check starts there."""
        return self._now.before_doubts

    @property
    def can_undo(self) -> bool:
        return bool(self._changes)

    @property
    def is_stale(self) -> bool:
        """The decoder has not been fitted to where the electrodes are today."""
        return self.needs_check or bool(self.check and {SKIPPED, UNDONE}.intersection(self.check.lines))

    @property
    def is_doubted(self) -> bool:
        return self.before_doubts is not None or (self.check is not None and self.check.has_doubts)

    @property
    def differs_from_session(self) -> bool:
        now, kept = self.decoder, self._latest_in_session
        return now is not None and not (kept and self._has_only_new_settings() and now.spec == kept.spec)

    @property
    def awaits_keeping(self) -> bool:
        """The decoder has been changed under review, and nobody has said that the session should have it."""
        return self.for_review and self.differs_from_session

    @property
    def differs_from_profile(self) -> bool:
        return bool(self.profile and self.decoder and self.decoder.spec != self._latest_in_profile)

    # Changes, each of which can be undone

    def adopt_trained(self, decoder: Decoder, on_old_trials: bool = False) -> None:
        """``on_old_trials``: none has been recorded since the session was opened again."""
        self._change_to(_Version(decoder, needs_check=on_old_trials), "training")
        if self._had_no_decoder:  # It displaces nothing, and an imported session is always open for review.
            self.keep()

    def adopt_altered(
        self, decoder: Decoder, name: str, words: str, when_undone: Callable[[], object] | None = None
    ) -> None:
        """Taught, or with other motions. ``name`` is for its file, and ``words`` say what was done."""
        self._change_to(replace(self._now, decoder=decoder, name=name, files=()), words, when_undone)

    def adopt_file(self, file: Path, device: StreamInfo | None = None) -> None:
        """One that does not fit the ``device`` is refused."""
        assert self.session is not None
        own = [version.resolve() for version in decoders_in(self.session)]
        if file.resolve() in own:
            opened = _last_of(own[: own.index(file.resolve()) + 1])
            opened = replace(opened, needs_check=file.resolve() not in self._fit_today)
        else:
            opened = _Version(load_decoder(file), needs_check=True)
        _check_fits(opened, device)
        self._change_to(replace(opened, name=OPENED), f"opening {file.name}")

    def adopt_from_profile(self, profile: Path, number: int, device: StreamInfo | None = None) -> None:
        """One of its versions, counted from 1. One that does not fit the ``device`` is refused."""
        assert self.session is not None
        decoder, visits = decoder_of(profile, number), load_profile(profile).visits
        is_todays = visits[number - 1].session == self.session.name
        restored = _Version(
            decoder,
            FROM_PROFILE,
            needs_check=not is_todays,
            check=visits[number - 1].check if is_todays else None,
            before_doubts=_before_doubts_in(profile, visits[:number]),
        )
        _check_fits(restored, device)
        self._change_to(restored, f"restoring version {number}")
        self.profile, self.notes = profile, notes_so_far(visits, self.session.name)
        if number == len(visits):
            self._latest_in_profile = decoder.spec

    def adopt_checked(self, check: VisitCheck, doubts: Sequence[str] | None = None) -> CheckResult:
        """``doubts``: any that the operator overrules, beyond those that the check itself states."""
        if self.needs_check:  # The check has been made, even if its recalibration is undone.
            undone = _result_of(check, (*check.observations, UNDONE))
            self._now = replace(self._now, needs_check=False, check=undone)
        if doubts is None:
            result = _result_of(check, check.lines)
            version = _Version(check.decoder, RECALIBRATED, check=result)
        else:
            result = _result_of(check, (*check.observations, *doubts, OVERRULED))
            sound = self.before_doubts or self.decoder
            version = _Version(check.decoder, DOUBTED, check=result, before_doubts=sound)
        self._change_to(version, "the recalibration")
        return result

    def adjust(self, words: str, **settings: Any) -> None:
        """Its tuning or its poses. Adjustments in a row that have the same ``words`` are undone together."""
        if self.decoder is None:
            return
        if words != self._adjusting:
            self._changes.append(_Change(words, self._now, only_settings=True))
        self._now = replace(self._now, decoder=self.decoder.with_spec(**settings))
        self._adjusting = words
        before = self._changes[-1].before.decoder
        if before and before.spec == self.decoder.spec:  # It was put back by hand.
            self._changes.pop()
            self._adjusting = ""

    def map_pose(self, motion: str, pose: str) -> None:
        """The other motions keep theirs, also those that were given a spare one."""
        if self.decoder and self.decoder.spec.mapping[motion] != pose:
            poses = remapped(self.decoder.spec.mapping, {motion: pose})
            self.adjust(f"changing the pose of '{title_of(motion)}'", poses=poses)

    def undo(self) -> str:
        """Returns what has been undone. Ask ``can_undo`` first."""
        words, before, only_settings, when_undone = self._changes.pop()
        self._adjusting = ""
        if only_settings:
            self._now = replace(self._now, decoder=before.decoder)
        else:
            self._now = replace(before, name=DOUBTED if before.before_doubts else RESTORED)
            self.keep_unless_reviewing()
        if when_undone:
            when_undone()
        return words

    # The check's other outcomes

    def leave_unsettled(self, check: VisitCheck, doubts: Sequence[str]) -> None:
        """The decoder stays as it is, but can no longer pass for one that fits."""
        self._now = replace(self._now, check=_result_of(check, (*check.observations, *doubts, UNSETTLED)))

    def skip_check(self) -> None:
        self._now = replace(self._now, needs_check=False, check=CheckResult(lines=(SKIPPED,)))

    # Saving

    def keep(self) -> None:
        """Add the decoder in use to the session as its latest version, unless it is that already."""
        if self.session is None or self.decoder is None or not self.differs_from_session:
            return
        name = TUNED if self._has_only_new_settings() else self._now.name
        try:
            file = add_decoder(self.session, self.decoder, name)
        except OSError as error:
            self.warnings.append(
                f"The decoder cannot be kept in the session. {describe(error)} Save it from the File menu."
            )
            return
        self._now = replace(self._now, files=(*self._now.files, file))
        self._latest_in_session = self.decoder
        if not self.needs_check:
            self._fit_today.add(file.resolve())
        self._on_kept(file)

    def keep_unless_reviewing(self) -> None:
        if not self.for_review:
            self.keep()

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
        # A result from before results named their decoder is taken to be of this one.
        own = {None, *(file.name for file in self._now.files)}
        today = {
            "saved": "",
            "hand": hand.name,
            "hand_settings": hand.settings,
            "side": side,
            "session": session.path.name,
            "results": tuple(each for each in session.results if each.get("decoder_file") in own),
            "check": self.check,
            "notes": self.notes,
        }
        return visit.model_copy(update=today)

    def save_profile(
        self, path: Path, snapshot: Snapshot, side: str, notes: VisitNotes | None = None
    ) -> int | None:
        """As a new version, whose number is returned. None if the latest version has it all already."""
        assert self.decoder is not None
        assert snapshot.session is not None
        code = snapshot.session.participant or snapshot.session.path.name
        visit = self.as_visit(snapshot, side).model_copy(update={"notes": notes or self.notes})
        number = None if is_latest(path, visit, self.decoder) else save_visit(path, code, visit, self.decoder)
        self.profile, self._latest_in_profile, self.notes = path, self.decoder.spec, visit.notes
        return number

    def _change_to(
        self, version: _Version, words: str, when_undone: Callable[[], object] | None = None
    ) -> None:
        assert version.decoder is not None
        self.keep_unless_reviewing()  # The settings of the one that it replaces.
        if self.decoder:
            self._changes.append(_Change(words, self._now, when_undone=when_undone))
        self._now, self._adjusting = version, ""
        self.warnings += version.decoder.notices
        self.keep_unless_reviewing()

    def _has_only_new_settings(self) -> bool:
        now, kept = self.decoder, self._latest_in_session
        return bool(now and kept and self._now.files and now.classifier is kept.classifier)


def _result_of(check: VisitCheck, lines: tuple[str, ...]) -> CheckResult:
    return CheckResult(intended=check.saved.intended, unintended=check.saved.unintended, lines=lines)


def _check_fits(version: _Version, device: StreamInfo | None) -> None:
    if version.decoder and device:
        version.decoder.spec.input.factors_for(device, "the connected device")


def _last_of(versions: Sequence[Path]) -> _Version:
    """The last of a session's versions, with what their names say of it."""
    names = [name_of_version(file) for file in versions]
    untuned = max((place for place, name in enumerate(names) if name != TUNED), default=0)
    # These say where the electrodes were when the decoder learned. The others only alter the one before.
    alterations = (TUNED, MOTION_ADDED, MOTION_DROPPED, TAUGHT, SITES_CHANGED)
    origins = [place for place, name in enumerate(names) if name not in alterations]
    origin = max(origins, default=0)
    before_doubts = None
    if names[origin] == DOUBTED and (sound := [place for place in origins if names[place] != DOUBTED]):
        with contextlib.suppress(EmgStudioError):
            before_doubts = load_decoder(versions[sound[-1]])
    return _Version(
        load_decoder(versions[-1]),
        files=tuple(versions[untuned:]),
        needs_check=True,
        before_doubts=before_doubts,
    )


def _before_doubts_in(profile: Path, visits: Sequence[Visit]) -> Decoder | None:
    """If the last of these versions has learned from a doubted check, the latest that has not."""
    last_sound = None
    is_doubted = False
    for number, visit in enumerate(visits, 1):
        lines = visit.check.lines if visit.check else ()
        if not {SKIPPED, UNDONE, UNSETTLED}.intersection(lines):  # These left the decoder as it was.
            is_doubted = OVERRULED in lines
        last_sound = last_sound if is_doubted else number
    if is_doubted and last_sound:
        with contextlib.suppress(EmgStudioError):
            return decoder_of(profile, last_sound)
    return None
