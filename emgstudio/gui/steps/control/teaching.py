"""Teaching the decoder where it fails: three seconds of one motion, or of rest, wherever the arm is."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QWidget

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
from emgstudio.gui.steps.base import ExtraRun
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import choose, column, combo, confirm, label, panel, row, say
from emgstudio.gui.widgets.buttons import button
from emgstudio.storage.events import Place

PROMPT = "Fails in this arm position?"


class TeachPanel(QWidget):
    def __init__(self, app: AppState, stop_hand: Callable[[str], object]) -> None:
        super().__init__()
        self._app, self._stop_hand = app, stop_hand
        self._run = ExtraRun(app, self._recorded, app.complain)
        self._lesson = REST
        self._learned_after: list[tuple[Decoder, str, Place]] = []
        """Each lesson's trial, with the decoder that Undo would go back to."""
        self._missed: tuple[str, ...] = ()
        self.prompt, self.motion = label(PROMPT), combo(())
        self.motion.setAccessibleName("The motion to teach")
        self.teach = button(f"Teach it ({EXTRA_S:g} s)", self._begin)
        self.task = TaskBar(app.complain)
        self._choice = panel(row(self.prompt, (self.motion, 1), self.teach))
        self.setLayout(column(self._choice, self.task))
        app.session_changed.connect(self._learned_after.clear)
        app.decoder_changed.connect(self._forget_undone)
        app.decoder_changed.connect(self._list_motions)
        self._list_motions()

    @property
    def is_busy(self) -> bool:
        return self._run.is_going or self.task.busy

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
        is_ready = bool(snapshot.control and snapshot.connected and session and session.recording)
        self._choice.setEnabled(is_ready and not is_running and not self.is_busy)
        self._choice.setVisible(not self.task.busy)
        missed = session.missed if session and not is_running else ()
        if missed != self._missed:
            self._offer(missed)

    def _offer(self, missed: tuple[str, ...]) -> None:
        """After a test, the first motion whose target was missed."""
        self._missed = missed
        motion = next((motion for motion in missed if self.motion.findData(motion) >= 0), None)
        if motion:
            choose(self.motion, motion)
        say(self.prompt, "A target was missed:" if motion else PROMPT, "warning" if motion else "")

    def _list_motions(self) -> None:
        spec, chosen = self._app.decoder.spec if self._app.decoder else None, self.motion.currentData()
        self.motion.clear()
        self.setVisible(spec is not None and not Recalibrator.of(spec).fixed_motions)
        if spec is None:
            return
        for motion in spec.motions_to_check:
            self.motion.addItem(short_title_of(motion), motion)
        if spec.rest is not None:
            self.motion.addItem("Rest", REST)
        choose(self.motion, chosen)
        self.teach.setToolTip(
            "Hold the arm where the hand goes wrong, and make that motion. It can be undone."
        )

    def _begin(self) -> None:
        if self._app.decoder and not self.is_busy:
            self._lesson = self.motion.currentData()
            self._stop_hand("the decoder was being taught")
            # With no lead-in: the person may well be making the contraction already, and it is no rest.
            self._run.start([self._lesson], self._app.decoder.spec.cue_poses, lead_in_s=0)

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
        question = f"{' '.join(taught.doubts)}\n\nLearn it anyway?"
        is_wanted = not taught.doubts or confirm(self, "Teach the decoder", question, "Learn it")
        if is_wanted and app.decoder is before and app.snapshot.display.status != "running":
            self._stop_hand("the decoder was being taught")
            app.fitting.adopt_altered(taught.decoder, TAUGHT, f"teaching it '{name}'")
            self._learned_after.append((before, motion, place))
            app.announce_decoder()
            app.inform(f"The decoder has learned '{name}' with the arm there. Arm the hand to try it.")
        else:
            self._exclude(motion, place)
            app.inform("The decoder is unchanged.")

    def _forget_undone(self) -> None:
        now, lessons = self._app.decoder, self._learned_after
        if now and lessons and now.classifier is lessons[-1][0].classifier:
            self._exclude(*lessons.pop()[1:])

    def _exclude(self, motion: str, place: Place) -> None:
        """Or a later training would learn it after all."""
        self._app.call(SessionCommands.review, *place, motion, excluded=True)
