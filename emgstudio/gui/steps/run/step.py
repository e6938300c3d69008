"""Calibrate and Record: the two stages of a protocol. In a first fitting, Calibrate runs both."""

from textwrap import shorten
from typing import ClassVar

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QFrame, QLineEdit

from emgstudio.core.poses import title_of
from emgstudio.core.positions import position_title
from emgstudio.core.recording import Trial
from emgstudio.core.units import duration_text
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.experiment.display import TrialRow
from emgstudio.experiment.plan import Stage
from emgstudio.experiment.runner import ALREADY_RUNNING
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.participant.window import ParticipantView
from emgstudio.gui.plots.traces import Traces
from emgstudio.gui.questions import resume_recording
from emgstudio.gui.route import is_first_fitting
from emgstudio.gui.steps.base import NEEDS_DEVICE, NEEDS_SESSION, StepPage
from emgstudio.gui.steps.cues import SkipPosition
from emgstudio.gui.steps.run.mvc_panel import MvcPanel
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import card, column, label, row, say, set_role
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.marks import Shape, shape_icon
from emgstudio.gui.widgets.tables import set_row, table, wrap_cells


def _mark_and_colour(trial: TrialRow, is_current: bool) -> tuple[Shape, str]:
    theme = colours()
    if is_current:
        return "pointer", theme.accent
    if trial.skipped:
        return "dash", theme.muted
    if trial.flags:
        return "warning", theme.danger
    return ("tick", theme.text) if trial.finished else ("none", theme.muted)


