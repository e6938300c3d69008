"""What the main window needs of a step."""

from typing import ClassVar

from PyQt6.QtWidgets import QWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.experiment.display import Display
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.widgets.buttons import SingleClickButton

NEEDS_SESSION = StepState("Start or open a session first", available=False)
NEEDS_DEVICE = StepState("Connect a device first", available=False)


class StepPage(QWidget):
    title: ClassVar[str]

    def __init__(self, app: AppState) -> None:
        super().__init__()
        self.app = app

    def state(self, snapshot: Snapshot) -> StepState:
        """For the rail. Asked on every frame."""
        raise NotImplementedError

    def detour(self) -> str:
        """The title of a page that must come first. Empty if there is none."""
        return ""

    def enter(self) -> None:
        """It has come into view."""

    def leave(self) -> None:
        """It is going out of view."""

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Called on every frame while it is in view."""


class SkipPosition(SingleClickButton):
    """For every page that cues arm positions."""

    def __init__(self, app: AppState) -> None:
        super().__init__("Skip this arm position")
        self.setToolTip("If the person cannot reach it. All that is left to do there is skipped.")
        self.clicked.connect(lambda: app.call(SessionCommands.skip_position))

    def show_display(self, display: Display, has_positions: bool) -> None:
        self.setVisible(has_positions)
        self.setEnabled(bool(display.position))
