"""The Control step: the hand on the left, and a tab for each job on the right."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QStackedWidget, QTabWidget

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
from emgstudio.gui.steps.base import NEEDS_DEVICE, NEEDS_SESSION, StepPage
from emgstudio.gui.steps.control.clinician import ClinicianPage
from emgstudio.gui.steps.control.fitting_menus import FittingMenus
from emgstudio.gui.steps.control.hand_panel import HandPanel
from emgstudio.gui.steps.control.live_page import LivePage
from emgstudio.gui.steps.control.online_panel import OnlinePanel
from emgstudio.gui.steps.control.teaching import TeachPanel
from emgstudio.gui.steps.control.tuner import SchemePanels, Tuner
from emgstudio.gui.widgets.basics import Readout, card, column, elided, label, panel, row, say
from emgstudio.gui.widgets.buttons import button, stop_button


class ControlStep(StepPage):
    title = "Control"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._in_view = False
        self._refusal = ""
        self.tuner, self.arming = Tuner(app), Arming(app, self)
        self.live, self.clinician = LivePage(app, self.tuner), ClinicianPage(app, self.tuner)
        self.hands, self.online = HandPanel(app), OnlinePanel(app)
        self.hand, self.strip, self.sign = HandView(), DecisionStrip(), ModeSign()
        self.sign.setFixedHeight(36)
        self.participant_view = ParticipantView(app)
        self.decision, self._speed = label("", "figure"), Readout("speed 100 %")
        self.remark = label("", "muted", wrap=True)
        self.delay = label("", "muted", wrap=True)
        self.delay.setToolTip(
            "From a muscle's change to the hand's command. The amplifier and the hand add their own."
        )
        self._delay_shown: tuple[object, ...] = ()
        # Arm and Disarm are two buttons, and Arm never has the focus: so no repeated click or key can arm.
        self.arm = button("Arm the hand", self.arming.arm, "primary")
        self.arm.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.arm.setToolTip(ARM_KEYS)
        QShortcut(QKeySequence(ARM_KEYS), self, self.arming.arm).setAutoRepeat(False)
        self.disarm = stop_button("Disarm", lambda: self.arming.stop("it was disarmed"))
        self.centre = button("Back to rest pose", lambda: app.call(ControlCommands.centre_hand))
        self.menus, self.teaching = FittingMenus(app), TeachPanel(app, self.arming.stop)
        heading = row((self.decision, 1), self._speed)
        buttons = row((self.arm, 2), (self.disarm, 1), self.centre)
        at_work = column(heading, self.sign, (self.hand, 1), self.strip, self.delay, self.remark, buttons)
        self._stage = QStackedWidget()
        self._stage.addWidget(panel(at_work))
        self._end_practice = button("End practice", lambda: app.practise(None))
        self._stage.addWidget(panel(column((self.participant_view, 1), self._end_practice)))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.live, "Live")
        self.tabs.addTab(self.clinician, "Clinician")
        self.tabs.addTab(self.hands, "Hand")
        self.tabs.addTab(self.online, "Practice and tests")
        self.tabs.currentChanged.connect(self._tab_chosen)
        side = card((self.tabs, 1), self.teaching, self.menus, width=520)
        self.setLayout(row((card(self._stage), 1), side))
        app.visit_begun.connect(lambda visit: self.hands.select(visit.hand, visit.hand_settings))
        app.decoder_changed.connect(self._begin)
        self.tuner.changed.connect(self._name_lanes)

    def state(self, snapshot: Snapshot) -> StepState:
        if snapshot.session is None:
            return NEEDS_SESSION
        if snapshot.device is None:
            return NEEDS_DEVICE
        if self.detour():
            return StepState("After the check")
        if snapshot.armed:
            return StepState("The hand is armed")
        return StepState("The hand is stopped" if self.app.decoder else "Train, or open a decoder here")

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
        self.live.motions.listen(False)
        self.arming.listen(False)
        self.teaching.leave()
        self.app.practise(None)
        self.app.call(ControlCommands.end)
        self.app.keep_settings()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        control, decoder = snapshot.control, self.app.decoder
        if control and control.compared:  # The decoder at work may not be the one that this page is of.
            control = None
        armed = snapshot.armed
        is_extra = snapshot.session is not None and snapshot.session.extra
        testing = snapshot.display.is_testing or (is_extra and snapshot.display.status == "running")
        shows_score = snapshot.display.score and self.tabs.currentWidget() is self.online
        if testing or shows_score or self.app.practice:
            self.participant_view.show_snapshot(snapshot)
            self._end_practice.setVisible(self.app.practice is not None)
            self._stage.setCurrentIndex(1)
        else:
            self._stage.setCurrentIndex(0)
        self.live.show_snapshot(snapshot, control)
        if snapshot.hand:
            self.hands.show_hand(snapshot.hand)
        self.online.show_snapshot(snapshot)
        self.clinician.setEnabled(control is not None)
        self.arm.setEnabled(self.arming.can_arm)
        self.arm.setText("The hand is armed" if armed else "Arm the hand")
        self.disarm.setEnabled(control is not None)
        self.centre.setEnabled(armed)
        self.sign.show_control(control)
        self.menus.show_snapshot(snapshot)
        self.teaching.show_snapshot(snapshot)
        for part in (self.tabs, self.menus):  # The decoder must stay as it is while it learns.
            part.setEnabled(not self.teaching.is_busy)
        say(self.remark, *self._remark(control))
        decision = control.decision if control and snapshot.connected else None
        words = "Jog" if self.clinician.motions.is_jogging else decision_in_words(decision)
        self.decision.setText(elided(self.decision, words, self.decision.width()))
        self._speed.show_text(f"speed {100 * decision.speed:.0f} %" if decision and decision.motion else "")
        if control:
            self.hand.set_pose(control.pose)
            self.clinician.show_control(control, decision)
        if control and decoder:
            self.strip.show_history(control.history)
            self._show_delay(decoder, control, snapshot)

    def _tab_chosen(self) -> None:
        self.live.motions.listen(self._in_view)
        self.tabs.setFocus()  # Qt would give it to the tab's first control, which Enter would then work.

    def _name_lanes(self) -> None:
        panels = self.tuner.panels or SchemePanels
        self.strip.show_decoder(self.tuner.spec, list(self.tuner.outputs), panels.lanes)

    def _show_delay(self, decoder: Decoder, control: ControlStatus, snapshot: Snapshot) -> None:
        """Once a second, so that it can be read."""
        vote = self.tuner.tuning.vote
        state = (id(decoder), vote, snapshot.session and int(snapshot.session.seconds))
        if state != self._delay_shown:
            self._delay_shown = state
            self.delay.setText(f"Control delay: {ControlDelay.of(decoder, vote, control.processing_s)}")

    def _remark(self, control: ControlStatus | None) -> tuple[str, str]:
        if self.app.decoder is None:
            return "There is no decoder yet. Train one, or open a file from the More menu.", "warning"
        if control is None:
            return self._refusal, "error"
        if control.channel_notice:
            return control.channel_notice, "error"
        hand = self.app.snapshot.hand
        if hand and hand.report.fault:
            return f"The hand cannot move: {hand.report.fault}.", "error"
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
            return "The decoder has not been checked today, so the hand may not obey. Recalibrate.", "warning"
        if not control.armed and control.stopped_by:
            return f"The hand is stopped because {control.stopped_by}.", "warning"
        if not control.armed:
            return f"The hand does not move until it is armed ({ARM_KEYS}).", "muted"
        if self.live.motions.hold_buttons:
            return (
                "Hold a number key to have the participant make that motion. Esc or Space stops the hand.",
                "muted",
            )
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