class _RunStep(StepPage):
    stage: ClassVar[Stage]

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._rows: list[TrialRow] = []
        self._shown: tuple[object, ...] = ()
        self._current = ""
        self.preview, self.traces, self.mvc = ParticipantView(app), Traces(), MvcPanel(app)
        self.trials = table("Trial", "Arm", "Rep.", "Result")
        wrap_cells(self.trials)
        self._left = label("", "muted")
        self.run = button("Start (P)", self._run_or_pause, "primary")
        self.proceed = button("Continue (C)", lambda: app.call(SessionCommands.proceed))
        self.proceed.setToolTip("End this rest or message now")
        self.redo = button("Redo (R)", self._redo)
        self.redo.setToolTip(
            "The selected trial, else the one in progress, else the last one. "
            "The old one counts until it is replaced."
        )
        self.skip = button("Skip (S)", lambda: app.call(SessionCommands.skip))
        self.skip_position = SkipPosition(app)
        self.note = QLineEdit()
        self.note.setPlaceholderText("Note (N), then Enter")
        self.note.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # With a stray focus it would swallow the keys.
        self.note.returnPressed.connect(self._add_note)
        app.session_changed.connect(self.note.clear)
        self._flag_text = label(wrap=True)
        self.redo_flagged = button("Redo it", self._redo_flagged)
        self.flag = QFrame()
        self.flag.setProperty("role", "warning-box")
        flag_row = row((self._flag_text, 1), self.redo_flagged)
        flag_row.setContentsMargins(8, 4, 6, 4)
        self.flag.setLayout(flag_row)
        side = card(
            row(label("Trials", "heading"), None, self._left),
            (self.trials, 2),
            (self.mvc, 3),
            self.flag,
            row(self.proceed, self.redo, self.skip),
            self.skip_position,
            self.note,
            self.run,
            width=430,
        )
        self.setLayout(row((column((card(self.preview), 3), (card(self.traces), 2)), 1), side))
        actions = {
            "P": self.run.click,
            "C": self.proceed.click,
            "R": self.redo.click,
            "S": self.skip.click,
            "N": self.note.setFocus,
        }
        # Application-wide, so that they also work while the participant's window has the focus.
        self._keys = [
            QShortcut(QKeySequence(key), self, act, context=Qt.ShortcutContext.ApplicationShortcut)
            for key, act in actions.items()
        ]
        for key in self._keys:
            key.setAutoRepeat(False)
        self.leave()

    def state(self, snapshot: Snapshot) -> StepState:
        if snapshot.session is None:
            return NEEDS_SESSION
        rows = self._own_rows(snapshot)
        done = sum(row.finished for row in rows)
        if not rows:
            return StepState("Not in this session's protocol", available=False)
        if done < len(rows) and snapshot.device is None:
            return NEEDS_DEVICE
        is_calibrated = all(row.finished for row in snapshot.rows if row.stage == "calibrate")
        if self.stage == "record" and not done and not is_calibrated:
            return StepState("Calibrate first", available=False)
        running = snapshot.display.status == "running" and self._is_its_turn(snapshot)
        count = f"{done} of {len(rows)} trials"
        return StepState(f"Running now: {count}" if running else count, done=done == len(rows))

    def enter(self) -> None:
        for key in self._keys:
            key.setEnabled(True)
        self.run.setFocus()

    def leave(self) -> None:
        for key in self._keys:
            key.setEnabled(False)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        display = snapshot.display
        self.preview.show_snapshot(snapshot)
        self.traces.show_snapshot(snapshot)
        self._list(snapshot)
        running = display.status in ("running", "judging")
        mine = running and self._is_its_turn(snapshot)
        finished = all(row.finished for row in self._rows)
        self.run.setText(self._run_text(snapshot))
        for_review = bool(snapshot.session and snapshot.session.for_review)
        self.run.setEnabled(running or (not finished and (for_review or snapshot.connected)))
        set_role(self.run, "" if running else "primary")
        self.proceed.setEnabled(mine and display.phase in ("lead-in", "message"))
        self.skip.setEnabled(mine)
        self.skip_position.show_display(display, any(row.position for row in self._rows))
        self.redo.setEnabled(mine or (any(row.finished for row in self._rows) and not for_review))
        self._show_flag(display.flagged)
        self._show_time_left(display.status)
        self.mvc.show_row(self._mvc_in_hand(), snapshot)

    def _own_stage(self, snapshot: Snapshot) -> Stage | None:
        """None is both."""
        return None if is_first_fitting(snapshot) else self.stage

    def _own_rows(self, snapshot: Snapshot) -> list[TrialRow]:
        return [row for row in snapshot.rows if self._own_stage(snapshot) in (None, row.stage)]

    def _is_its_turn(self, snapshot: Snapshot) -> bool:
        return self._own_stage(snapshot) in (None, snapshot.display.stage)

    def _show_flag(self, trial: Trial | None) -> None:
        if trial and any(row.key == trial.key for row in self._rows):
            self._flag_text.setText(
                f"The last trial ({title_of(trial.motion)}) is flagged: {', '.join(trial.flags)}."
            )
            self.flag.show()
        else:
            self.flag.hide()

    def _mvc_in_hand(self) -> TrialRow | None:
        """The selected one, else the one in progress, else the next, else the last."""
        mvcs, selected = [row for row in self._rows if row.peaks is not None], self._selected()
        candidates = [
            *(row for row in mvcs if row is selected),
            *(row for row in mvcs if row.key == self._current),
            *(row for row in mvcs if not row.finished),
            *mvcs[-1:],
        ]
        return candidates[0] if candidates else None

    def _run_text(self, snapshot: Snapshot) -> str:
        if snapshot.display.status in ("running", "judging"):
            return "Pause (P)"
        if all(row.finished for row in self._rows):
            return "Done"
        if snapshot.session and snapshot.session.for_review:
            return "Resume recording..."
        has_begun = snapshot.display.status == "paused" or any(row.finished for row in self._rows)
        return "Resume (P)" if has_begun else "Start (P)"

    def _list(self, snapshot: Snapshot) -> None:
        theme, display = colours(), snapshot.display
        shown = (snapshot.rows, display.key, theme)
        if shown == self._shown:
            return
        self._shown = shown
        self._rows = self._own_rows(snapshot)
        self.trials.setRowCount(len(self._rows))
        self.trials.setColumnHidden(1, not any(row.position for row in self._rows))
        for index, trial in enumerate(self._rows):
            now = trial.key == display.key
            mark, colour = _mark_and_colour(trial, now)
            result = ", ".join(trial.flags).capitalize() or trial.result
            title = trial.title if len(trial.title) < 24 else f"{trial.title[:22]}..."
            set_row(
                self.trials,
                index,
                (
                    title,
                    shorten(position_title(trial.position), 20, placeholder="..."),
                    str(trial.repetition),
                    result,
                ),
                colour,
            )
            if first := self.trials.item(index, 0):
                first.setIcon(shape_icon(mark, colour))
            if now and trial.key != self._current:
                self.trials.scrollToItem(self.trials.item(index, 0), self.trials.ScrollHint.PositionAtCenter)
                self.trials.clearSelection()
        self._current = display.key

    def _show_time_left(self, status: str) -> None:
        if status == "judging":
            say(self._left, "Accept the MVC, or repeat it", "warning")
        else:
            left = sum(trial.seconds for trial in self._rows if not trial.finished)
            say(self._left, f"about {duration_text(left)} left" if left else "all done", "muted")

    def _selected(self) -> TrialRow | None:
        items = self.trials.selectedItems()
        return self._rows[items[0].row()] if items else None

    def _run_or_pause(self) -> None:
        snapshot = self.app.snapshot
        if snapshot.display.status in ("running", "judging"):
            self.app.call(SessionCommands.pause)
        elif snapshot.session and snapshot.session.for_review:
            resume_recording(self.app, self)
        else:
            self.app.call(SessionCommands.start, self._own_stage(snapshot)).then(None, self._not_started)

    def _not_started(self, message: str) -> None:
        if message != ALREADY_RUNNING:  # A second press can come before the engine has said that it runs.
            self.app.complain(message)

    def _redo(self) -> None:
        chosen = self._selected()
        self.trials.clearSelection()
        keys = [chosen.key] if chosen else []
        self.app.call(SessionCommands.redo, *keys)

    def _redo_flagged(self) -> None:
        if flagged := self.app.snapshot.display.flagged:
            self.app.call(SessionCommands.redo, flagged.key)

    def _add_note(self) -> None:
        if text := self.note.text().strip():
            self.app.call(SessionCommands.note, text).then(lambda _: self._noted(text))
        self.run.setFocus()

    def _noted(self, text: str) -> None:
        self.note.clear()
        self.app.inform(f"Noted: {text}")


class CalibrateStep(_RunStep):
    title = "Calibrate"
    stage = "calibrate"


class RecordStep(_RunStep):
    title = "Record"
    stage = "record"
