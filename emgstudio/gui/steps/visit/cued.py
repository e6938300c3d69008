"""What the pages of a return visit share: a few cues, and then some work on what was recorded."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.display import Display
from emgstudio.gui.app_state import AppState
from emgstudio.gui.participant.window import ParticipantView
from emgstudio.gui.plots.traces import Traces
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.cues import ExtraRun, SkipPosition
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import card, clear, column, label, panel, row, scrolling
from emgstudio.gui.widgets.buttons import button


class CuedPage(StepPage):
    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self.preview, self.traces = ParticipantView(app), Traces()
        self.task = TaskBar(self.fail)
        self.problem = label("", "error", wrap=True)
        self.findings = column(spacing=6)
        self.stop = button("Stop recording", self._stop)
        self.skip_position = SkipPosition(app)
        self._run = ExtraRun(app, self.recorded, self.fail)

    @property
    def is_busy(self) -> bool:
        return self._run.is_going or self.task.busy

    def lay_out(self, heading: str, body: QWidget, *beneath: QWidget) -> None:
        side = card(
            label(heading, "heading"),
            (scrolling(panel(column(self.findings, body, None))), 1),
            self.problem,
            self.task,
            row(self.skip_position, self.stop),
            *beneath,
            width=430,
        )
        self.setLayout(row((column((card(self.preview), 3), (card(self.traces), 2)), 1), side))

    def may_go_on(self, snapshot: Snapshot) -> bool:
        return not (self.is_busy or self.app.fitting.needs_check)

    def recorded(self, session: Path, first_repetition: int) -> None:
        """The cues have ended, in whatever way."""
        raise NotImplementedError

    def record(self, motions: Sequence[str], spec: DecoderSpec, repetitions: int = 1) -> None:
        """In each arm position that the decoder was trained in."""
        if not self.is_busy:
            self.problem.setText("")
            self._run.start(motions, spec.cue_poses, repetitions, spec.positions)

    def obstacle(self, snapshot: Snapshot, decoder: Decoder | None) -> str:
        """Why nothing can be recorded for the decoder. Empty if it can."""
        if decoder is None or snapshot.session is None:
            return "There is no decoder. Open a profile, or train one."
        if snapshot.session.for_review:
            return "This session is open for review. Choose Resume recording, below, first."
        if snapshot.device is None or not snapshot.connected:
            return "Connect the device first."
        try:
            decoder.spec.input.factors_for(snapshot.device.info, "the connected device")
        except EmgStudioError as error:
            return str(error)
        return ""

    def show_findings(self, *findings: tuple[str, str]) -> None:
        """Each is a text and its role."""
        clear(self.findings)
        for text, role in (finding for finding in findings if finding[0]):
            self.findings.addWidget(label(text.replace(" %", "\xa0%"), role, wrap=True))

    def fail(self, message: str) -> None:
        self.problem.setText(message)

    def _stop(self) -> None:
        self.app.call(SessionCommands.pause)
        self.problem.setText("The recording was stopped before its end.")

    def leave(self) -> None:
        self.task.abandon()
        self._run.call_off()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        session = snapshot.session
        self._run.follow(snapshot)
        if session and not session.extra:
            snapshot = replace(snapshot, session=replace(session, display=Display(headline="Relax")))
        self.preview.show_snapshot(snapshot)
        self.traces.show_snapshot(snapshot)
        self.stop.setVisible(self._run.is_going)
        self.skip_position.show_display(
            snapshot.display, self._run.is_going and bool(snapshot.display.position)
        )
        self.problem.setVisible(bool(self.problem.text()))
