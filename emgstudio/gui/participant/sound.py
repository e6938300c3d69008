"""Tones for a contraction, a target reached and a switch of pair; an alarm on an error in mid-protocol."""

from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import Notice
from emgstudio.experiment.tones import Tones
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import label


class Sound:
    def __init__(self, app: AppState, available: bool) -> None:
        self.tones = Tones()
        self.notice = label("", "warning", wrap=True)
        self.notice.setFixedWidth(178)
        self._app = app
        self._available = available
        self._active = self._running = self._reached = False
        self._switches = 0
        app.updated.connect(self._follow)
        app.noticed.connect(self._alarm)
        self.switch(app.preferences.tones)

    def switch(self, on: bool) -> None:
        self._app.preferences.tones = on
        self.tones.close()
        self.tones.problem = ""
        if on and self._available:
            self.tones.open()

    def close(self) -> None:
        self.tones.close()

    def _follow(self, snapshot: Snapshot) -> None:
        display = snapshot.display
        was_reached, self._reached = self._reached, display.mark == "reached"
        decision = snapshot.control.decision if snapshot.control else None
        before = self._switches
        self._switches = decision.mode.switches if decision and decision.mode else 0
        if self._switches > before:
            self.tones.play("switch")
        elif self._reached and not was_reached:
            self.tones.play("reached")
        elif display.active != self._active:
            self.tones.play("go" if display.active else "relax")
        self._active, self._running = display.active, display.status == "running"
        self.notice.setText(f"No tones: {self.tones.problem}." if self.tones.problem else "")

    def _alarm(self, notice: Notice) -> None:
        if notice.level == "error" and self._running:
            self.tones.play("alarm")
            self._active = False
