"""Improving the decoder: teaching it where it fails, for three seconds, and the ways to the longer pages."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QMenu, QWidget

from emgstudio.core.poses import short_title_of, title_of
from emgstudio.core.progress import Progress
from emgstudio.core.recording import REST
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.recalibration import Recalibrator, Taught, teach
from emgstudio.engine.commands.session import EXTRA_S, SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.fitting.extra_trials import lesson
from emgstudio.fitting.versions import TAUGHT
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.cues import ExtraRun
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import column, confirm, label, panel, row
from emgstudio.gui.widgets.buttons import add_action, button, caption, menu_button
from emgstudio.storage.events import Place


class TeachPanel(QWidget):
    def __init__(self, app: AppState, stop_hand: Callable[[str], object]) -> None:
        super().__init__()
        self._app, self._stop_hand = app, stop_hand
        self._run = ExtraRun(app, self._recorded, app.complain)
        self._lesson = REST
        self._missed: str | None = None
        """After a test, the first motion whose target was missed."""
        self.menu = QMenu(self)
        self.improve = menu_button("Teach or recalibrate", self.menu)
        self.undo = button("Undo", app.undo)
        self.undo.setToolTip("Take back the last change of a setting or of the decoder")
        self.teach_missed = button("", lambda: self.teach(self._missed or REST))
        self._offer = panel(row(label("A target was missed.", "warning"), self.teach_missed, None))
        self.task = TaskBar(app.complain)
        self.setLayout(column(self._offer, self.task, row(self.improve, None, self.undo)))
        app.decoder_changed.connect(self._fill_menu)
        self._fill_menu()

    @property
    def is_busy(self) -> bool:
        return self._run.is_going or self.task.busy

    def teach(self, motion: str) -> None:
        if self._app.decoder and not self.is_busy:
            self._lesson = motion
            self._stop_hand("the decoder was being taught")
            # With no lead-in: the person may well be making the contraction already, and it is no rest.
            self._run.start([motion], self._app.decoder.spec.cue_poses, lead_in_s=0)

    def leave(self) -> None:
        if self.is_busy:
            self._app.inform("The teaching was left before its end, so nothing was learned.")
        self.task.abandon()
        self._run.call_off()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._run.follow(snapshot)
        session, is_running = snapshot.session, snapshot.display.status == "running"
        if is_running and self.task.busy:  # A test has begun, and must keep its decoder.
            self.task.abandon()
        is_idle = not (is_running or self.is_busy)
        can_record = bool(snapshot.control and snapshot.connected and session and session.recording)
        self.improve.setEnabled(is_idle and self._app.decoder is not None)
        self.undo.setEnabled(is_idle and self._app.fitting.can_undo)
        for action in self.lessons.values():
            action.setEnabled(is_idle and can_record)
        self._missed = next(
            (each for each in (session.missed if session else ()) if each in self.lessons), None
        )
        self._offer.setVisible(self._missed is not None and is_idle and can_record)
        self.teach_missed.setText(caption(f"Teach {short_title_of(self._missed or '')} ({EXTRA_S:g} s)"))

    def _fill_menu(self) -> None:
        app, spec = self._app, self._app.decoder.spec if self._app.decoder else None
        self.menu.clear()
        motions = []
        if spec and not Recalibrator.of(spec).fixed_motions:
            motions = [*spec.contractions, *([REST] if spec.rest is not None else [])]
        self.lessons = {
            motion: add_action(
                self.menu,
                caption(f"Teach {short_title_of(motion)} with the arm where it is ({EXTRA_S:g} s)"),
                partial(self.teach, motion),
            )
            for motion in motions
        }
        self.menu.addSeparator()
        self.recalibrate = add_action(
            self.menu, "Recalibrate, if the electrodes have moved", lambda: app.step_requested.emit("Check")
        )
        self.change_motions = add_action(
            self.menu, "Add or drop a motion", lambda: app.step_requested.emit("Motions")
        )
        self.change_motions.setVisible(bool(motions))

    def _recorded(self, session: Path, repetition: int) -> None:
        decoder, motion = self._app.decoder, self._lesson
        if decoder is None:
            return

        def work(progress: Progress) -> tuple[Taught, Place]:
            trial, place = lesson(session, repetition, decoder.spec.rest)
            return teach(decoder, trial, progress), place

        self.task.run(work, lambda outcome: self._learned(decoder, motion, *outcome))

    def _learned(self, before: Decoder, motion: str, taught: Taught, place: Place) -> None:
        app, name = self._app, title_of(motion)
        # A lesson that is not kept is excluded, or a later training would learn it after all.
        exclude = partial(app.call, SessionCommands.review, *place, motion, excluded=True)
        question = f"{' '.join(taught.doubts)}\n\nLearn it anyway?"
        is_wanted = not taught.doubts or confirm(self, "Teach the decoder", question, "Learn it")
        if is_wanted and app.decoder is before and app.snapshot.display.status != "running":
            self._stop_hand("the decoder was being taught")
            app.fitting.adopt_altered(taught.decoder, TAUGHT, f"teaching it '{name}'", when_undone=exclude)
            app.announce_decoder()
            app.inform(f"The decoder has learned '{name}' with the arm there. Arm the hand to try it.")
        else:
            exclude()
            app.inform("The decoder is unchanged.")
