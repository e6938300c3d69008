"""What the main window needs of a step."""

from typing import ClassVar

from PyQt6.QtWidgets import QWidget

from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState

NEEDS_SESSION = StepState("Start a session first", available=False)
NEEDS_DEVICE = StepState("Connect a device first", available=False)


class StepPage(QWidget):
    title: ClassVar[str]

    def __init__(self, app: AppState) -> None:
        super().__init__()
        self.app = app

    @property
    def fills_window(self) -> bool:
        """The rail is hidden."""
        return False

    def state(self, snapshot: Snapshot) -> StepState:
        """For the rail. Asked on every frame, of each step that the window makes as it opens."""
        raise NotImplementedError

    def may_go_on(self, snapshot: Snapshot) -> bool:
        """Whether the way on to the next step is open."""
        return self.state(snapshot).done

    def detour(self) -> str:
        """The title of a page that must come first. Empty if there is none."""
        return ""

    def enter(self) -> None:
        """It has come into view."""

    def leave(self) -> None:
        """It is going out of view."""

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Called on every frame while it is in view."""
