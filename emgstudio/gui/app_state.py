"""What every part of the window shares: the engine, its latest state, and the decoder in use."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from emgstudio.core.recording import StreamInfo
from emgstudio.decoding.decoder import Decoder
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.engine_process.client import EngineClient
from emgstudio.errors import Notice
from emgstudio.experiment.practice import Practice
from emgstudio.fitting.versions import Fitting
from emgstudio.gui import route
from emgstudio.gui.preferences import Preferences, Side
from emgstudio.storage.profile import VisitNotes

FRAME_MS = 25


class AppState(QObject):
    updated = pyqtSignal(object)
    noticed = pyqtSignal(object)
    session_changed = pyqtSignal()
    decoder_changed = pyqtSignal()
    visit_begun = pyqtSignal(object)
    side_changed = pyqtSignal(str)
    step_requested = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.preferences = Preferences.load()
        self.snapshot = Snapshot()
        self.fitting = Fitting()
        self.practice: Practice | None = None
        """What the participant's screen shows bars for. Cues, a test or an armed hand end it."""
        self._awaited: tuple[Path | None, Callable[[], object]] | None = None
        self.client = EngineClient(self._receive, self.complain)
        self.call = self.client.call
        self.frames = QTimer(self)
        self.frames.timeout.connect(self.client.poll)
        self.frames.start(FRAME_MS)

    @property
    def session_path(self) -> Path | None:
        return self.fitting.session

    @property
    def decoder(self) -> Decoder | None:
        return self.fitting.decoder

    @property
    def is_return_visit(self) -> bool:
        return route.is_return_visit(self.snapshot, self.decoder is not None)

    @property
    def job(self) -> route.Job:
        return route.job_of(self.snapshot, self.decoder is not None)

    @property
    def electrodes_note(self) -> str:
        """Where they sat when the person's profile was last saved, as a sentence. Empty if nobody said."""
        where = self.fitting.notes.electrodes
        return f"The electrodes sat: {where}" if where else ""

    @property
    def stream(self) -> StreamInfo | None:
        return self.snapshot.device.info if self.snapshot.device else None

    def complain(self, message: str) -> None:
        self.noticed.emit(Notice(message, "error"))

    def inform(self, message: str) -> None:
        self.noticed.emit(Notice(message, "info"))

    def set_side(self, side: Side) -> None:
        """Of every hand on the screen."""
        self.preferences.side = side
        self.side_changed.emit(side)

    def adopt_decoder(self, decoder: Decoder) -> None:
        """One that has just been trained."""
        session = self.snapshot.session
        self.fitting.adopt_trained(decoder, on_old_trials=bool(session and session.has_only_old_trials))
        self.announce_decoder()

    def announce_decoder(self) -> None:
        """After the fitting has been given another."""
        self._show_warnings()
        self.decoder_changed.emit()

    def undo(self) -> None:
        if self.fitting.can_undo:
            self.call(ControlCommands.stop, "a change was undone")
            self.inform(f"The decoder is back as it was before {self.fitting.undo()}.")
            self.announce_decoder()

    def keep_settings(self) -> None:
        """As control ends. A session that is open for review stays as it is."""
        self.fitting.keep_unless_reviewing()
        self._show_warnings()

    def keep_decoder(self) -> None:
        """The operator has asked for it, so also in a session that is open for review."""
        self.fitting.keep()
        self.announce_decoder()

    def save_profile(self, path: Path, notes: VisitNotes | None = None) -> None:
        number = self.fitting.save_profile(path, self.snapshot, self.preferences.side, notes)
        self.preferences.remember_session(path)
        if number is None:
            self.inform(f"Nothing has changed since the profile {path.name} was saved.")
            return
        earlier = " The earlier ones are kept." if number > 1 else ""
        self.inform(f"Saved as version {number} of the profile {path.name}.{earlier}")

    def practise(self, practice: Practice | None) -> None:
        if practice is None:
            self.practice = None
        elif self.snapshot.display.status == "running":
            self.inform("Practice cannot begin while cues or a test are running.")
        else:
            stopping = self.call(ControlCommands.stop, "practice began")
            stopping.then(lambda _: setattr(self, "practice", practice))

    def when_open(self, path: Path | None, act: Callable[[], object]) -> None:
        """Acts once the window has turned to that session, or to none."""
        self._awaited = (path and path.resolve(), act)

    def close(self) -> None:
        self.frames.stop()
        self.client.close()
        self.preferences.save()

    def _show_warnings(self) -> None:
        while self.fitting.warnings:
            self.noticed.emit(Notice(self.fitting.warnings.pop()))

    def _journal_decoder(self, file: Path) -> None:
        self.call(SessionCommands.note_decoder, file)

    def _receive(self, snapshot: Snapshot) -> None:
        was_armed, self.snapshot = self.snapshot.armed, snapshot
        path = snapshot.session.path if snapshot.session else None
        for_review = snapshot.session is not None and snapshot.session.for_review
        if path != self.session_path:
            self.keep_settings()
            self.fitting, self.practice = Fitting(path, for_review, self._journal_decoder), None
            if path:
                self.preferences.remember_session(path)
            self.session_changed.emit()
            self.announce_decoder()
        elif self.fitting.for_review and not for_review:  # It is resumed, with the decoder that is in use.
            self.fitting.for_review = False
            self.keep_decoder()
        if (snapshot.armed and not was_armed) or snapshot.display.status == "running":
            self.practice = None
        if self._awaited and self._awaited[0] == (path and path.resolve()):
            (_, act), self._awaited = self._awaited, None
            act()
        for notice in snapshot.notices:
            self.noticed.emit(notice)
        self.updated.emit(snapshot)
