"""The Control step: the hand on the left, and a tab for each job on the right."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QStackedWidget, QTabWidget

from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.delay import ControlDelay
from emgstudio.devices import DEVICES
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import ControlStatus, Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.arming import ARM_KEYS, Arming
from emgstudio.gui.hand import HandView
from emgstudio.gui.participant_view import ParticipantView
from emgstudio.gui.steps.base import NEEDS_DEVICE, NEEDS_SESSION, StepPage
from emgstudio.gui.steps.control.clinician import ClinicianPage
from emgstudio.gui.steps.control.fitting_menus import FittingMenus
from emgstudio.gui.steps.control.gate_panel import GatePanel
from emgstudio.gui.steps.control.hand_panel import HandPanel
from emgstudio.gui.steps.control.motion_list import MotionList
from emgstudio.gui.steps.control.online_panel import OnlinePanel
from emgstudio.gui.steps.control.site_bars import SiteBars
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.widgets.basics import (
    Readout,
    button,
    card,
    column,
    elided,
    label,
    panel,
    row,
    say,
    scrolling,
    stop_button,
)
from emgstudio.gui.widgets.cue_view import decision_in_words
from emgstudio.gui.widgets.decision_views import DecisionStrip
from emgstudio.gui.widgets.pair_sign import PairSign
from emgstudio.gui.widgets.rail import StepState
from emgstudio.gui.widgets.traces import Traces
from emgstudio.poses import poses

MOST_MOTIONS_WITH_TRACES = 5


class ControlStep(StepPage):
    title = "Control"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._in_view = False
        self._refusal = ""
        self.tuner, self.arming = Tuner(app), Arming(app)
        self.hand, self.motions, self.gates = HandView(), MotionList(app), GatePanel(self.tuner)
        self.clinician = ClinicianPage(app, self.tuner)
        self.hands = HandPanel(app)
        self.online = OnlinePanel(app)
        self.sites, self.sign = SiteBars(self.tuner), PairSign()
        self.sites.hide()
        self.sign.setFixedHeight(36)
        self.strip, self.participant_view, self.traces = DecisionStrip(), ParticipantView(app), Traces()
        self.decision = label("", "figure")
        self._speed = Readout("speed 100 %")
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
        self.menus = FittingMenus(app)
        self._stage = QStackedWidget()
        self._stage.addWidget(
            panel(
                column(
                    row((self.decision, 1), self._speed),
                    self.sign,
                    (self.hand, 1),
                    self.strip,
                    self.delay,
                    self.remark,
                    row((self.arm, 2), (self.disarm, 1), self.centre),
                )
            )
        )
        self._stage.addWidget(self.participant_view)
        self._list = scrolling(self.motions)
        self.tabs = QTabWidget()
        live = column((self._list, 10), self.gates, self.sites, (self.traces, 1))
        live.setContentsMargins(0, 6, 0, 0)
        for page, title in (
            (panel(live), "Live"),
            (self.clinician, "Clinician"),
            (self.hands, "Hand"),
            (self.online, "Practice and tests"),
        ):
            self.tabs.addTab(page, title)
        self.tabs.currentChanged.connect(lambda: self.motions.listen(self._in_view))
        side = card((self.tabs, 1), self.menus, width=520)
        self.setLayout(row((card(self._stage), 1), side))
        app.visit_begun.connect(lambda visit: self.hands.select(visit.hand, visit.hand_settings))
        app.decoder_changed.connect(self._begin)

    def state(self, snapshot: Snapshot) -> StepState:
        if snapshot.session is None:
            return NEEDS_SESSION
        if snapshot.device is None:
            return NEEDS_DEVICE
        if self.app.fitting.needs_check:
            return StepState("After the check")
        if snapshot.armed:
            return StepState("The hand is armed")
        return StepState("The hand is stopped" if self.app.decoder else "Train, or open a decoder here")

    def detour(self) -> str:
        return "Check" if self.app.fitting.needs_check else ""

    def enter(self) -> None:
        self._in_view = True
        self.arming.listen(True)
        self._begin()
        self.motions.listen(True)

    def leave(self) -> None:
        self._in_view = False
        self.motions.listen(False)
        self.arming.listen(False)
        self.app.practise(None)
        self.app.call(ControlCommands.end)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        control, decoder = snapshot.control, self.app.decoder
        if control and control.compared:  # The decoder at work may not be the one that this page is of.
            control = None
        armed = snapshot.armed
        testing = snapshot.display.status == "running" and snapshot.display.stage == "control"
        shows_score = snapshot.display.score and self.tabs.currentWidget() is self.online
        if testing or shows_score or self.app.practice:
            self.participant_view.show_snapshot(snapshot)
            self._stage.setCurrentWidget(self.participant_view)
        else:
            self._stage.setCurrentIndex(0)
        if self.traces.isVisible():
            self.traces.show_snapshot(snapshot)
        if snapshot.hand:
            self.hands.show_hand(snapshot.hand)
        self.online.show_snapshot(snapshot)
        self.clinician.setEnabled(control is not None)
        self.arm.setEnabled(self.arming.can_arm)
        self.arm.setText("The hand is armed" if armed else "Arm the hand")
        self.disarm.setEnabled(control is not None)
        self.centre.setEnabled(armed)
        self.gates.setEnabled(control is not None)
        self.sites.setEnabled(control is not None)
        self.sign.show_control(control)
        self.motions.setEnabled(control is not None)
        self.menus.show_snapshot(snapshot)
        text, role = self._remark(control)
        say(self.remark, text, role)
        decision = control.decision if control and snapshot.connected else None
        words, room = decision_in_words(decision), self.decision.width()
        self.decision.setText(elided(self.decision, words, room))
        self._speed.show_text(f"speed {100 * decision.speed:.0f} %" if decision and decision.motion else "")
        if control:
            self.hand.set_pose(control.pose)
            self.motions.show_control(control)
            self.clinician.show_control(control, decision)
        if control and decoder:
            self.strip.show_history(control.history, decoder.spec)
            self._show_delay(decoder, control, snapshot)
        if decision:
            self.gates.show_decision(decision)
            self.sites.show_decision(decision)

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
        if hand and hand.arming_note and not control.armed:
            return hand.arming_note, "warning"
        if not control.armed and self.app.fitting.is_stale:
            return "The decoder has not been checked today, so the hand may not obey. Recalibrate.", "warning"
        if not control.armed and control.stopped_by:
            return f"The hand is stopped because {control.stopped_by}.", "warning"
        if not control.armed:
            return f"The hand does not move until it is armed ({ARM_KEYS}).", "muted"
        if self.motions.hold_buttons:
            return (
                "Hold a number key to have the participant make that motion. Esc or Space stops the hand.",
                "muted",
            )
        return "Esc or Space stops the hand.", "muted"

    def _begin(self) -> None:
        """Nothing of the last decoder, which may be another person's, stays on the page."""
        decoder, device = self.app.decoder, self.app.snapshot.device
        self._refusal, self._delay_shown = "", ()
        self.delay.setText("")
        self.strip.show_history((), None)
        self.hand.set_pose(poses()["rest"].angles)
        self.motions.show_decoder(
            decoder, can_hold=device is not None and not DEVICES[device.name].keeps_time
        )
        is_direct = bool(decoder and decoder.spec.sites)
        self.gates.setVisible(not is_direct)
        self.sites.setVisible(is_direct)
        # A long list of motions takes the traces' room.
        count = len(decoder.motions) if decoder else 0
        self.traces.setVisible(count <= MOST_MOTIONS_WITH_TRACES)
        self._list.setMaximumHeight(
            24 + 30 * count if count <= MOST_MOTIONS_WITH_TRACES else self.maximumHeight()
        )
        self.tuner.load()
        if decoder and self._in_view:
            self.app.call(ControlCommands.begin, decoder, self.app.fitting.file).then(None, self._refused)

    def _refused(self, message: str) -> None:
        self._refusal = message
