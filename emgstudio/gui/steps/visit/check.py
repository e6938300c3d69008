"""The check of a saved decoder: one contraction of each motion, how it fits, and a recalibration."""

from pathlib import Path
from typing import Literal

from PyQt6.QtWidgets import QCheckBox

from emgstudio.core.poses import title_of
from emgstudio.core.progress import Progress, part_of
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.ratings import rate_check
from emgstudio.decoding.recalibration import VisitCheck, check_visit, rolled_back
from emgstudio.engine.commands.session import SessionCommands, extra_seconds
from emgstudio.engine.snapshot import Snapshot
from emgstudio.fitting.extra_trials import extra_trials
from emgstudio.fitting.versions import SKIPPED
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.steps.base import NEEDS_SESSION
from emgstudio.gui.steps.visit.cued import CuedPage
from emgstudio.gui.widgets.basics import clear, column, confirm, label, panel, row, say, set_role, show_if_any
from emgstudio.gui.widgets.buttons import button, caption
from emgstudio.gui.widgets.details import detail, shows_details
from emgstudio.gui.widgets.pictures import RatingList

PURPOSE = "Electrodes never sit quite the same way twice. The check fits the decoder to today's signal."
DOUBTS = (
    "The check has left doubts. If the decoder learns from these contractions, the hand may make the wrong "
    "motions. Undo, in the Control step, takes the recalibration back. Recalibrate it anyway?"
)
BAD_CHANNEL = "A bad channel alone can spoil the check, so mend it in the Connect step."
ALL_OFF = "Every motion is switched off, so there is none to check. Tick them in the Control step."
MOST_FAULTS_NAMED = 3
RISK = (
    "Without the check, the hand may ignore the person or make the wrong motions: "
    "a decoder seldom fits at another visit as it did when it was saved. Skip it?"
)


def _channel_faults(snapshot: Snapshot) -> list[str]:
    """A sentence for each channel in use that has one. The recalibration would learn it."""
    if snapshot.device is None or not snapshot.connected:
        return []
    info, statuses = snapshot.device.info, snapshot.device.statuses
    faulty = (column for column in info.included("emg") if statuses[column].is_unsound)
    return [f"{info.channels[column].name}: {statuses[column].text}." for column in faulty]


