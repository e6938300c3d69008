"""The decoder that is being fitted to a person: its versions in the session, and their profile.

It lives in the window's process, so that writing a large decoder never holds up the engine.
"""

from pathlib import Path
from typing import Any

from emgstudio.control.mapping import map_poses
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError, describe
from emgstudio.storage.decoder_file import load_decoder
from emgstudio.storage.profile import Visit, is_profile, load_profile, save_visit
from emgstudio.storage.session_decoders import add_decoder, decoders_in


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
        self._in_profile: DecoderSpec | None = None
        self._before_recalibrating: list[Decoder] = []
        for latest in decoders_in(session)[-1:] if session else ():
            try:
                self.decoder, self.file = load_decoder(latest), latest
                self.warnings += self.decoder.notices
            except EmgStudioError as error:
                self.warnings.append(str(error))

    @property
    def can_undo(self) -> bool:
        return bool(self._before_recalibrating)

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
                "Save it from the Decoder menu in the Control step."
            )

    def adopt_from_profile(self, decoder: Decoder, profile: Path) -> None:
        self.adopt(decoder, "profile")
        self.profile, self._in_profile = profile, decoder.spec

    def adopt_recalibrated(self, decoder: Decoder) -> None:
        assert self.decoder is not None
        self._before_recalibrating.append(self.decoder)
        self.adopt(decoder, "recalibrated")

    def undo_recalibration(self) -> None:
        if self._before_recalibrating:
            self.adopt(self._before_recalibrating.pop(), "restored")

    def adjust(self, **changes: Any) -> None:
        """Its tuning or its poses. The engine writes them to its file when control ends."""
        if self.decoder:
            self.decoder = self.decoder.with_spec(**changes)

    def map_pose(self, motion: str, pose: str) -> None:
        """The other motions keep theirs, also those that were given a spare one."""
        if self.decoder:
            spec = self.decoder.spec
            self.adjust(poses=map_poses(spec.motions, spec.rest, spec.poses) | {motion: pose})

    def save_profile(self, path: Path, snapshot: Snapshot, side: str) -> int:
        """As a new version, whose number is returned."""
        assert self.decoder is not None
        device, session, hand = snapshot.device, snapshot.session, snapshot.hand
        if session is None or hand is None or (device is None and not is_profile(path)):
            raise EmgStudioError("A profile keeps the device's set-up, so connect it first.")
        if device:
            visit = Visit(device=device.name, device_settings=device.settings, channels=device.info.channels)
        else:
            visit = load_profile(path).visits[-1]
        today = {
            "hand": hand.name,
            "hand_settings": hand.settings,
            "side": side,
            "session": session.path.name,
            "results": session.results,
        }
        number = save_visit(
            path, session.participant or path.name, visit.model_copy(update=today), self.decoder
        )
        self.profile, self._in_profile = path, self.decoder.spec
        return number
