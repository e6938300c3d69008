"""The Control step: the hand on the left, and its tuning on the right."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QBoxLayout, QStackedWidget, QTabWidget

from emgstudio.control.decision import Decision
from emgstudio.core.poses import poses
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.delay import ControlDelay
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import ControlStatus, Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.arming import ARM_KEYS, Arming
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.hand import HandView
from emgstudio.gui.participant.cue_parts import ModeSign
from emgstudio.gui.participant.cue_view import decision_in_words
from emgstudio.gui.participant.window import ParticipantView
from emgstudio.gui.plots.decision_views import DecisionStrip
from emgstudio.gui.plots.traces import Traces
from emgstudio.gui.steps.base import NEEDS_DEVICE, NEEDS_SESSION, StepPage
from emgstudio.gui.steps.control.hand_outputs import HandOutputs
from emgstudio.gui.steps.control.motion_rows import MotionRows
from emgstudio.gui.steps.control.online_panel import OnlinePanel
from emgstudio.gui.steps.control.simulated_person import SimulatedPerson
from emgstudio.gui.steps.control.teaching import TeachPanel
from emgstudio.gui.steps.control.tuner import SchemePanels, Tuner, show_only
from emgstudio.gui.widgets.basics import (
    Readout,
    card,
    column,
    elided,
    label,
    panel,
    row,
    say,
    scrolling,
    show_if_any,
    tab_layout,
)
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail, follow_details
from emgstudio.gui.widgets.marks import ArmedSign

SIGN_PX = 64
SIDE_PX, SIDE_WITH_DETAILS_PX = 620, 750


class ControlStep(StepPage):
    title = "Control"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._in_view = False
        self._refusal = ""
        self.tuner, self.arming = Tuner(app), Arming(app, self)
        self.person = SimulatedPerson(app)
        self.motions = MotionRows(app, self.tuner, self.person)
        self.online, self.outputs, self.traces = OnlinePanel(app), HandOutputs(app), Traces()
        self.teaching = TeachPanel(app, self.arming.stop)
        self.armed_sign = ArmedSign()
        self.armed_sign.setFixedHeight(SIGN_PX)
        self.hand, self.strip, self.sign = HandView(), DecisionStrip(), ModeSign()
        self.sign.setFixedHeight(36)
        self.participant_view = ParticipantView(app)
        self.decision, self._speed = label("", "figure"), Readout("speed 100 %")
        self.remark = label("", "muted", wrap=True)
        self.cautions = label("", "warning", wrap=True)
        self.delay = label("", "muted", wrap=True)
        self.delay.setToolTip(
            "From a muscle's change to the hand's command. The amplifier and the hand add their own."
        )
        self._delay_shown: tuple[object, ...] = ()
        # This button only ever arms, and never has the focus: so no repeated click or key can arm.
        self.arm = button("Arm the hand", self.arming.arm, "primary")
        self.arm.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.arm.setToolTip(ARM_KEYS)
        QShortcut(QKeySequence(ARM_KEYS), self, self.arming.arm).setAutoRepeat(False)
        self.centre = button("Back to rest pose", lambda: app.call(ControlCommands.centre_hand))
        self.reset = button("Reset to proposed values", self.tuner.reset)
        self.back = button("Back to the hand", self._back_to_the_hand)
        self._stage = QStackedWidget()
        self._stage.addWidget(panel(self._hand_at_work()))
        self._stage.addWidget(panel(column((self.participant_view, 1), self.back)))
        self._scheme_slot = column()
        self.tuning = panel(
            tab_layout((self._scheme_slot, 1), self.motions, detail(row(self.person, None, self.reset)))
        )
        self.tabs = QTabWidget()
        area = scrolling(self.tuning)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)  # With a wide font.
        self.tabs.addTab(area, "Tune")
        self.tabs.addTab(self.online, "Practice and tests")
        self.tabs.addTab(self.traces, "Signal")
        self.tabs.addTab(self.outputs, "Joints and UDP")
        self.tabs.currentChanged.connect(self._tab_chosen)
        self._side = card((self.tabs, 1), self.teaching)
        self.setLayout(row((card(self._stage), 1), (self._side, 100)))
        follow_details(self, self._show_details)
        app.decoder_changed.connect(self._begin)
        self.tuner.loaded.connect(self._show_scheme)
        self.tuner.changed.connect(self._name_lanes)
        self.tuner.changed.connect(self._show_cautions)

    def _hand_at_work(self) -> QBoxLayout:
        self.arm.setMinimumHeight(40)
        return column(
            self.armed_sign,
            row((self.decision, 1), detail(self._speed)),
            self.sign,
            (self.hand, 1),
            detail(self.strip, self.delay),
            self.cautions,
            self.remark,
            row((self.arm, 1), detail(self.centre)),
        )

    def state(self, snapshot: Snapshot) -> StepState:
        if snapshot.session is None:
            return NEEDS_SESSION
        if snapshot.device is None:
            return NEEDS_DEVICE
        if self.detour():
            return StepState("After the check")
        return StepState("Move the hand" if self.app.decoder else "No decoder yet")

    def may_go_on(self, snapshot: Snapshot) -> bool:
        return snapshot.display.status != "running" and not self.teaching.is_busy

    def detour(self) -> str:
        """Under review no check can be recorded, and no real hand is armed."""
        return "Check" if self.app.fitting.needs_check and not self.app.fitting.for_review else ""

    def enter(self) -> None:
        self._in_view = True
        self.app.practise(None)  # It would hide the hand, and the button that arms it.
        self.arming.listen(True)
        self._begin()
        self._tab_chosen()

    def leave(self) -> None:
        self._in_view = False
        self.person.listen(False)
        self.arming.listen(False)
        self.teaching.leave()
        self.app.practise(None)
        self.app.call(ControlCommands.end)
        self.app.keep_settings()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        control, decoder = snapshot.control, self.app.decoder
        if control and control.compared:  # The decoder at work may not be the one that this page is of.
            control = None
        decision = control.decision if control and snapshot.connected else None
        self._show_stage(snapshot)
        self._show_hand(snapshot, control, decision)
        self._show_tuning(control, decision)
        self.online.show_snapshot(snapshot)
        self.teaching.show_snapshot(snapshot)
        self.tabs.setEnabled(not self.teaching.is_busy)  # The decoder must stay as it is while it learns.
        if self.traces.isVisible():
            self.traces.show_snapshot(snapshot)
        if snapshot.hand and self.outputs.isVisible():
            self.outputs.show_hand(snapshot.hand)
        if control and decoder and self.strip.isVisible():
            self.strip.show_history(control.history)
            self._show_delay(decoder, control, snapshot)

    def _show_stage(self, snapshot: Snapshot) -> None:
        """What the participant sees takes the hand's place during practice, a test or a lesson."""
        shows_score = snapshot.display.score and self.tabs.currentWidget() is self.online
        is_theirs = bool(
            snapshot.display.is_testing or snapshot.is_cueing_extra or shows_score or self.app.practice
        )
        if is_theirs:
            self.participant_view.show_snapshot(snapshot)
            self.back.setVisible(snapshot.display.status != "running")
        self._stage.setCurrentIndex(int(is_theirs))

    def _show_hand(
        self, snapshot: Snapshot, control: ControlStatus | None, decision: Decision | None
    ) -> None:
        self.armed_sign.show_armed(snapshot.armed)
        self.arm.setEnabled(self.arming.can_arm)
        self.centre.setEnabled(snapshot.armed)
        self.sign.show_control(control)
        say(self.remark, *self._remark(control))
        words = "Jog" if self.motions.is_jogging else decision_in_words(decision)
        self.decision.setText(elided(self.decision, words, self.decision.width()))
        self._speed.show_text(f"speed {100 * decision.speed:.0f} %" if decision and decision.motion else "")
        if control:
            self.hand.set_pose(control.pose)

    def _show_tuning(self, control: ControlStatus | None, decision: Decision | None) -> None:
        spec, panels = self.tuner.spec, self.tuner.panels
        self.tuning.setEnabled(control is not None)
        if control:
            self.motions.show_control(control)
        # The engine may not yet have taken up a new decoder.
        if decision and panels and spec and len(decision.levels) == len(spec.input.used):
            panels.panel.show_decision(decision)

    def _back_to_the_hand(self) -> None:
        """From practice, or from a test's score."""
        self.app.practise(None)
        self.tabs.setCurrentIndex(0)

    def _show_details(self, is_on: bool) -> None:
        self._side.setMaximumWidth(SIDE_WITH_DETAILS_PX if is_on else SIDE_PX)
        for tab in (self.traces, self.outputs):
            self.tabs.setTabVisible(self.tabs.indexOf(tab), is_on)

    def _show_scheme(self) -> None:
        show_only(self.tuner.panels.panel if self.tuner.panels else None, self._scheme_slot)

    def _tab_chosen(self) -> None:
        self.person.listen(self._in_view)
        self.tabs.setFocus()  # Qt would give it to the tab's first control, which Enter would then work.

    def _name_lanes(self) -> None:
        panels = self.tuner.panels or SchemePanels
        self.strip.show_decoder(self.tuner.spec, list(self.tuner.outputs), panels.lanes)

    def _show_cautions(self) -> None:
        show_if_any(self.cautions, " ".join(self.tuner.spec.cautions) if self.tuner.spec else "")

    def _show_delay(self, decoder: Decoder, control: ControlStatus, snapshot: Snapshot) -> None:
        """Once a second, so that it can be read."""
        vote = self.tuner.tuning.vote
        state = (id(decoder), vote, snapshot.session and int(snapshot.session.seconds))
        if state != self._delay_shown:
            self._delay_shown = state
            self.delay.setText(f"Control delay: {ControlDelay.of(decoder, vote, control.processing_s)}")

    def _remark(self, control: ControlStatus | None) -> tuple[str, str]:
        if self.app.decoder is None:
            return (
                "There is no decoder yet. Do the steps before this one, or open one from the File menu.",
                "warning",
            )
        if control is None:
            return self._refusal, "error"
        if control.channel_notice:
            return control.channel_notice, "error"
        hand = self.app.snapshot.hand
        if hand and hand.report.fault:
            return (
                f"The hand cannot move: {hand.report.fault}. Connect it again in the Connect step.",
                "error",
            )
        if obstacle := self.arming.obstacle:
            return obstacle, "warning"
        if self.app.fitting.for_review and not control.armed:
            return "This session is open for review. What you try here is not recorded or saved.", "warning"
        if hand and hand.arming_note and not control.armed:
            return hand.arming_note, "warning"
        if self.app.fitting.is_doubted:
            return (
                "The check left doubts, so the hand may make wrong motions. Recalibrate.",
                "warning",
            )
        if not control.armed and self.app.fitting.is_stale:
            return "The decoder has not been checked today, so the hand may go wrong. Recalibrate.", "warning"
        if not control.armed and control.stopped_by:
            return f"Stopped because {control.stopped_by}.", "muted"
        if not control.armed:
            return "The hand does not move until it is armed.", "muted"
        if self.person.hold_buttons:
            return "Number keys simulate the motions. Esc or Space stops.", "muted"
        return "Esc or Space stops the hand.", "muted"

    def _begin(self) -> None:
        """Nothing of the last decoder, which may be another person's, stays on the page."""
        decoder = self.app.decoder
        self._refusal, self._delay_shown = "", ()
        self.delay.setText("")
        self.strip.show_history(())
        self.hand.set_pose(poses()["rest"].angles)
        self.tuner.load()
        if decoder and self._in_view:
            self.app.call(ControlCommands.begin, decoder, self.app.fitting.file).then(None, self._refused)

    def _refused(self, message: str) -> None:
        self._refusal = message