class CheckStep(CuedPage):
    title = "Check"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self.choices: dict[str, QCheckBox] = {}
        self.check: VisitCheck | None = None
        self._saved: Decoder | None = None
        """Every recalibration starts from it, so that a contraction that was recorded again is forgotten."""
        self._before_doubts: Decoder | None = None
        self._from_repetition: int | None = None
        self._asked_for: list[str] = []
        self._doubts: list[str] = []
        """Those that the check itself cannot know of: spoiled trials, and bad channels."""
        self._outcome: Literal["none", "doubtful", "adopted"] = "none"
        self._boxes, self.prompt = column(spacing=4), label("", "muted", wrap=True)
        self.start = button("Start the check", self._start)
        self.skip = button("Skip the check...", self._skip)
        self.undo = button("Back to the earlier decoder", self._undo)
        self.overrule = button("Recalibrate anyway...", self._overrule)
        self.bad_channels = label("", "error", wrap=True)
        self.ratings, self.figures = RatingList(app.preferences, across=1), label("", "muted", wrap=True)
        body = column(self.bad_channels, self.ratings, self.prompt, detail(self._boxes, self.figures))
        others = panel(row((self.skip, 1), (self.undo, 1), (self.overrule, 1)))
        self.lay_out("Check the fit", panel(body), self.start, others)
        app.decoder_changed.connect(self._follow_decoder)

    def state(self, snapshot: Snapshot) -> StepState:
        fitting = self.app.fitting
        if snapshot.session is None:
            return NEEDS_SESSION
        if fitting.is_doubted:
            return StepState("It left doubts")
        is_unanswered = self.isVisible() and self._outcome == "none"  # An earlier check says nothing of now.
        if fitting.needs_check or is_unanswered:
            return StepState("Does the decoder still fit?")
        if fitting.check is None or fitting.is_stale:
            return StepState("Not checked today")
        return StepState("Recalibrated", done=True)

    def may_go_on(self, snapshot: Snapshot) -> bool:
        return super().may_go_on(snapshot) and self._outcome != "doubtful"

    def enter(self) -> None:
        """An unsettled check is taken up again. A finished one would pass for a fresh one."""
        if self._outcome != "doubtful" or self.app.decoder is not self._saved:
            self._begin()
        self.start.setFocus()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        super().show_snapshot(snapshot)
        obstacle = self.obstacle(snapshot, self._saved) or ("" if self.choices else ALL_OFF)
        count = len(self._ticked())
        positions = self._saved.spec.positions if self._saved else ()
        where = f", in each of {len(positions)} arm positions" if len(positions) > 1 else ""
        ask = f"One contraction of each motion{where}."
        if self.check:
            ask = "Tick any motion to record again:" if shows_details() else ""
        say(self.prompt, obstacle or ask, "warning" if obstacle else "muted")
        faults = " ".join(_channel_faults(snapshot)[:MOST_FAULTS_NAMED])
        show_if_any(self.bad_channels, f"{faults} {BAD_CHANNEL}" if faults else "")
        action = "Record again" if self.check else "Start the check"
        self.start.setText(f"{action} ({extra_seconds(count, 1, positions):.0f} s)" if count else action)
        self.start.setEnabled(bool(count) and not obstacle and not self.is_busy)
        self.skip.setVisible(self.app.fitting.needs_check)
        self.skip.setEnabled(not self.is_busy)
        self.undo.setVisible(self.app.fitting.needs_check and self.app.fitting.can_undo and not self.check)
        self.undo.setEnabled(not self.is_busy)
        self.overrule.setVisible(self._outcome == "doubtful")
        self.overrule.setEnabled(not self.is_busy)
        set_role(self.start, "" if self._outcome == "adopted" else "primary")
        for box in self.choices.values():
            box.setEnabled(not self.is_busy)

    def recorded(self, session: Path, first_repetition: int) -> None:
        saved, sound, wanted = self._saved, self._before_doubts, list(self._asked_for)
        if saved is None:
            return
        first = self._from_repetition = self._from_repetition or first_repetition

        def work(progress: Progress) -> tuple[VisitCheck, dict[str, str]]:
            trials = extra_trials(session, first, wanted, saved.spec.rest, latest_only=True)
            start = rolled_back(saved, sound, part_of(progress, 0, 0.1)) if sound else saved
            return check_visit(start, trials.dataset, part_of(progress, 0.1, 1)), trials.spoiled

        self.task.run(work, lambda result: self._checked(*result))

    def _follow_decoder(self) -> None:
        if self.isVisible() and not (self.check and self.app.decoder is self.check.decoder):
            self.leave()
            self._begin()

    def _begin(self) -> None:
        self._saved, self._before_doubts = self.app.decoder, self.app.fitting.before_doubts
        self.check = None
        self._from_repetition = None
        self._asked_for = []
        self._outcome = "none"
        self.problem.setText("")
        self.show_findings((PURPOSE, ""), (self.app.electrodes_note, "heading"))
        self.ratings.show_ratings(())
        self.figures.setText("")
        clear(self._boxes)
        motions = self._saved.spec.motions_to_check if self._saved else []
        self.choices = {motion: QCheckBox(caption(title_of(motion))) for motion in motions}
        for box in self.choices.values():
            box.setChecked(True)
            self._boxes.addWidget(box)

    def _ticked(self) -> list[str]:
        """The boxes are details. Without them, none means all."""
        ticked = [motion for motion, box in self.choices.items() if box.isChecked()]
        return ticked if ticked or shows_details() else list(self.choices)

    def _start(self) -> None:
        if self._saved and self._ticked():
            self._asked_for = list(dict.fromkeys([*self._asked_for, *self._ticked()]))
            self.record(self._ticked(), self._saved.spec)

    def _checked(self, check: VisitCheck, spoiled: dict[str, str]) -> None:
        self.check, ratings = check, rate_check(check, spoiled)
        again = {rated.motion for rated in ratings if rated.advice}
        self.ratings.show_ratings(ratings)
        checked = sum(fit.intended is not None and fit.motion not in spoiled for fit in check.motions)
        findings = [(finding, "warning") for finding in check.findings]
        if checked < len(check.motions):
            findings.append((f"Only {checked} of {len(check.motions)} motions have been checked.", "warning"))
        figures = [check.summary, *(fit.text for fit in check.motions if fit.motion not in spoiled)]
        self.figures.setText("\n".join(figures).replace(" %", "\xa0%"))
        self._doubts = [f"'{title_of(motion)}' {why}." for motion, why in spoiled.items()]
        self._doubts += _channel_faults(self.app.snapshot)
        if self._doubts or check.has_doubts:
            self._outcome, again = "doubtful", again or set(self.choices)
            self.app.fitting.leave_unsettled(check, self._doubts)
            findings.insert(
                0, ("The check has left doubts, so the decoder is not recalibrated yet.", "warning")
            )
        else:
            findings.insert(0, ("The decoder is now recalibrated for today.", "good"))
            if self._before_doubts:
                findings.append(("What it had learned from the check that left doubts is gone.", ""))
            self._adopt(check)
        self.show_findings(*findings)
        for motion, box in self.choices.items():
            box.setChecked(motion in again)

    def _adopt(self, check: VisitCheck, doubts: list[str] | None = None) -> None:
        self._outcome = "adopted"
        result = self.app.fitting.adopt_checked(check, doubts)
        self.app.call(SessionCommands.note, " ".join(result.lines))
        self.app.announce_decoder()

    def _overrule(self) -> None:
        if (check := self.check) and self._outcome == "doubtful":
            if not confirm(self, "Recalibrate anyway", DOUBTS, "Recalibrate") or self.check is not check:
                return
            self._adopt(check, self._doubts)
        self.app.step_requested.emit("Control")

    def _undo(self) -> None:
        """After opening or restoring one by mistake, when Control and its Undo are out of reach."""
        self.app.undo()
        self.app.step_requested.emit("Control")

    def _skip(self) -> None:
        if confirm(self, "Skip the check", RISK, "Skip it") and self.app.fitting.needs_check:
            self.app.fitting.skip_check()
            if self.app.snapshot.session and not self.app.snapshot.session.for_review:
                self.app.call(SessionCommands.note, SKIPPED)
            self.app.step_requested.emit("Control")
