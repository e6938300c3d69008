"""What the steps that give cues share."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from emgstudio.engine.commands.session import EXTRA_REST_S, SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.experiment.display import Display
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.buttons import SingleClickButton


class SkipPosition(SingleClickButton):
    """For every page that cues arm positions."""

    def __init__(self, app: AppState) -> None:
        super().__init__("Skip this arm position")
        self.setToolTip("If the person cannot reach it. All that is left to do there is skipped.")
        self.clicked.connect(lambda: app.call(SessionCommands.skip_position))

    def show_display(self, display: Display, has_positions: bool) -> None:
        self.setVisible(has_positions)
        self.setEnabled(bool(display.position) or display.status == "paused")


class ExtraRun:
    """A few cues outside the protocol. ``on_end`` gets the session, and the run's first repetition."""

    def __init__(
        self, app: AppState, on_end: Callable[[Path, int], object], on_error: Callable[[str], object]
    ) -> None:
        self._app, self._on_end, self._on_error = app, on_end, on_error
        self._is_asking = False
        self._repetition: int | None = None

    @property
    def is_going(self) -> bool:
        return self._is_asking or self._repetition is not None

    def start(
        self,
        motions: Sequence[str],
        cue_poses: Mapping[str, str],
        repetitions: int = 1,
        positions: Sequence[str] = (),
        lead_in_s: float = EXTRA_REST_S,
    ) -> None:
        def started(repetition: int) -> None:
            self._repetition, self._is_asking = repetition if self._is_asking else None, False

        def refused(message: str) -> None:
            self._is_asking = False
            self._on_error(message)

        self._is_asking = True
        asked = self._app.call(
            SessionCommands.record_motions, motions, cue_poses, repetitions, positions, lead_in_s
        )
        asked.then(started, refused)

    def call_off(self) -> None:
        """Nothing is made of what has been recorded."""
        if self.is_going:
            self._is_asking, self._repetition = False, None
            self._app.call(SessionCommands.pause)

    def follow(self, snapshot: Snapshot) -> None:
        session = snapshot.session
        if self._repetition is not None and not (session and session.extra):
            repetition, self._repetition = self._repetition, None
            if session:
                self._on_end(session.path, repetition)
